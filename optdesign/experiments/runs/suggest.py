"""Suggesting the next runs from the earlier runs in a table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, require_count
from optdesign.core.notes import Note, log_notes
from optdesign.core.tables import from_frame, to_frame
from optdesign.experiments.runs.along_front import along_front
from optdesign.experiments.runs.plan import designs_at
from optdesign.experiments.runs.proposal import Proposal
from optdesign.experiments.runs.surface import read_problem_runs
from optdesign.io.tables.runs import MAX_RUNS, Runs
from optdesign.io.tables.table import Source
from optdesign.optimize.search.bayes import MIN_SOLVED_RUNS, next_runs, predictable
from optdesign.optimize.search.cube import settled
from optdesign.optimize.search.task import Scored, Scores, finite_costs
from optdesign.problem.assessment import assess, constraint_margins
from optdesign.problem.files.surface import place_of
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.solvers.own_runs import OwnRuns, Recorded

MAX_COUNT = 100


def suggest(problem: Problem, table: Source, *, count: int = 4, seed: int = 1) -> pd.DataFrame:
    """Suggest the runs that are expected to add most to the front.

    They are chosen as the method ``bayes`` would choose them. No suggestion repeats a run of the
    table, whether that run is done, pending or failed. The table is not changed.

    If the problem is a collector with a correlation that was fitted to the table, the suggestions
    are Reynolds numbers and shapes. They lie along the collector's front, as far as possible from
    the earlier runs.

    Parameters
    ----------
    problem
        The problem, which gives the variables, the objectives and the constraints.
    table
        The earlier runs: a CSV, TSV or xlsx file, or a DataFrame.
    count
        The number of runs to suggest, up to 100.
    seed
        The seed of the search for them.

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
    log_notes(proposal.notes)
    return proposal.designs[proposal.free]


def propose(problem: Problem, table: Source, count: int, seed: int) -> Proposal:
    """Return the runs that `suggest` gives, with its notes and the table that they belong to."""
    count = require_count(count, "count", 1, MAX_COUNT)
    seed = require_count(seed, "seed", 0)
    solver = require_problem(problem).system.collector
    if solver is not None and solver.has_own_laws:
        proposal = along_front(problem, table, count, seed)
    else:
        proposal = _by_bayes(problem, table, count, seed)
    if proposal.designs.empty:
        raise InputError(
            "every design that could be proposed is in the table already; "
            "widen the variables' ranges."
        )
    if len(proposal.designs) < count:
        text = f"only {len(proposal.designs)} new designs are left to propose"
        proposal.notes.append(Note("few_designs_left", text))
    return proposal


def _by_bayes(problem: Problem, table: Source, count: int, seed: int) -> Proposal:
    problem, runs = read_problem_runs(problem, table)
    space = problem.space
    solver = problem.system.solver
    assert isinstance(solver, OwnRuns)
    if len(runs.table.lines) + count > MAX_RUNS:
        raise InputError(
            f"{count} more runs would take the table past its limit of {MAX_RUNS:,} runs; "
            "remove some runs first."
        )
    if not problem.objectives or not space.variables or problem.system.statistics:
        raise InputError(
            "suggestions need [variables] and [objectives]. Each objective must be a result of one "
            "run, and not a statistic such as a mean or a percentile."
        )
    fixed = {name: value for name, value in solver.fixed.items() if name in runs.frame}
    for name, value in fixed.items():
        if not _is_always(runs.frame[name], value):
            raise InputError(
                f"{place_of(table)}: {name} is fixed, and some runs have another value; "
                "make it a variable."
            )

    designs = from_frame(runs.frame[list(space.names)])
    positions = [variable.encode(designs[variable.name]) for variable in space.variables]
    points = settled(space, np.column_stack(positions))
    scores = _scores(problem, solver, runs)
    finished = Scored(points[~runs.pending], scores.take(~runs.pending))
    rng = np.random.default_rng([seed, len(points)])
    chosen = next_runs(space, finished, points[runs.pending], count, rng)

    notes = runs.doubts + _caveats(problem, runs, scores, finished)
    proposed = to_frame(designs_at(space, chosen)).assign(**fixed)
    return Proposal(proposed, list(space.names), runs.table, runs.columns, runs.quantities, notes)


def _is_always(column: pd.Series, value: Any) -> bool:
    if isinstance(value, str):
        return bool((column == value).all())
    return bool(np.isclose(column, value, rtol=1e-6, atol=0).all())


def _scores(problem: Problem, solver: OwnRuns, runs: Runs) -> Scores:
    """Judge the table's results against the problem's objectives and constraints."""
    results = from_frame(runs.frame[list(solver.results)])
    recorded = Recorded(solver.given, solver.fixed, solver.results, results)
    replayed = replace(problem, system=replace(problem.system, solver=recorded))
    size = len(runs.frame)
    designs = from_frame(runs.frame[list(problem.space.names)])
    assessment = assess(replayed, designs, size, problem.judged)

    known = designs | assessment.table
    by_constraint = constraint_margins(problem, known, size)
    margins = np.column_stack([np.empty((size, 0)), *by_constraint.values()])
    return Scores(finite_costs(problem, known), assessment.violation, margins)


def _caveats(problem: Problem, runs: Runs, scores: Scores, finished: Scored) -> list[Note]:
    """Return a note if the earlier runs are a poor guide to the next ones."""
    if runs.done.sum() < MIN_SOLVED_RUNS:
        text = (
            f"fewer than {MIN_SOLVED_RUNS} runs have results, "
            "so the suggestions only fill the largest gaps between the runs"
        )
        return [Note("too_few_results", text)]
    if not (scores.violation == 0).any():
        text = (
            "no run so far meets the constraints, "
            "so the suggestions are the designs that are most likely to meet them"
        )
        return [Note("no_feasible_run", text)]
    pairs = zip(problem.objectives, predictable(problem.space, finished), strict=True)
    unpredictable = [name for name, is_predictable in pairs if not is_predictable]
    if not unpredictable:
        return []
    text = (
        f"the runs so far predict {', '.join(unpredictable)} no better than their mean, "
        "so the suggestions are guesses"
    )
    return [Note("unpredictable_objective", text)]
