"""Datasheets, and the ratings that lead to them."""

from pathlib import Path

import numpy as np
import pytest
from helpers import collector, saved
from numpy.testing import assert_allclose

import optdesign as od
from optdesign.analysis.rate import RATING

SHEET = {"gross_area": 2.5, "eta0": 0.75, "a1": 3.6, "a2": 0.015}
MAY = {"weather": "pvlib:723170TYA.CSV", "months": [5]}


@pytest.mark.parametrize("fluid", ["water", "air"])
def test_a_datasheet_lies_on_its_curve(fluid):
    fixed = SHEET | {
        "fluid": fluid,
        "rated_pressure_drop": 200,
        "rated_flow": 0.08,
        "mass_flow": 0.1,
    }
    table = collector("datasheet", fixed=fixed).evaluate({"inlet_temperature": [285, 320, 400]})
    excess = (table.inlet_temperature + table.outlet_temperature) / 2 - 300
    assert_allclose(table.useful_heat, 2.5 * (0.75 * 900 - 3.6 * excess - 0.015 * excess**2))
    specific_heat = {"water": 4200, "air": 1010}[fluid]
    assert_allclose(table.useful_heat / table.temperature_rise, 0.1 * specific_heat, rtol=0.02)
    assert_allclose(table.exergy_gain + 300 * table.entropy_generation, table.exergy_supplied)
    assert table.pressure_drop.tolist() == pytest.approx([312.5] * 3)
    for name in (
        "absorber_temperature",
        "entropy_generation_number",
        "plain_useful_heat",
        "reynolds",
    ):
        assert name not in table


def test_a_search_cannot_take_a_datasheet_past_stagnation():
    variables = {
        "mass_flow": {"min": 1e-4, "max": 1, "scale": "log"},
        "modules_in_series": {"min": 1, "max": 5},
    }
    problem = collector(
        "datasheet",
        fixed=SHEET | {"fluid": "therminol_66"},
        variables=variables,
        objectives={"outlet_temperature": "max"},
    )
    stagnation = 300 + np.roots([0.015, 3.6, -0.75 * 900]).max()
    hottest = od.run(problem, evaluations=3000).front().outlet_temperature.item()
    assert stagnation - 10 < hottest <= stagnation + 1e-6


def dryer_plant_with_a_datasheet():
    spec = od.load_problem("dryer-plant").to_dict()
    fixed = SHEET | {"fluid": "air", "b0": 0.17, "rated_flow": 0.06}
    for name in ("external_pressure_drop", "external_reference_flow", "outlet_setpoint"):
        fixed[name] = spec["fixed"][name]
    spec["fixed"] = fixed
    spec["collector"] = "datasheet"
    del spec["variables"]["enhancement"]
    del spec["enhancements"]
    del spec["costs"]["extra"]
    return od.Problem.from_dict(spec)


def test_a_datasheet_stands_in_a_plant_and_takes_every_command(cli):
    problem = dryer_plant_with_a_datasheet()
    path = saved(problem)
    cli("run", path, "--evaluations", 100, "--front-size", 5, "--out", "study")
    assert "plain" not in cli("choose", "study")
    cli("plot", "study", "--kind", "year")
    cli("sweep", path, "--vary", "tilt")
    assert "no such collector" in cli("egm", path, status=2)
    hours = od.hourly(problem, od.choose(od.load_study("study")))
    assert hours.inlet_temperature.equals(hours.ambient_temperature)
    assert collector("datasheet").evaluate({}).reason.item() == "gross_area has no value"


def test_b0_is_the_modifier_of_the_year():
    lossless = collector("datasheet", fixed=SHEET | {"a1": 0, "a2": 0}, site=MAY)
    table = lossless.evaluate({"b0": [0, 0.1]})
    hours = od.hourly(collector("flat_plate", site=MAY), {})
    irradiation = hours[["plane_irradiance", "irradiance"]].sum() / 1e3  # kWh/m²
    assert_allclose(table.annual_heat, 2.5 * 0.75 * irradiation, rtol=2e-3)


def test_rating_a_datasheet_gives_its_coefficients():
    rating = od.rate(collector("datasheet", fixed=SHEET))
    assert [rating[name] for name in ("eta0", "a1", "a2")] == pytest.approx([0.75, 3.6, 0.015])
    assert rating["stagnation_temperature"] == pytest.approx(
        303.15 + np.roots([0.015, 3.6, -750]).max(), abs=0.01
    )


@pytest.mark.parametrize(
    ("kind", "fixed"),
    [
        ("flat_plate", {}),
        (
            "flat_plate",
            {"modules_in_series": 2, "fluid": "propylene_glycol_40", "particle_fraction": 0.02},
        ),
        ("air_heater", {"enhancement": "fin_tape", "temperature_rise_parameter": 0.02}),
        ("air_heater", {"flow_path": "double_pass", "cover_count": 2}),
        ("trough", {}),
        (
            "trough",
            {"annulus": "vacuum", "coating": "cermet", "inlet_temperature": 570, "mass_flow": 0.6},
        ),
    ],
)
def test_a_design_entered_as_its_datasheet_gives_its_heat_back(kind, fixed):
    problem = collector(kind, fixed=fixed)
    rating = od.rate(problem)
    Path("sheet.toml").write_text(rating["toml"])
    default_inlets = {"flat_plate": 313.15, "air_heater": 300, "trough": 393.15}
    design_inlet = fixed.get("inlet_temperature", default_inlets[kind])
    conditions = RATING | {
        "mass_flow": rating["mass_flow"],
        "inlet_temperature": [design_inlet, *np.linspace(*rating["inlet_range"], 7)],
    }
    model = problem.evaluate(conditions)
    datasheet = od.load_problem("sheet.toml").evaluate(conditions)
    assert_allclose(datasheet.useful_heat, model.useful_heat, rtol=0.01)

    on_the_line = rating["FR_tau_alpha"] - rating["FR_UL"] * (design_inlet - 293.15) / 1e3
    assert on_the_line == pytest.approx(model.thermal_efficiency[0], rel=0.08)


@pytest.mark.parametrize(
    ("kind", "fixed"), [("flat_plate", {"absorber_emittance": 0.5}), ("air_heater", {"length": 20})]
)
def test_at_stagnation_the_absorber_loses_all_that_it_absorbs(kind, fixed, cli):
    problem = collector(kind, fixed=fixed)
    stagnation = cli("rate", saved(problem), "--json")["stagnation_temperature"]
    still = {"irradiance": 1000, "ambient_temperature": 303.15, "wind_speed": 0, "mass_flow": 2e-4}
    table = problem.evaluate(still | {"inlet_temperature": stagnation + np.linspace(-15, 5, 9)})
    lost_shares = table.heat_loss / table.absorbed_heat
    at_stagnation = np.interp(stagnation, table.absorber_temperature, lost_shares)
    assert at_stagnation == pytest.approx(1, abs=1e-3)
    assert "refer to the aperture" in " ".join(cli("rate", "mine.toml").split())
