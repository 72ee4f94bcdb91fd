"""The parents and the moves of the dense search."""

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask, Real
from optdesign.optimize.search.pareto import nondominated, one_per_cell, scaled
from optdesign.optimize.search.task import Scores
from optdesign.problem.space import Branch

_CELLS = (
    1,
    128,
    20,
    12,
    7,
    5,
)  # along each objective, by their number: a few hundred to a few thousand parents
_FEWEST = (
    48  # parents; a smaller front is topped up with the runners-up, which keeps the search global
)

_DIFFERENCE, _NEIGHBOURS, _SPARSE, _CROSS, _ANYWHERE = range(5)
_LEAST_SHARE = np.array([0.1, 0.1, 0.1, 0.05, 0.03])
_STEPS = np.geomspace(1e-3, 0.5, 7)


class Elite:
    """The designs worth breeding from: an even spread of the front, in order along it."""

    def __init__(self, variables: int, objectives: int) -> None:
        self.points, self.costs, self.violation = (
            np.empty((0, variables)),
            np.empty((0, objectives)),
            np.empty(0),
        )

    def admit(self, points: Array, scores: Scores) -> Integers:
        """Merge a scored batch. Returns which of its rows were kept."""
        old = len(self.points)
        costs, violation = (
            np.concatenate([self.costs, scores.costs]),
            np.concatenate([self.violation, scores.violation]),
        )
        feasible = np.flatnonzero(violation == 0)
        keep: Integers = feasible[nondominated(costs[feasible])]
        if len(keep) > _FEWEST:
            unit = scaled(costs[keep])
            keep = keep[
                np.concatenate(
                    [one_per_cell(unit, _CELLS[costs.shape[1] - 1]), unit.argmin(axis=0)]
                )
            ]
        else:
            keep = _topped_up(keep, feasible, costs, violation)
        self.points = np.concatenate([self.points, points])[keep]
        self.costs, self.violation = costs[keep], violation[keep]
        return keep[keep >= old] - old

    def feasible_costs(self) -> Array:
        return self.costs[self.violation == 0]

    def extremes(self) -> Integers:
        """The row that is best in each objective; the nearest miss, if none is feasible."""
        least = self.violation == self.violation.min()
        return np.where(least[:, None], self.costs, np.inf).argmin(axis=0)


def _topped_up(front: Integers, feasible: Integers, costs: Array, violation: Array) -> Integers:
    """A small front, then the feasible rows closest behind it, then the nearest misses."""
    others = np.setdiff1d(feasible, front, assume_unique=True)
    if len(others):
        # By rank in each objective, which no outlier distorts; equal costs count once, or a plateau would fill it.
        ranks = np.column_stack(
            [np.unique(column, return_inverse=True)[1] for column in costs[feasible].T]
        )
        ours, theirs = (
            ranks[np.searchsorted(feasible, front)],
            ranks[np.searchsorted(feasible, others)],
        )
        behind = (theirs[:, None, :] - ours[None, :, :]).min(axis=2).max(axis=1)
        others = (
            others[np.unique(behind, return_index=True)[1]]
            if costs.shape[1] == 1
            else others[np.argsort(behind)]
        )
    missed = np.flatnonzero(violation > 0)
    return np.concatenate([front, others, missed[np.argsort(violation[missed])]])[:_FEWEST]


