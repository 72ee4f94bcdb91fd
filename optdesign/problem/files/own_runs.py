"""A problem with no collector, whose inputs and results have the user's own names."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import FORMAT, section
from optdesign.core.units import own_quantity, split_value
from optdesign.problem.files.aims import output_behind, with_aims
from optdesign.problem.files.entries import (
    SI_READER,
    Reader,
    inferred_quantity,
    is_list,
    is_plain_label,
)
from optdesign.problem.files.function import check_not_reserved
from optdesign.problem.files.inputs import check_variable_count
from optdesign.problem.files.keys import read_settings, sections_of
from optdesign.problem.files.outputs import formula_and_unit, read_outputs
from optdesign.problem.files.parameters import UNLIMITED
from optdesign.problem.files.surface import SURFACE_KEYS, read_surface
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.space import Space, Variable
from optdesign.system.solver import Solver, StoredData
from optdesign.system.system import System

_COLLECTOR_KEYS = (
    "model",
    "enhancements",
    "correlations",
    "site",
    "costs",
    "fluids",
    "fan",
    "load",
)
_LONGEST_NAME = 100  # characters


@dataclass
class _Inputs:
    """A problem's inputs, by name.

    Attributes
    ----------
    quantities
        Every input, whether it is fixed or varies.
    variables, fixed
        The inputs that vary, and the values of the others.
    factors
        The ranges that define a surface's coded units, where they are not those of `variables`.
    """

    quantities: dict[str, Quantity]
    variables: dict[str, Variable]
    fixed: dict[str, float | str]
    factors: dict[str, Variable]

    def override(self, name: str, value: object) -> None:
        """Fix an input, or give it another range. The coded units stay as they were."""
        if name in self.variables:
            self.factors = {name: self.variables.pop(name), **self.factors}
        self.fixed.pop(name, None)
        if isinstance(value, Mapping):
            self.variables[name] = SI_READER.variable(value, self.quantities[name])
        else:
            self.fixed[name] = SI_READER.value(value, self.quantities[name])


def own_problem(
    spec: dict[str, Any],
    name: str,
    reader: Reader,
    folder: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
    kept: StoredData | None = None,
    units: Mapping[str, Quantity] | None = None,
) -> Problem:
    """Build a problem that the user's own runs solve, or a surface that is fitted to them.

    `kept` is what a study stored, if the problem is being reopened. `units` holds the results'
    quantities as a table of runs gives them.
    """
    needs_collector = any(spec.get(key) for key in _COLLECTOR_KEYS)
    if needs_collector or not (spec["variables"] or "surface" in spec):
        raise InputError(
            "the key 'collector' is missing; add it, or give only your own [variables] and "
            "[objectives]."
        )
    surface, factors = _surface_entries(spec, reader)
    inputs = _read_inputs(spec, factors, reader)
    _apply_overrides(overrides or {}, spec, surface, inputs)
    title, extrapolation = read_settings(spec)
    written: dict[str, Any] = {
        "format": FORMAT,
        "title": title,
        "extrapolation": extrapolation,
        "objectives": {},  # this keeps the section's place
        "fixed": {
            key: inputs.quantities[key].written(value) for key, value in inputs.fixed.items()
        },
        "variables": _written_variables(inputs.variables),
    }

    results = _named_results(spec, inputs.quantities, reader)
    results.update(units or {})
    runs = OwnRuns(inputs.quantities, inputs.fixed, results)
    solver: Solver = runs
    if surface:
        stored_runs = kept.tables.get("runs") if kept else None
        coded = inputs.variables | inputs.factors
        with located("[surface]"):
            solver, written["surface"] = read_surface(surface, runs, coded, folder, stored_runs)
        if inputs.factors:
            written["surface"]["factors"] = _written_variables(inputs.factors)

    system = System(solver)
    if "outputs" in spec:
        with located("[outputs]"):
            formulas, written["outputs"] = read_outputs(
                spec["outputs"], system, inputs.quantities, reopened=kept is not None
            )
        system = replace(system, formulas=formulas)
    space = Space(tuple(inputs.variables.values()))
    problem = Problem(name, written, space, {}, (), system, forbid=extrapolation == "forbid")
    return with_aims(problem, spec, reader)


def without_solver(problem: Problem) -> dict[str, Any]:
    """Return the sections of the same problem with no solver, for the user's own runs to solve."""
    variables = problem.space.variables
    if any(variable.scope for variable in variables):
        raise InputError(
            f"{problem.name} has different variables for each enhancement; choose one with --set."
        )
    keys = ["title", "extrapolation", "objectives", "constraints"]
    if isinstance(problem.system.solver, OwnRuns):  # otherwise these name a collector's inputs
        keys += ["outputs", "uncertainty", "fixed"]
    spec = {key: problem.spec[key] for key in keys if key in problem.spec}
    spec["variables"] = {variable.name: variable.written() for variable in variables}
    return sections_of(spec)


def _written_variables(variables: Mapping[str, Variable]) -> dict[str, Any]:
    return {name: variable.written() for name, variable in variables.items()}


