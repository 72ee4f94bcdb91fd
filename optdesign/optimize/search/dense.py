"""The default method: a global search in large batches, for models that solve in microseconds.

Each generation breeds from an evenly thinned front (`Elite`), with a mix of moves that adapts to
what succeeds (`Breeder`). An enhancement that the others dominate everywhere breeds less often.
Where few designs are feasible, some are projected onto the constraints. The search ends by
polishing the best design in each objective.

docs/algorithms.md says what each of these rules gains.
"""

from collections.abc import Generator

import numpy as np

from optdesign.core.arrays import Array, Integers
from optdesign.optimize.search import grid
from optdesign.optimize.search.breeding import Breeder, Elite
from optdesign.optimize.search.pareto import extent, nondominated
from optdesign.optimize.search.projection import projected
from optdesign.optimize.search.stopping import StoppingRule
from optdesign.optimize.search.task import Scored, Scores, Search, Task, side_by_side
from optdesign.problem.assessment import FAILED
from optdesign.problem.space import Branch

_MAX_EVALUATIONS = 1_000_000  # if no budget is given
_ENUMERATE_UP_TO = 200_000  # designs in a discrete branch
_ENUMERATE_COARSE_UP_TO = 4000

# Designs in a batch.
_SMALLEST_BATCH = 8  # however small the budget is
_BASE_BATCH = 256
_BASE_BATCH_OF_FEW_VARIABLES = 1024  # shared among the enhancements
_LARGEST_BATCH = 8192
_LARGEST_COARSE_BATCH = 1024
_FILLING_BATCH = 800  # for each enhancement, in `search_each`
_FEW_VARIABLES = 4

_RESTING_GENERATIONS = 3  # that a dominated enhancement waits between its batches
_SCARCE_SHARE = 0.15  # if fewer of a batch's solved designs are feasible, some are projected

_POLISH_SHARE = 0.04  # of the budget
_POLISH_ROUNDS = 30  # at most, if no budget is given
_LEAST_GAIN = 1e-9  # relative; a smaller gain in a cost is no improvement
# The reach is the typical step of the polish, as a share of a variable's range.
_FIRST_REACH = 0.02
_FINAL_REACH = 1e-6
_FINAL_COARSE_REACH = 1e-4
_RESTART_BELOW_REACH = 1e-7
_RESTART_REACH = 0.3


def search(task: Task) -> None:
    """Search all enhancements for their common front."""
    branches = task.space.branches
    if task.coarse:
        enumerate_up_to = _ENUMERATE_COARSE_UP_TO
    else:
        enumerate_up_to = _ENUMERATE_UP_TO
    elites = [Elite(len(branch.variables), task.objectives) for branch in branches]
    searches = []
    for branch, elite, seed in zip(branches, elites, task.seeds(), strict=True):
        if grid.is_small(task, branch, enumerate_up_to):
            searches.append(grid.enumerate_all(branch))
        else:
            rivals = [other for other in elites if other is not elite]
            searches.append(_BranchSearch(task, branch, elite, rivals, seed).run())
    side_by_side(task, searches)


def search_each(task: Task) -> None:
    """Fill in each enhancement's own front, even where other enhancements dominate it.

    The search starts from the task's earlier designs, and continues until the budget is spent.
    """
    searches = [
        _fill_front(task, branch, seed)
        for branch, seed in zip(task.space.branches, task.seeds(), strict=True)
    ]
    side_by_side(task, searches)


def _fill_front(task: Task, branch: Branch, seed: int) -> Search:
    elite = Elite(len(branch.variables), task.objectives)
    breeder = Breeder(branch, np.random.default_rng(seed))
    elite.admit(*task.earlier_in(branch))
    while len(elite.points) and branch.variables:
        points = breeder.offspring(elite, _FILLING_BATCH)
        scores = yield points
        breeder.learn(elite.admit(points, scores))


