"""A user's own liquid, and nanofluids."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from helpers import collector, shipped
from numpy.testing import assert_allclose

import optdesign as od
from optdesign.physics.nanofluids import with_particles

OIL = shipped("trough").fluids["therminol_66"]
WATER = shipped("trough").fluids["water"]
OUTPUTS = [
    "useful_heat",
    "pressure_drop",
    "nusselt",
    "exergy_efficiency",
    "entropy_generation_number",
]
CONSTANT = {
    "density": "900 kg/m3",
    "specific_heat": "2.1 kJ/kgK",
    "conductivity": "0.12 W/mK",
    "viscosity": "4 cP",
}
RANGE = {"range": {"min": "0 degC", "max": "300 degC"}}


def datasheet():
    T = np.arange(273.15, 654, 20)
    cp, k, mu = OIL.transport(T)
    columns = {
        "T [°C]": T - 273.15,
        "Density [kg/m3]": OIL.density(T),
        "Heat capacity [kJ/kgK]": cp / 1e3,
    }
    return pd.DataFrame(
        columns | {"Thermal conductivity [W/mK]": k, "Viscosity [mPa s]": 1e3 * mu}
    ).round(7)


def from_file(name="mine", kind="trough"):
    spec = {
        "format": 1,
        "collector": kind,
        "fluids": {name: {"table": "oil.csv"}},
        "fixed": {"fluid": name},
    }
    Path("in/mine.toml").write_text(tomli_w.dumps(spec))
    return od.load_problem("in/mine.toml")


@pytest.fixture
def table():
    Path("in").mkdir()
    datasheet().to_csv("in/oil.csv", index=False)


@pytest.mark.parametrize("kind", ["trough", "flat_plate"])
def test_a_datasheet_gives_the_shipped_fluids_results(table, kind):
    design = {"enhancement": "twisted_tape", "inlet_temperature": [350, 420, 500], "mass_flow": 0.3}
    expected = collector(kind, fixed={"fluid": "therminol_66"}).evaluate(design)[OUTPUTS]
    assert_allclose(from_file(kind=kind).evaluate(design)[OUTPUTS], expected, rtol=0.015)


def test_a_datasheet_as_people_save_it(table):
    expected = from_file().evaluate({})[OUTPUTS]
    sheet = datasheet()
    sheet["Viscosity [cSt]"] = sheet.pop("Viscosity [mPa s]") / sheet["Density [kg/m3]"] * 1e3
    text = (
        sheet[::-1].rename(columns=str.lower).rename(columns={"viscosity [cst]": "viscosity [cSt]"})
    )
    Path("in/oil.csv").write_text(
        "My oil\n\n" + text.to_csv(index=False, sep=";", decimal=","), encoding="utf-8-sig"
    )
    assert_allclose(from_file().evaluate({})[OUTPUTS], expected, rtol=2e-3)


def test_it_hides_a_shipped_name_and_a_study_keeps_its_rows(table):
    spec = from_file("Water").to_dict() | {"objectives": {"useful_heat": "max"}}
    assert from_file("water").evaluate({}).equals(od.Problem.from_dict(spec).evaluate({}))
    od.run(
        od.Problem.from_dict(spec | {"variables": {"mass_flow": {"min": 0.1, "max": 1}}}),
        evaluations=50,
        out="study",
    )
    Path("in/oil.csv").unlink()
    study = od.load_study("study")
    assert study.problem.evaluate(study.front()).useful_heat.equals(study.front().useful_heat)


def test_formulas_constants_and_a_film_limit():
    laws = (
        CONSTANT
        | RANGE
        | {"density": "1000 - 0.5 * T_C", "specific_heat": "1000 + 3 * T", "film_limit": "60 degC"}
    )
    problem = collector("flat_plate", fluids={"mine": laws}, fixed={"fluid": "mine"})
    row = problem.evaluate({"volume_flow": 4e-5}).iloc[0]
    assert row.mass_flow == pytest.approx(4e-5 * 980)
    assert row.prandtl == pytest.approx(
        (1000 + 3 * (313.15 + row.temperature_rise / 2)) * 0.004 / 0.12, rel=1e-3
    )
    assert row.extrapolated == "film_temperature"
    assert od.Problem.from_dict(problem.to_dict()).evaluate({}).equals(problem.evaluate({}))


ROWS = {"temperature": ["20 degC", "100 degC"], "density": ["900 kg/m3", "850 kg/m3"]}


@pytest.mark.parametrize(
    ("laws", "says"),
    [
        (
            CONSTANT | ROWS,
            "inlet_temperature: 120 °C is outside the range of mine, 20 °C to 100 °C",
        ),
        (CONSTANT, "at which the formulas hold"),
        (CONSTANT | ROWS | RANGE, "the table covers only"),
        (CONSTANT | ROWS | {"temperature": ["20 degC"] * 2}, "there twice"),
        (CONSTANT | ROWS | {"temperature": ["20 degC", "90 degC", "200 degC"]}, "the same length"),
        (
            CONSTANT | RANGE | {"specific_heat": "1.5 + 0.003 * T_C"},
            "specific_heat: the value is 1.5 J.*SI units",
        ),
        (CONSTANT | RANGE | {"viscosity": "exp(900 / t)"}, "T in kelvin"),
        (CONSTANT | RANGE | {"kinematic_viscosity": "3 cSt"}, "either viscosity or"),
        (RANGE | {"density": "900 kg/m3"}, "the fluid gives density; give"),
        ({"table": "none.csv"}, "none.csv"),
    ],
)
def test_bad_fluids(laws, says):
    with pytest.raises(od.InputError, match=says):
        collector("trough", fluids={"mine": laws}, fixed={"fluid": "mine"})


def test_a_blank_cell_is_named_by_its_line(table):
    sheet = datasheet()
    sheet.loc[3, "Density [kg/m3]"] = np.nan
    sheet.to_csv("in/oil.csv", index=False)
    with pytest.raises(od.InputError, match="line 5: density"):
        from_file()


def test_an_air_heater_has_no_liquid():
    with pytest.raises(od.InputError, match="heats air"):
        collector(fluids={"mine": CONSTANT | RANGE})


def test_the_mixing_rules():
    T = np.array([320.0])
    phi = 0.03
    mixed = with_particles(WATER, "cuo", phi)
    cp, k, mu = WATER.transport(T)
    rho = WATER.density(T)
    density = (1 - phi) * rho + phi * 6350
    maxwell = (20 + 2 * k + 2 * phi * (20 - k)) / (20 + 2 * k - phi * (20 - k))
    expected = [
        ((1 - phi) * rho * cp + phi * 6350 * 535.6) / density,
        k * maxwell,
        mu / (1 - phi) ** 2.5,
        density,
    ]
    assert_allclose([*mixed.transport(T), mixed.density(T)], expected)


@pytest.mark.parametrize("kind", ["trough", "flat_plate"])
def test_no_particles_is_the_base_fluid_and_the_plain_collector_keeps_them(kind):
    results = collector(kind).evaluate(
        {"nanoparticle": "cu", "particle_fraction": [0, 0.03, 0.05], "mass_flow": 0.2}
    )
    assert results[OUTPUTS][:1].equals(collector(kind).evaluate({"mass_flow": 0.2})[OUTPUTS])
    assert results.plain_useful_heat.equals(results.useful_heat)
    assert results.extrapolated.str.contains("particle_fraction").tolist() == [False, False, True]


def test_a_rig_takes_the_same_fluids():
    log = pd.DataFrame(
        {"G": [900.0, 800, 700], "Ti": [310.0, 330, 350], "Ta": 300.0, "V": 3e-5}
    ).eval("To = Ti + 10")
    names = (
        "irradiance",
        "inlet_temperature",
        "ambient_temperature",
        "volume_flow",
        "outlet_temperature",
    )
    rig = {"format": 1, "area": 2, "columns": dict(zip(names, log, strict=True))}
    rig |= {
        "fluid": "mine",
        "fluids": {"mine": CONSTANT | RANGE},
        "nanoparticle": "cu",
        "particle_fraction": "2 %",
    }
    heat = 3e-5 * (0.98 * 900 * 2100 + 0.02 * 8933 * 385) * 10
    assert od.reduce_log(log, rig)["rows"].useful_heat.tolist() == pytest.approx([heat] * 3)
    with pytest.raises(od.InputError, match="another specific heat"):
        od.calibrate(
            collector("flat_plate", fluids=rig["fluids"], fixed={"fluid": "mine"}), log, rig
        )
