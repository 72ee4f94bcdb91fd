"""Changing a problem's inputs from outside its file."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.io.weather.reading import resolve
from optdesign.problem.files.entries import SI_READER, is_list
from optdesign.problem.files.inputs import check_no_alternatives, chosen_enhancements, require_input
from optdesign.system.solver import Solver, Traits

# These can be overridden, although they are not inputs.
SETTINGS = ("model", "extrapolation", "title")
SITE_OVERRIDES = ("weather", "months")

_MONTH_SPAN = re.compile(r"(?P<first>\d\d?)(?:(?:\.\.|-)(?P<last>\d\d?))?")  # 9, 9..11 or 9-11


def apply_overrides(
    spec: dict[str, Any],
    overrides: Mapping[str, Any],
    solver: Solver,
    added_inputs: Mapping[str, Quantity],
) -> None:
    """Change the sections of `spec` in place.

    A value fixes an input, and a table makes it vary, wherever the input stood before.
    `added_inputs` holds the inputs that other sections add to those of the solver.
    """
    known = {**added_inputs, **solver.inputs}
    changes = {name: value for name, value in overrides.items() if name not in SETTINGS}
    for name in SITE_OVERRIDES:
        if name in changes and name not in known and "site" in spec:
            with located(f"override {name}"):
                spec["site"] = section(spec["site"])
                spec["site"][name] = _site_entry(name, changes.pop(name))
    with located("override"):
        check_no_alternatives(changes, solver.traits.alternatives)
        for name in changes:
            require_input(name, [*known, *SETTINGS])

    for name, value in changes.items():
        _remove_input(spec, name, solver.traits)
        with located(f"override {name}"):
            entry = _input_entry(name, value, known)
        if isinstance(entry, Mapping):
            spec["variables"][name] = entry
        else:
            spec["fixed"][name] = entry
    if "enhancement" in changes:
        _drop_unchosen(spec, solver.traits, keep=changes)


def _remove_input(spec: dict[str, Any], name: str, traits: Traits) -> None:
    """Remove an input from every section, with the other inputs that give the same thing."""
    for table in (spec["fixed"], spec["variables"], *spec["enhancements"].values()):
        for alternative in traits.ways(name):
            table.pop(alternative, None)
    if name == "azimuth":
        spec["site"] = _without(section(spec["site"]), [name])


def _input_entry(name: str, value: Any, known: Mapping[str, Quantity]) -> Any:
    """Return an override as a file would hold it. A bare number is SI, and needs its unit there."""
    if is_list(value):
        raise InputError("give one value, or a table such as {'choices': [...]} to make it vary.")
    if name == "enhancement":  # it is checked later, against the model
        return value
    quantity = known[name]
    if isinstance(value, Mapping):
        return SI_READER.variable(value, quantity).written()
    return quantity.written(SI_READER.value(value, quantity))


def _site_entry(name: str, value: Any) -> Any:
    """Return the weather or the months as [site] holds them."""
    if name == "weather":  # a relative path starts from the working folder
        return resolve(str(value), Path())
    if isinstance(value, str):
        return _parse_months(value)
    if is_list(value):
        return value
    return [value]


def _parse_months(text: str) -> list[int]:
    """Read months as the command line gives them: "9,10,11", "9..11" or "11..2"."""
    months: list[int] = []
    for part in re.split(r"[,; ]+", text.strip("[] ")):
        span = _MONTH_SPAN.fullmatch(part)
        if not span:
            raise InputError(
                f'{brief(text)} is not a list of months; write it as in "9,10,11" or "11..2".'
            )
        first = int(span["first"])
        last = int(span["last"] or first)
        if first <= last:
            months += range(first, last + 1)
        else:  # across the new year
            months += range(first, 13)
            months += range(1, last + 1)
    return months


def _drop_unchosen(spec: dict[str, Any], traits: Traits, keep: Collection[str]) -> None:
    """Remove the inputs and tables of the enhancements that an override has set aside."""
    names = [name for name in chosen_enhancements(spec) if isinstance(name, str)]
    chosen = [name for name in names if name in traits.unused]
    unused: set[str] = set().union(*traits.unused.values())
    for option in chosen:
        unused &= traits.unused[option]
    unused.difference_update(keep)

    spec["fixed"] = _without(spec["fixed"], unused)
    spec["variables"] = _without(spec["variables"], unused)
    if isinstance(spec.get("uncertainty"), Mapping):
        spec["uncertainty"] = _without(spec["uncertainty"], unused)
        if list(spec["uncertainty"]) == ["samples"]:  # no input is uncertain any more
            spec["uncertainty"] = {}
    spec["enhancements"] = {
        option: table for option, table in spec["enhancements"].items() if option in chosen
    }


def _without(table: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: entry for name, entry in table.items() if name not in names}
