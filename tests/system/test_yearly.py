import shutil
from importlib.resources import files

import numpy as np
import pandas as pd
import pvlib
import pytest
from helpers import changed, collector
from numpy.testing import assert_allclose

import optdesign as od

SITE = {"weather": "pvlib:723170TYA.CSV"}
TMY3 = files("pvlib") / "data" / "723170TYA.CSV"


@pytest.fixture(scope="module")
def dryer():
    return od.run(od.load_problem("crop-dryer"))


@pytest.mark.parametrize(("tilt", "azimuth", "expected"), [(35, 180, 1739.7), (75, 90, 1034.8)])
def test_annual_irradiation(tilt, azimuth, expected):
    found = collector(site=SITE | {"azimuth": azimuth}).evaluate(
        {"tilt": tilt}, ["annual_irradiation"]
    )
    assert found.annual_irradiation.item() == pytest.approx(expected, rel=5e-3)


def test_a_trough_tracks_as_pvlib_does():
    weather, place = pvlib.iotools.read_tmy3(TMY3)
    times = weather.index - pd.Timedelta("30min")
    sun = pvlib.solarposition.get_solarposition(times, place["latitude"], place["longitude"])
    found = collector("trough", site=SITE).evaluate({"azimuth": [180, 90]}, ["annual_irradiation"])
    for axis, irradiation in zip(found.azimuth, found.annual_irradiation, strict=True):
        angle = pvlib.tracking.singleaxis(
            sun.apparent_zenith, sun.azimuth, axis_azimuth=axis, backtrack=False
        ).aoi
        assert irradiation == pytest.approx(
            np.nansum(weather.dni.to_numpy() * np.cos(np.radians(angle))) / 1e3, rel=2e-3
        )


@pytest.mark.parametrize("inlet", [{}, {"inlet_temperature": 320.0}])
def test_the_year_is_the_sum_of_its_hours(inlet):
    fixed = {"enhancement": "arc_rib", "tilt": 30, "mass_flow": 0.015, **inlet}
    problem = collector(
        fixed=fixed, site=SITE | {"months": [1, 7], "outlet_window": {"min": 320, "max": 330}}
    )
    year, hours = problem.evaluate({}).iloc[0], od.hourly(problem, {})

    weather = hours[["irradiance", "ambient_temperature", "wind_speed", "air_pressure"]]
    single = collector(fixed=fixed).evaluate(
        weather.assign(**(inlet or {"inlet_temperature": hours.ambient_temperature}))
    )
    running = single[(single.useful_heat > 0) & (single.irradiance > 0)]
    inside = running[running.outlet_temperature.between(320, 330)]
    assert 0 < len(inside) < len(running) < len(hours)
    assert (year.operating_hours, year.hours_in_window) == (len(running), len(inside))
    sums = [
        *running[["useful_heat", "exergy_gain", "pumping_power"]].sum(),
        inside.useful_heat.sum(),
    ]
    assert_allclose(
        year[["annual_heat", "annual_exergy", "annual_pumping_energy", "heat_in_window"]].astype(
            float
        )
        * 1e3,
        sums,
    )
    assert 0.85 < hours.irradiance.sum() / hours.plane_irradiance.sum() < 0.97


def quick_and_exact(problem, designs):
    """The yearly heat and exergy as a search sees them, and on every hour."""
    aims = {"annual_heat": "max", "annual_exergy": "max"}
    variables = {name: {"choices": list(dict.fromkeys(values))} for name, values in designs.items()}
    problem = od.Problem.from_dict(problem.to_dict() | {"objectives": aims}, overrides=variables)
    searched = od.run(problem, method="grid", yearly_front_size=1).designs
    return searched[list(aims)], problem.evaluate(searched, list(aims))[list(aims)]


def test_representative_hours_are_close_across_the_front(dryer):
    front = dryer.front()
    assert 20 < len(front) <= 100
    pd.testing.assert_frame_equal(dryer.problem.evaluate(front), front)
    cube = od.to_pymoo(
        changed("crop-dryer", objectives={"annual_heat": "max", "annual_exergy": "max"})
    )
    space = cube._problem.space
    points = [
        [0.5 if pd.isna(row[v.name]) else v.position(row[v.name]) for v in space.variables]
        for _, row in front.iterrows()
    ]
    quick = -cube.evaluate(np.array(points))[0]
    assert_allclose(quick[:, 0], front.annual_heat, rtol=0.005)
    assert_allclose(quick[:, 1], front.annual_exergy, rtol=0.02)


