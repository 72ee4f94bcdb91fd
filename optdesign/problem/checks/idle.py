"""Finding the variables that do not matter in a design. Their values are chance, so they are reported as "any"."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask, take
from optdesign.core.tables import Table, from_frame, stack, to_frame
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable

ANY = "any"
NEGLIGIBLE = 2e-3  # a relative change in an objective
_POINTS = 5  # along a variable's range
_TEMPERATURE_SCALE = (
    30.0  # K; a change in temperature is compared with this, and not with the temperature itself
)


def idle_variables(
    problem: Problem, designs: pd.DataFrame, among: Collection[str] | None = None
) -> dict[str, Mask]:
    """For each variable that does not matter in some of the designs, which designs those are.

    A variable does not matter if, over its whole range, the design stays feasible, leaves no further tested range,
    and changes in no objective by more than `NEGLIGIBLE`.

    Parameters
    ----------
    designs
        Their variables are read, and other columns are not.
    among
        The variables to try. If they are given, every column of `designs` is an input.
    """
    steady = problem.system.collector
    if steady is None or not steady.can_solve or not problem.objectives or designs.empty:
        return {}
    problem = problem.quick()
    if among is None:
        among = problem.space.names
        designs = designs[list(among)]
    inputs = from_frame(designs)
    as_designed = _solved(problem, inputs, len(designs))

    # For each variable, the designs in which it may still be idle. All variables share each batch.
    suspects = {
        variable: np.flatnonzero(_has(designs, variable) & as_designed["feasible"])
        for variable in problem.space.variables
        if variable is not problem.space.selector
        and variable.levels != 1
        and variable.name in among
    }
    grids = {variable: variable.grid(_POINTS) for variable in suspects}
    for step in range(max(map(len, grids.values()), default=0)):
        tried = [
            variable
            for variable, rows in suspects.items()
            if len(rows) and step < len(grids[variable])
        ]
        if not tried:
            break
        parts = []
        for variable in tried:
            values = variable.decode(np.full(len(suspects[variable]), grids[variable][step]))
            parts.append(take(inputs, suspects[variable]) | {variable.name: values})
        owners = np.concatenate([suspects[variable] for variable in tried])
        same = _is_the_same(
            problem, as_designed.iloc[owners], _solved(problem, stack(parts), len(owners))
        )
        for variable in tried:
            count = len(suspects[variable])
            suspects[variable], same = suspects[variable][same[:count]], same[count:]

    found: dict[str, Mask] = {}
    for variable, rows in suspects.items():
        if len(rows):
            found.setdefault(variable.name, np.zeros(len(designs), dtype=bool))[rows] = True
    return found


def _has(designs: pd.DataFrame, variable: Variable) -> Mask:
    """Which designs have an enhancement that uses this variable."""
    if variable.scope:
        return designs["enhancement"].isin(variable.scope).to_numpy()
    return np.ones(len(designs), dtype=bool)


def _solved(problem: Problem, inputs: Table, size: int) -> pd.DataFrame:
    return to_frame(inputs | evaluate_table(problem, inputs, size, problem.judged))


def _is_the_same(problem: Problem, before: pd.DataFrame, after: pd.DataFrame) -> Mask:
    same = after["feasible"].to_numpy().copy()
    for row, (was, now) in enumerate(
        zip(before["extrapolated"], after["extrapolated"], strict=True)
    ):
        if now and now != was:
            same[row] &= set(now.split(",")) <= set(was.split(","))
    for name in problem.objectives:
        was_value, now_value = before[name].to_numpy(), after[name].to_numpy()
        scale: Array | float = np.abs(was_value)
        if problem.quantity(name).is_temperature:
            scale = _TEMPERATURE_SCALE
        same &= np.abs(now_value - was_value) <= NEGLIGIBLE * scale
    return same
