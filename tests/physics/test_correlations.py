import fluids
import ht
import numpy as np
import pytest
from helpers import MODELS, shipped

from optdesign.physics.correlations import losses
from optdesign.physics.correlations.record import equation_of, name_of
from optdesign.physics.fluids import Transport
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.system.steady.collector_solver import CollectorSolver

AIR_LAWS = shipped("air_heater").correlations
TUBE_LAWS = shipped("trough").correlations
PASSAGES = [
    (kind, model, name)
    for kind, model in MODELS
    for name in shipped(kind).covered(shipped(kind).models[model])
]


@pytest.mark.parametrize(("kind", "model", "name"), PASSAGES)
def test_every_passage_behaves_like_one(kind, model, name):
    solver = CollectorSolver(shipped(kind), shipped(kind).models[model])
    channel = solver.variant(name).channel(solver.batch(name, solver.settings[name], 9))
    viscosity = channel.mass_flow * channel.passage.hydraulic_diameter / channel.passage.flow_area
    viscosity = viscosity / np.geomspace(4500, 17000, 9)
    film = channel.film(
        Transport(specific_heat=0.7 / viscosity, conductivity=1.0, viscosity=viscosity)
    )
    nusselt = film.nusselt
    friction = channel.drag(film, 1.0, 1.0).fanning_friction
    assert (np.diff(nusselt) > 0).all()
    assert (np.diff(friction) < 0).all()
    assert ((nusselt > 5) & (nusselt < 200) & (friction > 0.005) & (friction < 0.2)).all()


@pytest.mark.parametrize("kind", shipped_catalogue().collectors)
def test_every_correlation_is_used_and_has_a_source_and_an_equation(kind):
    record = shipped(kind)
    used = record.correlations_used(record.models.values(), record.enhancements, record.baselines)
    assert set(record.correlations) <= set(map(name_of, used))
    for correlation in used:
        assert correlation.source
        assert any(character.isdigit() for character in equation_of(correlation))
        assert all(low <= high for low, high in correlation.ranges.values())


RIB_RANGES = {
    "arc_rib": (
        (2000, 17000),
        (0.021, 0.0422),
        {"attack_angle": (29.7, 60), "rib_pitch_ratio": (10, 10)},
    ),
    "w_rib": (
        (2300, 14000),
        (0.018, 0.03375),
        {"attack_angle": (30, 75), "rib_pitch_ratio": (10, 10)},
    ),
    "u_rib": ((3800, 18000), (0.0186, 0.03986), {"rib_pitch_ratio": (6.67, 57.14)}),
    "gap_rib": (
        (3000, 18000),
        (0.018, 0.0377),
        {
            "attack_angle": (60, 60),
            "rib_pitch_ratio": (10, 10),
            "gap_position": (0.1667, 0.667),
            "gap_width_ratio": (0.5, 2),
        },
    ),
    "inclined_rib": (
        (3000, 18000),
        (0.02, 0.053),
        {"attack_angle": (30, 90), "rib_pitch_ratio": (7.5, 10)},
    ),
    "grit_rib": (
        (4000, 17000),
        (0.035, 0.044),
        {"rib_pitch_ratio": (12.5, 36), "grit_length_ratio": (1, 1.72)},
    ),
    "v_rib": (
        (2500, 18000),
        (0.02, 0.034),
        {"attack_angle": (30, 90), "rib_pitch_ratio": (10, 10)},
    ),
    "multi_v_rib": (
        (2000, 20000),
        (0.019, 0.043),
        {"attack_angle": (30, 75), "rib_pitch_ratio": (6, 12), "rib_width_ratio": (1, 10)},
    ),
    "discrete_v_rib": (
        (3000, 15000),
        (0.015, 0.043),
        {
            "attack_angle": (30, 75),
            "rib_pitch_ratio": (4, 12),
            "gap_position": (0.2, 0.8),
            "gap_width_ratio": (0.5, 2),
        },
    ),
    "rib_groove": (
        (3000, 21000),
        (0.0181, 0.0363),
        {"rib_pitch_ratio": (4.5, 10), "groove_position": (0.3, 0.7)},
    ),
    "chamfered_rib_groove": (
        (3000, 21000),
        (0.022, 0.04),
        {"rib_pitch_ratio": (4.5, 10), "groove_position": (0.3, 0.6), "chamfer_angle": (5, 30)},
    ),
    "wedge_rib": (
        (3000, 18000),
        (0.015, 0.033),
        {"rib_pitch_ratio": (5.67, 12.12), "wedge_angle": (8, 15)},
    ),
    "expanded_mesh": (
        (1900, 13000),
        (0.012, 0.039),
        {"mesh_short_ratio": (15.62, 46.87), "mesh_long_ratio": (25, 71.87)},
    ),
}