@pytest.mark.parametrize(
    ("kind", "designs"),
    [
        (
            "air_heater",
            {"tilt": [11, 43.7, 88], "azimuth": [92, 183, 248], "mass_flow": [0.005, 0.02]},
        ),
        ("air_heater", {"tilt": [11, 43.7], "inlet_temperature": [310, 320]}),
        ("trough", {"azimuth": [92, 180], "inlet_temperature": [373, 500]}),
    ],
)
def test_representative_hours_hold_for_any_orientation(kind, designs):
    quick, exact = quick_and_exact(collector(kind, site=SITE), designs)
    assert_allclose(quick.annual_heat, exact.annual_heat, rtol=0.005)
    assert_allclose(quick.annual_exergy, exact.annual_exergy, rtol=0.02)


def test_a_binding_yearly_constraint_still_leaves_a_design_that_meets_it():
    variables = {"length": {"min": 1, "max": 5}, "mass_flow": {"min": 0.005, "max": 0.05}}
    aims = {"objectives": {"length": "min"}, "constraints": {"heat_in_window": {"min": "60 kWh"}}}
    site = SITE | {"months": [5], "outlet_window": {"min": "40 degC"}}
    (best,) = od.run(collector(variables=variables, site=site, **aims)).front().itertuples()
    assert 60 <= best.heat_in_window < 63


def test_costs_match_a_hand_calculation():
    design = {
        "length": 4,
        "width": 2,
        "tilt": 40,
        "mass_flow": 0.1,
        "enhancement": "fin_tape",
        "fin_pitch": 0.05,
    }
    row = od.load_problem("crop-dryer").evaluate(design).iloc[0]
    mass = 7850 * 4 * 0.001 * (39 * 0.048 + 40 * 0.049)  # 39 fins and 40 tapes, each 4 m by 1 mm
    capital = 150 + 70 * 8 + 2 * mass + 1.5 * row.pumping_power
    running = 0.01 * capital + 0.25 * row.annual_pumping_energy
    assert (row.material_mass, row.capital_cost) == pytest.approx((mass, capital))
    # 0.102963 is the capital recovery factor for 6 % over 15 years, from an interest table.
    assert row.levelised_cost_of_heat == pytest.approx(
        (0.102963 * capital + running) / row.heat_in_window, rel=1e-5
    )
    assert row.payback_time == pytest.approx(capital / (0.15 * row.heat_in_window - running))


def test_a_study_keeps_its_weather_and_notices_a_change(workplace):
    shutil.copy(TMY3, "weather.csv")
    sections = {
        "objectives": {"annual_heat": "max"},
        "variables": {"tilt": {"min": 0, "max": 90}},
        "site": {"weather": "weather.csv"},
    }
    front = od.run(collector(**sections), evaluations=200, out="study").front()
    assert 20 < front.tilt.item() < 45

    (workplace / "weather.csv").write_text(TMY3.read_text().replace(",10.0,A,", ",11.0,A,"))
    with pytest.raises(od.InputError, match="weather_digest"):
        od.run(collector(**sections), evaluations=200, out="study")
    (workplace / "weather.csv").unlink()
    moved = od.load_study(shutil.move("study", "elsewhere"))
    pd.testing.assert_frame_equal(moved.problem.evaluate(front), front)


@pytest.mark.parametrize(
    ("section", "change", "says"),
    [
        ("site", {"months": [13]}, "a month is 13"),
        ("site", {"weather": "https://example.invalid/a.epw"}, "nothing is fetched"),
        ("site", {"weather": "missing.epw"}, "no such file"),
        ("costs", {"collector_price": "70 USD/m2"}, 'as in "12 EUR/m2"'),
        ("costs", {"collector_price": "70 EUR/kg"}, "not a unit"),
        ("costs", {"discount_rate": 6}, "outside the limits"),
        ("uncertainty", {"irradiance": {"sd": "5 %"}}, "comes from the weather"),
    ],
)
def test_bad_sections(section, change, says, dryer):
    spec = dryer.problem.to_dict()
    with pytest.raises(od.InputError, match=says):
        od.Problem.from_dict(spec | {section: spec.get(section, {}) | change})
