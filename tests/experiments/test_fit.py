"""Fitting correlations to tables whose true law is known."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, collector

import optdesign as od

EXPONENTS = {"reynolds": 1.3186, "rib_height_ratio": 0.3772, "attack_angle": -0.1198}


def arc_samples(rng, size=40, noise=0.05):
    Re = rng.uniform(2000, 17000, size)
    height = rng.uniform(0.021, 0.042, size)
    angle = rng.uniform(30, 60, size)
    exact = 0.001047 * Re**1.3186 * height**0.3772 * (angle / 90) ** -0.1198
    nusselt = exact * rng.lognormal(0, noise, size)
    return pd.DataFrame({"Re": Re, "e/D": height, "alpha": angle, "Nu": nusselt})


def test_intervals_hold_the_true_exponents_as_often_as_stated():
    rng = np.random.default_rng(0)
    fits = [od.fit_correlation(arc_samples(rng))["fits"]["nusselt"] for _ in range(300)]
    for name, truth in EXPONENTS.items():
        low, high = np.array([fit["exponents"][name]["interval"] for fit in fits]).T
        assert 0.92 < np.mean((low < truth) & (truth < high)) < 0.98
    assert np.mean([fit["scatter"] for fit in fits]) == pytest.approx(0.05, rel=0.03)


def test_the_printed_toml_reproduces_the_table():
    rng = np.random.default_rng(1)
    table = arc_samples(rng, noise=0).assign(
        **{"Run no": range(40), "Dimple depth [mm]": rng.uniform(1, 4, 40)}
    )
    table["Nu"] *= np.exp(-0.4 * np.log(table["Dimple depth [mm]"] / 2) ** 2)
    result = od.fit_correlation(table, curvature=["Dimple depth"], name="mine")
    assert result["fits"]["nusselt"]["curvature"]["dimple_depth"]["value"] == pytest.approx(-0.4)

    design = {
        "enhancement": "mine",
        "mass_flow": 0.04,
        "attack_angle": 45,
        "dimple_depth": [0.002, 0.005],
    }
    fitted = collector(**tomllib.loads(result["toml"])).evaluate(design)
    shipped = collector().evaluate(
        {"enhancement": "arc_rib", "mass_flow": 0.04, "attack_angle": 45}
    )
    assert fitted.nusselt[0] == pytest.approx(shipped.nusselt[0], rel=1e-4)
    assert fitted.extrapolated.tolist() == ["", "dimple_depth"]


@pytest.mark.parametrize(("wobble", "code"), [(0, "dependent_input"), (0.01, "inseparable_inputs")])
def test_it_warns_when_two_exponents_cannot_be_separated(wobble, code):
    rng = np.random.default_rng(2)
    table = arc_samples(rng)
    table["P/e"] = 0.3 / table["e/D"] * rng.lognormal(0, wobble, 40)
    warning, lacking = od.fit_correlation(table)["warnings"]
    assert (warning.code, lacking.code) == (code, "borrowed_correlation")
    assert "rib_height_ratio and rib_pitch_ratio" in warning
    assert "friction factor" in lacking


def test_unusable_rows_are_counted():
    table = arc_samples(np.random.default_rng(3))
    table.loc[0, "Re"] = np.nan
    table.loc[1, "Nu"] = -1
    result = od.fit_correlation(table)
    assert (result["rows_used"], sum(result["left_out"].values())) == (38, 2)


def test_friction_must_be_named_and_rows_must_suffice():
    with pytest.raises(od.InputError, match="Fanning's friction factor or Darcy's"):
        od.fit_correlation(EXAMPLES / "rib.csv")
    fits = od.fit_correlation(EXAMPLES / "rib.csv", friction="darcy")["fits"]
    assert list(fits) == ["nusselt", "darcy_friction"]
    with pytest.raises(od.InputError, match="add rows"):
        od.fit_correlation(arc_samples(np.random.default_rng(0), 4))


def test_a_smooth_ducts_own_table_scores_one_against_the_baseline_that_fit_writes():
    Re = np.geomspace(4000, 20_000, 12)
    table = pd.DataFrame(
        {"Re": Re, "Nu": 0.023 * Re**0.8 * 0.706**0.4, "fanning_friction": 0.085 * Re**-0.25}
    )
    toml = od.fit_correlation(table, name="mine", like="empty_duct")["toml"]
    problem = collector(**tomllib.loads(toml))
    row = problem.evaluate({"enhancement": "mine", "reynolds": 9000}).iloc[0]
    assert row.thermohydraulic_factor == pytest.approx(1, abs=1e-3)


def test_a_table_beyond_a_passages_limits_gives_a_law_that_solves_there():
    Re = np.tile([4000.0, 8000, 16_000], 3)
    twist = np.repeat([8.0, 12, 16], 3)
    table = pd.DataFrame(
        {
            "Re": Re,
            "Y": twist,
            "Nu": 0.1 * Re**0.8 * twist**-0.1,
            "darcy_friction": Re**-0.2 / twist**0.3,
        }
    )
    spec = tomllib.loads(od.fit_correlation(table, name="mine")["toml"])
    assert spec["enhancements"]["mine"]["like"] == "fin_tape"
    assert collector(**spec).evaluate({"enhancement": "mine", "twist_ratio": 15}).status[0] == "ok"


def test_a_column_named_like_a_later_input_stays_the_users_own_unless_the_passage_has_it():
    table = arc_samples(np.random.default_rng(3)).assign(
        wedge_angle=np.linspace(8, 15, 40), cover_spacing=np.tile([1, 2], 20)
    )
    guessed = tomllib.loads(od.fit_correlation(table, name="mine")["toml"])
    named = tomllib.loads(od.fit_correlation(table, name="mine", like="wedge_rib")["toml"])
    assert guessed["enhancements"]["mine"]["like"] == "arc_rib"
    assert set(guessed["enhancements"]["mine"]["parameters"]) == {"wedge_angle", "cover_spacing"}
    assert set(named["enhancements"]["mine"]["parameters"]) == {"attack_angle", "cover_spacing"}
    assert collector(**named).evaluate({"enhancement": "mine"}).status[0] == "ok"
