"""A correlation's table, in a user's file or a shipped one."""

import math
from collections.abc import Mapping
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.sections import section, text
from optdesign.physics.correlations.record import (
    PARTS,
    SYMBOLS,
    Correlation,
    NotStored,
    arguments_of,
)
from optdesign.problem.files.entries import Reader, is_list

GIVES = ("nusselt", "fanning_friction", "darcy_friction")
CORRELATION_KEYS = ("gives", "formula", "function", "ranges", "source", "unchecked", "note")


def read_correlation(entry: Any, known: Mapping[str, Quantity], reader: Reader) -> Correlation:
    """From a table or a `Correlation`. `known` is what it may depend on."""
    if isinstance(entry, Correlation):
        function = entry.function
        entry = {key: getattr(entry, key) for key in CORRELATION_KEYS if key != "formula"}
    else:
        entry = section(entry, CORRELATION_KEYS)
        stored = "function" in entry and reader.bare_is_si
        function = NotStored() if stored else text(section(entry, required=("formula",))["formula"])
    if entry.get("gives") not in GIVES:
        raise InputError(
            f"gives is {brief(entry.get('gives'))}; write gives = one of {', '.join(GIVES)}. "
            "Darcy's friction factor is four times Fanning's, so say which yours is."
        )
    with located("ranges"):
        ranges = _ranges(entry.get("ranges", {}), known, reader)
    unchecked = entry.get("unchecked", ())
    correlation = Correlation(
        function,
        gives=entry["gives"],
        ranges=ranges,
        source=text(entry.get("source", "")),
        unchecked=tuple(
            require_known(part, PARTS, "part")
            for part in (unchecked if is_list(unchecked) else [unchecked])
        ),
        note=text(entry.get("note", "")),
    )
    with located("formula"):
        for argument in arguments_of(correlation):
            require_known(argument, [*SYMBOLS, *known], "name")
    return correlation


def _ranges(
    entries: object, known: Mapping[str, Quantity], reader: Reader
) -> dict[str, tuple[float, float]]:
    ranges = {}
    for key, ends in section(entries).items():
        quantity = known[require_known(SYMBOLS.get(key, key), known, "quantity")]
        with located(key):
            if is_list(ends) and len(ends := list(ends)) == 2:
                ends = {
                    end: at
                    for end, at in zip(("min", "max"), ends, strict=True)
                    if at not in (-math.inf, math.inf)
                }
            tested = reader.constraint(ends, quantity)
        ranges[quantity.name] = (tested.low, tested.high)
    return ranges


def written_correlation(correlation: Correlation, known: Mapping[str, Quantity]) -> dict[str, Any]:
    function = correlation.function
    return {
        "gives": correlation.gives,
        **({"formula": function} if isinstance(function, str) else {"function": "python"}),
        "ranges": {
            name: Constraint(known[name], *ends).written()
            for name, ends in correlation.ranges.items()
        },
        "source": correlation.source,
        **({"unchecked": list(correlation.unchecked)} if correlation.unchecked else {}),
        **({"note": correlation.note} if correlation.note else {}),
    }
