"""Changing a problem's inputs from outside its file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.io.weather.reading import resolve
from optdesign.problem.files.entries import Reader, is_list
from optdesign.problem.files.inputs import check_one_way, chosen_enhancements, require_input
from optdesign.system.solver import Solver, Traits

SETTINGS = ("model", "extrapolation", "title")
OF_THE_SITE = ("weather", "months")


def apply_overrides(
    spec: dict[str, Any],
    overrides: Mapping[str, Any],
    solver: Solver,
    extra: Mapping[str, Quantity],
) -> None:
    """Change the input sections of `spec`. A value fixes an input wherever it stood, and a table makes it vary."""
    known, traits = {**extra, **solver.inputs}, solver.traits
    changes = {name: value for name, value in overrides.items() if name not in SETTINGS}
    for name in (
        name for name in OF_THE_SITE if name in changes and name not in known and "site" in spec
    ):
        with located(f"override {name}"):
            spec["site"] = section(spec["site"]) | {name: _of_the_site(name, changes.pop(name))}
    with located("override"):
        check_one_way(changes, traits.alternatives)
        for name in changes:
            require_input(name, [*known, *SETTINGS])
    for name, value in changes.items():
        for table in (spec["fixed"], spec["variables"], *spec["enhancements"].values()):
            for other in traits.ways(name):
                table.pop(other, None)
        if name == "azimuth":
            spec["site"] = {
                key: entry for key, entry in section(spec["site"]).items() if key != name
            }
        with located(f"override {name}"):
            if is_list(value):
                raise InputError(
                    "give one value, or a table such as {'choices': [...]} to make it vary."
                )
            if name != "enhancement":
                reader, quantity = Reader(bare_is_si=True), known[name]
                varies = isinstance(value, Mapping)
                value = (
                    reader.variable(value, quantity).written()
                    if varies
                    else quantity.written(reader.value(value, quantity))
                )
        spec["variables" if isinstance(value, Mapping) else "fixed"][name] = value
    if "enhancement" in changes:
        _drop_unchosen(spec, traits, keep=set(changes))


def _of_the_site(name: str, value: Any) -> Any:
    """As the command line gives them: a path from the working folder, and months as "9,10,11" or "9..11"."""
    if name == "weather":
        return resolve(str(value), Path())
    if not isinstance(value, str):
        return value if is_list(value) else [value]
    spans = [
        re.fullmatch(r"(\d\d?)(?:(?:\.\.|-)(\d\d?))?", part)
        for part in re.split(r"[,; ]+", value.strip("[] "))
    ]
    if not all(spans):
        raise InputError(
            f'{brief(value)} is no list of months; write it as in "9,10,11" or "11..2".'
        )
    ends = [(int(span[1]), int(span[2] or span[1])) for span in spans if span]
    return [
        m
        for first, last in ends
        for m in (
            range(first, last + 1) if first <= last else [*range(first, 13), *range(1, last + 1)]
        )
    ]


def _drop_unchosen(spec: dict[str, Any], traits: Traits, keep: set[str]) -> None:
    """Remove what belonged to the enhancements that an override has set aside."""
    chosen = [
        name
        for name in chosen_enhancements(spec)
        if isinstance(name, str) and name in traits.unused
    ]
    unused = {name for names in traits.unused.values() for name in names if name not in keep}
    unused = unused.intersection(*(traits.unused[name] for name in chosen))
    for place in ("fixed", "variables"):
        spec[place] = {name: entry for name, entry in spec[place].items() if name not in unused}
    if isinstance(spec.get("uncertainty"), Mapping):
        left = {name: entry for name, entry in spec["uncertainty"].items() if name not in unused}
        spec["uncertainty"] = left if left.keys() - {"samples"} else {}
    spec["enhancements"] = {
        name: table for name, table in spec["enhancements"].items() if name in chosen
    }
