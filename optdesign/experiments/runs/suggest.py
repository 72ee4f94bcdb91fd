"""The next runs, from those in a table."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, require_count
from optdesign.core.tables import from_frame, to_frame
from optdesign.experiments.runs.along_front import along_front
from optdesign.experiments.runs.plan import designs_at
from optdesign.experiments.runs.proposal import Proposal
from optdesign.experiments.runs.surface import read_for
from optdesign.io.tables.runs import MAX_RUNS, Runs
from optdesign.io.tables.table import Source
from optdesign.optimize.search.bayes import FEWEST, next_runs, predictable
from optdesign.optimize.search.cube import settled
from optdesign.optimize.search.task import Scored, Scores, finite_costs
from optdesign.problem.assessment import assess, constraint_margins
from optdesign.problem.files.surface import place_of
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.solvers.own_runs import OwnRuns, Recorded

MAX_COUNT = 100

_log = logging.getLogger("optdesign")


def suggest(problem: Problem, table: Source, *, count: int = 4, seed: int = 1) -> pd.DataFrame:
    """The runs that are expected to add most to the front, as the method ``bayes`` would choose them.

    None repeats a run of the table, whether that is done, pending or failed. The table itself is left as it is.

    For a collector whose law was fitted to the table, they are the Reynolds numbers and shapes that lie along the
    collector's front and farthest from the runs so far.

    Returns
    -------
    pandas.DataFrame
        The designs, in SI units.

    Examples
    --------
    >>> import optdesign as od, pandas as pd
    >>> spec = {"format": 1, "variables": {"x": {"min": 0, "max": 4}}, "objectives": {"y": "min"}}
    >>> problem = od.Problem.from_dict(spec)
    >>> runs = pd.DataFrame({"x": [0, 1, 2, 3, 4]}).eval("y = (x - 1.5) ** 2")
    >>> 1 < od.suggest(problem, runs, count=1).x.item() < 2
    True
    """
    proposal = propose(problem, table, count, seed)
    for note in proposal.notes:
        _log.warning("%s", note)
    return proposal.designs[proposal.free]


def propose(problem: Problem, table: Source, count: int, seed: int) -> Proposal:
    count, seed = require_count(count, "count", 1, MAX_COUNT), require_count(seed, "seed", 0)
    steady = require_problem(problem).system.collector
    own_law = steady is not None and steady.has_own_laws
    proposal = (along_front if own_law else _by_bayes)(problem, table, count, seed)
    if proposal.designs.empty:
        raise InputError(
            "every design that could be proposed is in the table already; widen the variables' ranges."
        )
    if len(proposal.designs) < count:
        proposal.notes.append(f"only {len(proposal.designs)} new designs are left to propose")
    return proposal


def _by_bayes(problem: Problem, table: Source, count: int, seed: int) -> Proposal:
    problem, runs = read_for(require_problem(problem), table)
    space, own = problem.space, problem.system.solver
    assert isinstance(own, OwnRuns)
    if len(runs.table.lines) + count > MAX_RUNS:
        raise InputError(
            f"{count} more would take the table past its limit of {MAX_RUNS:,} runs; thin it first."
        )
    if not problem.objectives or not space.variables or problem.system.statistics:
        raise InputError(
            "suggestions need [variables], and [objectives] that are results of a run and no statistics."
        )
    held = {name: value for name, value in own.fixed.items() if name in runs.frame}
    for name, value in held.items():
        column = runs.frame[name]
        if not (
            column == value
            if isinstance(value, str)
            else np.isclose(column, value, rtol=1e-6, atol=0)
        ).all():
            raise InputError(
                f"{place_of(table)}: {name} is fixed, and some runs have another value; let it vary."
            )

    designs = from_frame(runs.frame[list(space.names)])
    points = settled(
        space,
        np.column_stack([variable.encode(designs[variable.name]) for variable in space.variables]),
    )
    scores = _scores(problem, own, runs)
    tried = Scored(points[~runs.pending], scores.take(~runs.pending))
    chosen = next_runs(
        space, tried, points[runs.pending], count, np.random.default_rng([seed, len(points)])
    )
    notes = runs.doubts
    if runs.done.sum() < FEWEST:
        notes.append(f"fewer than {FEWEST} runs have results, so these only fill the largest gaps")
    elif not (scores.violation == 0).any():
        notes.append("no run so far meets the constraints, so these are the likeliest to")
    elif blind := [
        name
        for name, known in zip(problem.objectives, predictable(space, tried), strict=True)
        if not known
    ]:
        notes.append(
            f"the runs so far predict {', '.join(blind)} no better than their mean, so these are guesses"
        )
    proposed = to_frame(designs_at(space, chosen)).assign(**held)
    return Proposal(proposed, list(space.names), runs.table, runs.columns, runs.quantities, notes)


def _scores(problem: Problem, own: OwnRuns, runs: Runs) -> Scores:
    recorded = Recorded(
        own.given, own.fixed, own.results, from_frame(runs.frame[list(own.results)])
    )
    judging, size = (
        replace(problem, system=replace(problem.system, solver=recorded)),
        len(runs.frame),
    )
    designs = from_frame(runs.frame[list(problem.space.names)])
    found = assess(judging, designs, size, problem.judged)
    known = designs | found.table
    margins = np.column_stack(
        [np.empty((size, 0)), *constraint_margins(problem, known, size).values()]
    )
    return Scores(finite_costs(problem, known), found.violation, margins)
