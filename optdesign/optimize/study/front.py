"""The front of a search, from every design that it evaluated."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers, Truth, take
from optdesign.core.tables import Table
from optdesign.optimize.search.pareto import nondominated, scaled, thin
from optdesign.optimize.study.solving import evaluate
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.problem import Problem

YEARLY_FRONT_SIZE = 100
_RETRIES = 4


def front_rows(problem: Problem, designs: Table | pd.DataFrame, allowed: Truth = True) -> Integers:
    """The feasible, non-dominated rows, best first in the first objective."""
    feasible = np.flatnonzero(np.asarray(designs["feasible"]) & allowed)
    costs = problem.costs(designs)[feasible]
    rows = nondominated(costs)
    return feasible[rows[np.argsort(costs[rows, 0], kind="stable")]]


def rows_of(problem: Problem, some: pd.DataFrame, designs: pd.DataFrame) -> Integers:
    """Where some of a study's designs stand among them all."""
    names, feasible = list(problem.space.names), np.flatnonzero(designs["feasible"])
    ours, theirs = (
        pd.util.hash_pandas_object(t, index=False)
        for t in (some[names], designs[names].iloc[feasible])
    )
    return (
        pd.Series(feasible, theirs).groupby(level=0).first().reindex(ours, fill_value=-1).to_numpy()
    )


def numbered(table: pd.DataFrame, rows: Integers) -> pd.DataFrame:
    """With the designs' numbers, unless the user has a column of that name."""
    return table if NUMBER in table else table.assign(**{NUMBER: rows})


def front_with(front: pd.DataFrame, costs: Array, rows: Integers, row: int) -> pd.DataFrame:
    """Some rows of a front, among which one more takes the place of its nearest."""
    return front.iloc[_including(costs, rows, row)]


def _including(costs: Array, rows: Integers, row: int) -> Integers:
    if row in rows:
        return rows
    unit = scaled(costs)
    distance = np.linalg.norm(unit[rows] - unit[row], axis=1) + 10 * np.isin(
        rows, unit.argmin(axis=0)
    )
    return np.union1d(np.delete(rows, distance.argmin()), [row])


def solved_front(
    problem: Problem, designs: Table, executor: Executor | None, size: int | None
) -> Table:
    """The front with every output."""
    rows = front_rows(problem, designs)
    if not problem.cost.built_in:
        stored = {name: column for name, column in designs.items() if name != "violation"}
        return _with_numbers(take(stored, rows), rows)
    if problem.is_approximated:
        return _confirmed(problem, designs, executor, size or YEARLY_FRONT_SIZE)
    return _solved(problem, designs, rows, executor)


def belongs(problem: Problem, front: pd.DataFrame, designs: pd.DataFrame) -> bool:
    """Whether a stored front can be that of these designs."""
    names = list(problem.space.names)
    if not {*names, *problem.judged, *FLAGS} <= set(front) or front.empty:
        return False
    if problem.is_approximated:  # it is a part of them, and its figures are not theirs
        return len(front[names].merge(designs[names].drop_duplicates())) == len(front)
    ours, theirs = problem.costs(designs)[front_rows(problem, designs)], problem.costs(front)
    return ours.shape == theirs.shape and np.allclose(
        np.sort(ours, axis=0), np.sort(theirs, axis=0), rtol=1e-9, atol=0
    )


def _solved(problem: Problem, designs: Table, rows: Integers, executor: Executor | None) -> Table:
    inputs = take({name: designs[name] for name in problem.space.names}, rows)
    return _with_numbers(with_every_output(problem, inputs, len(rows), executor), rows)


def with_every_output(
    problem: Problem, inputs: Table, size: int, executor: Executor | None
) -> Table:
    """Those of each month too."""
    year = problem.system.year
    outputs = (
        [*problem.system.outputs, *year.monthly, *[REASON.name] * problem.explains]
        if year
        else None
    )
    return inputs | evaluate(problem, inputs, size, outputs, executor)


def _with_numbers(table: Table, rows: Integers) -> Table:
    return table if NUMBER in table else table | {NUMBER: rows.astype(np.int64)}


def _thinned(problem: Problem, designs: Table, rows: Integers, size: int) -> Integers:
    """Some rows of a front, evenly spread, and among them the plant that is worth most."""
    costs = problem.costs(designs)[rows]
    kept = thin(costs, size)
    if problem.has_worth and len(rows) > size:
        inputs = take({name: designs[name] for name in problem.space.names}, rows)
        worth = evaluate_table(problem.quick(), inputs, len(rows), ["net_present_value"])[
            "net_present_value"
        ]
        if np.nanmax(worth, initial=0) > 0:
            kept = _including(costs, kept, int(np.nanargmax(worth)))
    return rows[kept]


def _confirmed(problem: Problem, designs: Table, executor: Executor | None, size: int) -> Table:
    """Solve a thinned front on every hour, since the search saw representative hours only.

    A design that only just met a yearly constraint may then miss it. If many do, the front is picked again from the
    designs that met it with more to spare.
    """
    allowed = np.ones(len(designs["feasible"]), dtype=bool)
    best: Table = {}
    for _ in range(_RETRIES):
        rows = front_rows(problem, designs, allowed)
        rows = _thinned(problem, designs, rows, size)
        if len(rows) == 0:
            break
        exact = _solved(problem, designs, rows, executor)
        if not best or exact["feasible"].sum() > best["feasible"].sum():
            best = exact
        if exact["feasible"].mean() > 0.9:
            break
        allowed[rows[~exact["feasible"]]] = False
        for constraint in problem.constraints:
            searched = constraint.margins(designs[constraint.name])
            for end, margin in constraint.margins(exact[constraint.name]).items():
                if (margin > 0).any():
                    allowed &= (
                        searched[end] + 1.1 * (margin - searched[end][rows])[margin > 0].max() <= 0
                    )
    return take(best, front_rows(problem, best)) if best else {}
