"""The defaults that a user left: which of them matter most, and which inputs play no part."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.quantities import Quantity, readable
from optdesign.core.tables import from_frame, to_frame
from optdesign.physics.quantities import PLANT, UNSCALED
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.site import WEATHER

_SHOWN = 6
_WORTH_SHOWING = 1e-3  # a relative change in the objective
_ROUNDING = 1e-9  # a relative change that is no change
_TEMPERATURE_STEP = 10.0  # K
_RELATIVE_STEP = 0.1
_NEUTRAL = (
    *UNSCALED,
    *PLANT,
)  # their defaults say that there is nothing to add, so they assume nothing


@dataclass(frozen=True)
class Assumption:
    """A default, and what another value of it would do to an objective."""

    quantity: Quantity
    value: float | str
    other: float | str
    objective: Quantity
    before: float
    after: float

    @property
    def weight(self) -> float:
        scale = 3 * _TEMPERATURE_STEP if self.objective.is_temperature else abs(self.before)
        return abs(self.after - self.before) / max(scale, 1e-300)

    @property
    def effect(self) -> str:
        change = self.after - self.before
        sign = "+" if change > 0 else "-"
        if self.objective.is_temperature:
            return f"{sign}{readable(abs(change), 2)} K"
        if self.objective.display == "%":
            return f"{sign}{readable(abs(100 * change), 2)} points"
        return f"{sign}{readable(100 * self.weight, 2)} %"

    def record(self) -> dict[str, Any]:
        return {
            "name": self.quantity.name,
            "value": self.value,
            "other_value": self.other,
            "objective": self.objective.name,
            "change": self.after - self.before,
        }


def assumptions(problem: Problem, design: pd.DataFrame) -> list[Assumption]:
    """The defaults that move the first objective most, for a design that is given as a table of one row."""
    steady = problem.system.collector
    if steady is None or not steady.can_solve or not problem.objectives:
        return []
    objective = problem.quantity(next(iter(problem.objectives)))
    design = design[list(problem.space.names)].reset_index(drop=True)
    values = _values(problem, design, _left_at_default(problem, steady, design))
    values = {
        name: value for name, value in values.items() if value != 0
    }  # a share of nothing is no step

    found = []
    for name, as_designed, trials in _trials(problem, design, values, [objective.name]):
        trials = trials[np.isfinite(trials[objective.name])]
        quantity = steady.inputs[name]
        if not quantity.choices:
            trials = trials.head(1)
        tried = [
            Assumption(
                quantity,
                values[name],
                other,
                objective,
                float(as_designed[objective.name]),
                float(after),
            )
            for other, after in zip(trials[name], trials[objective.name], strict=True)
        ]
        found += sorted(tried, key=lambda each: -each.weight)[:1]
    found.sort(key=lambda each: -each.weight)
    return [each for each in found[:_SHOWN] if each.weight >= _WORTH_SHOWING]


def inputs_without_part(
    problem: Problem, designs: pd.DataFrame, outputs: Collection[str]
) -> set[str]:
    """The collector's inputs that change none of these outputs in any of the designs.

    Variables and the enhancements' parameters describe the design itself, so they are never among them.
    """
    steady = problem.system.collector
    if steady is None or not steady.can_solve:
        return set()
    usable = _usable(problem, steady)
    candidates = [name for name in usable if name not in steady.collector.parameters]
    neutral = {name for name in _NEUTRAL if name not in steady.fixed}
    unusable = set(steady.inputs).difference(
        usable, steady.fixed, problem.space.names, steady.collector.own
    )

    without_part = set(candidates) - neutral
    for row in range(len(designs)):
        design = designs[list(problem.space.names)].iloc[[row]].reset_index(drop=True)
        values = _values(problem, design, [name for name in candidates if name in without_part])
        for name, as_designed, trials in _trials(problem, design, values, outputs):
            solved = trials[trials["status"] == "ok"]
            before = as_designed[list(outputs)].to_numpy(dtype=float)
            same = np.isclose(
                solved[list(outputs)].to_numpy(dtype=float), before, rtol=_ROUNDING, atol=0
            )
            is_a_limit = name in steady.fixed and len(solved) < len(trials)
            if solved.empty or is_a_limit or not same.all():
                without_part.remove(name)
    return without_part | neutral | unusable


def _usable(problem: Problem, steady: CollectorSolver) -> list[str]:
    """The shipped inputs that may be given another value: no variable, and none that another input stands for."""
    given = {
        *steady.fixed,
        *problem.space.names,
        *(name for each in steady.fixed_under.values() for name in each),
    }
    barred = {"enhancement", *problem.space.names, *steady.model.lacks, *steady.collector.own}
    barred.update(problem.traits.own_outputs)
    for name in given:
        barred.update(way for way in problem.traits.ways(name) if way != name)
        barred.update(steady.collector.instead_of.get(name, ()))
    return [name for name in steady.inputs if name not in barred]


def _left_at_default(problem: Problem, steady: CollectorSolver, design: pd.DataFrame) -> list[str]:
    enhancement = design["enhancement"].item() if "enhancement" in design else steady.chosen[0]
    given = {*steady.fixed, *steady.fixed_under.get(enhancement, {}), *_NEUTRAL}
    year = problem.system.year
    if year and year.has_load(problem.space.names):  # another fluid would be another load
        given.add("fluid")
    if year:  # the weather gives these
        given.update(("irradiance", *WEATHER))
        if problem.traits.draws_outside_air:
            given.add("inlet_temperature")
    return [
        name
        for name in _usable(problem, steady)
        if name not in given and steady.traits.uses(enhancement, name)
    ]


def _values(
    problem: Problem, design: pd.DataFrame, names: Collection[str]
) -> dict[str, float | str]:
    """The value of each input that has one in this design."""
    variables = from_frame(design)
    values: dict[str, float | str] = {}
    for name in names:
        value = np.ravel(problem.system.nominal(name, variables))[0].item()
        if not pd.isna(value):
            values[name] = value
    return values


def _other_values(quantity: Quantity, value: float | str) -> list[float | str]:
    """What to try in place of a value. For a number, the second is for when the first does not solve."""
    if isinstance(value, str):
        return [choice for choice in quantity.choices if choice != value]
    if quantity.is_temperature:
        return [value + _TEMPERATURE_STEP, value - _TEMPERATURE_STEP]
    if quantity.integer:
        return [value + 1, value - 1]
    if value == 0:
        return [quantity.high / 100]
    return [value * (1 - _RELATIVE_STEP), value * (1 + _RELATIVE_STEP)]


def _trials(
    problem: Problem, design: pd.DataFrame, values: dict[str, float | str], outputs: Collection[str]
) -> Iterator[tuple[str, pd.Series, pd.DataFrame]]:
    """For each input: its name, the design as it is, and the design with each of the input's other values."""
    steady = problem.system.collector
    assert steady is not None
    problem = problem.quick()
    # An input that follows another must not be a column while that other is changed, so it is tried on its own.
    following = [
        name for name in values if name in steady.dependent_defaults or name == "inlet_temperature"
    ]
    groups = [[name for name in values if name not in following], *([name] for name in following)]
    for names in filter(None, groups):
        changes = [
            (name, other)
            for name in names
            for other in _other_values(steady.inputs[name], values[name])
        ]
        as_designed = design.iloc[0].to_dict() | {name: values[name] for name in names}
        rows = [as_designed, *(as_designed | {name: other} for name, other in changes)]
        inputs = from_frame(pd.DataFrame(rows))
        solved = to_frame(inputs | evaluate_table(problem, inputs, len(rows), list(outputs)))
        changed = np.array([name for name, _ in changes])
        for name in names:
            yield name, solved.iloc[0], solved.iloc[1:][changed == name]
