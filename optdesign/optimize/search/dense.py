"""The default method: a global search in large batches, for models that cost microseconds a design.

Each generation breeds from an evenly thinned front (`Elite`) with a mix of moves that adapts to what succeeds
(`Breeder`). An enhancement that the others beat everywhere breeds less often. Where few designs turn out feasible,
some are projected onto the constraints. The search ends by polishing each objective's best design.
"""

from collections.abc import Generator

import moocore
import numpy as np

from optdesign.core.arrays import Array, Integers
from optdesign.optimize.search import grid
from optdesign.optimize.search.breeding import Breeder, Elite
from optdesign.optimize.search.pareto import extent, nondominated
from optdesign.optimize.search.projection import projected
from optdesign.optimize.search.task import Scored, Scores, Search, Task, side_by_side
from optdesign.problem.assessment import FAILED
from optdesign.problem.space import Branch

MOST_EVALUATIONS = 1_000_000  # with no budget given
_FEWEST = 30_000  # for a front; fewer would save only hundredths of a second
_ENUMERATE_UP_TO = 200_000
# A front has settled when a half more evaluations beat it by less than this share of its range; by objectives.
_SETTLED = (1e-6, 5e-4, 3e-3, 1.5e-2, 3e-2, 5e-2)
_COARSE, _BEATEN = (
    2,
    10,
)  # factors on that share: for a coarse task, and for an enhancement that is not on the front
_REST = 3  # generations that a beaten enhancement sits out
_POLISH_SHARE = 0.04  # of a budget
_POLISH_ROUNDS = 30
_FILLING = 800  # designs of each enhancement in a generation
_FEW = 4  # variables
_THIN = (
    0.15  # the share of a batch's solved designs that is feasible, below which some are projected
)


def search(task: Task) -> None:
    elites = [Elite(len(branch.variables), task.objectives) for branch in task.space.branches]
    searches = [
        grid.enumerate_all(branch)
        if grid.is_small(task, branch, _ENUMERATE_UP_TO / (50 if task.coarse else 1))
        else _Lane(task, branch, elite, elites, seed).search()
        for branch, elite, seed in zip(task.space.branches, elites, task.seeds(), strict=True)
    ]
    side_by_side(task, searches)


def search_each(task: Task) -> None:
    """Fill in every enhancement's own front, beaten or not, from the earlier designs, until the budget is spent."""

    def lane(branch: Branch, seed: int) -> Search:
        elite, breeder = (
            Elite(len(branch.variables), task.objectives),
            Breeder(branch, np.random.default_rng(seed)),
        )
        elite.admit(*task.earlier_in(branch))
        while len(elite.points) and branch.variables:
            points = breeder.offspring(elite, _FILLING)
            breeder.learn(elite.admit(points, (yield points)))

    side_by_side(task, list(map(lane, task.space.branches, task.seeds())))


