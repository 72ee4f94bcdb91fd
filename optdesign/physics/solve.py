"""Solving one batch of designs that share a collector, a model and an enhancement."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optdesign.physics.flow import mass_flow, solve_balance
from optdesign.physics.iteration import Inputs, take
from optdesign.physics.outputs import Solution
from optdesign.physics.records import INVALID, OK, Collector, Enhancement, Model

RANGE_TOLERANCE = 1e-6
INSIDE = -1.0  # the margin to a range that does not apply


@dataclass(frozen=True)
class Solved:
    """Outputs by name, a status code, and each tested range's margin: relative, and positive outside the range."""

    values: dict[str, Any]
    status: Any
    margins: dict[str, Any] = field(default_factory=dict)
    failure: Exception | None = None  # the first that a user's own function raised

    @classmethod
    def blank(cls, size: int, outputs: Sequence[str]) -> "Solved":
        return cls({name: np.full(size, np.nan) for name in outputs}, np.full(size, INVALID, dtype=np.int8))

    def put(self, rows: Any, part: "Solved") -> None:
        """Fill in some of the designs."""
        self.status[rows] = part.status
        for name, values in part.values.items():
            self.values[name][rows] = values
        for name, margin in part.margins.items():
            if name not in self.margins:
                self.margins[name] = np.full(len(self.status), INSIDE)
            self.margins[name][rows] = margin


def _buildable(collector: Collector, enhancement: Enhancement, inputs: Inputs) -> Any:
    valid: Any = np.True_
    for name, value in inputs.items():
        if isinstance(value, np.ndarray):  # scalars were checked when the problem was read
            quantity = collector.inputs[name]
            inside = (value >= quantity.low) & (value <= quantity.high)
            if quantity.integer:
                inside &= value == np.round(value)
            valid = valid & (inside | np.isnan(value) if quantity.optional else inside)
    for requirement in (*collector.requirements, *enhancement.requirements):
        valid = valid & requirement.holds(inputs)
    return valid


def _margins(solution: Solution, enhancement: Enhancement) -> dict[str, Any]:
    margins = {}
    for name, (low, high) in {**enhancement.ranges, **solution.balance.ranges}.items():
        least, most = solution.balance.spans.get(name) or (solution[name],) * 2
        margin: Any = INSIDE
        for excess, end in ((low - least, low), (most - high, high)):
            if np.isfinite(end):
                margin = np.maximum(margin, excess / (abs(end) or 1.0) - RANGE_TOLERANCE)
        margins[name] = np.where(solution.balance.status == OK, margin, INSIDE)
    return margins


def _where_valid(valid: Any, size: int, inputs: Inputs, outputs: Sequence[str], solver: Any) -> Solved:
    """Apply `solver` to the valid designs only, so that an impossible one costs nothing."""
    if np.all(valid):
        return solver(inputs, size)
    solved, rows = Solved.blank(size, outputs), np.flatnonzero(valid)
    if len(rows):
        solved.put(rows, solver(take(inputs, rows), len(rows)))
    return solved


def solve(
    collector: Collector, model: Model, enhancement: Enhancement, inputs: Inputs, size: int, outputs: Sequence[str]
) -> Solved:
    """Solve a batch. A bad design gets a status and NaN outputs; nothing raises or warns."""

    def at_known_flow(given: Inputs, count: int) -> Solved:
        solution = Solution(collector, model, solve_balance(model, enhancement, given, count), dict(given))
        ok = solution.balance.status == OK
        values = {name: solution[name] for name in outputs}
        values = {name: np.where(ok & np.isfinite(value), value, np.nan) for name, value in values.items()}
        return Solved(values, solution.balance.status.astype(np.int8), _margins(solution, enhancement))

    def at_any_flow(given: Inputs, count: int) -> Solved:
        flow, limits = mass_flow(collector, model, enhancement, given, count), collector.inputs["mass_flow"]
        possible = (flow >= limits.low) & (flow <= limits.high)
        return _where_valid(possible, count, {**given, "mass_flow": flow}, outputs, at_known_flow)

    with np.errstate(all="ignore"):
        return _where_valid(_buildable(collector, enhancement, inputs), size, inputs, outputs, at_any_flow)