def test_every_ribs_tested_ranges_are_its_sources():
    ribs = {
        name for name, kind in shipped("air_heater").enhancements.items() if kind.layout.roughened
    }
    assert ribs == set(RIB_RANGES)
    for name, (reynolds, height, others) in RIB_RANGES.items():
        for role in ("nusselt", "friction"):
            assert AIR_LAWS[f"{name}_{role}"].ranges == {
                "reynolds": reynolds,
                "rib_height_ratio": height,
                **others,
            }


@pytest.mark.parametrize(("Re", "Pr"), [(5e3, 8.0), (8e4, 4.0)])
def test_tube_laws_agree_with_ht(Re, Pr):
    flow = {"reynolds": Re, "prandtl": Pr}
    darcy = 4 * TUBE_LAWS["tube_friction"](flow)
    # This compares Petukhov's law with Colebrook's.
    assert darcy == pytest.approx(fluids.friction_factor(Re), rel=0.04)
    assert TUBE_LAWS["tube_nusselt"](flow) == pytest.approx(ht.turbulent_Gnielinski(Re, Pr, darcy))
    assert TUBE_LAWS["dittus_boelter"](flow) == pytest.approx(ht.turbulent_Dittus_Boelter(Re, Pr))
    assert 4 * AIR_LAWS["plain_friction"](flow) == pytest.approx(fluids.Blasius(Re), rel=2e-3)


def test_wind_agrees_with_ht():
    forced = ht.Nu_cylinder_Churchill_Bernstein(2e4, 0.7)
    natural = ht.Nu_horizontal_cylinder_Churchill_Chu(0.7, 1e6)
    found = losses.WIND({"reynolds": 2e4, "prandtl": 0.7, "rayleigh": 7e5})
    assert found == pytest.approx((forced**4 + natural**4) ** 0.25)


def test_a_long_rectangular_duct_has_the_textbook_limits():
    """Shah and London's developed flows. Muzychka and Yovanovich state 15 % for their law."""
    long = {"channel_aspect": np.array([0.125, 0.5, 1.0]), "reynolds": 1.0, "prandtl": 0.7}
    long |= {"length": 1e3, "hydraulic_diameter": 0.01}
    assert AIR_LAWS["rectangle_nusselt"](long) == pytest.approx([5.597, 3.391, 2.976], rel=0.15)
    plates_and_square = {"channel_aspect": np.array([0.0, 1.0]), "reynolds": 1.0}
    assert AIR_LAWS["plain_laminar_friction"](plates_and_square) == pytest.approx(
        [24, 14.227], rel=2e-3
    )


def test_interpolated_regimes_have_no_jump():
    law = shipped("trough").enhancements["plain"].friction
    values = law({"reynolds": np.array([2299.999, 2300.001, 3999.999, 4000.001])})
    assert values == pytest.approx(
        [16 / 2300] * 2 + [(0.790 * np.log(4000) - 1.64) ** -2 / 4] * 2, rel=1e-5
    )
