"""Changing a problem's inputs from outside its file."""

from collections.abc import Mapping
from typing import Any

from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.physics.quantities import alternatives
from optdesign.physics.records import Collector
from optdesign.problem.inputs import check_one_way, chosen_enhancements
from optdesign.problem.own import OWN_KEYS
from optdesign.problem.values import Reader, is_list

SETTINGS = ("model", "extrapolation", "title")


def apply_overrides(
    spec: dict[str, Any], overrides: Mapping[str, Any], collector: Collector, extra: Mapping[str, Quantity]
) -> None:
    """Change the input sections of `spec`. A value fixes an input wherever it stood, and a table makes it vary."""
    known = {**collector.inputs, **extra}
    changes = {name: value for name, value in overrides.items() if name not in SETTINGS}
    with located("override"):
        check_one_way(list(changes))
        for name in changes:
            require_known(name, [*known, *SETTINGS], "input")
    for name, value in changes.items():
        for table in (spec["fixed"], spec["variables"], *spec["enhancements"].values()):
            for other in alternatives(name):
                table.pop(other, None)
        if name == "azimuth":
            spec["site"] = {key: entry for key, entry in section(spec["site"]).items() if key != name}
        with located(f"override {name}"):
            if is_list(value):
                raise InputError("give one value, or a table such as {'choices': [...]} to make it vary.")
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
        _drop_unchosen(spec, collector, keep=set(changes))


def _drop_unchosen(spec: dict[str, Any], collector: Collector, keep: set[str]) -> None:
    """Remove what belonged to the enhancements that an override has set aside."""
    chosen = [name for name in chosen_enhancements(spec) if isinstance(name, str) and name in collector.enhancements]
    unused = collector.parameters.difference(keep, *(collector.enhancements[name].parameters for name in chosen))
    for place in ("fixed", "variables"):
        spec[place] = {name: entry for name, entry in spec[place].items() if name not in unused}
    if isinstance(spec.get("uncertainty"), Mapping):
        left = {name: entry for name, entry in spec["uncertainty"].items() if name not in unused}
        spec["uncertainty"] = left if left.keys() - {"samples"} else {}
    for name, table in spec["enhancements"].items():
        if name not in chosen:
            spec["enhancements"][name] = {key: entry for key, entry in table.items() if key in OWN_KEYS}
