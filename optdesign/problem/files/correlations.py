"""A correlation's table, in a user's file or a shipped one."""

import math
from collections.abc import Callable, Mapping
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
from optdesign.problem.files.entries import Reader, is_list, named_ends

GIVES = ("nusselt", "fanning_friction", "darcy_friction")
CORRELATION_KEYS = ("gives", "formula", "function", "ranges", "source", "unchecked", "note")


def read_correlation(entry: Any, known: Mapping[str, Quantity], reader: Reader) -> Correlation:
    """Read a table, or check a `Correlation`. `known` holds the quantities that it may use."""
    if isinstance(entry, Correlation):
        function = entry.function
        table = {key: getattr(entry, key) for key in CORRELATION_KEYS if key != "formula"}
    else:
        table = section(entry, CORRELATION_KEYS)
        function = _read_function(table, reader)
    if table.get("gives") not in GIVES:
        raise InputError(
            f"gives is {brief(table.get('gives'))}; write gives = one of {', '.join(GIVES)}. "
            "Darcy's friction factor is four times Fanning's, so say which of the two your formula "
            "gives."
        )
    with located("ranges"):
        ranges = _read_ranges(table.get("ranges", {}), known, reader)
    unchecked = table.get("unchecked", ())
    if not is_list(unchecked):
        unchecked = [unchecked]
    correlation = Correlation(
        function,
        gives=table["gives"],
        ranges=ranges,
        source=text(table.get("source", "")),
        unchecked=tuple(require_known(part, PARTS, "part") for part in unchecked),
        note=text(table.get("note", "")),
    )
    with located("formula"):
        for argument in arguments_of(correlation):
            require_known(argument, [*SYMBOLS, *known], "name")
    return correlation


def _read_function(table: Mapping[str, Any], reader: Reader) -> str | Callable[..., Any]:
    # A study records that the correlation was a Python function, but cannot store the function.
    if "function" in table and reader.bare_is_si:
        return NotStored()
    section(table, required=("formula",))
    return text(table["formula"])


def _read_ranges(
    entries: object, known: Mapping[str, Quantity], reader: Reader
) -> dict[str, tuple[float, float]]:
    ranges = {}
    for key, entry in section(entries).items():
        name = require_known(SYMBOLS.get(key, key), known, "quantity")
        with located(key):
            ends = named_ends(entry)
            if is_list(entry) and isinstance(ends, dict):  # in a pair, infinity means no limit
                ends = {end: value for end, value in ends.items() if not _is_infinite(value)}
            tested = reader.constraint(ends, known[name])
        ranges[known[name].name] = (tested.low, tested.high)
    return ranges


def _is_infinite(value: object) -> bool:
    return value in (-math.inf, math.inf)


def written_correlation(correlation: Correlation, known: Mapping[str, Quantity]) -> dict[str, Any]:
    """Return a correlation's table as a file holds it."""
    written: dict[str, Any] = {"gives": correlation.gives}
    if isinstance(correlation.function, str):
        written["formula"] = correlation.function
    else:
        written["function"] = "python"
    written["ranges"] = {
        name: Constraint(known[name], low, high).written()
        for name, (low, high) in correlation.ranges.items()
    }
    written["source"] = correlation.source
    if correlation.unchecked:
        written["unchecked"] = list(correlation.unchecked)
    if correlation.note:
        written["note"] = correlation.note
    return written
