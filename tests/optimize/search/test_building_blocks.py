"""The parts of the searches, on cases that are small enough to work out by hand."""

import numpy as np
import pytest
from helpers import UNIT, own
from numpy.testing import assert_allclose

from optdesign.optimize.search import differential, many, pareto
from optdesign.optimize.search.breeding import Breeder, Elite
from optdesign.optimize.search.projection import projected
from optdesign.optimize.search.stopping import StoppingRule
from optdesign.optimize.search.task import Scored, Scores, Task
from optdesign.problem.assessment import FAILED

PARENTS = 48  # the size to which the elite fills up a small front
SPACE = own({"x": UNIT, "y": UNIT, "z": UNIT}).space


def scores_of(costs, violation=None):
    costs = np.array(costs, dtype=float)
    if violation is None:
        violation = np.zeros(len(costs))
    return Scores(costs, np.array(violation, dtype=float), np.empty((len(costs), 0)))


def straight_front(positions):
    positions = np.array(positions, dtype=float)
    return np.column_stack([positions, positions.max() - positions])


class TestRanking:
    def test_dominated_rows_and_later_duplicates_are_not_on_the_front(self):
        costs = np.array([[2, 2], [1, 3], [2, 3], [3, 1], [2, 2], [4, 4]], dtype=float)
        assert pareto.nondominated(costs).tolist() == [0, 1, 3]

    def test_the_front_of_one_objective_is_its_first_minimum(self):
        assert pareto.nondominated(np.array([[3.0], [1.0], [1.0], [2.0]])).tolist() == [1]

    @pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 6, 7, 8])
    def test_the_fittest_are_front_after_front_and_then_the_nearest_misses(self, size):
        scores = scores_of(
            costs=[[0, 0], [5, 5], [1, 2], [0, 0], [3, 3], [2, 1], [9, 9]],
            violation=[0.5, 0, 0, FAILED, 0, 0, 0.1],
        )
        best_first = [2, 5, 4, 1, 6, 0, 3]
        assert pareto.fittest(scores.costs, scores.violation, size).tolist() == best_first[:size]

    def test_the_last_front_that_fits_in_part_is_thinned(self):
        costs = np.vstack([straight_front([0, 1, 5, 9, 10]), [[-1, -1]]])
        assert pareto.fittest(costs, np.zeros(6), 4).tolist() == [5, 0, 2, 4]

    def test_growing_fronts_leave_out_infeasible_designs(self):
        costs = np.array([[2, 2], [0, 0], [1, 3], [1, 1]], dtype=float)
        feasible = np.array([True, False, True, True])
        fronts = pareto.growing_fronts(costs, feasible, np.array([2, 3, 4]))
        assert [front.tolist() for front in fronts] == [[[2, 2]], [[2, 2], [1, 3]], [[1, 1]]]

    def test_the_hypervolume_of_two_points_is_two_rectangles_less_their_overlap(self):
        costs = np.array([[0.1, 0.6], [0.6, 0.1], [1.2, 0.0]])  # the last is outside the box
        assert pareto.hypervolume(costs) == pytest.approx((0.5 + 0.5 - 0.25) / 1.21)

    def test_differential_evolution_ranks_by_feasibility_before_cost(self):
        scores = scores_of([[1e300], [-5], [-9], [-7]], violation=[0, 0, 2, 1e-3])
        assert np.argsort(differential._penalised_cost(scores)).tolist() == [1, 0, 3, 2]


class TestThinning:
    @pytest.mark.parametrize(
        ("size", "expected"), [(2, [0, 16]), (3, [0, 8, 16]), (4, [0, 8, 12, 16])]
    )
    def test_it_keeps_the_ends_and_then_fills_the_widest_gap(self, size, expected):
        positions = np.array([0, 1, 2, 8, 12, 15, 16])
        assert positions[pareto.thin(straight_front(positions), size)].tolist() == expected

    def test_the_units_of_an_objective_do_not_matter(self):
        # Scaled, row 1 is 0.50 from the nearer end, and row 2 is 0.71. Unscaled, row 1 would win.
        costs = np.array([[0, 1], [400, 0.7], [800, 0.68], [1000, 0]])
        assert pareto.thin(costs, 3).tolist() == [0, 2, 3]

    def test_each_cell_keeps_its_row_with_the_least_sum_of_costs(self):
        costs = np.array([[1, 0], [0.4, 0.9], [0.1, 0.6], [0.6, 0.1], [0.3, 0.4]])
        assert pareto.one_per_cell(costs, 2).tolist() == [4, 2, 3]


def admit(elite, costs, violation=None):
    """Admit designs whose one variable is their row, and return the rows that survive."""
    points = np.arange(len(costs), dtype=float)[:, None]
    return elite.admit(points, scores_of(costs, violation)).tolist()


