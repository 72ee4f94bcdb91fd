import moocore
import numpy as np
import pytest
from helpers import UNIT, bowl_problem

import optdesign as od
from optdesign.core.fitting.gaussian import Posterior, Warp
from optdesign.optimize.search.improvement import UndominatedRegion


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_the_expected_gain_is_the_mean_of_moocores_over_samples(objectives):
    rng = np.random.default_rng(objectives)
    corner = np.full(objectives, 1.2)
    front = rng.uniform(0.3, 1, (8, objectives))
    warps = [Warp(1), Warp(), Warp(-1, 1.5), Warp()][:objectives]
    posteriors = [Posterior(warp(np.array([0.45])), np.array([0.25]), warp) for warp in warps]
    samples = np.column_stack([p.warp.back(rng.normal(p.mean, p.sd, 6000)) for p in posteriors])

    def volume(points):
        if objectives == 1:
            return 1.2 - points.min()
        return moocore.hypervolume(points, ref=corner)

    gains = [volume(np.vstack([front, sample])) - volume(front) for sample in samples]
    region = UndominatedRegion(front, np.full(objectives, -np.inf), corner)
    expected = region.expected_gain(posteriors).item()
    assert expected == pytest.approx(np.mean(gains), abs=4 * np.std(gains) / np.sqrt(len(gains)))


def test_in_forty_runs_it_misses_far_less_of_the_front_than_nsga2():
    problem = od.load_problem("twisted-tape")

    def front_costs(method, evaluations):
        front = od.run(problem, method=method, evaluations=evaluations).front()
        return front[list(problem.objectives)].to_numpy() * [-1, -1, 1]

    best = front_costs("dense", 20_000)

    def volume(costs):
        return moocore.hypervolume((costs - best.min(0)) / np.ptp(best, axis=0), ref=1.1)

    missed_by_bayes = 1 - volume(front_costs("bayes", 40)) / volume(best)
    missed_by_nsga2 = 1 - volume(front_costs("nsga2", 40)) / volume(best)
    assert missed_by_bayes < min(0.04, missed_by_nsga2 / 2)


def test_a_batch_is_spread_along_the_front():
    batch = od.run(bowl_problem(), method="bayes", evaluations=16).designs.tail(4)
    assert np.diff(np.sort(batch.x)).min() > 0.03
    assert np.abs(batch.y - 0.3).max() < 0.1


def test_it_learns_to_keep_out_of_where_designs_fail():
    def cliff(designs):
        total = designs.x + designs.y
        return {"f": np.where(total < 0.8, np.nan, total + (designs.x - 0.5) ** 2)}

    problem = od.Problem.from_function(cliff, {"x": UNIT, "y": UNIT}, {"f": "min"})
    study = od.run(problem, method="bayes")
    assert study.front().f.item() < 0.86
    assert study.info["failures"] < 24


def test_an_extended_study_keeps_its_runs_and_improves():
    first = od.run(bowl_problem(), method="bayes", evaluations=10, out="study")
    more = od.run(bowl_problem(), method="bayes", evaluations=18, out="study")
    assert more.designs[:10].equals(first.designs)
    assert len(more.front()) >= len(first.front()) + 4
