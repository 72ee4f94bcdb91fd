"""Choosing the next CFD runs of a rib from the front of the collector that uses it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located
from optdesign.core.notes import Note
from optdesign.core.tables import from_frame
from optdesign.experiments.headings import ALL_HEADINGS, canonical_name
from optdesign.experiments.runs.proposal import Proposal
from optdesign.io.tables.table import Column, Source, UserTable, read_table
from optdesign.optimize.search.cube import farthest
from optdesign.optimize.search.pareto import thin
from optdesign.optimize.study.front import front_rows
from optdesign.optimize.study.run import run_quietly
from optdesign.physics.correlations.record import is_shipped, name_of
from optdesign.problem.files.surface import place_of
from optdesign.problem.labels import quantity_of
from optdesign.problem.problem import Problem, require_problem
from optdesign.system.steady.collector_solver import CollectorSolver

_CANDIDATES = 1000
_LEAST_LOG_SPAN = 0.5  # so that an input which hardly varies, such as Pr, counts for little


class _FittedEnhancement(NamedTuple):
    """An enhancement, its laws that were fitted to a table, and the columns of their inputs."""

    name: str
    laws: set[str]
    columns: dict[str, Column]


def along_front(problem: Problem, table: Source, count: int, seed: int) -> Proposal:
    """Propose the runs that lie along the problem's front and farthest from the earlier runs.

    `table` holds the earlier runs. One of the problem's correlations was fitted to it.
    """
    solver = require_problem(problem).system.collector
    assert solver is not None
    with located(place_of(table)):
        data = read_table(table, [*ALL_HEADINGS, *solver.inputs])
        enhancement = _enhancement_fitted_to(data, solver)
        columns = enhancement.columns
        quantities = {name: solver.collector.own.get(name) or quantity_of(name) for name in columns}
        values = [data.numbers(column, quantities[name]) for name, column in columns.items()]
        runs = _positive_rows(values)
        if not len(runs):
            raise InputError(
                f"no row has a positive {', '.join(columns)}; "
                "give the table that the correlation was fitted to."
            )

    front, notes = _front_of(problem, enhancement.name, seed)
    arguments = _arguments_of_laws(problem, front, enhancement.laws)
    candidates = _rounded(_positive_rows([arguments[name] for name in columns]))

    # Distances are measured between logarithms, because the law is fitted on logarithms.
    span = np.ptp(np.log(np.vstack([runs, candidates])), axis=0)
    span = np.maximum(span, _LEAST_LOG_SPAN)
    chosen = farthest(np.log(candidates) / span, np.log(runs) / span, count)
    proposed = pd.DataFrame(candidates[chosen], columns=list(columns))
    return Proposal(proposed, list(columns), data, columns, quantities, notes)


def _positive_rows(columns: list[Array]) -> Array:
    rows = np.column_stack(columns)
    return rows[(rows > 0).all(axis=1)]


def _rounded(values: Array) -> Array:
    """Round to four significant digits."""
    rounded = [float(f"{value:.4g}") for value in values.ravel()]
    return np.reshape(rounded, values.shape)


def _enhancement_fitted_to(data: UserTable, solver: CollectorSolver) -> _FittedEnhancement:
    """Return the enhancement whose user's laws have ranges only for columns of this table."""
    in_table = {canonical_name(column.name, solver.inputs): column for column in data.columns}
    matches = []
    for name in solver.chosen:
        own_laws = []
        for laws in solver.variant(name).laws.by_regime.values():
            own_laws += [law for law in laws if not is_shipped(law) and law.ranges]
        inputs: list[str] = []
        for law in own_laws:
            inputs += law.ranges
        if own_laws and all(key in in_table for key in inputs):
            columns = {key: in_table[key] for key in inputs}
            matches.append(_FittedEnhancement(name, {name_of(law) for law in own_laws}, columns))

    if not matches:
        raise InputError(
            "this table lacks the inputs of your own correlations in this problem; give the "
            "table that `fit` read, and the problem into which you pasted its result."
        )
    if len(matches) > 1:
        raise InputError(
            f"this table could belong to {matches[0].name} or {matches[1].name}; "
            "say which with --set enhancement=NAME."
        )
    return matches[0]


def _front_of(problem: Problem, enhancement: str, seed: int) -> tuple[pd.DataFrame, list[Note]]:
    """Run the problem. Return one enhancement's own front, and notes for the user."""
    designs = run_quietly(problem, seed=seed).designs
    if "enhancement" in designs:
        has_enhancement = (designs["enhancement"] == enhancement).to_numpy()
    else:
        has_enhancement = np.ones(len(designs), bool)
    rows = front_rows(problem, designs, has_enhancement)
    if not len(rows):
        raise InputError(
            f"no design with {enhancement} is feasible, so it has no front to follow; "
            "loosen the constraints or widen the bounds."
        )

    notes = []
    if not has_enhancement[front_rows(problem, designs)].any():
        text = (
            f"other enhancements are better than {enhancement} along the whole front, "
            f"so the suggestions follow the front of {enhancement} alone"
        )
        notes.append(Note("enhancement_dominated", text))
    if problem.forbid:
        text = (
            "the suggestions stay within the range of the runs so far. "
            'To look beyond that range, set extrapolation = "flag"'
        )
        notes.append(Note("within_tested_range", text))
    evenly_spread = thin(problem.costs(designs)[rows], _CANDIDATES)
    return designs.iloc[rows[evenly_spread]], notes


def _arguments_of_laws(problem: Problem, front: pd.DataFrame, laws: set[str]) -> dict[str, Array]:
    """Return the values that these laws are given along a front."""
    system = problem.approximation().system
    judged = [name for name in problem.judged if name in system.outputs]
    designs = from_frame(front[list(problem.space.names)])
    solved = system.solve(designs, len(front), judged)

    arguments = {}
    for tested_range, values in solved.tested.items():
        if laws.intersection(tested_range.of.split(" and ")):
            arguments[tested_range.name] = values
    return arguments
