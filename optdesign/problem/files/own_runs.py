"""A problem with no collector: inputs and results under the user's own names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import FORMAT, section
from optdesign.core.units import own_quantity, split_value
from optdesign.problem.files.aims import with_aims
from optdesign.problem.files.entries import Reader, inferred_quantity, is_list
from optdesign.problem.files.inputs import check_variable_count
from optdesign.problem.files.keys import read_settings, sections_of
from optdesign.problem.files.outputs import formula_and_unit, read_outputs
from optdesign.problem.files.surface import SURFACE_KEYS, read_surface
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.function import RESERVED
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.space import Space, Variable
from optdesign.system.solver import Solver, StoredData
from optdesign.system.system import System
from optdesign.system.uncertainty.samples import statistic_of

_OF_A_COLLECTOR = (
    "model",
    "enhancements",
    "correlations",
    "site",
    "costs",
    "fluids",
    "fan",
    "load",
)
_LONGEST = 100  # characters of a name


def own_problem(
    spec: dict[str, Any],
    name: str,
    reader: Reader,
    folder: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
    kept: StoredData | None = None,
    units: Mapping[str, Quantity] | None = None,
) -> Problem:
    """A reopened study passes what it `kept`. `units` are the results' as a table of runs gives them."""
    if any(spec.get(key) for key in _OF_A_COLLECTOR) or not (
        spec["variables"] or "surface" in spec
    ):
        raise InputError(
            "the key 'collector' is missing; add it, or give only your own [variables] and [objectives]."
        )
    with located("[surface]"):
        surface = (
            section(spec["surface"], SURFACE_KEYS, required=("table",)) if "surface" in spec else {}
        )
        coded = {
            key: _variable(key, entry, reader)
            for key, entry in section(surface.get("factors", {})).items()
        }
    variables, fixed, given = _read_inputs(spec, coded, reader)
    for key, value in (overrides or {}).items():
        with located("override"):
            require_known(
                key, [*given, "title", "extrapolation", *["model"] * bool(surface)], "input"
            )
        if key not in given:
            (surface if key == "model" else spec)[key] = value
            continue
        coded = ({key: variables.pop(key)} if key in variables else {}) | coded
        fixed.pop(key, None)
        with located(f"override {key}"):
            if isinstance(value, Mapping):
                variables[key] = Reader(bare_is_si=True).variable(value, given[key])
            else:
                fixed[key] = Reader(bare_is_si=True).value(value, given[key])

    title, extrapolation = read_settings(spec)
    written: dict[str, Any] = {
        "format": FORMAT,
        "title": title,
        "extrapolation": extrapolation,
        "objectives": {},
    }
    written |= {"fixed": {key: given[key].written(value) for key, value in fixed.items()}}
    written |= {"variables": {key: variable.written() for key, variable in variables.items()}}
    runs = OwnRuns(given, fixed, _results(spec, given, reader) | dict(units or {}))
    solver: Solver = runs
    if surface:
        stored = kept.tables.get("runs") if kept else None
        with located("[surface]"):
            solver, written["surface"] = read_surface(
                surface, runs, variables | coded, folder, stored
            )
        written["surface"] |= (
            {"factors": {key: each.written() for key, each in coded.items()}} if coded else {}
        )
    system = System(solver)
    if "outputs" in spec:
        with located("[outputs]"):
            formulas, written["outputs"] = read_outputs(
                spec["outputs"], system, given, reopened=kept is not None
            )
        system = replace(system, formulas=formulas)
    space = Space(tuple(variables.values()))
    return with_aims(
        Problem(name, written, space, {}, (), system, forbid=extrapolation == "forbid"),
        spec,
        reader,
    )


