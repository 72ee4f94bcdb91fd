"""Many small searches by differential evolution, which share their batches.

Each search looks for one best design. All use the same random numbers. So no search depends on the
others, and neighbouring searches give smooth curves.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.optimize.search.breeding import Breeder
from optdesign.problem.space import Branch

# Returns the cost and the violation of points of the cube, given the search that each belongs to.
Score = Callable[[Array, Integers], tuple[Array, Array]]

_FIRST_POINTS_PER_VARIABLE = 24
_CROSSOVER_CHANCE = 0.9
_CHANCE_TO_LAND_ON_BOUND = 0.4
# A search has converged if its better half agrees in position or in cost.
_POSITION_TOLERANCE = 3e-4  # of a variable's range
_COST_TOLERANCE = 1e-8  # relative
# A search has stalled if several generations bring smaller relative gains than these.
_LEAST_COST_GAIN = 1e-5
_LEAST_VIOLATION_GAIN = 1e-2
_INFEASIBLE_COST = 1e300
_NEAR_BOUND = (1e-3, 1e-2)  # of a variable's range


class Best(NamedTuple):
    """For each search, its best point or its nearest miss."""

    points: Array
    cost: Array
    violation: Array


class _Populations(NamedTuple):
    """The members of several searches. The first axis is the search, and the second the member."""

    points: Array
    cost: Array
    violation: Array

    def of(self, searches: Integers) -> "_Populations":
        """Return a copy of the populations of some searches."""
        return _Populations(self.points[searches], self.cost[searches], self.violation[searches])

    def ranking(self) -> Integers:
        """Return each search's members, in order of violation and then of cost."""
        return np.lexsort((self.cost, self.violation))

    def leaders(self, count: int) -> "_Populations":
        """Return the best `count` members of each search, best first."""
        searches = np.arange(len(self.points))[:, None]
        chosen = (searches, self.ranking()[:, :count])
        return _Populations(self.points[chosen], self.cost[chosen], self.violation[chosen])

    def joined_with(self, other: "_Populations") -> "_Populations":
        """Return the members of both, search by search."""
        return _Populations(
            np.hstack([self.points, other.points]),
            np.hstack([self.cost, other.cost]),
            np.hstack([self.violation, other.violation]),
        )

    def select(self, searches: Integers, trials: "_Populations") -> None:
        """Replace each member of these searches by its trial, unless the trial is worse."""
        old = self.of(searches)
        is_nearer = trials.violation < old.violation
        is_no_dearer = (trials.violation == old.violation) & (trials.cost <= old.cost)
        wins = is_nearer | is_no_dearer
        self.points[searches] = np.where(wins[..., None], trials.points, old.points)
        self.cost[searches] = np.where(wins, trials.cost, old.cost)
        self.violation[searches] = np.minimum(trials.violation, old.violation)


class _Record(NamedTuple):
    """Each search's least feasible cost and least violation, after one generation."""

    cost: Array
    violation: Array


def best_of_each(branch: Branch, count: int, score: Score) -> Best:
    """Run `count` searches of one branch, and return the best point of each."""
    rng = np.random.default_rng(1)
    variables = len(branch.variables)
    searches = np.arange(count)
    if variables == 0:
        return _best(_scored(np.empty((count, 1, 0)), searches, score))

    size = 6 + 4 * variables
    if any(variable.levels for variable in branch.variables):  # steps make more local optima
        size *= 2
    first_points = Breeder(branch, rng).start(_FIRST_POINTS_PER_VARIABLE * variables)
    populations = _scored(np.tile(first_points, (count, 1, 1)), searches, score).leaders(size)
    _evolve(populations, score, rng)

    on_bounds = _scored(_moved_onto_bounds(populations.leaders(1).points), searches, score)
    return _best(populations.joined_with(on_bounds))


