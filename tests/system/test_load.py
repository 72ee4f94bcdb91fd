"""A load is a stream, and a plant is worth the fuel that the burner no longer needs."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import collector, saved
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid

import optdesign as od
from optdesign.problem.evaluation import evaluated

MAY = {"weather": "pvlib:723170TYA.CSV", "months": [5]}
WEATHER = ["irradiance", "ambient_temperature", "wind_speed", "air_pressure"]
COSTS = {
    "currency": "EUR",
    "collector_price": 100,
    "fuel_price": 0.1,
    "discount_rate": 0.05,
    "lifetime": 10,
}
AIR = {"modules_in_series": 3, "enhancement": "arc_rib", "outlet_setpoint": 313.15}
WATER = {"inlet_temperature": 288.15, "outlet_setpoint": 333.15}


@pytest.fixture(scope="module")
def may():
    """Every hour of the file, by its start."""
    weather, _ = pvlib.iotools.read_tmy3(files("pvlib") / "data" / "723170TYA.CSV")
    weather.index -= pd.Timedelta("1h")
    return weather[weather.index.month == 5]


def year_of(kind="air_heater", fixed=AIR, **load):
    return collector(kind, fixed=fixed, site=MAY, load=load).evaluate({}).iloc[0]


def enthalpy(fluid, kelvin):
    """Water's is from the data behind the project's fit, which are for a pressurised loop."""
    kelvin = np.asarray(kelvin, dtype=float)
    if fluid == "Air":
        return PropsSI("H", "T", kelvin, "P", 101325, fluid)
    grid = np.arange(275.0, 420.0)
    return np.interp(
        kelvin,
        grid,
        cumulative_trapezoid(PropsSI("C", "T", grid, "P", 5e5, "INCOMP::Water"), initial=0),
    )


@pytest.mark.parametrize("flow_over_stream", [0.5, 1, 2.5])
@pytest.mark.parametrize(
    ("kind", "fluid", "fixed", "stream"),
    [("air_heater", "Air", AIR, 0.03), ("flat_plate", "Water", WATER, 0.005)],
)
def test_usable_heat_is_what_the_burner_is_spared(kind, fluid, fixed, stream, flow_over_stream):
    flow = flow_over_stream * stream
    plant = collector(
        kind,
        fixed=fixed | {"mass_flow": flow, "least_flow_share": 1},
        site=MAY,
        load={"flow": stream, "hours": [6, 20]},
    )
    hours = od.hourly(plant, {}).query("6 <= time.dt.hour < 20 and irradiance > 0")
    inlet = hours.ambient_temperature if fluid == "Air" else pd.Series(288.15, hours.index)
    alone = collector(
        kind, fixed={name: value for name, value in fixed.items() if name != "outlet_setpoint"}
    )
    outlet = alone.evaluate(
        hours[WEATHER].assign(mass_flow=flow, inlet_temperature=inlet)
    ).outlet_temperature

    # The stream takes what it can of the collector's flow, and the rest from the inlet.
    cold, hot = enthalpy(fluid, inlet), enthalpy(fluid, np.maximum(outlet, inlet))
    mixed = cold + min(flow / stream, 1) * (hot - cold)
    wanted = enthalpy(fluid, fixed["outlet_setpoint"])
    burner_without, burner_with = (
        stream * np.maximum(wanted - each, 0).sum() / 1e3 for each in (cold, mixed)
    )

    year = plant.evaluate({}).iloc[0]
    assert year.usable_heat == pytest.approx(burner_without - burner_with, rel=0.005)
    assert year.surplus_heat == pytest.approx(year.annual_heat - year.usable_heat)


@pytest.mark.parametrize("preheat", [True, False])
@pytest.mark.parametrize("least", [0.1, 0.6, 1])
def test_more_air_than_the_load_wants_saves_nothing(least, preheat):
    load = {"flow": 0.03, "preheat": preheat}
    costs = COSTS | {"electricity_price": 0.2}
    plant = collector(fixed=AIR | {"least_flow_share": least}, site=MAY, load=load, costs=costs)
    saving = plant.evaluate({"mass_flow": 0.03 * np.array([1, 1.1, 1.5, 3, 8])}).annual_saving
    assert (saving[1:] <= saving[0] * 1.001).all()
    assert saving.iloc[-1] < saving[0]


def test_with_preheat_the_flow_goes_no_lower_than_the_stream():
    fixed = AIR | {"mass_flow": 0.05, "least_flow_share": 0.1}
    assert year_of(fixed=fixed, flow=0.03).lowest_mass_flow == pytest.approx(0.03)
    assert year_of(fixed=fixed, flow=0.08).lowest_mass_flow == pytest.approx(0.05)
    assert year_of(fixed=fixed, flow=0.03, preheat=False).lowest_mass_flow < 0.02


def test_the_demand_of_fresh_air_follows_the_weather_and_counts_the_night(may):
    fixed = {"outlet_setpoint": "20 degC"}  # below the default design point's air
    air, pressure = may.temp_air.to_numpy() + 273.15, 100 * may.pressure.to_numpy()
    density = PropsSI("D", "T", air, "P", pressure.astype(float), "Air")
    by_hand = (
        100 / 3600 * density * np.maximum(enthalpy("Air", 293.15) - enthalpy("Air", air), 0)
    ).sum() / 1e3
    year = year_of(fixed=fixed, flow="100 m3/h")
    assert year.annual_demand == pytest.approx(by_hand, rel=1e-3)
    assert year.solar_fraction == pytest.approx(year.usable_heat / by_hand, rel=1e-3)
    assert year_of(fixed=fixed, demand="1 kW").annual_demand == pytest.approx(
        (may.temp_air < 20).sum()
    )


def test_every_way_of_giving_one_stream_gives_one_answer():
    day = np.where((np.arange(24) >= 20) | (np.arange(24) < 11), 20.0, 0.0)  # kg/h, for 15 hours
    pd.DataFrame({"Hour": range(1, 25), "Flow [kg/h]": day}).to_csv(
        "day.csv", sep=";", decimal=",", index=False
    )
    times = pd.date_range("2024-01-01", periods=8784, freq="h")
    pd.DataFrame({"time": times, "flow [kg]": np.tile(day, 366)}).to_csv("year.csv", index=False)
    pd.DataFrame({"time": times[:168], "draw [L]": np.tile(day, 7) / 0.9991}).to_csv(
        "week.csv", index=False
    )
    power = 20 / 3600 * (enthalpy("Water", 333.15) - enthalpy("Water", 288.15))
    loads = [
        {"flow": "20 kg/h", "hours": [20, 11]},
        {"flow": "300 kg/day", "hours": [20, 11]},
        {"flow": "300.3 L/day", "profile": list(7 * day)},
        {"flow": list(day / 3600)},
        {"flow": "day.csv"},
        {"flow": "week.csv"},
        {"flow": "year.csv"},
        {"demand": power, "hours": [20, 11]},
        {"demand": f"{15 * power / 1e3} kWh/day", "hours": [20, 11]},
        {"demand": list(day / 20 * power)},
    ]
    found = pd.DataFrame(year_of("flat_plate", WATER, **load) for load in loads)
    assert_allclose(found.annual_demand, power * 15 * 31 / 1e3, rtol=5e-3)
    assert_allclose(found.usable_heat, found.usable_heat.iloc[0], rtol=5e-3)
    for load in loads:
        plant = collector("flat_plate", fixed=WATER, site=MAY, load=load)
        assert od.Problem.from_dict(plant.to_dict()).evaluate({}).equals(plant.evaluate({}))


@pytest.mark.parametrize("heading", ["flow [L/h]", "flow [kg/h]"])
def test_a_study_keeps_its_table(heading):
    pd.DataFrame({heading: np.arange(24) * 100.0}).to_csv("day.csv", index=False)
    aims = {"variables": {"tilt": {"min": 0, "max": 90}}, "objectives": {"solar_fraction": "max"}}
    front = od.run(
        collector(fixed=AIR, site=MAY, load={"flow": "day.csv"}, **aims),
        evaluations=20,
        out="study",
    ).front()
    Path("day.csv").unlink()
    pd.testing.assert_frame_equal(od.load_study("study").problem.evaluate(front), front)


def test_part_hours_count_by_their_length_and_the_year_starts_on_a_monday():
    early, late, between = (year_of(flow=0.02, hours=[start, 16]) for start in (9, 10, 9.75))
    for name in ("annual_demand", "usable_heat", "annual_pumping_energy", "operating_hours"):
        assert between[name] == pytest.approx(0.25 * early[name] + 0.75 * late[name])

    # 1 May is the 121st day, so a Tuesday: May has five of those, and four Saturdays.
    hours = od.hourly(collector(fixed=AIR, site=MAY, load={"flow": 0.02, "days": ["Tuesday"]}), {})
    assert hours.query("running").time.dt.day.unique().tolist() == [1, 8, 15, 22, 29]
    assert year_of(
        "flat_plate", WATER, demand="1 kW", days=["sat", "tue"]
    ).annual_demand == pytest.approx(9 * 24)


def test_the_stream_is_an_input(cli):
    fixed = WATER | {"mass_flow": 0.01}
    name = saved(
        collector("flat_plate", fixed=fixed, site=MAY, load={"flow": "300 L/day", "hours": [8, 18]})
    )
    (base,), (rate,), (twice,) = (
        cli("evaluate", name, *flags, "--json")["designs"]
        for flags in ([], ["--set", "load_flow=30 L/h"], ["--set", "load_flow=600 L/day"])
    )
    assert (rate["annual_demand"], twice["annual_demand"] / 2) == pytest.approx(
        [base["annual_demand"]] * 2
    )
    swept = cli(
        "sweep", name, "--vary", "load_flow=300,600 L/day", "--output", "solar_fraction", "--json"
    )["designs"]
    assert [row["solar_fraction"] for row in swept] == pytest.approx(
        [base["solar_fraction"], twice["solar_fraction"]]
    )


def test_a_load_with_no_set_point_gives_its_heat_and_no_saving(cli):
    aims = {"variables": {"tilt": {"min": 0, "max": 90}}, "objectives": {"twice": "max"}}
    plant = collector(
        site=MAY, load={"demand": 500}, costs=COSTS, outputs={"twice": "2 * payback_time"}, **aims
    )
    year = plant.evaluate({"tilt": 30}).iloc[0]
    assert year.annual_heat > 0
    assert (
        year[["usable_heat", "solar_fraction", "levelised_cost_of_heat", "net_present_value"]]
        .isna()
        .all()
    )
    assert "outlet_setpoint" in cli("evaluate", saved(plant), "--set", "tilt=30 deg")
    for job in (lambda: od.run(plant), lambda: plant.evaluate({"tilt": 30}, ["usable_heat"])):
        with pytest.raises(od.InputError, match="needs a set point"):
            job()
    assert (
        plant.evaluate({"tilt": 30, "outlet_setpoint": 320}, ["usable_heat"]).usable_heat.item() > 0
    )


def test_the_fan_meets_the_loads_pressure_and_the_plant_does_not_pay_for_it():
    curve = {"volume_flow": [0, 0.05, 0.1], "pressure": [200, 150, 0]}
    free, bedded = (
        collector(fixed=AIR, fan={"curve": curve}, site=MAY, load={"flow": 0.03} | more)
        .evaluate({})
        .iloc[0]
        for more in ({}, {"pressure_drop": 80})
    )
    assert bedded.mass_flow < 0.9 * free.mass_flow
    assert bedded.fan_pressure == pytest.approx(bedded.system_pressure_drop + 80)
    no_fan = year_of(fixed=AIR | {"mass_flow": bedded.mass_flow, "air_pressure": 98_500}, flow=0.03)
    assert bedded.annual_pumping_energy == pytest.approx(no_fan.annual_pumping_energy)


def test_co2_is_that_of_the_fuel_less_the_fans():
    year = year_of(flow=0.03, fuel_co2="200 g/kWh", electricity_co2=0.5, boiler_efficiency=0.8)
    assert year.co2_saved == pytest.approx(
        year.usable_heat * 0.2 / 0.8 - 0.5 * year.annual_pumping_energy
    )


@pytest.mark.parametrize(
    ("load", "says"),
    [
        ({"flow": 0.1, "demand": 500}, "keep one"),
        ({"flow": "5 kW"}, "3000 L/day"),
        ({"flow": "30 L/h", "profile": [1] * 24}, "a day's total"),
        ({"flow": "30 L/day", "profile": [1] * 23}, "24 weights"),
        ({"flow": "30 L/day", "profile": [1] * 24, "hours": [8, 18]}, "its own hours"),
        ({"flow": ["30 L/day"] * 24}, "the rate in each hour"),
        ({"flow": [0.1] * 168, "days": ["mon"]}, "its own days"),
        ({"flow": 0.1, "days": ["mon", "thur"]}, "Did you mean 'thu'"),
        ({"flow": 0.1, "hours": [8, 25]}, "is no span"),
        ({"flow": 0.1, "hours": [23, 3]}, "no heat is wanted in any daylight hour"),
        ({"demand": "50 MWh/year", "hours": [8, 18]}, "a year's total"),
    ],
)
def test_bad_loads(load, says):
    with pytest.raises(od.InputError, match=says):
        collector(fixed=AIR, site=MAY, load=load)


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (
            lambda day: day.assign(load=day.load.mask(day.hour == 7)),
            "line 9 has no demand; fill the gap",
        ),
        (lambda day: day.drop(7), "line 9 is not an hour after the one before"),
        (lambda day: day.drop(7)[["load"]], "there are 23 hours"),
        (lambda day: day.assign(hour=(day.hour + 6) % 24), "start at midnight"),
        (lambda day: day.assign(load=-1), "negative"),
        (
            lambda day: pd.DataFrame(
                {"hour": pd.date_range("2025-01-01", periods=168, freq="h"), "load": 1}
            ),
            "Monday",
        ),
    ],
)
def test_bad_tables(spoil, says):
    table = spoil(pd.DataFrame({"hour": range(24), "load": 2.5}))
    table.rename(columns={"load": "load [kW]"}).to_csv("day.csv", index=False)
    with pytest.raises(od.InputError, match=says):
        collector(site=MAY, load={"demand": "day.csv"})


def test_the_collectors_take_the_loads_largest_flow_unless_they_are_given_one():
    day = [0.9] + [0.01] * 11 + [0.3] * 12  # the first hour is dark
    assert year_of("flat_plate", WATER | {"modules_in_parallel": 5}, flow=day).mass_flow == 0.3
    assert year_of("flat_plate", WATER | {"mass_flux": 0.01}, flow=day).mass_flux == pytest.approx(
        0.01
    )
    with pytest.raises(od.InputError, match="give their mass_flow too"):
        collector(
            fixed=AIR, site=MAY, load={"flow": 0.1}, variables={"load_flow": {"min": 0.1, "max": 1}}
        )


def test_a_liquid_load_needs_its_inlet():
    plant = collector(
        "flat_plate", fixed={"outlet_setpoint": 333.15}, site=MAY, load={"flow": 0.01}
    )
    assert plant.evaluate({}).solar_fraction.isna().all()
    with pytest.raises(od.InputError, match="inlet_temperature"):
        plant.evaluate({}, ["solar_fraction"])


def test_boiling_water_and_a_free_pump_are_said(cli):
    plant = collector("flat_plate", fixed=WATER, site=MAY, load={"flow": 0.002}, costs=COSTS)
    notes = evaluated(plant, {}, None).notes(plant.system.outputs)
    by_code = {note.code: note for note in notes}
    printed = cli("evaluate", saved(plant), "--json")["notes"]
    assert by_code["water_may_boil"] in printed
    assert by_code["no_electricity_price"] in printed
