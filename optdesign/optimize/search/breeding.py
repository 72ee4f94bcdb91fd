"""The parents of the dense search, and the moves that make new designs from them."""

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask, Real
from optdesign.optimize.search.pareto import nondominated, one_per_cell, scaled
from optdesign.optimize.search.task import Scores
from optdesign.problem.space import Branch

# Grid cells along each objective, by the number of objectives. They leave from a few hundred to a
# few thousand parents.
_CELLS = {1: 1, 2: 128, 3: 20, 4: 12, 5: 7, 6: 5}
# A smaller front is filled up with the next best designs, which keeps the search global.
_MIN_PARENTS = 48

# The moves, and the least share of a batch that each of them gets.
_DIFFERENCE, _NEIGHBOURS, _MUTATION, _CROSSOVER, _REDRAW = range(5)
_LEAST_SHARE = np.array([0.1, 0.1, 0.1, 0.05, 0.03])

_NEIGHBOUR_OFFSETS = np.array([-3, -2, -1, 1, 2, 3])  # in places along the front
_STEP_SIZES = np.geomspace(1e-3, 0.5, 7)  # of a mutation, as shares of a variable's range
_MUTATED_VARIABLES = 1.5  # on average, besides the one variable that always changes
_LEAST_DISCRETE_STEP = 0.7  # in levels, so that a discrete variable can reach its next level
_MAX_OVERHANG_OF_ONE_VARIABLE = 0.02


class Elite:
    """The designs to breed from: an even spread of the front, in order along it."""

    def __init__(self, variables: int, objectives: int) -> None:
        self.points = np.empty((0, variables))
        self.costs = np.empty((0, objectives))
        self.violation = np.empty(0)

    def admit(self, points: Array, scores: Scores) -> Integers:
        """Merge a scored batch into the elite, and return the batch's rows that survive."""
        old_size = len(self.points)
        costs = np.concatenate([self.costs, scores.costs])
        violation = np.concatenate([self.violation, scores.violation])
        survivors = _survivors(costs, violation)
        self.points = np.concatenate([self.points, points])[survivors]
        self.costs = costs[survivors]
        self.violation = violation[survivors]
        return survivors[survivors >= old_size] - old_size

    def feasible_costs(self) -> Array:
        """Return the costs of the feasible designs."""
        return self.costs[self.violation == 0]

    def extremes(self) -> Integers:
        """Return the best feasible row in each objective, or the nearest miss if there is none."""
        has_least_violation = self.violation == self.violation.min()
        return np.where(has_least_violation[:, None], self.costs, np.inf).argmin(axis=0)


def _survivors(costs: Array, violation: Array) -> Integers:
    """Return the rows that become parents.

    A large front is thinned on a grid, and keeps its best row in each objective. A small front is
    followed by the feasible rows closest behind it, and then by the nearest misses.
    """
    feasible = np.flatnonzero(violation == 0)
    front = feasible[nondominated(costs[feasible])]
    if len(front) > _MIN_PARENTS:
        scaled_costs = scaled(costs[front])
        spread = one_per_cell(scaled_costs, _CELLS[costs.shape[1]])
        extremes = scaled_costs.argmin(axis=0)
        return front[np.concatenate([spread, extremes])]
    runners_up = _runners_up(front, feasible, costs)
    infeasible = np.flatnonzero(violation > 0)
    nearest_misses = infeasible[np.argsort(violation[infeasible])]
    return np.concatenate([front, runners_up, nearest_misses])[:_MIN_PARENTS]


def _runners_up(front: Integers, feasible: Integers, costs: Array) -> Integers:
    """Return the feasible rows that are not on the front, the closest to it first."""
    dominated = np.setdiff1d(feasible, front, assume_unique=True)
    if len(dominated) == 0:
        return dominated
    # The distance is measured in ranks, which an outlier does not distort.
    ranks = np.column_stack([_ranks(column) for column in costs[feasible].T])
    front_ranks = ranks[np.searchsorted(feasible, front)]
    dominated_ranks = ranks[np.searchsorted(feasible, dominated)]
    gaps = dominated_ranks[:, None, :] - front_ranks[None, :, :]
    ranks_behind = gaps.min(axis=2).max(axis=1)
    if costs.shape[1] == 1:  # equal costs count once, or a plateau would fill the elite
        _, order = np.unique(ranks_behind, return_index=True)
    else:
        order = np.argsort(ranks_behind)
    return dominated[order]


def _ranks(values: Array) -> Integers:
    """Return each value's rank among the distinct values."""
    _, ranks = np.unique(values, return_inverse=True)
    return ranks


