import warnings

import numpy as np
import optuna
import pytest
from helpers import UNIT, bowl, bowl_problem, changed
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.univariate.golden import GoldenSectionSearch
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import optdesign as od

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")

WARM = {"outlet_temperature": {"min": "45 degC", "max": "60 degC"}}


def test_pymoo_minimises_it_as_it_stands():
    problem = changed("twisted-tape", constraints=WARM)
    wrapped = od.to_pymoo(problem)
    result = minimize(wrapped, NSGA2(), ("n_gen", 8), seed=1)
    designs = problem.evaluate(wrapped.decode(result.X))
    assert designs.outlet_temperature.between(318.15, 333.15).all()
    np.testing.assert_allclose(result.F, designs[list(problem.objectives)] * [-1, -1, 1])


def test_a_failed_design_never_reaches_pymoo_as_nan():
    problem = od.load_problem(
        "twisted-tape",
        overrides={"fin_height": {"min": "10 mm", "max": "50 mm"}, "extrapolation": "forbid"},
    )
    wrapped = od.to_pymoo(od.Problem.from_dict(problem.to_dict() | {"constraints": WARM}))
    X = np.random.default_rng(0).random((200, wrapped.n_var))
    F, G = wrapped.evaluate(X)
    assert np.isfinite(F).all()
    assert np.isfinite(G).all()
    assert (G[:, 0] > 0).tolist() == (wrapped.decode(X).fin_height > 0.03).tolist()


def test_optuna_gets_conditional_suggestions_true_signs_and_constraints():
    problem = changed("enhancement-choice", constraints=WARM)
    objective = od.to_optuna(problem)
    study = optuna.create_study(
        directions=objective.directions, sampler=optuna.samplers.RandomSampler(seed=0)
    )
    study.optimize(objective, n_trials=60)
    assert objective.directions == ["maximize", "minimize"]
    for trial in study.trials:
        assert {key.partition(".")[0] for key in trial.params} <= {
            "mass_flow",
            "enhancement",
            trial.params["enhancement"],
        }
    assert study.best_trials
    for trial in study.best_trials:
        design = {key.rpartition(".")[2]: value for key, value in trial.params.items()}
        row = problem.evaluate(design).iloc[0]
        assert row.feasible
        assert trial.values == pytest.approx([row.thermal_efficiency, row.pumping_power])


def test_an_algorithm_that_refuses_constraints_and_asks_one_design_at_a_time():
    algorithm = MOEAD(get_reference_directions("uniform", 2, n_partitions=11))
    assert len(od.run(bowl_problem(), method=algorithm, evaluations=120).front()) > 10


@pytest.mark.parametrize("method", ["nsga3", "optuna-nsga2"])
def test_the_libraries_leave_no_trace(method, capfd):
    od.run(bowl_problem(), method=method, evaluations=20)  # imports may add filters of their own
    before = (list(warnings.filters), optuna.logging.get_verbosity())
    od.run(bowl_problem(), method=method, evaluations=250)
    assert (warnings.filters, optuna.logging.get_verbosity()) == before
    assert capfd.readouterr() == ("", "")


def test_nsga3_breeds_from_the_smaller_violation():
    from pymoo.core.population import Population

    from optdesign.optimize.search.evolution import _less_violation

    population = Population.new(X=np.zeros((3, 1)), G=np.array([[0.0], [0.5], [2.0]]))
    winners = _less_violation(population, np.array([[0, 1], [2, 1], [2, 0]]))
    assert winners[:, 0].tolist() == [0, 1, 0]


@pytest.mark.parametrize("sampler", [optuna.samplers.NSGAIISampler, optuna.samplers.NSGAIIISampler])
def test_optunas_genetic_samplers_serve_as_the_method_and_are_left_as_they_were(sampler):
    mine = sampler(population_size=10, seed=0)
    first, second = (od.run(bowl_problem(), method=mine, evaluations=80).designs for _ in range(2))
    assert len(first) == 80
    assert first.equals(second)


def test_a_sampler_that_runs_out_of_designs_ends_the_search():
    grid = optuna.samplers.GridSampler({"x": [0.0, 0.5, 1.0], "y": [0.3, 0.6]})
    study = od.run(bowl_problem(), method=grid, evaluations=50)
    assert (len(study.designs), study.front().y.tolist()) == (6, [0.3] * 3)


def test_moead_takes_a_problem_with_no_constraints():
    wrapped = od.to_pymoo(bowl_problem())
    algorithm = MOEAD(get_reference_directions("uniform", 2, n_partitions=19))
    result = minimize(wrapped, algorithm, ("n_gen", 20), seed=1)
    assert wrapped.decode(result.X).y.median() == pytest.approx(0.3, abs=0.03)


DIRECTIONS = get_reference_directions("uniform", 2, n_partitions=19)


@pytest.mark.parametrize(
    ("method", "objectives", "refusal"),
    [
        (RVEA(DIRECTIONS), "ab", None),
        (NelderMead(), "a", None),
        (GA(), "ab", "GA takes one objective"),
        (GoldenSectionSearch(), "a", "GoldenSectionSearch cannot take this problem.*one variable"),
        (
            optuna.samplers.BruteForceSampler,
            "a",
            "BruteForceSampler cannot take this problem.*step",
        ),
        (optuna.samplers.GridSampler({"x": [0.0]}), "a", "GridSampler cannot take this problem.*y"),
    ],
)
def test_any_other_algorithm_or_sampler_works_or_is_refused(method, objectives, refusal):
    problem = od.Problem.from_function(
        bowl, {"x": UNIT, "y": UNIT}, dict.fromkeys(objectives, "min")
    )
    if isinstance(method, type):
        method = method()
    if refusal:
        with pytest.raises(od.InputError, match=refusal):
            od.run(problem, method=method, evaluations=400)
    else:
        front = od.run(problem, method=method, evaluations=400).front()
        assert front.y.median() == pytest.approx(0.3, abs=0.05)
