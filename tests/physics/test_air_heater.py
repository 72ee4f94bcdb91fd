import numpy as np
import pytest
from helpers import collector
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import optdesign as od

HEATER = collector()


def one(problem=HEATER, **inputs):
    return problem.evaluate(inputs).iloc[0]


def test_a_heater_that_cannot_lose_heat_delivers_all_it_absorbs():
    sealed = {
        "absorber_emittance": 1e-6,
        "insulation_conductivity": 1e-3,
        "insulation_thickness": 1,
        "cover_gap": 0.3,
    }
    row = one(
        **sealed,
        cover_emittance=1e-6,
        cover_absorptance=0,
        nusselt_multiplier=10,
        inlet_temperature=300,
        mass_flow=1,
    )
    # The air in the gap still conducts about 1 W.
    assert 0 < 0.88 * 0.96 - row.thermal_efficiency < 0.003


def test_the_outlet_never_passes_stagnation_under_physical_and_is_flagged_when_it_does():
    designs = {
        "enhancement": "fin_tape",
        "twist_ratio": 2,
        "fin_height": 0.03,
        "mass_flow": np.geomspace(1e-4, 0.06, 40),
    }
    as_the_paper = {"cover_absorptance": 0.11, "edge_insulation_thickness": 1}
    stagnation = HEATER.evaluate(designs | as_the_paper).outlet_temperature.max()
    assert stagnation == pytest.approx(395, abs=1)
    paper = collector(model="kumar_chand").evaluate(designs)
    flagged = paper.extrapolated.str.contains("outlet_approach")
    assert flagged[paper.outlet_temperature > 400].all()
    assert not flagged[paper.mass_flow > 0.0017].any()
    assert paper.outlet_temperature.max() > 419


@pytest.mark.parametrize("kind", ["air_heater", "trough"])
def test_the_three_ways_of_giving_the_flow_agree(kind):
    problem = collector(kind)
    by_mass = problem.evaluate({"mass_flow": [0.08, 0.2]})
    for name in ("mass_flux", "temperature_rise_parameter"):
        assert_allclose(problem.evaluate({name: by_mass[name]}).mass_flow, [0.08, 0.2], rtol=1e-6)


def test_of_two_flows_with_one_rise_the_larger_is_taken_and_none_is_invalid():
    problem = od.load_problem(
        "arc-rib-egm", overrides={"rib_height_ratio": 0.042, "attack_angle": 30}
    )
    curve = problem.evaluate({"mass_flow": np.geomspace(1e-4, 0.1, 3000)}).dropna(
        subset="useful_heat"
    )
    rise = curve.temperature_rise_parameter
    twice = rise[rise < rise[::-1].cummax()[::-1] - 1e-4]  # a larger flow gives more still
    assert len(twice) > 0
    found = one(problem, temperature_rise_parameter=twice.iloc[0])
    assert found.mass_flow == pytest.approx(curve.mass_flow[rise >= twice.iloc[0]].max(), rel=5e-3)
    assert one(problem, temperature_rise_parameter=1.01 * rise.max()).status == "invalid"
    assert one(problem, temperature_rise_parameter=0.01, irradiance=0).status == "invalid"


def test_a_narrow_peak_of_the_rise_is_not_stepped_over():
    trough = collector("trough")  # whose rise peaks near 0.06 kg/s, as the flow turns turbulent
    rise = one(trough, mass_flow=0.06).temperature_rise_parameter
    assert one(trough, temperature_rise_parameter=rise).mass_flow >= 0.06 * (1 - 1e-6)


def test_a_pitch_is_rounded_to_whole_fins():
    row = one(enhancement="wavy_fin", fin_pitch=0.03)
    assert (row.fin_count, row.built_fin_pitch) == (12, 0.4 / 13)
    assert one(enhancement="wavy_fin", fin_count=12).useful_heat == row.useful_heat
    assert one(collector(model="kumar_chand"), enhancement="wavy_fin").fin_count == pytest.approx(
        0.4 / 0.03
    )