def without_solver(problem: Problem) -> dict[str, Any]:
    """The sections of a problem that asks the same of the user's own runs, whatever solves this one."""
    if any(variable.scope for variable in problem.space.variables):
        raise InputError(
            f"{problem.name} varies other inputs under each enhancement; choose one with --set."
        )
    kept = [
        "title",
        "extrapolation",
        "objectives",
        "constraints",
        "outputs",
        "uncertainty",
        "fixed",
    ]
    own = isinstance(problem.system.solver, OwnRuns)
    spec = {key: problem.spec[key] for key in kept[: None if own else 4] if key in problem.spec}
    return sections_of(spec | {"variables": {v.name: v.written() for v in problem.space.variables}})


def _read_inputs(
    spec: Mapping[str, Any], coded: Mapping[str, Variable], reader: Reader
) -> tuple[dict[str, Variable], dict[str, float | str], dict[str, Quantity]]:
    check_variable_count(len(spec["variables"]))
    variables, fixed = {}, {}
    for key, entry in spec["variables"].items():
        with located(f"[variables] {key}"):
            variables[key] = _variable(key, entry, reader)
    given = {key: variable.quantity for key, variable in variables.items()}
    for key, entry in spec["fixed"].items():
        with located(f"[fixed] {key}"):
            if key in variables or isinstance(entry, Mapping) or is_list(entry):
                raise InputError(
                    "[fixed] takes one value, of an input that is not under [variables]; move it."
                )
            held = coded.get(key) or _variable(key, {"choices": [entry]}, reader)
            given[key], fixed[key] = (
                held.quantity,
                reader.value(entry, held.quantity) if key in coded else held.choices[0],
            )
    return variables, fixed, given


def _variable(name: str, entry: object, reader: Reader) -> Variable:
    variable = reader.variable(entry, _quantity(name, entry))
    values = () if variable.is_text else variable.choices or (variable.low, variable.high)
    return replace(variable, quantity=_shown(variable.quantity, values))


def _quantity(name: str, entry: object) -> Quantity:
    if name in RESERVED:
        raise InputError(
            f"the name {brief(name)} is taken by a column of every result; choose another."
        )
    if (
        name != name.strip()
        or not 0 < len(name) <= _LONGEST
        or not name.isprintable()
        or {*name} & {*"[]"}
    ):
        raise InputError(
            f"{brief(name)} cannot be a name; use up to {_LONGEST} characters, with no square brackets."
        )
    try:
        return inferred_quantity(name, entry)
    except InputError:  # a unit such as rpm
        ends = [
            value
            for key, value in section(entry).items()
            if key in ("min", "max") and isinstance(value, str)
        ]
        if not ends:
            raise
        return own_quantity(name, split_value(ends[0])[1], ())


def _shown(quantity: Quantity, values: tuple[float, ...]) -> Quantity:
    shown = own_quantity(quantity.name, quantity.unit, values)
    return replace(quantity, display=shown.display, unconverted=shown.unconverted)


def _results(
    spec: Mapping[str, Any], given: Mapping[str, Quantity], reader: Reader
) -> dict[str, Quantity]:
    """What the runs must give: every name that an objective, a constraint or a formula uses, and nothing defines.

    One that is limited as a share has that limit as its default, by which a column of percentages is noticed.
    """
    with located("[outputs]"):
        formulas = {
            key: formula_and_unit(entry)[0]
            for key, entry in section(spec.get("outputs", {})).items()
        }
    results: dict[str, Quantity] = {}
    for key in (
        *spec["objectives"],
        *spec["constraints"],
        *(a for f in formulas.values() for a in f.arguments),
    ):
        statistic = statistic_of(key) if spec.get("uncertainty") else None
        base, limit = statistic.output if statistic else key, spec["constraints"].get(key)
        if base in (*given, *formulas) or (base in results and limit is None):
            continue
        with located(f"[constraints] {key}" if limit is not None else key):
            results[base] = _quantity(base, limit or {})
            if limit is not None:
                ends = reader.constraint(limit, results[base])
                limits = tuple(at for at in (ends.low, ends.high) if abs(at) < 1e300)
                share = not results[base].unit and 0 < max(limits) <= 1
                results[base] = replace(
                    _shown(results[base], limits), default=max(limits) if share else None
                )
    return results
