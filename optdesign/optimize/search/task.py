"""What a search method is given, and the loop that runs one search per enhancement side by side."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, PerDesign, Rows
from optdesign.core.errors import InputError, OptDesignError
from optdesign.core.tables import Table
from optdesign.optimize.search.pareto import fittest
from optdesign.problem.assessment import assess, margin_names
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.function import exception_text
from optdesign.problem.space import Branch, Space

FAILED_COST = (
    1e30  # stands for the objectives of a design that did not solve: no library survives NaN
)


@dataclass(frozen=True)
class Scores(PerDesign):
    costs: Array  # designs by objectives; less is better, and all are finite
    violation: Array  # zero where the design is feasible
    margins: Array  # designs by the ends of constraints; positive where one is broken

    def put(self, rows: Rows, part: "Scores") -> None:
        self.costs[rows], self.violation[rows], self.margins[rows] = (
            part.costs,
            part.violation,
            part.margins,
        )

    def followed_by(self, other: "Scores") -> "Scores":
        return Scores(
            *(
                np.concatenate(pair)
                for pair in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )


class Scored(NamedTuple):
    points: Array
    scores: Scores


class Finished(Exception):
    """Raised through a method by `Task.score`, when the budget is spent or no new design is being proposed."""


# A search of one branch yields points of that branch's unit cube, and is sent their scores. It may yield none.
Search = Generator[Array, Scores, None]


@dataclass(frozen=True)
class Task:
    """A method must be a function of this alone: a study is resumed by running it again on the stored scores."""

    space: Space
    objectives: int
    budget: int | None  # distinct designs; None asks the method to stop when it has converged
    seed: int
    score: Callable[[Array], Scores]  # of points of the whole cube
    spent: Callable[[], int]
    earlier: Scored  # the designs of a study that is being extended, to go on from; otherwise none
    coarse: bool = False  # each design costs dozens of solves, so a rougher front is enough

    def seeds(self) -> list[int]:
        """One for each branch."""
        stage = (
            (len(self.earlier.points),) if len(self.earlier.points) else ()
        )  # or it would draw the same again
        sequence = np.random.SeedSequence(self.seed, spawn_key=stage)
        return [int(seed) + 1 for seed in sequence.generate_state(len(self.space.branches)) >> 1]

    def earlier_in(self, branch: Branch, most: int | None = None) -> Scored:
        """Those of the earlier designs that belong to a branch, in its own cube; the best, if `most` is given."""
        points, scores = self.earlier
        rows: Integers = np.flatnonzero(branch.holds(points))
        if most is not None:
            rows = rows[fittest(scores.costs[rows], scores.violation[rows], most)]
        return Scored(points[rows][:, branch.columns], scores.take(rows))


@contextmanager
def refusal(method: str) -> Iterator[None]:
    """Around a call into a library's method, which may raise anything where it does not suit a problem."""
    try:
        yield
    except (OptDesignError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{method} cannot take this problem ({exception_text(error)}); choose another method."
        ) from error


def finite_costs(problem: Problem, table: Table) -> Array:
    costs = problem.costs(table)
    return np.where(np.isfinite(costs), costs, FAILED_COST)


def score_points(problem: Problem, points: Array) -> tuple[Array, Array]:
    """The costs of points of the cube and the margin of each constraint, for a library that runs its own search."""
    designs = problem.space.decode(points)
    found = assess(problem, designs, len(points), problem.judged)
    margins = np.column_stack([found.margins[name] for name in margin_names(problem)])
    return finite_costs(problem, designs | found.table), margins


def side_by_side(task: Task, searches: Sequence[Search]) -> None:
    """Run each branch's search, scoring their proposals in one batch, until all have ended."""
    replies = [
        (branch, search, next(search, None))
        for branch, search in zip(task.space.branches, searches, strict=True)
    ]
    while asked := [
        (branch, search, points) for branch, search, points in replies if points is not None
    ]:
        if not any(len(points) for _, _, points in asked):
            answers = [task.earlier.scores.take(slice(0, 0))] * len(asked)
        elif len(asked) == 1:
            answers = [task.score(asked[0][0].embed(asked[0][2]))]
        else:
            # Dealt in turn, so that a budget which ends within the batch is shared fairly.
            order = np.argsort(
                np.concatenate([np.arange(len(points)) for _, _, points in asked]), kind="stable"
            )
            scores = task.score(
                np.concatenate([branch.embed(points) for branch, _, points in asked])[order]
            )
            back = np.empty_like(order)
            back[order] = np.arange(len(order))
            ends = np.cumsum([len(points) for _, _, points in asked])
            answers = [scores.take(rows) for rows in np.split(back, ends[:-1])]
        replies = [
            (branch, search, _reply(search, answer))
            for (branch, search, _), answer in zip(asked, answers, strict=True)
        ]


def _reply(search: Search, scores: Scores) -> Array | None:
    try:
        return search.send(scores)
    except StopIteration:
        return None