def _surface_entries(
    spec: Mapping[str, Any], reader: Reader
) -> tuple[dict[str, Any], dict[str, Variable]]:
    """Return the entries of [surface] and its factors. Both are empty if there is no surface."""
    if "surface" not in spec:
        return {}, {}
    with located("[surface]"):
        surface = section(spec["surface"], SURFACE_KEYS, required=("table",))
        entries = section(surface.get("factors", {}))
        factors = {name: _read_variable(name, entry, reader) for name, entry in entries.items()}
    return surface, factors


def _read_inputs(spec: Mapping[str, Any], factors: dict[str, Variable], reader: Reader) -> _Inputs:
    check_variable_count(len(spec["variables"]))
    variables = {}
    quantities = {}
    for name, entry in spec["variables"].items():
        with located(f"[variables] {name}"):
            variables[name] = _read_variable(name, entry, reader)
        quantities[name] = variables[name].quantity

    fixed = {}
    for name, entry in spec["fixed"].items():
        with located(f"[fixed] {name}"):
            if name in variables or isinstance(entry, Mapping) or is_list(entry):
                raise InputError(
                    "[fixed] takes one value, of an input that is not under [variables]; move it."
                )
            if name in factors:
                quantities[name] = factors[name].quantity
                fixed[name] = reader.value(entry, quantities[name])
            else:  # read as a single choice, the value may be a number or a name
                variable = _read_variable(name, {"choices": [entry]}, reader)
                quantities[name] = variable.quantity
                fixed[name] = variable.choices[0]
    return _Inputs(quantities, variables, fixed, factors)


def _apply_overrides(
    overrides: Mapping[str, Any], spec: dict[str, Any], surface: dict[str, Any], inputs: _Inputs
) -> None:
    known = [*inputs.quantities, "title", "extrapolation"]
    if surface:
        known.append("model")
    for name, value in overrides.items():
        with located("override"):
            require_known(name, known, "input")
        if name in inputs.quantities:
            with located(f"override {name}"):
                inputs.override(name, value)
        elif name == "model":
            surface[name] = value
        else:
            spec[name] = value


def _read_variable(name: str, entry: object, reader: Reader) -> Variable:
    variable = reader.variable(entry, _quantity_of(name, entry))
    if variable.is_text:
        values: tuple[float, ...] = ()
    elif variable.choices:
        values = variable.choices
    else:
        values = (variable.low, variable.high)
    return replace(variable, quantity=_with_display(variable.quantity, values))


def _quantity_of(name: str, entry: object) -> Quantity:
    """Check a user's name, and infer its quantity from the values in its entry."""
    check_not_reserved(name)
    if not name or name != name.strip() or not is_plain_label(name, _LONGEST_NAME):
        raise InputError(
            f"{brief(name)} cannot be a name; use up to {_LONGEST_NAME} characters, with no square "
            "brackets."
        )
    try:
        return inferred_quantity(name, entry)
    except InputError:  # an unknown unit, such as rpm, is kept as a label
        for key, value in section(entry).items():
            if key in ("min", "max") and isinstance(value, str):
                _, unit = split_value(value)
                return own_quantity(name, unit, ())
        raise


def _with_display(quantity: Quantity, values: tuple[float, ...]) -> Quantity:
    """Choose the unit in which a quantity is shown, from its typical values."""
    shown = own_quantity(quantity.name, quantity.unit, values)
    return replace(quantity, display=shown.display, unconverted=shown.unconverted)


def _named_results(
    spec: Mapping[str, Any], inputs: Mapping[str, Quantity], reader: Reader
) -> dict[str, Quantity]:
    """Return the results that the runs must give.

    They are the names that an objective, a constraint or a formula uses, and that nothing defines.
    """
    names = [*spec["objectives"], *spec["constraints"]]
    with located("[outputs]"):
        formulas = section(spec.get("outputs", {}))
        for entry in formulas.values():
            formula, _ = formula_and_unit(entry)
            names += formula.arguments

    results: dict[str, Quantity] = {}
    for name in names:
        result = output_behind(name, spec)
        if result in inputs or result in formulas:
            continue
        limit = spec["constraints"].get(name)
        if limit is not None:
            with located(f"[constraints] {name}"):
                results[result] = _limited_result(result, limit, reader)
        elif result not in results:
            with located(name):
                results[result] = _quantity_of(result, {})
    return results


def _limited_result(name: str, limit: object, reader: Reader) -> Quantity:
    """Return the quantity of a result that has a constraint.

    If the limit is a share, it becomes the default. That is how a column of percentages is noticed.
    """
    quantity = _quantity_of(name, limit or {})
    constraint = reader.constraint(limit, quantity)
    ends = tuple(end for end in (constraint.low, constraint.high) if abs(end) < UNLIMITED)
    default = None
    if not quantity.unit and 0 < max(ends) <= 1:
        default = max(ends)
    return replace(_with_display(quantity, ends), default=default)
