import moocore
import numpy as np
import pytest
from helpers import UNIT, bowl_problem

import optdesign as od
from optdesign.core.fitting.gaussian import Posterior, Warp
from optdesign.optimize.search.improvement import Gaps


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_the_expected_gain_is_the_mean_of_moocores_over_samples(objectives):
    rng, corner = np.random.default_rng(objectives), np.full(objectives, 1.2)
    front, warps = (
        rng.uniform(0.3, 1, (8, objectives)),
        [Warp(1), Warp(), Warp(-1, 1.5), Warp()][:objectives],
    )
    beliefs = [Posterior(warp(np.array([0.45])), np.array([0.25]), warp) for warp in warps]
    samples = np.column_stack([b.warp.back(rng.normal(b.mean, b.sd, 6000)) for b in beliefs])

    def volume(points):
        return moocore.hypervolume(points, ref=corner) if objectives > 1 else 1.2 - points.min()

    gains = [volume(np.vstack([front, sample])) - volume(front) for sample in samples]
    expected = Gaps(front, np.full(objectives, -np.inf), corner).expected_gain(beliefs).item()
    assert expected == pytest.approx(np.mean(gains), abs=4 * np.std(gains) / np.sqrt(len(gains)))


def test_in_forty_runs_it_misses_far_less_of_the_front_than_nsga2():
    problem = od.load_problem("twisted-tape")
    best, ours, theirs = (
        od.run(problem, method=method, evaluations=runs)
        .front()[list(problem.objectives)]
        .to_numpy()
        * [1 if way == "min" else -1 for way in problem.objectives.values()]
        for method, runs in (("dense", 20_000), ("bayes", 40), ("nsga2", 40))
    )
    whole, *found = (
        moocore.hypervolume((each - best.min(0)) / np.ptp(best, axis=0), ref=1.1)
        for each in (best, ours, theirs)
    )
    assert 1 - found[0] / whole < min(0.04, (1 - found[1] / whole) / 2)


def test_a_batch_is_spread_along_the_front():
    batch = od.run(bowl_problem(), method="bayes", evaluations=16).designs.tail(4)
    assert np.diff(np.sort(batch.x)).min() > 0.03
    assert np.abs(batch.y - 0.3).max() < 0.1


def test_it_learns_to_keep_out_of_where_designs_fail():
    def cliff(designs):
        return {
            "f": np.where(
                designs.x + designs.y < 0.8, np.nan, designs.x + designs.y + (designs.x - 0.5) ** 2
            )
        }

    study = od.run(
        od.Problem.from_function(cliff, {"x": UNIT, "y": UNIT}, {"f": "min"}), method="bayes"
    )
    assert study.front().f.item() < 0.86
    assert study.info["failures"] < 24


def test_an_extended_study_keeps_its_runs_and_improves():
    first, more = (
        od.run(bowl_problem(), method="bayes", evaluations=runs, out="study") for runs in (10, 18)
    )
    assert more.designs[:10].equals(first.designs)
    assert len(more.front()) >= len(first.front()) + 4
