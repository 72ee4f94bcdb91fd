"""Arrays, the outside circuit and fans."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, collector
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import optdesign as od
from optdesign.physics.fluids import AIR
from optdesign.physics.quantities import EXERGY_LOSSES

SUMS = [
    "useful_heat",
    "heat_loss",
    "pumping_power",
    "collector_area",
    "exergy_supplied",
    "exergy_gain",
    *EXERGY_LOSSES,
    "duct_entropy_generation",
    "entropy_generation",
]
ENHANCED = {"trough": "twisted_tape", "flat_plate": "twisted_tape", "sahu_prasad": "arc_rib"}
LINE = {"volume_flow": [0, 0.2], "pressure": [300, 0]}  # through two points, so that it is straight
CIRCUIT = {"external_pressure_drop": 80, "external_reference_flow": 0.1}


def one_after_another(problem, flow, count, **inputs):
    rows = []
    for _ in range(count):
        rows.append(problem.evaluate({"mass_flow": flow, **inputs}).iloc[0])
        inputs["inlet_temperature"] = rows[-1].outlet_temperature
    return pd.DataFrame(rows)


@pytest.mark.parametrize(("kind", "model"), MODELS)
def test_an_array_equals_its_modules_solved_one_after_another(kind, model):
    problem = collector(
        kind,
        model=model,
        fixed={"enhancement": ENHANCED.get(kind) or ENHANCED.get(model, "fin_tape")},
    )
    flow = 0.4 if kind == "trough" else 0.03
    modules = one_after_another(problem, flow, 3)
    plain_modules = one_after_another(problem, flow, 3, enhancement="plain")
    designs = {
        "mass_flow": [4 * flow, flow, flow],
        "modules_in_series": [3, 1, 5],
        "modules_in_parallel": [4, 1, 1],
    }
    found = problem.evaluate(designs)
    array = found.iloc[0]
    assert_allclose(array[SUMS].astype(float), 4 * modules[SUMS].astype(float).sum(), rtol=1e-9)
    for name in ("reynolds", "nusselt", "absorber_temperature"):
        assert array[name] == pytest.approx(modules[name].mean())
    assert (array.outlet_temperature, array.pressure_drop) == pytest.approx(
        (modules.outlet_temperature.iloc[-1], modules.pressure_drop.sum())
    )
    assert array.plain_useful_heat == pytest.approx(4 * plain_modules.useful_heat.sum())
    assert array.entropy_generation_number == pytest.approx(
        modules.duct_entropy_generation.sum() / plain_modules.duct_entropy_generation.sum()
    )
    alone = problem.evaluate({name: values[1] for name, values in designs.items()})
    pd.testing.assert_frame_equal(found[1:2].reset_index(drop=True), alone, check_exact=True)


def test_the_flags_and_faults_cover_every_module():
    hot = collector(
        "trough", fixed={"fluid": "therminol_66", "inlet_temperature": 560, "mass_flow": 0.1}
    )
    found = hot.evaluate({"modules_in_series": [1, 2, 9], "absorber_emittance": 0.1})
    assert found.status.tolist() == ["ok", "ok", "fluid_range"]
    assert found.extrapolated.str.contains("film_temperature").tolist() == [False, True, False]


@pytest.mark.parametrize(
    "way", ["reynolds", "temperature_rise_parameter", "mass_flux", "volume_flow"]
)
def test_every_way_of_giving_the_flow_is_the_arrays(way):
    problem = collector(fixed={"modules_in_series": 2, "modules_in_parallel": 500})
    known = problem.evaluate({"mass_flow": 15})
    assert problem.evaluate({way: known[way]}).mass_flow.item() == pytest.approx(15)


@settings(max_examples=25)
@given(st.integers(1, 6), st.integers(1, 40), st.floats(0, 500), st.floats(0.3, 1.5), st.booleans())
def test_the_budget_closes_with_a_circuit_and_a_fan(series, parallel, drop, speed, rated):
    curve = dict(LINE)
    if rated:
        curve["power"] = [30, 50]
    given = {"modules_in_series": series, "modules_in_parallel": parallel, "fan_speed": speed}
    row = (
        collector(fan={"curve": curve})
        .evaluate(CIRCUIT | given | {"external_pressure_drop": drop})
        .iloc[0]
    )
    assert row.exergy_gain + row[list(EXERGY_LOSSES)].sum() == pytest.approx(row.exergy_supplied)
    assert row.exergy_loss_pumping == pytest.approx(row.pumping_power)
    assert row.useful_heat + row.heat_loss == pytest.approx(row.absorbed_heat)


def test_the_outside_circuit_costs_power_and_leaves_the_collectors_own_figures():
    bare, ducted = (
        collector(fixed={"mass_flow": 0.05, "enhancement": "arc_rib"} | more).evaluate({}).iloc[0]
        for more in ({}, CIRCUIT)
    )
    assert ducted.system_pressure_drop == pytest.approx(bare.pressure_drop + 20)
    assert ducted.pumping_power - bare.pumping_power == pytest.approx(20 * bare.volume_flow / 0.85)
    assert bare.exergy_gain - ducted.exergy_gain == pytest.approx(
        ducted.pumping_power - bare.pumping_power
    )
    same = ["pressure_drop", "duct_entropy_generation", "entropy_generation_number", "useful_heat"]
    assert ducted[same].equals(bare[same])
    assert (
        "needs the external_reference_flow"
        in collector().evaluate({"external_pressure_drop": 5}).reason.item()
    )


@pytest.mark.parametrize(
    ("kind", "inlet", "speed"),
    [("air_heater", 300, 1), ("air_heater", 350, 0.6), ("flat_plate", 330, 0.8)],
)
def test_a_fans_point_is_the_crossing_found_by_hand(kind, inlet, speed):
    if kind == "air_heater":
        most = 0.2
        head = 300
        thinner = AIR.density(np.array([inlet])).item() / 1.2
    else:
        most = 2e-4
        head = 3000
        thinner = 1
    fixed = CIRCUIT | {"inlet_temperature": inlet, "modules_in_series": 2}
    free = collector(kind, fixed=fixed)

    def spare(volume):
        needed = free.evaluate({"volume_flow": volume}).system_pressure_drop.item()
        return head * (1 - volume / speed / most) * speed**2 * thinner - needed

    volume = brentq(spare, most / 20, most * speed, xtol=1e-14)
    curve = {"volume_flow": [0, most], "pressure": [head, 0], "power": [30, 50]}
    row = collector(kind, fixed=fixed, fan={"curve": curve}).evaluate({"fan_speed": speed}).iloc[0]
    assert row.volume_flow == pytest.approx(volume, rel=1e-6)
    assert row.pumping_power == pytest.approx(
        (30 + 20 * volume / speed / most) * speed**3 * thinner, rel=1e-5
    )


def test_a_fan_that_stalls_runs_at_its_largest_crossing_and_its_curve_does_not_overshoot():
    curve = {
        "volume_flow": [0, 0.05, 0.06, 0.08, 0.09, 0.2],
        "pressure": [100, 30, 30, 100, 100, 0],
    }
    fixed = {"external_reference_flow": 0.1, "minor_loss_coefficient": 0}
    row = collector(fixed=fixed, fan={"curve": curve})
    found = row.evaluate({"external_pressure_drop": np.linspace(40, 90, 11)})
    assert found.volume_flow.min() > 0.075
    assert found.system_pressure_drop.max() <= 100 * AIR.density(np.array([300.0])).item() / 1.2 * (
        1 + 1e-6
    )


def test_a_fan_that_never_meets_the_circuit(cli):
    problem = collector(
        fixed=CIRCUIT, fan={"curve": {"volume_flow": [0.05, 0.1], "pressure": [200, 150]}}
    )
    found = problem.evaluate({"external_pressure_drop": [5000, 200, 1]})
    assert found.status.tolist() == ["invalid", "ok", "invalid"]
    assert "the circuit needs more pressure than the fan gives" in found.reason[0]
    assert "give more of the curve" in found.reason[2]


def test_a_catalogues_table_and_a_study_that_needs_it_no_more(cli):
    Path("fan.csv").write_text(
        "Fan 12\nAir flow [m3/h];Static pressure [Pa];Efficiency [%]\n"
        "720;0;0\n360;150;50,5\n0;300;0"
    )
    Path("mine.toml").write_text(
        'format = 1\ncollector = "air_heater"\n[fan]\ncurve = "fan.csv"\n'
        '[objectives]\nuseful_heat = "max"\n'
        'pumping_power = "min"\n[variables]\nfan_speed = { min = 0.3, max = 1 }\n'
    )
    cli("run", "mine.toml", "--evaluations", 50, "--out", "study")
    assert "set fan_speed instead" in cli(
        "evaluate", "mine.toml", "--set", "mass_flow=0.1 kg/s", status=2
    )
    Path("fan.csv").unlink()
    study = od.load_study("study")
    pd.testing.assert_frame_equal(study.problem.evaluate(study.front()), study.front())
    assert "system_pressure_drop" in cli("choose", "study")


@pytest.mark.parametrize(
    ("curve", "says"),
    [
        ({"volume_flow": [0, 1]}, "give volume_flow and pressure"),
        ({"volume_flow": [0, 1, 1], "pressure": [9, 5, 4]}, "there twice"),
        ({"volume_flow": [0, 1], "pressure": [0, 5]}, "a circuit's curve"),
        (
            {"volume_flow": [0.1, 1], "pressure": [900, 500], "power": [0.2, 0.3]},
            "exceeds the power",
        ),
        ([{"volume_flow": 0, "pressure": 9, "efficiency": 60}], "outside the limits"),
        ("none.csv", "no such file"),
    ],
)
def test_bad_curves(curve, says):
    with pytest.raises(od.InputError, match=says):
        collector(fan={"curve": curve})
