"""The ways of giving the flow that need a search: a temperature rise, and a Reynolds number."""

import numpy as np
import pytest
from helpers import MODELS, collector, log_uniform
from numpy.testing import assert_allclose

import optdesign as od

RISE = "temperature_rise_parameter"


def test_the_rise_of_a_leaky_dull_heater_is_found():
    problem = collector(fixed={"insulation_conductivity": 5, "absorber_absorptance": 0.1})
    rise = problem.evaluate({"mass_flow": 0.02})[RISE][0]
    found = problem.evaluate({RISE: rise}).iloc[0]
    assert (found.status, found.mass_flow >= 0.02 * (1 - 1e-6)) == ("ok", True)
    assert found.temperature_rise / 900 == pytest.approx(rise, rel=1e-6)


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_any_rise_that_some_flow_gives_is_found_at_that_flow_or_a_larger_one(kind, model):
    rng = np.random.default_rng(0)
    size = 300
    problem = collector(kind, model=model)
    hardware = {
        "absorber_absorptance": rng.uniform(0.05, 1, size),
        "irradiance": rng.uniform(50, 1200, size),
    }
    hardware |= {
        "inlet_temperature": rng.uniform(280, 380, size),
        "length": log_uniform(rng, 0.5, 10, size),
    }
    if kind == "air_heater":
        hardware["insulation_conductivity"] = log_uniform(rng, 0.01, 10, size)
    forth = problem.evaluate(hardware | {"mass_flow": log_uniform(rng, 2e-4, 1, size)})
    forth = forth[forth[RISE] > 1e-9]
    back = problem.evaluate(forth[[*hardware, RISE]])
    assert len(forth) > 100
    assert (back.status == "ok").all()
    assert_allclose(back.temperature_rise, forth.temperature_rise, rtol=1e-5)
    assert (back.mass_flow >= 0.999 * forth.mass_flow).all()


def test_a_rise_that_no_flow_gives_says_so():
    row = collector().evaluate({RISE: 1.0}).iloc[0]
    assert (row.status, row.reason.startswith("no mass flow")) == ("invalid", True)


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_a_reynolds_number_gives_the_flow_that_has_it(kind, model):
    problem = collector(kind, model=model)
    numbers = [1500.0, 3000.0, 10_000.0, 40_000.0]
    flows = problem.evaluate({"reynolds": numbers}).mass_flow
    assert_allclose(problem.evaluate({"mass_flow": flows}).reynolds, numbers, rtol=1e-6)


def test_reynolds_serves_as_a_variable_and_in_a_sweep_and_is_one_way_among_the_others():
    variables = {"reynolds": {"min": 3000, "max": 15000}}
    problem = collector(
        fixed={"enhancement": "arc_rib"}, variables=variables, objectives={"useful_heat": "max"}
    )
    assert od.run(problem).front().reynolds[0] == pytest.approx(15000)
    assert od.sweep(problem, {"reynolds": [4000, 8000]}).mass_flow.is_monotonic_increasing
    assert 3000 <= od.egm(problem)["unrestricted"]["optimum"]["reynolds"] <= 15000
    with pytest.raises(od.InputError, match="give the same thing"):
        collector(fixed={"reynolds": 5000, "mass_flow": 0.02})


def test_in_a_table_of_results_the_mass_flow_gives_the_flow_and_not_the_reynolds_number():
    results = collector().evaluate({"mass_flow": [0.01, 0.03]})
    deeper = collector(fixed={"width": "2 m"}).evaluate(results)
    assert deeper.mass_flow.tolist() == [0.01, 0.03]
    assert (deeper.reynolds < 0.9 * results.reynolds).all()
