"""The next best runs: a Gaussian process for each result, and the designs expected to add most to the front."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from optdesign.core.arrays import Array
from optdesign.core.fitting.gaussian import Prior, Process, Warp, fit_process, one_thread, warps_for
from optdesign.optimize.search.cube import are_new, features, latin, settled, snapped, spread_out
from optdesign.optimize.search.improvement import Gaps
from optdesign.optimize.search.pareto import fittest, nondominated
from optdesign.optimize.search.task import Scored, Task
from optdesign.problem.assessment import FAILED
from optdesign.problem.space import Space

BATCH = 4
_PRIOR = Prior(signal=(2.0, 1.0), length=(0.5, 1.2), noise=(1e-5, 0.8), prior_mean_offset=2.0)
_FAILURES = Prior(signal=(1.0, 0.5), length=(0.25, 0.7), noise=(0.02, 1.0))
_BEYOND = 0.7  # the front's range, by which the corner of the hypervolume lies past its worst
_SLACK = 0.002
_WARY, _BARRED = (
    1.0,
    1e4,
)  # standard deviations on the safe side of failing, and the penalty for fewer
FEWEST = 3  # designs that solved, to learn from
_DRAWN, _PARENTS, _BRED = 600, 12, 120
_STEPS = (0.2, 0.1, 0.05, 0.02, 0.01)


def search(task: Task) -> None:
    """Each batch is a function of the seed and of the designs before it, so a study goes on from what it stored."""
    space, budget = task.space, task.budget or 0
    runs = Scored(settled(space, task.earlier.points), task.earlier.scores)
    start, size = 0, min(BATCH * (len(space.variables) // BATCH + 2), max(budget // 2, BATCH))
    while start < budget:
        if missing := max(start + size - len(runs.points), 0):
            before = Scored(runs.points[:start], runs.scores.take(slice(0, start)))
            rng = np.random.default_rng([task.seed, start])
            points = next_runs(space, before, runs.points[:0], size, rng)
            points = points[are_new(points, runs.points)][:missing]
            points = np.vstack(
                [
                    points,
                    spread_out(space, np.vstack([runs.points, points]), missing - len(points), rng),
                ]
            )
            if not len(points):
                return
            runs = Scored(
                np.vstack([runs.points, points]), runs.scores.followed_by(task.score(points))
            )
        start += size
        size = max(BATCH, start // 15)  # a run then changes little, and fitting costs more


def next_runs(
    space: Space, runs: Scored, pending: Array, count: int, rng: np.random.Generator
) -> Array:
    """`count` new designs, to be run side by side with those `pending`; fewer, if the space has no more."""
    taken = np.vstack([runs.points, pending])
    if not len(taken):
        return latin(space, count, rng)
    if np.count_nonzero(runs.scores.violation < FAILED) < FEWEST:
        return spread_out(space, taken, count, rng)
    best = runs.points[fittest(runs.scores.costs, runs.scores.violation, _PARENTS)]
    with one_thread():
        outlook, chosen = _outlook(space, runs), pending
        for _ in range(count):
            outlook = outlook.expecting(chosen)
            chosen = _most_promising(outlook, best, taken, rng)
            taken = np.vstack([taken, chosen])
    return taken[len(runs.points) + len(pending) :]


def predictable(space: Space, runs: Scored) -> list[bool]:
    """For each objective, whether its process predicts runs that are left out better than their mean does."""
    solved = runs.scores.violation < FAILED
    inputs, each = features(space, runs.points[solved]), list(np.arange(solved.sum())[:, None])
    with one_thread():
        return [
            bool(
                np.mean(
                    (fit_process(inputs, cost, _PRIOR, warps_for(cost)).left_out(each) - cost) ** 2
                )
                < cost.var()
            )
            for cost in runs.scores.costs[solved].T
        ]


@dataclass(frozen=True)
class _Outlook:
    space: Space
    aims: list[Process]
    limits: list[Process]  # a design is feasible where each is at most zero
    failing: Process | None  # likewise, whether it solves
    costs: Array  # of the feasible designs
    floor: Array
    corner: Array

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps(self.costs, self.floor, self.corner)

    def promise(self, points: Array) -> Array:
        """The logarithm of the expected gain in hypervolume; until a design is feasible, of the chance of one."""
        inputs = features(self.space, points)
        promise = sum(
            (log_ndtr(limit.belief(inputs).standardised(0.0)) for limit in self.limits),
            np.zeros(len(points)),
        )
        if self.failing:
            # A failure teaches nothing about the results, so its region would stay tempting for ever.
            solves = self.failing.belief(inputs).standardised(0.0)
            promise += log_ndtr(solves) - _BARRED * (solves < _WARY)
        if not len(self.costs):
            return promise
        return promise + np.log(
            self._gaps.expected_gain([aim.belief(inputs) for aim in self.aims]) + 1e-300
        )

    def expecting(self, points: Array) -> "_Outlook":
        """As if these runs had come out as expected, so that the next is sought elsewhere."""
        if not len(points):
            return self
        inputs = features(self.space, points)
        feasible = np.all(
            [np.ones(len(points)), *(limit.median(inputs) <= 0 for limit in self.limits)], axis=0
        )
        costs = np.column_stack([aim.median(inputs) for aim in self.aims])[feasible]
        return replace(
            self,
            aims=[aim.believing(inputs) for aim in self.aims],
            limits=[limit.believing(inputs) for limit in self.limits],
            costs=np.vstack([self.costs, costs]),
        )


def _outlook(space: Space, runs: Scored) -> _Outlook:
    scores, inputs = runs.scores, features(space, runs.points)
    solved = scores.violation < FAILED

    def fitted(values: Array, *origins: float) -> Process:
        return fit_process(
            inputs[solved], values[solved], _PRIOR, warps_for(values[solved], origins)
        )

    # A margin is relative to its limit, so the quantity itself is zero at 1 or -1.
    limits = [
        fitted(margin, -1.0, 1.0) for margin in scores.margins.T if np.ptp(margin[solved]) > 0
    ]
    failing = (
        None
        if solved.all()
        else fit_process(inputs, np.where(solved, -1.0, 1.0), _FAILURES, [Warp()])
    )
    costs = scores.costs[scores.violation == 0]
    front = costs[nondominated(costs)] if len(costs) else scores.costs[solved]
    reach = np.maximum(_BEYOND * np.ptp(front, axis=0), 0.3 * scores.costs[solved].std(axis=0))
    corner = front.max(axis=0) + np.where(reach > 0, reach, 1.0)
    # A cost that has never been negative, such as a pressure drop, is not believed to go far below zero.
    floor = np.where(scores.costs[solved].min(axis=0) >= 0, -_SLACK * corner, -np.inf)
    return _Outlook(
        space, [fitted(cost, 0.0) for cost in scores.costs.T], limits, failing, costs, floor, corner
    )


def _most_promising(
    outlook: _Outlook, best: Array, taken: Array, rng: np.random.Generator
) -> Array:
    """One new design, or none: the best of random ones and the front's neighbours, refined in ever smaller steps."""

    def near(parents: Array, count: int, step: float) -> Array:
        starts = parents[rng.integers(len(parents), size=count)]
        moved = rng.random(starts.shape) < rng.uniform(0.2, 1.0, (count, 1))
        redrawn = rng.random(starts.shape) < 0.2 / starts.shape[1]  # or a choice would never change
        return np.where(
            redrawn, rng.random(starts.shape), starts + moved * rng.normal(0, step, starts.shape)
        )

    points, promise = taken[:0], np.empty(0)
    fresh = np.vstack(
        [rng.uniform(-0.05, 1.05, (_DRAWN // 2, taken.shape[1])), near(best, _DRAWN // 2, 0.25)]
    )
    for step in (*_STEPS, 0.0):
        fresh = snapped(outlook.space, fresh)
        fresh = fresh[are_new(fresh, taken)]
        if len(fresh):
            points, promise = (
                np.vstack([points, fresh]),
                np.concatenate([promise, outlook.promise(fresh)]),
            )
        if not len(points):
            return points
        order = np.argsort(-promise, kind="stable")[:_PARENTS]
        points, promise = points[order], promise[order]
        fresh = near(points, _BRED, step)
    return points[:1]
