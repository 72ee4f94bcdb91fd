"""The smooth passage that ratios are taken to, and straight fins."""

import pytest
from helpers import collector

import optdesign as od

RATIOS = ["nusselt_ratio", "friction_ratio", "thermohydraulic_factor", "entropy_generation_number"]
NUSSELT = {"gives": "nusselt", "formula": "0.023 * Re^0.8 * Pr^0.4"}
FRICTION = {"gives": "fanning_friction", "formula": "0.085 * Re^-0.25"}
SMOOTH = {"like": "empty_duct", "nusselt": NUSSELT, "friction": FRICTION}


def ratios(fixed=(), **sections):
    return (
        collector(fixed=dict(fixed), **sections)
        .evaluate({"reynolds": 10_000})[RATIOS]
        .iloc[0]
        .tolist()
    )


def test_a_smooth_duct_scores_one_against_its_own_law_however_that_is_given():
    mine = {"enhancement": "mine"}
    ones = pytest.approx([1, 1, 1, 1], rel=1e-6)
    assert ratios(mine | {"smooth_duct": "kays"}, enhancements={"mine": SMOOTH})[
        2
    ] == pytest.approx(1.24, abs=0.01)
    assert ratios(mine, enhancements={"mine": SMOOTH}) == ones
    assert ratios(mine, enhancements={"mine": SMOOTH | {"smooth_duct": "dittus_boelter"}}) == ones
    own = {"plain_nusselt": NUSSELT, "plain_friction": FRICTION}
    assert ratios(mine, enhancements={"mine": SMOOTH}, correlations=own) == ones


@pytest.mark.parametrize(
    ("baseline", "nusselt", "friction"),
    [
        ("kays", 0.0158 * 1e4**0.8, 0.0079),
        ("dittus_boelter", 0.023 * 1e4**0.8 * 0.706**0.4, 0.0085),
    ],
)
def test_the_ratios_are_at_the_same_reynolds_number(baseline, nusselt, friction):
    row = (
        collector()
        .evaluate({"enhancement": "arc_rib", "reynolds": 1e4, "smooth_duct": baseline})
        .iloc[0]
    )
    assert row.nusselt / row.nusselt_ratio == pytest.approx(nusselt, rel=1e-3)
    assert row.fanning_friction / row.friction_ratio == pytest.approx(friction, rel=1e-6)


def test_a_papers_model_has_no_other_baseline():
    with pytest.raises(od.InputError, match="has no smooth_duct"):
        collector(model="sahu_prasad", fixed={"smooth_duct": "dittus_boelter"})


@pytest.mark.parametrize(("power", "lead"), [("0.05 W", (0.01, 1)), ("1 W", (-0.005, 0.005))])
def test_straight_fins_beat_taped_ones_at_low_pumping_power_and_tie_at_high(power, lead):
    spec = od.load_problem("enhancement-choice").to_dict()
    sizes = spec["enhancements"]["fin_tape"]

    def best(name, parameters):
        problem = collector(
            fixed={"enhancement": name},
            variables={"mass_flow": spec["variables"]["mass_flow"]} | parameters,
            objectives={"thermal_efficiency": "max"},
            constraints={"pumping_power": {"max": power}},
        )
        return od.run(problem).front().thermal_efficiency[0]

    straight = best("straight_fin", spec["enhancements"]["straight_fin"])
    assert lead[0] < straight - best("fin_tape", sizes) < lead[1]