class Breeder:
    """Proposes designs, and learns to prefer the moves whose designs survive."""

    def __init__(self, branch: Branch, rng: np.random.Generator) -> None:
        self._rng = rng
        self._variables = len(branch.variables)
        levels = np.array([variable.levels or np.inf for variable in branch.variables])
        self._level_width = 1 / levels  # zero for a continuous variable
        self._move_merit = np.ones(len(_LEAST_SHARE))
        self._moves: Integers = np.empty(0, dtype=np.intp)  # of each child in the last batch

    def start(self, size: int) -> Array:
        """Return the first points: a Latin hypercube that overhangs the cube and is clipped to it.

        Fronts often lie on the cube's faces, and in this way the faces get designs too.
        """
        ordered = np.tile(np.arange(size), (self._variables, 1))
        strata = self._rng.permuted(ordered, axis=1).T
        hypercube = (strata + self._rng.random(strata.shape)) / size
        is_discrete = self._level_width > 0
        overhang = np.where(is_discrete, 0.0, 0.5 / (self._variables + 1))
        if self._variables == 1:
            overhang = np.minimum(overhang, _MAX_OVERHANG_OF_ONE_VARIABLE)
        return np.clip(hypercube * (1 + 2 * overhang) - overhang, 0, 1)

    def offspring(self, elite: Elite, size: int) -> Array:
        """Return `size` children of the elite. Each is made by one of the five moves."""
        parents = elite.points
        rows_of_move = self._share_out_moves(size)
        first, second, third = self._rng.integers(len(parents), size=(3, size))
        children = parents[first]

        rows = rows_of_move[_DIFFERENCE]
        children[rows] += self._along_difference(parents[second[rows]], parents[third[rows]])

        rows = rows_of_move[_NEIGHBOURS]
        offsets = _NEIGHBOUR_OFFSETS[second[rows] % len(_NEIGHBOUR_OFFSETS)]
        neighbours = np.clip(first[rows] + offsets, 0, len(parents) - 1)
        children[rows] += self._towards_neighbour(children[rows], parents[neighbours])

        rows = rows_of_move[_CROSSOVER]
        children[rows] = self._crossed(children[rows], parents[second[rows]])

        rows = rows_of_move[_MUTATION]
        children[rows] = self._mutated(children[rows])

        rows = rows_of_move[_REDRAW]
        children[rows] = self._redrawn(children[rows], entirely=third[rows] % 2 == 0)
        return np.clip(children, 0, 1, out=children)

    def around(self, centres: Array, reach: Array) -> Array:
        """Return a point near each centre. Steps run from a tenth of its reach to four times it."""
        shape = (len(centres), 1)
        steps = reach[:, None] * 10 ** self._rng.uniform(-1, 0.6, shape)
        chance = self._rng.random(shape)
        return np.clip(self._perturbed(centres, steps, chance), 0, 1)

    def learn(self, survivors: Integers) -> None:
        """Reward the moves that made these rows of the last batch of offspring."""
        if len(self._moves) == 0:
            return
        successful_moves = self._moves[survivors]
        self._move_merit = _updated_merit(self._move_merit, self._moves, successful_moves)

    def _share_out_moves(self, size: int) -> list[slice]:
        """Divide a batch among the moves by their merit, and return the rows of each move."""
        free_share = 1 - _LEAST_SHARE.sum()
        share = _LEAST_SHARE + free_share * self._move_merit / self._move_merit.sum()
        ends = np.round(np.cumsum(share) * size).astype(int)
        counts = np.diff(ends, prepend=0)
        self._moves = np.repeat(np.arange(len(share)), counts)
        return [slice(end - count, end) for end, count in zip(ends, counts, strict=True)]

    def _along_difference(self, heads: Array, tails: Array) -> Array:
        """Return steps along the difference of two parents.

        Such steps follow the front's own directions, and shrink as the parents converge.
        """
        share = self._rng.random((len(heads), 1)) ** 2
        return share * (heads - tails)

    def _towards_neighbour(self, points: Array, neighbours: Array) -> Array:
        """Return steps towards a neighbour on the front, or away from it. They fill its gaps."""
        share = self._rng.uniform(-0.75, 1.0, (len(points), 1))
        return share * (neighbours - points)

    def _crossed(self, points: Array, mates: Array) -> Array:
        """Take each variable from either parent, which joins the good values of both."""
        from_first = self._rng.random(points.shape) < 0.5
        return np.where(from_first, points, mates)

    def _mutated(self, points: Array) -> Array:
        """Move a few variables. Each point gets a step size at random."""
        steps = self._rng.choice(_STEP_SIZES, size=(len(points), 1))
        return self._perturbed(points, steps, _MUTATED_VARIABLES / self._variables)

    def _redrawn(self, points: Array, entirely: Mask) -> Array:
        """Draw one variable at random, or all of them in the rows `entirely`.

        This finds regions to which the front does not lead.
        """
        is_redrawn = self._pick_variables(points.shape, 0.0) | entirely[:, None]
        return np.where(is_redrawn, self._rng.random(points.shape), points)

    def _perturbed(self, points: Array, steps: Array, chance: Real) -> Array:
        """Add normal noise to some variables. `steps` is its standard deviation."""
        steps = np.maximum(steps, _LEAST_DISCRETE_STEP * self._level_width)
        is_moved = self._pick_variables(points.shape, chance)
        return points + is_moved * steps * self._rng.standard_normal(points.shape)

    def _pick_variables(self, shape: tuple[int, ...], chance: Real) -> Mask:
        """Return a mask that picks each variable with this chance, and at least one in each row."""
        count, variables = shape
        is_picked = self._rng.random(shape) < chance
        is_picked[np.arange(count), self._rng.integers(variables, size=count)] = True
        return is_picked


def _updated_merit(merit: Array, tried: Integers, successful: Integers) -> Array:
    """Return a running mean of each move's rate of success, relative to the mean rate."""
    # The small additions give a rate to a move that was not tried.
    successes = np.bincount(successful, minlength=len(merit)) + 0.1
    trials = np.bincount(tried, minlength=len(merit)) + 5
    rate = successes / trials
    return 0.6 * merit + 0.4 * rate / rate.mean()
