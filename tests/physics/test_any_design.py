"""One contract for every collector, model and enhancement, across the inputs' physical limits."""

import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, collector, log_uniform, shipped
from numpy.testing import assert_allclose

import optdesign as od
from optdesign.physics.quantities import EXERGY_LOSSES, FLOW, PLANT
from optdesign.problem.shipped import shipped_problems

pytestmark = pytest.mark.filterwarnings("error")


def random_designs(kind, model, size, seed=0):
    rng = np.random.default_rng(seed)
    table = within_limits(rng, shipped(kind), model, size)
    if "optical_error" in table:
        if seed == 0:
            table = table.drop(columns=["intercept_factor", "optical_efficiency"])
        else:
            table = table.drop(columns="optical_error")
    table.loc[::20, "irradiance"] = 0
    table.loc[::21, "wind_speed"] = 0
    table.loc[::22, "mass_flow"] = shipped(kind).inputs["mass_flow"].low

    # Most designs are made buildable, or few would reach the solver.
    fits = rng.random(size) < 0.9
    if "fluid" in table:
        limits = np.array([shipped(kind).fluids[name].limits for name in table["fluid"]])
        table.loc[fits, "inlet_temperature"] = rng.uniform(*limits.T)[fits]
    if "cover_absorptance" in table:
        table.loc[fits, "cover_absorptance"] *= 1 - table["cover_transmittance"]
    if kind == "flat_plate":
        fit_risers(rng, table, fits)
    elif kind == "trough":
        fit_receiver(rng, table, fits)
    else:
        fit_fins(rng, table, fits)
    return table


def within_limits(rng, record, model, size):
    """Draw each input from between its physical limits."""
    designs = {}
    mix = rng.integers(12, size=size)
    for name, quantity in record.inputs.items():
        if name in record.models[model].lacks:
            continue
        if name == "enhancement":
            designs[name] = rng.choice(record.covered(record.models[model]), size)
        elif quantity.choices:
            # The choices vary together, since each combination is a batch of its own.
            designs[name] = np.array(quantity.choices)[(mix + mix // 6) % len(quantity.choices)]
        elif name not in (*FLOW[1:], "fin_count", *PLANT):
            designs[name] = random_numbers(rng, quantity, size)
    return pd.DataFrame(designs)


def random_numbers(rng, quantity, size):
    if quantity.low > 0 and quantity.high > 30 * quantity.low:
        values = log_uniform(rng, quantity.low, quantity.high, size)
    else:
        values = rng.uniform(quantity.low, quantity.high, size)
    if quantity.integer:
        return np.round(values)
    return values


def fit_risers(rng, table, rows):
    size = len(table)
    bore = log_uniform(rng, 0.002, 0.04, size)
    pitch = bore * rng.uniform(3, 30, size)
    risers = {
        "tube_inner_diameter": bore,
        "tube_outer_diameter": 1.2 * bore,
        "tape_thickness": bore / 10,
        "riser_count": np.ceil(table["width"] / pitch).clip(1, 1000),
    }
    table.update(pd.DataFrame(risers)[rows])


def fit_receiver(rng, table, rows):
    size = len(table)
    diameter = log_uniform(rng, 0.01, 0.1, size)
    for part in ("tube_inner", "tube_outer", "cover_inner", "cover_outer"):
        diameter = diameter * rng.uniform(1.02, 1.4, size)
        table.loc[rows, f"{part}_diameter"] = diameter[rows]
    table.loc[rows, "plug_diameter"] = 0
    table.loc[rows, "tape_thickness"] = 0.001
    if "optical_efficiency" in table:
        table.loc[rows, "optical_efficiency"] = np.nan


def fit_fins(rng, table, rows):
    size = len(table)
    height = np.maximum(table["duct_depth"] * rng.uniform(0.2, 1, size), 0.001)
    pitch = np.maximum(table["width"] / rng.uniform(2, 50, size), 0.003)
    table.loc[rows, "fin_height"] = height[rows]
    table.loc[rows, "fin_pitch"] = pitch[rows]


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_energy_and_exergy_close_and_nothing_raises_or_warns(kind, model):
    designs = random_designs(kind, model, 40_000 if model == "physical" else 10_000)
    results = collector(kind, model=model).evaluate(designs)
    outputs = results.drop(columns=designs.columns).select_dtypes(float)
    ok = results["status"] == "ok"
    assert ok.mean() > 0.4
    assert outputs[~ok].isna().all().all()
    assert not np.isinf(outputs).any().any()
    if model == "physical":
        assert (results["status"] == "not_converged").mean() < 0.005

    sunlit = results[ok & (results["irradiance"] > 0)]
    sunlight = sunlit["irradiance"] * sunlit["collector_area"]
    energy = sunlit["absorbed_heat"] - sunlit["useful_heat"] - sunlit["heat_loss"]
    exergy = (
        sunlit["exergy_supplied"] - sunlit["exergy_gain"] - sunlit[list(EXERGY_LOSSES)].sum(axis=1)
    )
    assert_allclose(energy / sunlight, 0, atol=1e-6)
    assert_allclose(exergy / sunlight, 0, atol=1e-6)

    inlet_is_warm = sunlit["inlet_temperature"] >= sunlit["ambient_temperature"]
    passes_equilibrium = sunlit["extrapolated"].str.contains("approach")
    assert (sunlit.loc[inlet_is_warm & ~passes_equilibrium, "thermal_efficiency"] <= 1).all()

    dark = results[ok & (results["irradiance"] == 0)]
    assert dark[["outlet_temperature", "useful_heat"]].notna().all().all()
    assert dark[["thermal_efficiency", "exergy_efficiency"]].isna().all().all()
    losing = results[results["useful_heat"] <= 0]
    assert losing[["entropy_generation_number", "bejan_number"]].isna().all().all()


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_a_row_is_the_same_alone_and_in_any_batch(kind, model):
    problem = collector(kind, model=model)
    designs = random_designs(kind, model, 3000, seed=1)
    if kind == "trough":
        designs = designs.assign(fluid="syltherm_800", coating="cermet")
    whole = problem.evaluate(designs)
    pd.testing.assert_frame_equal(problem.evaluate(designs[::-3]), whole[::-3], check_exact=True)
    for row in range(0, 3000, 300):
        pd.testing.assert_frame_equal(
            problem.evaluate(designs[row : row + 1]), whole[row : row + 1], check_exact=True
        )


@pytest.mark.parametrize("name", shipped_problems())
def test_designs_inside_the_shipped_bounds_solve(name):
    problem = od.load_problem(name)
    cube = od.to_pymoo(problem)
    size = 16 if "site" in problem.to_dict() else 20_000
    designs = cube.decode(np.random.default_rng(0).random((size, cube.n_var)))
    if {"tube_inner_diameter", "tube_outer_diameter"} <= {*designs}:
        designs = designs.query("tube_inner_diameter < tube_outer_diameter")
    assert (problem.evaluate(designs, outputs=[])["status"] == "ok").mean() >= 0.999