def _scored(points: Array, searches: Integers, score: Score) -> _Populations:
    count, size, variables = points.shape
    cost, violation = score(points.reshape(count * size, variables), np.repeat(searches, size))
    return _Populations(points, cost.reshape(-1, size), violation.reshape(-1, size))


def _best(populations: _Populations) -> Best:
    leader = populations.leaders(1)
    return Best(leader.points[:, 0], leader.cost[:, 0], leader.violation[:, 0])


def _evolve(populations: _Populations, score: Score, rng: np.random.Generator) -> None:
    """Improve the populations in place, until each has converged or stalled."""
    count, size, variables = populations.points.shape
    max_generations = 30 + 30 * variables
    patience = size // 2 + 1  # generations
    active = np.arange(count)
    history = []
    for _ in range(max_generations):
        trials = _trial_points(populations.of(active), rng)
        populations.select(active, _scored(trials, active, score))
        history.append(_record_of(populations))

        is_finished = _has_converged(populations.of(active).leaders(size // 2))
        if len(history) > patience:
            is_finished |= _has_stalled(history[-1], history[-1 - patience])[active]
        active = active[~is_finished]
        if len(active) == 0:
            break


def _trial_points(populations: _Populations, rng: np.random.Generator) -> Array:
    """Return a trial point for each member.

    Half of them start from the best member, and half from any member. Each then moves along the
    difference of two other members.
    """
    points = populations.points
    count, size, variables = points.shape
    shuffled = rng.permuted(np.tile(np.arange(size), (size, 1)), axis=1)
    first, second, third = shuffled.T[:3]
    best = points[np.arange(count), populations.ranking()[:, 0]]
    starts_from_best = rng.random((size, 1)) < 0.5
    start = np.where(starts_from_best, best[:, None], points[:, first])
    weight = rng.uniform(0.4, 1.0, (size, 1))
    mutant = start + weight * (points[:, second] - points[:, third])

    is_crossed = rng.random((size, variables)) < _CROSSOVER_CHANCE
    is_crossed[np.arange(size), rng.integers(variables, size=size)] = True

    # Most points stop half way to a bound that they would pass. If all members landed on the bound,
    # none could leave it again.
    lands_on_bound = rng.random((size, 1)) < _CHANCE_TO_LAND_ON_BOUND
    clipped = mutant.clip(0, 1)
    bounded = np.where(lands_on_bound, clipped, (clipped + start) / 2)
    mutant = np.where((mutant < 0) | (mutant > 1), bounded, mutant)
    return np.where(is_crossed, mutant, points)


def _moved_onto_bounds(points: Array) -> Array:
    """Return copies of each point, with the variables that are near a bound put on that bound."""
    copies = []
    for gap in _NEAR_BOUND:
        is_near_bound = abs(points - 0.5) > 0.5 - gap
        copies.append(np.where(is_near_bound, points.round(), points))
    return np.concatenate(copies, axis=1)


def _record_of(populations: _Populations) -> _Record:
    feasible_cost = np.where(populations.violation == 0, populations.cost, _INFEASIBLE_COST)
    return _Record(feasible_cost.min(axis=1), populations.violation.min(axis=1))


def _has_converged(leaders: _Populations) -> Mask:
    all_feasible = leaders.violation.max(axis=1, keepdims=True) == 0
    measure = np.where(all_feasible, leaders.cost, leaders.violation)
    are_level = np.ptp(measure, axis=1) <= _COST_TOLERANCE * np.abs(measure).min(axis=1)
    are_close = np.ptp(leaders.points, axis=1).max(axis=1) < _POSITION_TOLERANCE
    return are_level | are_close


def _has_stalled(now: _Record, before: _Record) -> Mask:
    is_cheaper = before.cost - now.cost > _LEAST_COST_GAIN * abs(now.cost)
    is_nearer = before.violation - now.violation > _LEAST_VIOLATION_GAIN * abs(now.violation)
    return ~is_cheaper & ~is_nearer
