"""The [fixed], [variables] and [enhancements.NAME] sections: which inputs are held and which vary."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.physics.fluids import LIQUIDS
from optdesign.physics.quantities import alternatives
from optdesign.physics.records import Collector, Model
from optdesign.problem.hardware import Hardware, check_enhancement
from optdesign.problem.own import OWN_KEYS
from optdesign.problem.space import MAX_VARIABLES, Space, Variable
from optdesign.problem.values import Reader, is_list


def check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        raise InputError(f"there are {count} variables; the limit is {MAX_VARIABLES}. Fix some of them.")


def check_one_way(names: list[str]) -> None:
    """Refuse two ways of giving the flow, or the fins."""
    for name in names:
        both = [other for other in alternatives(name) if other in names]
        if len(both) > 1:
            raise InputError(f"{' and '.join(both)} give the same thing; keep one of them.")


def chosen_enhancements(spec: Mapping[str, Any]) -> list[Any]:
    """The enhancements that a problem names, before they are checked."""
    entry = spec.get("variables", {}).get("enhancement")
    if isinstance(entry, Mapping) and is_list(entry.get("choices")):
        return list(entry["choices"])
    return [spec.get("fixed", {}).get("enhancement", "plain")]


def read_inputs(
    spec: Mapping[str, Any],
    collector: Collector,
    model: Model,
    defaults: Mapping[str, Any],
    extra: Mapping[str, Quantity],
    reader: Reader,
) -> tuple[Hardware, Space]:
    """The hardware and the design space. `extra` holds the inputs that a [site] adds."""
    tables = spec.get("enhancements", {})
    varying = [name for table in tables.values() for name, entry in table.items() if _varies(name, entry)]
    check_variable_count(len(spec.get("variables", {})) + len(varying))
    with located("[variables] enhancement" if "enhancement" in spec.get("variables", {}) else "[fixed] enhancement"):
        chosen = tuple(check_enhancement(collector, model, name) for name in chosen_enhancements(spec))
    hardware = Hardware(collector, model, defaults, {}, {}, chosen)
    known = {**hardware.inputs, **extra}
    selecting = "enhancement" in spec.get("variables", {})

    def users(name: str) -> tuple[str, ...]:
        """The chosen enhancements that use an input; empty if they all do."""
        using = tuple(option for option in chosen if name not in hardware.unused[option])
        if not using:
            owners = [option for option, unused in hardware.unused.items() if name not in unused]
            raise InputError(
                f"it is a parameter of {', '.join(owners)}, not of {', '.join(chosen)}; "
                "remove it, or choose an enhancement that has it."
            )
        return () if using == chosen else using

    fixed: dict[str, Any] = {}
    variables: list[Variable] = []
    for place in ("fixed", "variables"):
        for name, entry in spec.get(place, {}).items():
            with located(f"[{place}]"):
                quantity = known[require_known(name, known, "input")]
            with located(f"[{place}] {name}"):
                scope = users(name)
                if name in fixed:
                    raise InputError("it is under [fixed] too; keep one of them.")
                if place == "variables":
                    variables.append(replace(reader.variable(entry, quantity), scope=scope))
                elif isinstance(entry, Mapping) or is_list(entry):
                    raise InputError("[fixed] takes one value; move a range or choices to [variables].")
                else:
                    fixed[name] = reader.value(entry, quantity)

    shared = [*fixed, *(variable.name for variable in variables)]
    fixed_under: dict[str, dict[str, Any]] = {}
    for option, table in tables.items():
        with located("[enhancements]"):
            kind = collector.enhancements[require_known(option, collector.enhancements, "enhancement")]
        entries = {name: entry for name, entry in table.items() if name not in OWN_KEYS}
        if (
            entries
            and option not in chosen
            and (spec.get("objectives") or any(map(_varies, entries, entries.values())))
        ):
            raise InputError(
                f"[enhancements.{option}]: {option} is not chosen; name it as `enhancement`, or remove the table."
            )
        for name, entry in entries.items():
            with located(f"[enhancements.{option}]"):
                quantity = known[require_known(name, kind.parameters, f"parameter of {option}")]
            with located(f"[enhancements.{option}] {name}"):
                if name in shared:
                    raise InputError("it is under [fixed] or [variables] too; keep one of them.")
                if _varies(name, entry):
                    variable = reader.variable(entry, quantity)
                    variables.append(replace(variable, scope=(option,) if selecting else (), owner=option))
                else:
                    fixed_under.setdefault(option, {})[name] = reader.value(entry, quantity)
    check_one_way([*shared, *(name for table in tables.values() for name in table)])

    hardware = replace(hardware, fixed=fixed, fixed_under=fixed_under)
    space = Space(tuple(variables), _held_elsewhere(hardware, variables))
    _check_buildable(hardware, space)
    return hardware, space


def _varies(name: str, entry: object) -> bool:
    return name not in OWN_KEYS and isinstance(entry, Mapping)


def _held_elsewhere(hardware: Hardware, variables: list[Variable]) -> dict[str, dict[str, float]]:
    held: dict[str, dict[str, float]] = {}
    for name in dict.fromkeys(variable.name for variable in variables if variable.scope):
        using = [option for option in hardware.enhancements if name not in hardware.unused[option]]
        varied = {option for variable in variables if variable.name == name for option in variable.scope}
        for option in using:
            if option not in varied and name not in hardware.settings[option]:
                raise InputError(f"[enhancements.{option}]: give {name} here too, as the other fins are given by it.")
        held[name] = {option: float(hardware.settings[option].get(name, np.nan)) for option in using}
    return held


def _check_buildable(hardware: Hardware, space: Space) -> None:
    """Refuse fixed inputs that contradict each other, since every design would be invalid."""
    for option in hardware.enhancements:
        given = hardware.settings[option]
        varying = {other for variable in space.live(option) for other in alternatives(variable.name)}
        for need in (*hardware.collector.requirements, *hardware.collector.enhancements[option].requirements):
            if not varying.intersection(need.names) and not need.holds(given):
                values = [
                    f"{name} is {hardware.inputs[name].text(given[name])}" for name in need.names if name in given
                ]
                raise InputError(f"{need.message}, but {' and '.join(values)}. Change one of them.")
        if "fluid" in given and not varying.intersection(("fluid", "inlet_temperature")):
            fluid, inlet = LIQUIDS[given["fluid"]], hardware.inputs["inlet_temperature"]
            if not fluid.covers(given[inlet.name]):
                low, high = map(inlet.text, fluid.limits)
                raise InputError(
                    f"[fixed] inlet_temperature: {inlet.text(given[inlet.name])} is outside the range of "
                    f"{given['fluid']}, {low} to {high}; change it or the fluid."
                )


def written_inputs(hardware: Hardware, space: Space, quantities: Mapping[str, Quantity]) -> dict[str, Any]:
    """The three sections as a problem file holds them."""
    tables = {
        option: {name: quantities[name].written(value) for name, value in values.items()}
        for option, values in hardware.fixed_under.items()
    }
    for variable in space.variables:
        if variable.owner:
            tables.setdefault(variable.owner, {})[variable.name] = variable.written()
    return {
        "fixed": {name: quantities[name].written(value) for name, value in hardware.fixed.items()},
        "variables": {variable.name: variable.written() for variable in space.variables if not variable.owner},
        "enhancements": tables,
    }


def sections_of(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `spec` whose sections are known to be tables, and may be changed."""
    copy = dict(spec)
    for name in ("fixed", "variables", "enhancements", "correlations", "objectives", "constraints"):
        with located(f"[{name}]"):
            copy[name] = section(spec.get(name, {}))
    for option, table in copy["enhancements"].items():
        with located(f"[enhancements.{option}]"):
            copy["enhancements"][option] = section(table)
    return copy