class TestSurvival:
    def test_the_front_comes_first_then_the_runners_up_then_the_nearest_misses(self):
        elite = Elite(1, 2)
        survivors = admit(
            elite,
            costs=[[0, 0], [9, 9], [1, 2], [0, 0], [3, 3], [2, 1]],
            violation=[0.5, 0, 0, 0.1, 0, 0],
        )
        assert survivors == [2, 5, 4, 1, 3, 0]
        assert elite.points[:, 0].tolist() == survivors
        assert elite.feasible_costs().tolist() == [[1, 2], [2, 1], [3, 3], [9, 9]]

    def test_of_many_infeasible_designs_the_least_violations_survive(self):
        elite = Elite(1, 2)
        violation = np.random.default_rng(0).permutation(100) + 1
        admit(elite, np.zeros((100, 2)), violation)
        assert elite.violation.tolist() == list(range(1, PARENTS + 1))

    def test_of_many_dominated_designs_the_closest_to_the_front_survive(self):
        elite = Elite(1, 2)
        levels = np.random.default_rng(0).permutation(100)
        admit(elite, np.column_stack([levels, levels]))
        assert elite.costs[:, 0].tolist() == list(range(PARENTS))

    def test_a_plateau_of_one_objective_takes_one_place(self):
        elite = Elite(1, 1)
        admit(elite, [[1]] + [[2]] * 100 + [[3]])
        assert elite.costs[:, 0].tolist() == [1, 2, 3]

    def test_a_large_front_is_thinned_and_keeps_its_ends(self):
        elite = Elite(1, 2)
        x = np.linspace(0, 1, 5000)
        admit(elite, np.column_stack([x, (1 - x) ** 2]))
        assert PARENTS < len(elite.costs) <= 2 * 128 + 2  # a falling curve crosses so many cells
        assert elite.costs.min(axis=0).tolist() == [0, 0]

    def test_survivors_are_numbered_within_their_own_batch(self):
        elite = Elite(1, 1)
        admit(elite, np.arange(PARENTS)[:, None])
        assert admit(elite, [[99], [-1], [98], [0.5]]) == [1, 3]

    def test_the_extremes_are_feasible_or_else_the_nearest_miss(self):
        elite = Elite(1, 2)
        admit(elite, [[0, 0], [5, 5]], violation=[2, 1])
        assert elite.costs[elite.extremes()].tolist() == [[5, 5], [5, 5]]
        admit(elite, [[8, 7], [7, 8]])
        assert elite.costs[elite.extremes()].tolist() == [[7, 8], [8, 7]]

    def test_a_trial_wins_by_less_violation_and_only_then_by_cost(self):
        members = many._Populations(
            points=np.zeros((1, 4, 1)),
            cost=np.array([[5.0, 5, 5, 5]]),
            violation=np.array([[0.0, 0, 0, 2]]),
        )
        trials = many._Populations(
            points=np.ones((1, 4, 1)),
            cost=np.array([[4.0, 6, 1, 9]]),
            violation=np.array([[0.0, 0, 1, 1]]),
        )
        members.select(np.array([0]), trials)
        assert members.points.ravel().tolist() == [1, 0, 0, 1]
        assert members.cost.tolist() == [[4, 5, 5, 9]]
        assert members.violation.tolist() == [[0, 0, 0, 1]]


def new_breeder(space=SPACE):
    return Breeder(space.branches[0], np.random.default_rng(0))


def elite_at(*points):
    elite = Elite(3, 2)
    elite.admit(np.array(points, dtype=float), scores_of(straight_front(range(len(points)))))
    return elite


def is_in_cube(points):
    return points.min() >= 0 and points.max() <= 1


class TestBreeding:
    def test_the_first_points_fill_the_cube_and_its_faces(self):
        # With three variables, 100 strata span -0.125 to 1.125. So ten lie beyond each face.
        points = new_breeder().start(100)
        assert (points == 0).sum(axis=0).tolist() == [10, 10, 10]
        assert (points == 1).sum(axis=0).tolist() == [10, 10, 10]
        assert np.diff(np.sort(points, axis=0), axis=0).max() < 2 * 0.0125

    def test_each_level_of_a_discrete_variable_starts_with_an_equal_share(self):
        space = own({"x": UNIT, "n": {"min": 1, "max": 4, "integer": True}}).space
        designs = space.decode(new_breeder(space).start(100))
        assert np.unique(designs["n"], return_counts=True)[1].tolist() == [25, 25, 25, 25]

    def test_children_of_parents_in_the_corners_stay_in_the_cube(self):
        corners = [[0, 0, 0], [1, 1, 1], [0, 1, 0]]
        elite = elite_at(*corners)
        children = new_breeder().offspring(elite, 1000)
        assert children.shape == (1000, 3)
        assert is_in_cube(children)
        assert elite.points.tolist() == corners
        assert is_in_cube(new_breeder().around(elite.points, np.full(3, 5.0)))

    def test_trials_of_differential_evolution_stay_in_the_cube(self):
        rng = np.random.default_rng(0)
        points = rng.integers(2, size=(2, 50, 3)).astype(float)
        populations = many._Populations(points, np.zeros((2, 50)), np.zeros((2, 50)))
        assert is_in_cube(many._trial_points(populations, rng))

    def test_crossover_takes_each_variable_from_either_parent(self):
        children = new_breeder()._crossed(np.full((200, 3), 0.2), np.full((200, 3), 0.7))
        assert set(children.ravel()) == {0.2, 0.7}
        assert len(np.unique(children, axis=0)) == 2**3

    def test_a_mutation_always_moves_a_variable_and_often_leaves_one(self):
        moved = (new_breeder()._mutated(np.full((200, 3), 0.5)) != 0.5).sum(axis=1)
        assert set(moved) == {1, 2, 3}

    def test_a_move_whose_children_survive_gets_more_of_the_next_batch(self):
        breeder = new_breeder()
        elite = elite_at([0.2, 0.2, 0.2], [0.7, 0.7, 0.7])
        breeder.offspring(elite, 1000)
        # Each move has its least share, and a fifth of the remaining 0.62.
        assert np.bincount(breeder._moves).tolist() == [224, 224, 224, 174, 154]
        breeder.learn(np.flatnonzero(breeder._moves == 3))
        breeder.offspring(elite, 1000)
        # The merits are now 0.6 + 0.4 * 5 for the successful move, and 0.6 for the others.
        assert_allclose(np.bincount(breeder._moves), [174, 174, 174, 372, 104], atol=2)


