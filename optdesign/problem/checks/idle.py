"""Finding the variables that do not matter in a design.

A search leaves such a variable at an arbitrary value, so reports show it as "any".
"""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers, Mask, take
from optdesign.core.tables import Table, from_frame, stack, to_frame
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable

ANY = "any"
NEGLIGIBLE = 2e-3  # a relative change in an objective
_POINTS = 5  # the values that are tried along a variable's range
# A change in a temperature is compared with this scale, and not with the absolute temperature.
_TEMPERATURE_SCALE = 30.0  # K


def idle_variables(
    problem: Problem, designs: pd.DataFrame, among: Collection[str] | None = None
) -> dict[str, Mask]:
    """Return each variable that does not matter in some of the designs, with those designs.

    A variable does not matter if, over its whole range, the design stays feasible, leaves no
    further tested range, and changes in no objective by more than `NEGLIGIBLE`.

    Parameters
    ----------
    designs
        The designs. Only the columns of the variables are read, unless `among` is given.
    among
        The variables to try. If they are given, every column of `designs` must be an input.
    """
    solver = problem.system.collector
    if solver is None or not solver.can_solve or not problem.objectives or designs.empty:
        return {}
    problem = problem.approximation()
    if among is None:
        among = problem.space.names
        designs = designs[list(among)]
    inputs = from_frame(designs)
    as_designed = _solve(problem, inputs, len(designs))

    # For each variable, the rows of the designs in which it may still be idle.
    candidates: dict[Variable, Integers] = {}
    for variable in problem.space.variables:
        if variable is problem.space.selector or variable.levels == 1:
            continue
        if variable.name in among:
            is_candidate = _is_active(designs, variable) & as_designed["feasible"]
            candidates[variable] = np.flatnonzero(is_candidate)

    grids = {variable: variable.grid(_POINTS) for variable in candidates}
    step_count = max((len(grid) for grid in grids.values()), default=0)
    for step in range(step_count):
        positions = {}
        for variable, grid in grids.items():
            if len(candidates[variable]) > 0 and step < len(grid):
                positions[variable] = grid[step]
        if not positions:
            break
        candidates |= _unaffected_rows(problem, inputs, as_designed, candidates, positions)

    idle: dict[str, Mask] = {}
    for variable, rows in candidates.items():
        if len(rows) > 0:
            is_idle = idle.setdefault(variable.name, np.zeros(len(designs), dtype=bool))
            is_idle[rows] = True
    return idle


def _unaffected_rows(
    problem: Problem,
    inputs: Table,
    as_designed: pd.DataFrame,
    candidates: Mapping[Variable, Integers],
    positions: Mapping[Variable, float],
) -> dict[Variable, Integers]:
    """Move each variable alone to its position, and return the candidates that do not change.

    The trials of all variables are solved in one batch.
    """
    trials = []
    for variable, position in positions.items():
        rows = candidates[variable]
        trial = take(inputs, rows)
        trial[variable.name] = variable.decode(np.full(len(rows), position))
        trials.append(trial)
    original_rows = np.concatenate([candidates[variable] for variable in positions])
    moved = _solve(problem, stack(trials), len(original_rows))
    is_same = _is_the_same(problem, as_designed.iloc[original_rows], moved)

    unaffected = {}
    start = 0
    for variable in positions:
        rows = candidates[variable]
        unaffected[variable] = rows[is_same[start : start + len(rows)]]
        start += len(rows)
    return unaffected


def _is_active(designs: pd.DataFrame, variable: Variable) -> Mask:
    """Return which designs have an enhancement that uses this variable."""
    if variable.scope:
        return designs["enhancement"].isin(variable.scope).to_numpy()
    return np.ones(len(designs), dtype=bool)


def _solve(problem: Problem, inputs: Table, size: int) -> pd.DataFrame:
    return to_frame(inputs | evaluate_table(problem, inputs, size, problem.judged))


def _is_the_same(problem: Problem, before: pd.DataFrame, after: pd.DataFrame) -> Mask:
    """Return which rows are still feasible, leave no new range, and keep their objectives."""
    is_same = after["feasible"].to_numpy().copy()
    extrapolated = zip(before["extrapolated"], after["extrapolated"], strict=True)
    for row, (old_names, new_names) in enumerate(extrapolated):
        if new_names and new_names != old_names:
            is_same[row] &= set(new_names.split(",")) <= set(old_names.split(","))
    for name in problem.objectives:
        old_values = before[name].to_numpy()
        new_values = after[name].to_numpy()
        scale: Array | float = np.abs(old_values)
        if problem.quantity(name).is_temperature:
            scale = _TEMPERATURE_SCALE
        is_same &= np.abs(new_values - old_values) <= NEGLIGIBLE * scale
    return is_same
