"""The air heater's second cover, its other flow paths, its edges, and its newer ribs."""

import numpy as np
import pandas as pd
import pytest
from helpers import collector, shipped
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

import optdesign as od
from optdesign.collectors.air_heater.streams import Stream, solve_streams

HEATER = collector()
RATE = st.floats(0.3, 30)


def test_a_second_cover_and_each_further_wetted_face_collect_more():
    paths = ["below", "both", "double_pass"]
    one, two = (
        HEATER.evaluate({"flow_path": paths, "cover_count": count}).thermal_efficiency
        for count in (1, 2)
    )
    assert one.is_monotonic_increasing and two.is_monotonic_increasing
    assert (two > one).all()


@pytest.mark.parametrize("share", [0, 1e-7])
@pytest.mark.parametrize("enhancement", ["plain", "fin_tape", "arc_rib"])
def test_no_upper_flow_is_a_single_pass(enhancement, share):
    design = {"enhancement": enhancement, "cover_count": [1, 2], "minor_loss_coefficient": 1.5}
    outputs = ["useful_heat", "absorber_temperature", "pressure_drop", "exergy_efficiency"]
    split = HEATER.evaluate(design | {"flow_path": "both", "upper_flow_share": share})
    assert_allclose(split[outputs], HEATER.evaluate(design)[outputs], rtol=1e-5)


@pytest.mark.parametrize("returning", [False, True])
@given(
    capacities=st.tuples(st.floats(10, 300), st.floats(10, 300)),
    losses=st.tuples(RATE, RATE),
    mutual=RATE,
)
def test_two_streams_against_the_matrix_exponential(returning, capacities, losses, mutual):
    sources = (300.0, 450.0)
    inlet = 12.0
    sign = -1 if returning else 1
    system = np.zeros((5, 5))  # of both temperatures, a constant 1, and their integrals
    system[0, :3] = np.array([-losses[0] - mutual, mutual, sources[0]]) / capacities[0]
    system[1, :3] = sign * np.array([mutual, -losses[1] - mutual, sources[1]]) / capacities[1]
    system[3, 0] = system[4, 1] = 1
    across = expm(system)
    turn = across[0] - across[1]
    start = inlet
    if returning:
        start = -(turn[0] * inlet + turn[2]) / turn[1]
    end = across @ [inlet, start, 1, 0, 0]

    streams = (
        Stream(*np.array([each]).T) for each in zip(capacities, sources, losses, strict=True)
    )
    upper, lower = solve_streams(*streams, np.array([mutual]), inlet, returning=returning)
    assert_allclose(
        np.ravel([*upper, *lower]),
        [end[3], end[0] - inlet, end[4], sign * (end[1] - start)],
        atol=1e-8,
    )


def test_edges_entry_and_underside_each_do_their_one_thing():
    changes = [{}, {"edge_insulation_thickness": 0.02}, {"minor_loss_coefficient": 2}]
    changes += [
        {"absorber_emittance": 0.1},
        {"absorber_emittance": 0.1, "absorber_underside_emittance": 0.95},
    ]
    ideal = {"edge_insulation_thickness": 1, "minor_loss_coefficient": 0}
    bare, edged, entered, selective, blackened = (
        HEATER.evaluate(ideal | change).iloc[0] for change in changes
    )
    assert edged.loss_coefficient - bare.loss_coefficient == pytest.approx(
        0.05 / 0.02 * 3.2 * 0.07 / 0.48, abs=0.15
    )
    density = 0.02 * bare.pressure_drop / (0.85 * bare.pumping_power)
    assert entered.pressure_drop - bare.pressure_drop == pytest.approx(
        (0.02 / 0.012) ** 2 / density
    )
    assert entered.useful_heat == bare.useful_heat
    assert 0.03 < blackened.thermal_efficiency - selective.thermal_efficiency < 0.08


@pytest.mark.parametrize(
    ("kind", "model"),
    [("air_heater", "kumar_chand"), ("air_heater", "sahu_prasad"), ("trough", "rawani")],
)
def test_a_papers_model_refuses_a_newer_input_unless_it_is_at_its_default(kind, model):
    for name in shipped(kind).models[model].lacks:
        quantity = shipped(kind).inputs[name]
        default = shipped(kind).models[model].defaults.get(name, quantity.default)
        other = next(each for each in quantity.choices or [quantity.high] if each != default)
        with pytest.raises(od.InputError, match=f"has no {name}"):
            collector(kind, model=model, fixed={name: other})
        with pytest.raises(od.InputError, match=f"has no {name}"):
            collector(kind, model=model).evaluate({name: other})
        assert collector(kind, model=model).evaluate({name: default}).status[0] == "ok"


def test_a_papers_model_covers_only_its_own_ribs():
    with pytest.raises(od.InputError, match="does not cover 'v_rib'"):
        collector(model="sahu_prasad", fixed={"enhancement": "v_rib"})


@pytest.mark.parametrize(
    ("rib", "shape", "numbers", "nusselt", "friction"),
    [
        ("v_rib", {"rib_height_ratio": 0.034}, (2500, 18000), 1.89, 2.77),
        (
            "multi_v_rib",
            {"rib_height_ratio": 0.043, "rib_pitch_ratio": 8},
            (2000, 20000),
            6.03,
            5.38,
        ),
        (
            "discrete_v_rib",
            {"rib_height_ratio": 0.043, "rib_pitch_ratio": 8, "gap_position": 0.65},
            (3000, 15000),
            2.71,
            2.77,
        ),
        (
            "rib_groove",
            {"rib_height_ratio": 0.0363, "rib_pitch_ratio": 6},
            (3000, 21000),
            2.92,
            3.57,
        ),
        (
            "chamfered_rib_groove",
            {"rib_height_ratio": 0.04, "rib_pitch_ratio": 6},
            (3000, 21000),
            3.23,
            3.75,
        ),
        (
            "wedge_rib",
            {"rib_height_ratio": 0.033, "rib_pitch_ratio": 7.57},
            (3000, 18000),
            2.56,
            3.46,
        ),
        ("expanded_mesh", {"rib_height_ratio": 0.039}, (1900, 13000), 3.20, 5.56),
    ],
)
def test_the_newer_ribs_tested_reynolds_numbers_and_largest_ratios(
    rib, shape, numbers, nusselt, friction
):
    """The ratios were computed independently, to Dittus & Boelter's law at Pr = 0.71."""
    low, high = numbers
    found = HEATER.evaluate(
        shape | {"enhancement": rib, "reynolds": [0.99 * low, low, high, 1.01 * high]}
    )
    assert found.extrapolated.tolist() == ["reynolds", "", "", "reynolds"]
    Re = np.array(numbers)
    inside = found[1:3]
    assert max(inside.nusselt / (0.023 * Re**0.8 * 0.71**0.4)) == pytest.approx(nusselt, abs=0.006)
    assert max(inside.fanning_friction / (0.085 * Re**-0.25)) == pytest.approx(friction, abs=0.006)


def test_a_discrete_v_rib_needs_its_gap():
    found = HEATER.evaluate(
        pd.DataFrame({"enhancement": ["discrete_v_rib", "gap_rib"], "gap_width_ratio": 0})
    )
    assert found.status.tolist() == ["invalid", "ok"]