@pytest.mark.parametrize(
    "inputs",
    [
        {"mass_flow": 0},
        {"mass_flow": np.nan},
        {"irradiance": np.inf},
        {"mass_flow": 10, "duct_depth": 0.005},
        {"enhancement": "fin_tape", "fin_height": 0.031},
        {"enhancement": "fin_tape", "fin_pitch": 0.39},
        {"enhancement": "fin_tape", "fin_pitch": 0.004, "fin_thickness": 0.005},
        {"enhancement": "fin_tape", "fin_count": 2.5},
        {"enhancement": "arc_rib", "attack_angle": np.nan},
    ],
)
def test_impossible_designs_are_invalid(inputs):
    row = one(**inputs)
    assert (row.status, row.feasible, row.extrapolated) == ("invalid", False, "")
    assert np.isnan(row.useful_heat)


def test_tested_ranges_are_flagged_to_a_millionth():
    found = HEATER.evaluate(
        {
            "enhancement": "arc_rib",
            "mass_flow": [0.03, 0.03, 0.03, 0.3],
            "rib_pitch_ratio": [10, 10 + 5e-6, 10 + 5e-5, 8],
            "twist_ratio": np.nan,
        }
    )
    assert found.extrapolated.tolist() == ["", "", "rib_pitch_ratio", "reynolds,rib_pitch_ratio"]
    assert found.feasible.all()
    assert collector(extrapolation="forbid").evaluate(found).feasible.tolist() == [
        True,
        True,
        False,
        False,
    ]


def test_multipliers_scale_the_enhancement_and_not_the_plain_collector():
    base = one(enhancement="arc_rib", mass_flow=0.05, minor_loss_coefficient=0)
    scaled = one(
        enhancement="arc_rib",
        mass_flow=0.05,
        minor_loss_coefficient=0,
        nusselt_multiplier=1.2,
        friction_multiplier=2,
    )
    assert scaled.nusselt / base.nusselt == pytest.approx(1.2, rel=2e-3)
    assert scaled.pressure_drop / base.pressure_drop == pytest.approx(2, rel=2e-3)
    assert scaled.plain_useful_heat == base.plain_useful_heat == one(mass_flow=0.05).useful_heat


def test_derived_outputs_follow_their_definitions():
    row = one(enhancement="w_rib", mass_flow=0.04)
    plain = one(mass_flow=0.04)
    factor = (row.nusselt / plain.nusselt) / (row.fanning_friction / plain.fanning_friction) ** (
        1 / 3
    )
    assert row.thermohydraulic_factor == pytest.approx(factor)
    assert row.effective_efficiency == pytest.approx(
        (row.useful_heat - 0.85 * row.pumping_power / 0.18) / (900 * 0.48)
    )
    assert 300 * row.entropy_generation == pytest.approx(row.exergy_supplied - row.exergy_gain)
    assert plain.entropy_generation_number == 1


def test_the_further_forms_of_na():
    """The minimum of Bejan's form and the Bejan number are an independent solver's."""
    problem = od.load_problem(
        "arc-rib-egm", overrides={"rib_height_ratio": 0.042, "attack_angle": 29.7}
    )
    curve = problem.evaluate({"mass_flow": np.geomspace(0.03, 0.3, 2000)})
    best = curve.loc[curve.entropy_generation_number_bejan.idxmin()]
    assert (best.entropy_generation_number_bejan, best.temperature_rise_parameter) == pytest.approx(
        (0.5072, 0.00636), 3e-3
    )
    assert curve.entropy_generation_number_printed.is_monotonic_decreasing
    assert one(problem, mass_flux=300 / 3600).bejan_number == pytest.approx(0.94162, rel=1e-3)


@settings(max_examples=30)
@given(
    st.sampled_from(["arc_rib", "u_rib", "grit_rib", "inclined_rib"]),
    st.floats(0.002, 0.2),
    st.floats(100, 1200),
)
def test_ribs_never_do_worse_than_the_plain_duct_and_destroy_exergy(rib, flow, irradiance):
    row = one(enhancement=rib, mass_flow=flow, irradiance=irradiance)
    assert row.useful_heat >= row.plain_useful_heat * (1 - 1e-9)
    assert row.pressure_drop >= row.plain_pressure_drop * (1 - 1e-9)
    assert row.duct_entropy_generation > 0
    assert 0 < row.bejan_number < 1
