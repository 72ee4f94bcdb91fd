"""What must hold of any design within the tested ranges, and what hardware cannot be built."""

import numpy as np
import pandas as pd
import pytest
from helpers import collector, shipped
from hypothesis import given, settings
from hypothesis import strategies as st

import optdesign as od

HEATER = collector()
TROUGH = collector("trough")
PROBLEMS = {"air_heater": HEATER, "trough": TROUGH, "flat_plate": collector("flat_plate")}
ENHANCEMENTS = [(kind, name) for kind in PROBLEMS for name in shipped(kind).enhancements]
FLOWS = {"air_heater": (1e-3, 0.3), "trough": (0.02, 5.0), "flat_plate": (0.01, 2.0)}
TAPES = [
    ("air_heater", "fin_tape"),
    ("trough", "twisted_tape"),
    ("trough", "delta_winglet_tape"),
    ("flat_plate", "twisted_tape"),
]
SHARE = st.floats(0, 1)


def operating(kind, length, sun, warmth):
    return {
        "length": 1 + 3 * length,
        "irradiance": 200 + 800 * sun,
        "inlet_temperature": 300 + 60 * warmth,
    }


@pytest.mark.parametrize(("kind", "enhancement"), ENHANCEMENTS)
@settings(max_examples=12)
@given(point=st.tuples(SHARE, SHARE, SHARE))
def test_more_flow_never_lowers_the_pressure_drop(kind, enhancement, point):
    designs = operating(kind, *point) | {
        "enhancement": enhancement,
        "mass_flow": np.geomspace(*FLOWS[kind], 150),
    }
    drop = PROBLEMS[kind].evaluate(designs, ["pressure_drop"]).pressure_drop.dropna()
    assert len(drop) > 50
    assert drop.is_monotonic_increasing


@pytest.mark.parametrize(("kind", "enhancement"), TAPES)
@settings(max_examples=30)
@given(point=st.tuples(SHARE, SHARE, SHARE), flow=SHARE, pitch=st.floats(0.01, 0.05))
def test_a_tighter_twist_never_lowers_the_pressure_drop(kind, enhancement, point, flow, pitch):
    low, high = FLOWS[kind]
    designs = operating(kind, *point) | {
        "enhancement": enhancement,
        "mass_flow": low * (high / low / 3) ** flow,
    }
    designs |= {"twist_ratio": np.linspace(2, 8, 25)}
    if kind == "air_heater":
        designs["fin_pitch"] = pitch
    drop = PROBLEMS[kind].evaluate(designs, ["pressure_drop"]).pressure_drop.to_numpy()
    # Where a floor holds, only the fluid's temperature makes a difference.
    assert (np.diff(drop) <= 1e-4 * drop[1:]).all()


def test_the_laminar_tapes_pressure_drops():
    designs = {
        "mass_flow": 0.02,
        "fin_pitch": 0.01,
        "twist_ratio": [2, 3, 4, 6, 8],
        "minor_loss_coefficient": 0,
    }
    designs |= {"inlet_temperature": 303, "cover_absorptance": 0.11, "edge_insulation_thickness": 1}
    found = od.load_problem("twisted-tape").evaluate(designs).pressure_drop
    assert found.tolist() == pytest.approx([56.5, 38.9, 32.6, 27.4, 25.1], abs=0.05)


@pytest.mark.parametrize(("depth", "product"), [(1.0, 14.227), (0.25, 18.233), (0.05, 22.477)])
def test_a_plain_ducts_laminar_friction_is_the_rectangles(depth, product):
    """Shah & London's exact f Re."""
    row = HEATER.evaluate({"width": 0.2, "duct_depth": 0.2 * depth, "reynolds": 1000}).iloc[0]
    assert row.fanning_friction * row.reynolds == pytest.approx(product, rel=1e-3)


WAVES = {"enhancement": "wavy_fin", "fin_thickness": 0.004, "fin_pitch": 0.01, "wavelength": 0.01}


@pytest.mark.parametrize(
    ("problem", "design", "remedy", "says"),
    [
        (HEATER, WAVES | {"wave_amplitude": 0.02}, {"wave_amplitude": 0.001}, "more metal than"),
        (
            TROUGH,
            {"length": 200, "mass_flow": 20, "inlet_temperature": 300},
            {"mass_flow": 5},
            "beyond 100 bar",
        ),
        (
            HEATER,
            {"cover_transmittance": 0.95, "cover_absorptance": 0.2},
            {"cover_absorptance": 0.05},
            "more than 1",
        ),
    ],
)
def test_impossible_hardware_is_invalid(problem, design, remedy, says):
    found = problem.evaluate(pd.DataFrame([design, design | remedy]))
    assert found.status.tolist() == ["invalid", "ok"]
    assert says in found.reason[0]


def test_a_default_or_sampled_absorptance_takes_only_what_the_glass_leaves():
    capped, given = (
        HEATER.evaluate({"cover_transmittance": 0.95} | more).useful_heat[0]
        for more in ({}, {"cover_absorptance": 0.0})
    )
    assert capped == pytest.approx(given, rel=1e-12)
    scatter = {"cover_transmittance": {"sd": 0.03}, "cover_absorptance": {"sd": 0.03}}
    problem = collector(fixed={"cover_absorptance": 0.11}, uncertainty=scatter)
    found = od.uncertainty(problem, {"mass_flow": 0.02}, outputs=["useful_heat"])
    assert found.probability_feasible[0] == 1


def test_the_sky_is_never_warmer_than_the_air():
    """Swinbank's sky passes the air's temperature at 55 °C."""
    assert HEATER.evaluate(
        {"ambient_temperature": 330, "inlet_temperature": 330, "irradiance": 0}
    ).useful_heat[0] == pytest.approx(0, abs=1e-6)


def test_a_wall_gains_nothing_from_a_gap_law_that_ends_at_75_degrees():
    found = HEATER.evaluate({"tilt": [75, 85, 90]})
    assert found.useful_heat.nunique() == 1
    assert found.extrapolated.tolist() == ["", "tilt", "tilt"]


def test_a_rib_gets_no_heat_transfer_for_nothing_within_its_tested_ranges():
    variables = {
        "reynolds": {"min": 3800, "max": 18000},
        "rib_height_ratio": {"min": 0.0186, "max": 0.03986},
        "rib_pitch_ratio": {"min": 6.67, "max": 57.14},
    }
    aims = {"nusselt_ratio": "max", "friction_ratio": "min"}
    free, held = (
        od.run(
            collector(
                fixed={"enhancement": "u_rib"},
                variables=variables,
                objectives=aims,
                extrapolation=rule,
            ),
            evaluations=3000,
        ).front()
        for rule in ("flag", "forbid")
    )
    corner = free.nusselt_ratio > free.friction_ratio**3
    assert corner.any()
    assert free.extrapolated.str.contains("nusselt_ratio").equals(corner)
    assert (held.nusselt_ratio <= held.friction_ratio**3 * (1 + 1e-8)).all()


def test_fins_that_the_air_would_bypass_and_a_duct_that_fins_seem_to_widen_are_flagged():
    designs = {
        "fin_height": [0.028, 0.008, 0.008],
        "fin_count": [39, 39, 1],
        "enhancement": "straight_fin",
    }
    assert HEATER.evaluate(designs).extrapolated.tolist() == [
        "",
        "fin_height",
        "hydraulic_diameter",
    ]
