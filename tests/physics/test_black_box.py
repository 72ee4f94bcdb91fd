"""A model that gives only the heat, the outlet and the pressure drop gets all the rest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optdesign as od
from optdesign.collectors.black_box import black_box
from optdesign.collectors.collector import Model
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import INVALID, Fault
from optdesign.physics.steady_state import SteadyState
from optdesign.problem.files.build import from_spec
from optdesign.problem.files.catalogue import shipped_catalogue

SITE = {"weather": "pvlib:723170TYA.CSV", "months": [6]}
SPECIFIC_HEAT = 4180


def solve_one(area, mass_flow, inlet, ambient, irradiance):
    """Solve one design in plain floats, as a user's own solver would."""
    stagnation = ambient + 0.8 * irradiance / 4
    capacity_rate = mass_flow * SPECIFIC_HEAT
    outlet = stagnation - (stagnation - inlet) * np.exp(-4 * area / capacity_rate)
    return capacity_rate * (outlet - inlet), outlet, 1e6 * mass_flow**2


class ScalarModel:
    def solve(self, batch):
        names = ("area", "mass_flow", "inlet_temperature", "ambient_temperature", "irradiance")
        columns = [batch.column(name) for name in names]
        heat, outlet, drop = np.vectorize(solve_one)(*columns)
        boils = Fault(INVALID, "the water boils", outlet > 373.15)
        return SteadyState(heat, outlet, drop, faults=(boils,))


def problem(**sections):
    model = Model("physical", "A scalar solver", ScalarModel())
    area = Quantity("area", "m2", default=2, low=0.1, high=100)
    catalogue = shipped_catalogue().including(black_box("mine", model, [area], area=("area",)))
    spec = {"format": 1, "collector": "mine", **sections}
    return from_spec(spec, "mine", bare_is_si=True, catalogue=catalogue)


def test_the_efficiencies_and_the_entropy_follow_from_three_numbers():
    row = problem().evaluate({"mass_flow": 0.04}).iloc[0]
    heat, outlet, drop = solve_one(2, 0.04, 313.15, 300, 900)
    assert [row.useful_heat, row.outlet_temperature, row.pressure_drop] == [heat, outlet, drop]
    assert row.thermal_efficiency == pytest.approx(heat / 1800)
    assert row.pumping_power == pytest.approx(0.04 * drop / 992 / 0.85, rel=5e-3)
    exergy_of_heat = heat - 300 * 0.04 * SPECIFIC_HEAT * np.log(outlet / 313.15)
    assert row.exergy_gain == pytest.approx(exergy_of_heat - row.pumping_power)
    assert 300 * row.entropy_generation == pytest.approx(row.exergy_supplied - row.exergy_gain)


def test_its_faults_reach_the_results():
    results = problem().evaluate({"mass_flow": [0.04, 0.001]})
    assert results.status.tolist() == ["ok", "invalid"]
    assert results.reason[1] == "the water boils"


def test_it_can_be_an_array():
    """Two of these modules in series equal one module of twice the area."""
    designs = {"mass_flow": 0.12, "modules_in_series": 2, "modules_in_parallel": 3}
    array = problem().evaluate(designs).iloc[0]
    heat, outlet, drop = solve_one(4, 0.04, 313.15, 300, 900)
    assert array.useful_heat == pytest.approx(3 * heat)
    assert array.outlet_temperature == pytest.approx(outlet)
    assert array.pressure_drop == pytest.approx(2 * drop)


def test_a_temperature_rise_or_a_pump_can_give_its_flow():
    row = problem().evaluate({"temperature_rise_parameter": 0.01}).iloc[0]
    assert row.temperature_rise == pytest.approx(9)
    pump = {"volume_flow": [0, 1e-4], "pressure": [3000, 0]}
    row = problem(fan={"curve": pump}).evaluate({"fan_speed": 1}).iloc[0]
    assert row.pressure_drop == pytest.approx(3000 * (1 - row.volume_flow / 1e-4), rel=1e-4)


def test_it_holds_a_set_point_through_a_year():
    plant = problem(site=SITE, fixed={"outlet_setpoint": 323.15, "least_flow_share": 0.1})
    design = {"mass_flow": 0.04}
    hours = od.hourly(plant, design).query("running")
    controlled = hours[hours.mass_flow.between(0.0041, 0.0399)]
    assert len(controlled) > 100
    assert_allclose(controlled.outlet_temperature, 323.15)
    year = plant.evaluate(design).iloc[0]
    assert year.annual_heat == pytest.approx((hours.useful_heat * hours.duration).sum() / 1e3)
    assert year.annual_exergy > 0


def test_it_can_be_priced_and_searched():
    plant = problem(
        site=SITE,
        variables={"area": {"min": 1, "max": 4}},
        objectives={"annual_heat": "max", "capital_cost": "min"},
        costs={"currency": "EUR", "collector_price": 200, "discount_rate": 0.05, "lifetime": 20},
    )
    front = od.run(plant, evaluations=20).front()
    assert_allclose(front.capital_cost, 200 * front.area)