class _BranchSearch:
    """The search of one enhancement. `rivals` are the elites of the other enhancements."""

    def __init__(
        self, task: Task, branch: Branch, elite: Elite, rivals: list[Elite], seed: int
    ) -> None:
        self._task = task
        self._elite = elite
        self._rivals = rivals
        self._branches = len(rivals) + 1
        self._variables = len(branch.variables)
        self._continuous = np.flatnonzero(
            [variable.levels is None for variable in branch.variables]
        )
        self._earlier = task.earlier_in(branch)
        self._budget = task.budget or _MAX_EVALUATIONS

        rng = np.random.default_rng(seed)
        self._breeder = Breeder(branch, rng)
        self._stopping_rule = StoppingRule(task, self._variables, rng)
        self._projection_rng = np.random.default_rng([seed, 1])

    def run(self) -> Search:
        """Breed until the front stops improving or the budget is nearly spent. Then polish."""
        proposed = len(self._earlier.points)
        points = self._first_batch()
        while True:
            points, scores = yield from self._score(points)
            proposed += len(points)
            self._breeder.learn(self._elite.admit(points, scores))
            if self._rivals:  # each rival must have its scores too, before they are compared
                yield from self._wait(1)
            is_dominated = self._is_dominated()
            if not self._task.budget and self._stopping_rule.is_met(scores, proposed, is_dominated):
                break
            if is_dominated:  # a rival's generation takes two turns: one to score, one to wait
                yield from self._wait(2 * _RESTING_GENERATIONS)
            room = int(self._budget * (1 - _POLISH_SHARE) - self._task.spent())
            if room < 1:
                break
            points = self._next_batch(proposed, room, is_dominated)
        yield from self._polish()

    def _wait(self, turns: int) -> Search:
        for _ in range(turns):
            yield np.empty((0, self._variables))

    def _first_batch(self) -> Array:
        earlier_count = len(self._earlier.points)
        if earlier_count == 0:
            return self._breeder.start(self._batch_size(0))
        self._elite.admit(*self._earlier)
        room = (self._budget - self._task.spent()) // (2 * self._branches)
        size = min(self._batch_size(earlier_count), max(room, _SMALLEST_BATCH))
        return self._breeder.offspring(self._elite, size)

    def _next_batch(self, proposed: int, room: int, is_dominated: bool) -> Array:
        """Breed a batch. `room` is the part of the budget that is left for all enhancements."""
        spent = proposed
        if not is_dominated:  # its batches grow with the whole search
            spent = max(proposed, self._task.spent() // min(self._branches, 3))
        size = min(self._batch_size(spent), max(room, _SMALLEST_BATCH))
        return self._breeder.offspring(self._elite, size)

    def _batch_size(self, spent: int) -> int:
        """Return the size of the batch that follows `spent` designs.

        Few variables need few generations, so their batches grow fast. Many variables need many
        generations, and a small budget must leave enough of them.
        """
        if self._task.coarse:
            size = max(spent // 4, _BASE_BATCH)
            size = min(size, _LARGEST_COARSE_BATCH)
        elif self._variables <= _FEW_VARIABLES:
            size = max(spent // 2, _BASE_BATCH_OF_FEW_VARIABLES // min(self._branches, 4))
        else:
            size = max(spent // (4 * self._variables), _BASE_BATCH)

        generations = 8 + 2 * self._variables
        # All enhancements share the first generation. Later, the dominated ones mostly rest.
        active_branches = self._branches
        if spent:
            active_branches = min(self._branches, 2)
        affordable = max(self._budget // (generations * active_branches), _SMALLEST_BATCH)
        return min(size, _LARGEST_BATCH, affordable)

    def _score(self, points: Array) -> Generator[Array, Scores, Scored]:
        """Return a batch with its scores.

        If the feasible region is thin, some infeasible designs are replaced by their projections
        onto it.
        """
        scores = yield points
        if len(self._continuous) == 0 or not _are_few_feasible(scores):
            return Scored(points, scores)

        # A projection solves one design for each variable, and a few more. So this number of
        # projections about doubles the cost of the batch.
        count = max(len(points) // (len(self._continuous) + 3), _SMALLEST_BATCH)
        infeasible = np.flatnonzero((scores.violation > 0) & (scores.violation < FAILED))
        rows = self._projection_rng.permutation(infeasible)[:count]
        batch = Scored(points.copy(), scores.copy())
        moved = yield from projected(points[rows], scores.take(rows), self._continuous)
        batch.points[rows] = moved.points
        batch.scores.put(rows, moved.scores)
        return batch

    def _is_dominated(self) -> bool:
        """Return whether the other enhancements dominate the whole front of this one."""
        if not self._rivals:
            return False
        rival_costs = np.concatenate([rival.feasible_costs() for rival in self._rivals])
        if len(rival_costs) == 0:
            return False
        front = nondominated(np.concatenate([rival_costs, self._elite.feasible_costs()]))
        return bool((front < len(rival_costs)).all())

    def _contested_objectives(self) -> Integers:
        """Return the objectives in which this enhancement is best, or within 2 % of the range."""
        own_costs = self._elite.feasible_costs()
        rival_costs = [rival.feasible_costs() for rival in self._rivals]
        all_costs = np.concatenate([own_costs, *rival_costs])
        if len(all_costs) == 0:
            return np.arange(self._task.objectives)
        best, span = extent(all_costs)
        own_best = own_costs.min(axis=0, initial=np.inf)
        return np.flatnonzero(own_best <= best + span / 50)

    def _polish(self) -> Search:
        """Improve the best design in each objective, by random steps around it."""
        objectives = self._contested_objectives()
        if len(objectives) == 0:
            return
        trials = self._polish_trials(len(objectives))
        reach = np.full(len(objectives), _FIRST_REACH)
        rounds = 0
        while not self._is_polished(reach, rounds):
            best_rows = self._elite.extremes()[objectives]
            centres = self._elite.points[best_rows]
            best_costs = self._elite.costs[best_rows, objectives]
            points = self._breeder.around(
                np.repeat(centres, trials, axis=0), np.repeat(reach, trials)
            )
            points, scores = yield from self._score(points)
            for index, objective in enumerate(objectives):
                rows = slice(index * trials, (index + 1) * trials)
                winner = _best_improvement(scores.take(rows), objective, best_costs[index])
                if winner is None:
                    reach[index] /= 10
                else:  # the next steps are about as long as the step that helped
                    reach[index] = np.abs(points[rows][winner] - centres[index]).max()
            if self._task.budget:
                # A converged polish starts again with long steps, so that it finds new designs.
                reach[reach < _RESTART_BELOW_REACH] = _RESTART_REACH
            self._elite.admit(points, scores)
            rounds += 1

    def _polish_trials(self, objectives: int) -> int:
        """Return the number of designs that a round of the polish tries for each objective."""
        if self._task.coarse:
            wanted = 16
        else:
            wanted = 48 + 8 * self._variables
        affordable = self._budget * _POLISH_SHARE / (4 * objectives)  # in four rounds
        return int(np.clip(affordable, 4, wanted))

    def _is_polished(self, reach: Array, rounds: int) -> bool:
        if self._task.budget:  # the polish continues until the budget ends the search
            return False
        if rounds >= _POLISH_ROUNDS:
            return True
        if self._task.coarse:
            return reach.max() <= _FINAL_COARSE_REACH
        return reach.max() <= _FINAL_REACH


def _are_few_feasible(scores: Scores) -> bool:
    solved_violation = scores.violation[scores.violation < FAILED]
    if len(solved_violation) == 0:
        return False
    return bool(np.mean(solved_violation == 0) < _SCARCE_SHARE)


def _best_improvement(scores: Scores, objective: int, best_cost: float) -> int | None:
    """Return the feasible row that improves most on `best_cost`, or None if no row does."""
    gain = np.where(scores.violation == 0, best_cost - scores.costs[:, objective], 0.0)
    if gain.max() > _LEAST_GAIN * abs(best_cost):
        return int(gain.argmax())
    return None
