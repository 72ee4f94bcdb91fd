"""Deciding when the dense search has converged, if no budget is given."""

import moocore
import numpy as np

from optdesign.core.arrays import Array
from optdesign.optimize.search.pareto import extent, nondominated
from optdesign.optimize.search.task import Scores, Task

# A front has converged if it has gained less than this share of its range since the last check.
# The key is the number of objectives.
_TOLERANCE = {1: 1e-6, 2: 5e-4, 3: 3e-3, 4: 1.5e-2, 5: 3e-2, 6: 5e-2}
# Factors on the tolerance.
_COARSE_FACTOR = 2
_SURFACE_FACTOR = 2  # the designs that cover a surface grow as 1 / tolerance²
_DOMINATED_FACTOR = 10  # for an enhancement that is not on the common front

# Designs before the first check: this many for each variable, and as many again.
_FIRST_CHECK = 500.0
_FIRST_COARSE_CHECK = 200.0
_CHECK_GROWTH = 1.45  # the factor by which the designs grow from one check to the next
_MIN_DESIGNS = 30_000  # for a front; fewer would save only hundredths of a second
_MIN_DESIGNS_IF_INFEASIBLE = 5000
_STALLED_VIOLATION = 0.999  # of the least violation at the last check
_SAMPLE_SIZE = 300  # new designs that are compared with the earlier front


class StoppingRule:
    """Decides when one enhancement's front has stopped improving.

    The measure is the additive epsilon indicator between the front and the front at the last check.
    """

    def __init__(self, task: Task, variables: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._tolerance = _TOLERANCE[task.objectives]
        self._min_designs = 0.0
        if task.coarse:
            self._tolerance *= _COARSE_FACTOR
            self._next_check = _FIRST_COARSE_CHECK * (variables + 1)
        else:
            self._next_check = _FIRST_CHECK * (variables + 1)
            if task.objectives == 3 and len(task.space.variables) > 3:
                self._tolerance *= _SURFACE_FACTOR
            if task.objectives > 1:
                self._min_designs = _MIN_DESIGNS / len(task.space.branches)

        self._front = np.empty((0, task.objectives))
        self._unchecked_costs: list[Array] = []
        self._least_violation = np.inf
        self._least_violation_at_last_check = np.inf

    def is_met(self, scores: Scores, proposed: int, is_dominated: bool) -> bool:
        """Record a batch, and return whether the search should stop.

        `proposed` counts the enhancement's designs so far. `is_dominated` says whether the other
        enhancements dominate all of them.
        """
        self._unchecked_costs.append(scores.costs[scores.violation == 0])
        self._least_violation = min(self._least_violation, scores.violation.min())
        if proposed < self._next_check:
            return False
        self._next_check = _CHECK_GROWTH * proposed

        old_front = self._front
        additions = self._update_front()
        if len(self._front) == 0:
            return self._has_violation_stalled() and proposed > _MIN_DESIGNS_IF_INFEASIBLE
        if len(old_front) == 0:
            return False
        if is_dominated:
            return self._is_gain_small(old_front, additions, _DOMINATED_FACTOR)
        if proposed < self._min_designs:
            return False
        return self._is_gain_small(old_front, additions, 1)

    def _update_front(self) -> Array:
        """Merge the unchecked designs into the front. Return the costs of those that join it."""
        old_size = len(self._front)
        costs = np.concatenate([self._front, *self._unchecked_costs])
        rows = nondominated(costs)
        self._front = costs[rows]
        self._unchecked_costs = []
        return costs[rows[rows >= old_size]]

    def _has_violation_stalled(self) -> bool:
        """Return whether the nearest miss has come no nearer since the last check."""
        threshold = _STALLED_VIOLATION * self._least_violation_at_last_check
        self._least_violation_at_last_check = self._least_violation
        return bool(self._least_violation > threshold)

    def _is_gain_small(self, old_front: Array, additions: Array, factor: float) -> bool:
        if len(additions) == 0:
            return True
        best, span = extent(self._front)
        if len(self._front) == 1:  # one design has no range, so the gain is relative to its cost
            gain = old_front.min(axis=0) - best
            return bool((gain <= _TOLERANCE[1] * factor * np.abs(best)).all())
        rows = self._rng.integers(len(additions), size=min(len(additions), _SAMPLE_SIZE))
        scaled_sample = (additions[rows] - best) / span
        epsilon = moocore.epsilon_additive((old_front - best) / span, ref=scaled_sample)
        return epsilon < self._tolerance * factor