class _Lane:
    """The search of one enhancement, with an eye on its rivals."""

    def __init__(
        self, task: Task, branch: Branch, elite: Elite, elites: list[Elite], seed: int
    ) -> None:
        rng = np.random.default_rng(seed)
        self._task, self._count, self._elite = task, len(branch.variables), elite
        self._rivals = [rival for rival in elites if rival is not elite]
        self._breeder = Breeder(branch, rng)
        self._budget = task.budget or MOST_EVALUATIONS
        self._watch = None if task.budget else _Watch(task, self._count, rng)
        self._nothing = np.empty((0, self._count))
        self._earlier = task.earlier_in(branch)
        self._movable = np.flatnonzero([variable.levels is None for variable in branch.variables])
        self._rng, self._thin = np.random.default_rng([seed, 1]), False

    def search(self) -> Search:
        lanes, proposed = len(self._rivals) + 1, len(self._earlier.points)
        if proposed:
            self._elite.admit(*self._earlier)
            room = (self._budget - self._task.spent()) // (2 * lanes)
            points = self._breeder.offspring(
                self._elite, min(self._batch_size(proposed), max(room, 8))
            )
        else:
            points = self._breeder.start(self._batch_size(0))
        while True:
            points, scores = yield from self._scored(points)
            proposed += len(points)
            self._breeder.learn(self._elite.admit(points, scores))
            if self._rivals:
                yield self._nothing  # so that every rival has its scores too before they are compared
            beaten = self._is_beaten()
            if self._watch and self._watch.settled(scores, proposed, _BEATEN if beaten else 1):
                break
            for _ in range(2 * _REST if beaten else 0):
                yield self._nothing
            room = int(self._budget * (1 - _POLISH_SHARE) - self._task.spent())
            if room < 1:
                break
            size = self._batch_size(
                proposed if beaten else max(proposed, self._task.spent() // min(lanes, 3))
            )
            points = self._breeder.offspring(self._elite, min(size, max(room // min(lanes, 2), 8)))
        yield from self._polish()

    def _scored(self, points: Array, *, every: bool = False) -> Generator[Array, Scores, Scored]:
        """A batch with its scores. If the feasible region is thin, some of the designs that miss it, or `every` one,
        give way to their projections."""
        scores = yield points
        solved = scores.violation < FAILED
        scarce = (
            len(self._movable) > 0
            and solved.any()
            and np.mean(scores.violation[solved] == 0) < _THIN
        )
        self._thin = self._thin or bool(scarce)
        if not (scarce or (every and self._thin)):
            return Scored(points, scores)
        # A projection takes a design for each variable and a few more, so this about doubles the batch's cost.
        count = len(points) if every else max(len(points) // (len(self._movable) + 3), 8)
        rows = self._rng.permutation(np.flatnonzero(solved & (scores.violation > 0)))[:count]
        points, scores = points.copy(), scores.take(np.arange(len(points)))
        points[rows], moved = yield from projected(points[rows], scores.take(rows), self._movable)
        scores.put(rows, moved)
        return Scored(points, scores)

    def _batch_size(self, spent: int) -> int:
        """Few variables need few generations, so batches grow fast. Many need many, as does a small budget."""
        lanes, few = len(self._rivals) + 1, self._count <= _FEW
        if self._task.coarse:
            size = min(max(spent // 4, 256), 1024)
        else:
            size = min(
                max(spent // 2, 1024 // min(lanes, 4))
                if few
                else max(spent // (4 * self._count), 256),
                8192,
            )
        generations = 6 if few and self._task.objectives > 1 else 8 + 2 * self._count
        return min(
            size, max(self._budget // (generations * (min(lanes, 2) if spent else lanes)), 8)
        )

    def _is_beaten(self) -> bool:
        """Whether the other enhancements dominate all of this one's front."""
        if not self._rivals:
            return False
        theirs = np.concatenate([rival.feasible_costs() for rival in self._rivals])
        return (
            len(theirs) > 0
            and not (
                nondominated(np.concatenate([theirs, self._elite.feasible_costs()])) >= len(theirs)
            ).any()
        )

    def _contested(self) -> Integers:
        """The objectives in which this enhancement is the best, or within a fiftieth of the range of it."""
        ours = self._elite.feasible_costs()
        everyone = np.concatenate([ours, *(rival.feasible_costs() for rival in self._rivals)])
        if len(everyone) == 0:
            return np.arange(self._task.objectives)
        low, span = extent(everyone)
        return np.flatnonzero(ours.min(axis=0, initial=np.inf) <= low + span / 50)

    def _polish(self) -> Search:
        """Close in on each objective's best design. A step is drawn around the size of the last one that helped."""
        elite, aims, budgeted = self._elite, self._contested(), self._watch is None
        if len(aims) == 0:
            return
        each = 16 if self._task.coarse else 48 + 8 * self._count
        each = int(np.clip(self._budget * _POLISH_SHARE / (4 * len(aims)), 4, each))
        reach, rounds = np.full(len(aims), 0.02), 0
        while budgeted or (
            rounds < _POLISH_ROUNDS and reach.max() > (1e-4 if self._task.coarse else 1e-6)
        ):
            best = elite.extremes()[aims]
            centres, records = elite.points[best], elite.costs[best, aims]
            points = self._breeder.around(np.repeat(centres, each, axis=0), np.repeat(reach, each))
            points, scores = yield from self._scored(points, every=True)
            for k, rows in enumerate(np.split(np.arange(len(points)), len(aims))):
                gain = np.where(
                    scores.violation[rows] == 0, records[k] - scores.costs[rows, aims[k]], 0.0
                )
                helped = gain.max() > 1e-9 * abs(records[k])
                reach[k] = (
                    np.abs(points[rows[gain.argmax()]] - centres[k]).max()
                    if helped
                    else reach[k] / 10
                )
            if (
                budgeted
            ):  # a converged one starts again from afar, so that the budget buys new designs
                reach = np.where(reach < 1e-7, 0.3, reach)
            elite.admit(points, scores)
            rounds += 1


class _Watch:
    """Decides when a front has stopped improving, by the additive epsilon between it and its earlier self."""

    def __init__(self, task: Task, variables: int, rng: np.random.Generator) -> None:
        surface = (
            task.objectives == 3 and len(task.space.variables) > 3
        )  # whose designs grow as 1 / tolerance²
        self._tolerance = _SETTLED[task.objectives - 1] * (
            _COARSE if task.coarse else 2 if surface else 1
        )
        self._fewest = (
            0 if task.coarse or task.objectives == 1 else _FEWEST / len(task.space.branches)
        )
        self._next = (200.0 if task.coarse else 500.0) * (variables + 1)
        self._front = np.empty((0, task.objectives))
        self._fresh: list[Array] = []
        self._nearest = self._nearest_before = np.inf
        self._rng = rng

    def settled(self, scores: Scores, proposed: int, leniency: float) -> bool:
        self._fresh.append(scores.costs[scores.violation == 0])
        self._nearest = min(self._nearest, scores.violation.min())
        if proposed < self._next:
            return False
        self._next = 1.45 * proposed
        before, everything = self._front, np.concatenate([self._front, *self._fresh])
        rows = nondominated(everything)
        self._front, self._fresh = everything[rows], []
        if len(rows) == 0:  # nothing is feasible: go on while the nearest miss comes nearer
            stuck = self._nearest > 0.999 * self._nearest_before
            self._nearest_before = self._nearest
            return bool(stuck and proposed > 5000)
        new = everything[rows[rows >= len(before)]]
        if len(before) == 0 or (proposed < self._fewest and leniency == 1):
            return False
        if len(new) == 0:
            return True
        low, span = extent(self._front)
        if len(rows) == 1:
            return bool(((before.min(axis=0) - low) <= _SETTLED[0] * leniency * np.abs(low)).all())
        sample = new[self._rng.integers(len(new), size=min(len(new), 300))]
        return (
            moocore.epsilon_additive((before - low) / span, ref=(sample - low) / span)
            < self._tolerance * leniency
        )