def project(points, margins_of, movable=(0, 1)):
    """Return the designs' projections, and every point that was solved on the way."""

    def score(points):
        margins = np.column_stack(margins_of(*points.T))
        return Scores(np.zeros((len(points), 1)), np.maximum(margins, 0).sum(axis=1), margins)

    points = np.array(points, dtype=float)
    walk = projected(points, score(points), np.array(movable))
    solved = [points]
    try:
        solved.append(next(walk).copy())
        while True:
            solved.append(walk.send(score(solved[-1])).copy())
    except StopIteration as end:
        return end.value, np.vstack(solved)


class TestProjection:
    def test_a_design_moves_to_the_nearest_point_just_inside_a_linear_limit(self):
        result, _ = project([[0.8, 0.6], [0.1, 0.2]], lambda x, y: [x + y - 1])
        assert_allclose(result.points, [[0.5998, 0.3998], [0.1, 0.2]], atol=1e-8)
        assert result.scores.violation.tolist() == [0, 0]

    def test_only_the_movable_variables_change(self):
        result, _ = project([[0.6, 0.6]], lambda x, y: [x + y - 1], movable=[1])
        assert_allclose(result.points, [[0.6, 0.3998]], atol=1e-8)

    def test_a_design_on_a_face_of_the_cube_slides_along_it(self):
        result, solved = project([[1.0, 0.3]], lambda x, y: [1.5 - x - y])
        assert_allclose(result.points, [[1.0, 0.5002]], atol=1e-8)
        assert is_in_cube(solved)

    def test_a_thin_curved_band_is_reached(self):
        def band(x, y):
            return [x**2 + y**2 - 0.250001, 0.25 - x**2 - y**2]

        result, _ = project([[0.6, 0.8], [0.12, 0.16]], band)
        assert_allclose(result.points, [[0.3, 0.4], [0.3, 0.4]], atol=1e-4)
        assert result.scores.violation.tolist() == [0, 0]

    def test_a_design_stays_where_it_was_if_every_step_is_worse(self):
        # The margin is positive everywhere, and it is lowest at the start.
        result, solved = project([[0.5, 0.5]], lambda x, y: [0.1 + abs(x - 0.5)])
        assert abs(solved[-1, 0] - 0.5) > 0.01
        assert result.points.tolist() == [[0.5, 0.5]]
        assert result.scores.violation.tolist() == [0.1]

    def test_a_design_that_failed_is_not_moved(self):
        _, solved = project([[0.5, 0.5]], lambda x, y: [FAILED + x])
        assert solved.tolist() == [[0.5, 0.5]]


class TestStopping:
    @pytest.fixture
    def rule(self):
        no_designs = Scored(np.empty((0, 3)), scores_of(np.empty((0, 2))))
        task = Task(SPACE, 2, None, 1, score=None, spent=None, earlier=no_designs)
        return StoppingRule(task, 3, np.random.default_rng(0))

    def test_it_stops_once_the_front_gains_less_than_its_tolerance(self, rule):
        front = straight_front([0, 0.5, 1])
        assert not rule.is_met(scores_of(front), 40_000, is_dominated=False)
        assert not rule.is_met(scores_of(front - 0.001), 80_000, is_dominated=False)
        assert rule.is_met(scores_of(front - 0.0011), 160_000, is_dominated=False)

    def test_with_nothing_feasible_it_continues_while_the_violation_falls(self, rule):
        assert not rule.is_met(scores_of([[0, 0]], [2]), 10_000, is_dominated=False)
        assert not rule.is_met(scores_of([[0, 0]], [1]), 20_000, is_dominated=False)
        assert rule.is_met(scores_of([[0, 0]], [1]), 40_000, is_dominated=False)