class Breeder:
    """Proposes designs, and shifts its effort to the moves and step sizes whose designs are kept."""

    def __init__(self, branch: Branch, rng: np.random.Generator) -> None:
        self._rng, self._count = rng, len(branch.variables)
        self._least_step = np.array(
            [1 / (variable.levels or np.inf) for variable in branch.variables]
        )
        self._move_merit, self._step_merit = np.ones(len(_LEAST_SHARE)), np.ones(len(_STEPS))
        self._moves = self._steps = np.empty(0, dtype=np.intp)

    def start(self, size: int) -> Array:
        """A Latin hypercube that overhangs the cube, so that its faces, where fronts often lie, get designs too."""
        strata = self._rng.permuted(np.tile(np.arange(size), (self._count, 1)), axis=1).T
        overhang = np.where(self._least_step > 0, 0.0, 0.5 / (self._count + 1))
        overhang = np.minimum(overhang, 0.02 if self._count == 1 else 1.0)
        return np.clip(
            (strata + self._rng.random(strata.shape)) / size * (1 + 2 * overhang) - overhang, 0, 1
        )

    def offspring(self, elite: Elite, size: int) -> Array:
        rng, parents, count = self._rng, elite.points, self._count
        share = _LEAST_SHARE + (1 - _LEAST_SHARE.sum()) * self._move_merit / self._move_merit.sum()
        ends = np.round(np.cumsum(share) * size).astype(int)
        self._moves = np.repeat(np.arange(len(share)), np.diff(ends, prepend=0))
        rows = [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]
        first, second, third = rng.integers(len(parents), size=(3, size))
        children = parents[first]

        # Along the difference of two parents, which follows the front's own directions and shrinks with it.
        some = rows[_DIFFERENCE]
        children[some] += rng.random((len(first[some]), 1)) ** 2 * (
            parents[second[some]] - parents[third[some]]
        )
        # Between and beyond two neighbours on the front, which fills its gaps.
        some = rows[_NEIGHBOURS]
        beside = np.clip(
            first[some] + second[some] % 6 - 3 + (second[some] % 6 >= 3), 0, len(parents) - 1
        )
        children[some] += rng.uniform(-0.75, 1.0, (len(beside), 1)) * (
            parents[beside] - children[some]
        )
        # Variables from two parents, which joins what each has got right.
        some = rows[_CROSS]
        children[some] = np.where(
            rng.random(children[some].shape) < 0.5, children[some], parents[second[some]]
        )
        # A few variables moved, by a step of adaptive size.
        some = rows[_SPARSE]
        chance = np.cumsum(0.3 / len(_STEPS) + 0.7 * self._step_merit / self._step_merit.sum())
        self._steps = np.searchsorted(chance[:-1], rng.random(len(first[some])))
        children[some] = self._moved(children[some], _STEPS[self._steps, None], 1.5 / count)
        # One variable or all of them drawn afresh, which finds what the front does not lead to.
        some = rows[_ANYWHERE]
        afresh = self._some(children[some].shape, 0.0) | (third[some, None] % 2 == 0)
        children[some] = np.where(afresh, rng.random(afresh.shape), children[some])
        return np.clip(children, 0, 1, out=children)

    def around(self, centres: Array, reach: Array) -> Array:
        """Designs near the centres, with steps from a tenth of their reach to a few times it."""
        steps = reach[:, None] * 10 ** self._rng.uniform(-1, 0.6, (len(centres), 1))
        return np.clip(self._moved(centres, steps, self._rng.random((len(centres), 1))), 0, 1)

    def learn(self, kept: Integers) -> None:
        if len(self._moves):
            self._move_merit = _updated(self._move_merit, self._moves, self._moves[kept])
            sparse = kept[self._moves[kept] == _SPARSE] - np.searchsorted(self._moves, _SPARSE)
            self._step_merit = _updated(self._step_merit, self._steps, self._steps[sparse])

    def _some(self, shape: tuple[int, ...], chance: Real) -> Mask:
        """A mask that holds each variable with this chance, and at least one in each row."""
        mask = self._rng.random(shape) < chance
        mask[np.arange(shape[0]), self._rng.integers(shape[1], size=shape[0])] = True
        return mask

    def _moved(self, points: Array, steps: Array, chance: Real) -> Array:
        steps = np.maximum(
            steps, 0.7 * self._least_step
        )  # a discrete variable has to reach its next level
        return points + self._some(points.shape, chance) * steps * self._rng.standard_normal(
            points.shape
        )


def _updated(merit: Array, tried: Integers, kept: Integers) -> Array:
    """A running mean of each option's rate of success, relative to the others'."""
    rate = (np.bincount(kept, minlength=len(merit)) + 0.1) / (
        np.bincount(tried, minlength=len(merit)) + 5
    )
    return 0.6 * merit + 0.4 * rate / rate.mean()
