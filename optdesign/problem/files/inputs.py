"""The [fixed], [variables] and [enhancements.NAME] sections: which inputs are held and which vary."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.physics.mounts import FIELD
from optdesign.problem.files.entries import Reader, is_list
from optdesign.problem.space import MAX_VARIABLES, Space, Variable
from optdesign.system.costs import PRICES, TERMS
from optdesign.system.solver import Traits
from optdesign.system.steady.collector_solver import CollectorSolver, Values, check_enhancement
from optdesign.system.year.load import DEMAND, EMISSIONS, LOAD_FLOW
from optdesign.system.year.year import CONTROL

_BROUGHT_BY = {
    "a [site]": (*CONTROL, *EMISSIONS, "weather", "months"),
    "a [site], and no flow or table under [load]": (DEMAND.name,),
    "a single value as the flow of [load]": (LOAD_FLOW.name,),
    "a trough with a [site]": FIELD,
    "a [costs] section": (*PRICES, *TERMS),
    "a [fan]": ("fan_speed",),
}


def check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        raise InputError(
            f"there are {count} variables; the limit is {MAX_VARIABLES}. Fix some of them."
        )


def check_one_way(names: Collection[str], alternatives: Iterable[tuple[str, ...]]) -> None:
    """Refuse two ways of giving the flow, or the fins."""
    for group in alternatives:
        if len(both := [name for name in group if name in names]) > 1:
            raise InputError(f"{' and '.join(both)} give the same thing; keep one of them.")


def chosen_enhancements(spec: Mapping[str, Any]) -> list[Any]:
    """The enhancements that a problem names, before they are checked."""
    entry = spec["variables"].get("enhancement")
    if isinstance(entry, Mapping) and is_list(entry.get("choices")):
        return list(entry["choices"])
    return [spec["fixed"].get("enhancement", "plain")]


def read_inputs(
    spec: Mapping[str, Any], bare: CollectorSolver, extra: Mapping[str, Quantity], reader: Reader
) -> tuple[CollectorSolver, Space]:
    """The collector with its fixed inputs, and the design space. `extra` holds the inputs that other sections add."""
    tables = spec["enhancements"]
    check_variable_count(
        len(spec["variables"])
        + sum(_varies(entry) for t in tables.values() for entry in t.values())
    )
    with located(
        "[variables] enhancement" if "enhancement" in spec["variables"] else "[fixed] enhancement"
    ):
        chosen = tuple(
            check_enhancement(bare.collector, bare.model, name)
            for name in chosen_enhancements(spec)
        )
    solver = replace(bare, chosen=chosen)
    known = {**extra, **solver.inputs}

    fixed = dict(_read_fixed(spec["fixed"], known, solver.traits, reader))
    variables = list(_read_variables(spec["variables"], fixed, known, solver.traits, reader))
    fixed_under: dict[str, Values] = {}
    for option, table in tables.items():
        held, varied = _read_under(option, table, spec, solver, reader)
        fixed_under |= {option: held} if held else {}
        variables += varied
    check_one_way(
        [*fixed, *spec["variables"], *(name for table in tables.values() for name in table)],
        solver.traits.alternatives,
    )

    flows = [
        name for name in (*fixed, *spec["variables"]) if name in solver.traits.ways("mass_flow")
    ]
    if bare.collector.fan and set(flows) - {"fan_speed"}:
        raise InputError(
            f"the [fan] gives the flow, so {flows[0]} cannot be given too; set fan_speed instead."
        )

    solver = replace(solver, fixed=fixed, fixed_under=fixed_under)
    space = Space(tuple(variables), _held_elsewhere(solver, variables))
    solver.check(
        fixed | {variable.name: variable.decode(variable.grid(2)) for variable in variables}
    )
    for option in chosen:
        _check_buildable(solver, option, space)
    return solver, space


def require_input(name: str, known: Collection[str]) -> str:
    """An input that another section would bring is not called unknown."""
    needed = next((section for section, names in _BROUGHT_BY.items() if name in names), None)
    if needed and name not in known:
        raise InputError(f"{name} needs {needed}; add that, or remove it.")
    return require_known(name, known, "input")


def _varies(entry: object) -> bool:
    return isinstance(entry, Mapping)


def _scope(name: str, traits: Traits) -> tuple[str, ...]:
    """The chosen enhancements that use an input; empty if they all do."""
    using = tuple(option for option in traits.enhancements if traits.uses(option, name))
    if not using:
        owners = [option for option in traits.unused if traits.uses(option, name)]
        raise InputError(
            f"it is a parameter of {', '.join(owners) or 'a hidden enhancement'}, not of "
            f"{', '.join(traits.enhancements)}; remove it, or choose an enhancement that has it."
        )
    return () if using == traits.enhancements else using


def _read_fixed(
    entries: Mapping[str, Any], known: Mapping[str, Quantity], traits: Traits, reader: Reader
) -> Iterator[tuple[str, float | str]]:
    for name, entry in entries.items():
        with located("[fixed]"):
            quantity = known[require_input(name, known)]
        with located(f"[fixed] {name}"):
            _scope(name, traits)
            if _varies(entry) or is_list(entry):
                raise InputError("[fixed] takes one value; move a range or choices to [variables].")
            value = reader.value(entry, quantity)
        yield name, value


def _read_variables(
    entries: Mapping[str, Any],
    fixed: Values,
    known: Mapping[str, Quantity],
    traits: Traits,
    reader: Reader,
) -> Iterator[Variable]:
    for name, entry in entries.items():
        with located("[variables]"):
            quantity = known[require_input(name, known)]
        with located(f"[variables] {name}"):
            scope = _scope(name, traits)
            if name in fixed:
                raise InputError("it is under [fixed] too; keep one of them.")
            variable = replace(reader.variable(entry, quantity), scope=scope)
        yield variable


def _read_under(
    option: str,
    table: Mapping[str, Any],
    spec: Mapping[str, Any],
    solver: CollectorSolver,
    reader: Reader,
) -> tuple[Values, list[Variable]]:
    """What one [enhancements.NAME] table fixes, and what it varies."""
    enhancements = solver.collector.enhancements
    with located("[enhancements]"):
        names = enhancements[require_known(option, enhancements, "enhancement")].parameter_names
    if (
        table
        and option not in solver.chosen
        and (spec["objectives"] or any(map(_varies, table.values())))
    ):
        raise InputError(
            f"[enhancements.{option}]: {option} is not chosen; name it as `enhancement`, or remove the table."
        )
    held, varied, scope = {}, [], (option,) if "enhancement" in spec["variables"] else ()
    for name, entry in table.items():
        with located(f"[enhancements.{option}]"):
            quantity = solver.inputs[require_known(name, names, f"parameter of {option}")]
        with located(f"[enhancements.{option}] {name}"):
            if not solver.traits.uses(option, name):
                raise InputError(
                    "a parameter of your own, in another unit, hides it; rename yours."
                )
            if name in spec["fixed"] or name in spec["variables"]:
                raise InputError("it is under [fixed] or [variables] too; keep one of them.")
            if _varies(entry):
                varied.append(replace(reader.variable(entry, quantity), scope=scope, owner=option))
            else:
                held[name] = reader.value(entry, quantity)
    return held, varied


def _held_elsewhere(
    solver: CollectorSolver, variables: list[Variable]
) -> dict[str, dict[str, float]]:
    held: dict[str, dict[str, float]] = {}
    for name in dict.fromkeys(variable.name for variable in variables if variable.scope):
        using = [option for option in solver.chosen if solver.traits.uses(option, name)]
        varied = {
            option for variable in variables if variable.name == name for option in variable.scope
        }
        for option in using:
            if option not in varied and name not in solver.settings[option]:
                raise InputError(
                    f"[enhancements.{option}]: give {name} here too, as the other fins are given by it."
                )
        held[name] = {option: float(solver.settings[option].get(name, np.nan)) for option in using}
    return held


def _check_buildable(solver: CollectorSolver, option: str, space: Space) -> None:
    """Refuse fixed inputs that contradict each other, since every design would be invalid."""
    given, inputs = solver.settings[option], solver.inputs
    batch = solver.batch(option, given, 1)
    varying = {
        other for variable in space.live(option) for other in solver.traits.ways(variable.name)
    }
    for need in solver.variant(option).requirements:
        if need.refuses and varying.isdisjoint(need.names) and not need.holds(batch):
            stated = {*solver.fixed, *solver.fixed_under.get(option, {})}
            values = [
                f"{name} is {inputs[name].text(given[name])}{'' if name in stated else ' by default'}"
                for name in need.names
                if name in given
            ]
            raise InputError(f"{need.message}, but {' and '.join(values)}. Change one of them.")
    inlet = inputs["inlet_temperature"]
    if varying.isdisjoint(("fluid", inlet.name)) and not batch.fluid.covers(batch[inlet.name]):
        low, high = map(inlet.text, batch.fluid.limits)
        raise InputError(
            f"[fixed] inlet_temperature: {inlet.text(float(batch[inlet.name]))} is outside the range of "
            f"{batch.fluid.name}, {low} to {high}; change it or the fluid."
        )


def written_inputs(
    solver: CollectorSolver, space: Space, extra: Mapping[str, Quantity]
) -> dict[str, Any]:
    """The three sections as a problem file holds them."""
    known = {**extra, **solver.inputs}
    tables: dict[str, dict[str, Any]] = {
        option: {name: known[name].written(value) for name, value in values.items()}
        for option, values in solver.fixed_under.items()
    }
    for variable in space.variables:
        if variable.owner:
            tables.setdefault(variable.owner, {})[variable.name] = variable.written()
    return {
        "fixed": {name: known[name].written(value) for name, value in solver.fixed.items()},
        "variables": {
            variable.name: variable.written() for variable in space.variables if not variable.owner
        },
        "enhancements": tables,
    }
