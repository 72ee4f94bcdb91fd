"""From CFD of a rib to the next CFD runs that the collector's front needs."""

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located
from optdesign.core.tables import from_frame
from optdesign.experiments.headings import HEADINGS, canonical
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


def along_front(problem: Problem, table: Source, count: int, seed: int) -> Proposal:
    require_problem(problem)
    steady = problem.system.collector
    assert steady is not None
    with located(place_of(table)):
        data = read_table(
            table, [*(each for names in HEADINGS.values() for each in names), *steady.inputs]
        )
        enhancement, laws, columns = _fitted_to(data, steady)
        quantities = {name: steady.collector.own.get(name) or quantity_of(name) for name in columns}
        runs = np.column_stack(
            [data.numbers(column, quantities[name]) for name, column in columns.items()]
        )
        if not len(runs := runs[(runs > 0).all(axis=1)]):
            raise InputError(
                f"no row has a positive {', '.join(columns)}; give the table that the law was fitted to."
            )

    designs, notes = run_quietly(problem, seed=seed).designs, []
    own = (
        (designs["enhancement"] == enhancement).to_numpy()
        if "enhancement" in designs
        else np.ones(len(designs), bool)
    )
    if not len(rows := front_rows(problem, designs, own)):
        raise InputError(
            f"no design with {enhancement} is feasible, so it has no front to follow; loosen the problem."
        )
    if not own[front_rows(problem, designs)].any():
        notes.append(
            f"other enhancements beat {enhancement} everywhere, so these follow its own front"
        )
    if problem.forbid:
        notes.append(
            'the front stays within the runs so far; with extrapolation = "flag" it shows what lies beyond'
        )
    front = designs.iloc[rows[thin(problem.costs(designs)[rows], _CANDIDATES)]]
    found = _arguments(problem, front, laws)
    wanted = np.column_stack([found[name] for name in columns])
    wanted = np.array(
        [[float(f"{value:.4g}") for value in row] for row in wanted[(wanted > 0).all(axis=1)]]
    )
    wanted = wanted.reshape(-1, len(columns))

    # On logarithms, as the law is. An input that hardly varies, such as Pr, counts for little.
    span = np.maximum(np.ptp(np.log(np.vstack([runs, wanted])), axis=0), 0.5)
    proposed = pd.DataFrame(
        wanted[farthest(np.log(wanted) / span, np.log(runs) / span, count)], columns=list(columns)
    )
    return Proposal(proposed, list(columns), data, columns, quantities, notes)


def _fitted_to(data: UserTable, steady: CollectorSolver) -> tuple[str, set[str], dict[str, Column]]:
    """The enhancement whose own laws have their ranges in the table's columns; those laws, and the columns."""
    present = {canonical(column.name, steady.inputs): column for column in data.columns}
    found = []
    for name in steady.chosen:
        regimes = steady.variant(name).laws.by_regime.values()
        own = [law for laws in regimes for law in laws if not is_shipped(law) and law.ranges]
        ranged = dict.fromkeys(key for law in own for key in law.ranges)
        if own and ranged.keys() <= present.keys():
            found.append(
                (name, {name_of(law) for law in own}, {key: present[key] for key in ranged})
            )
    if not found:
        raise InputError(
            "no law of yours in this problem has its ranges in this table's columns; give the table that `fit` read, "
            "and the problem that holds what it wrote."
        )
    if found[1:]:
        raise InputError(
            f"it could be that of {found[0][0]} or {found[1][0]}; say which with --set enhancement=NAME."
        )
    return found[0]


def _arguments(problem: Problem, front: pd.DataFrame, laws: set[str]) -> dict[str, Array]:
    """What these laws are given along a front."""
    system = problem.quick().system
    judged = [name for name in problem.judged if name in system.outputs]
    solved = system.solve(from_frame(front[list(problem.space.names)]), len(front), judged)
    return {
        each.name: values
        for each, values in solved.tested.items()
        if laws & {*each.of.split(" and ")}
    }
