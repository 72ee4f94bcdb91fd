import copy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from helpers import collector

import optdesign as od

RANGES = {
    "Re": [2000, 17000],
    "rib_height_ratio": [0.021, 0.0422],
    "attack_angle": ["29.7 deg", "60 deg"],
}
OWN = {
    "correlations": {
        "nu": {
            "gives": "nusselt",
            "formula": (
                "0.001047 * Re**1.3186 * rib_height_ratio^0.3772 * (attack_angle/90)^-0.1198"
            ),
            "ranges": RANGES,
        },
        "f": {
            "gives": "darcy_friction",
            "formula": (
                "4 * 0.14408 * Re^-0.17103 * rib_height_ratio^0.1765 * (attack_angle/90)^0.1185"
            ),
        },
    },
    "enhancements": {"mine": {"like": "arc_rib", "nusselt": "nu", "friction": "f"}},
}
AIMS = {"objectives": {"entropy_generation_number": "min"}, "fixed": {"enhancement": "mine"}}
FLOW = {"variables": {"mass_flow": {"min": 0.01, "max": 0.1}}}


@pytest.mark.parametrize("model", ["physical", "sahu_prasad"])
def test_the_arc_rib_retyped_gives_the_built_ins_results(model):
    rng = np.random.default_rng(0)
    designs = {"mass_flow": rng.uniform(0.002, 0.2, 500), "attack_angle": rng.uniform(20, 70, 500)}
    problem = collector(model=model, **OWN)
    mine, built_in = (
        problem.evaluate(designs | {"enhancement": name}).drop(columns="enhancement")
        for name in ("mine", "arc_rib")
    )
    pd.testing.assert_frame_equal(mine, built_in, rtol=1e-9, atol=1e-12)


def test_an_own_parameter_works_everywhere_and_is_stored():
    own = copy.deepcopy(OWN)
    own["correlations"]["nu"]["formula"] += " * exp(-ln(dimple / 0.003)^2)"
    own["enhancements"]["mine"] |= {
        "parameters": {"dimple": {"default": "2 mm"}},
        "dimple": {"min": "1 mm", "max": "9 mm"},
    }
    problem = collector(**own, **AIMS, **FLOW)
    assert od.egm(problem)["tested"]["optimum"]["dimple"] == pytest.approx(0.003, rel=1e-3)
    assert len(od.sweep(problem, {"dimple": ["2 mm", "3 mm"]}, baseline=True)) == 3

    front = od.run(problem, evaluations=500, out="study").front()
    reopened = od.load_study("study")
    pd.testing.assert_frame_equal(reopened.problem.evaluate(front), front)
    assert "ln(dimple / 0.003)" in od.write_report(reopened, "report.html").read_text(
        encoding="utf-8"
    )


def test_a_python_correlation_solves_and_its_study_opens_without_it():
    law = od.Correlation(
        lambda Re, Pr: 0.05 * Re**0.8 * Pr**0.4, gives="nusselt", ranges={"reynolds": (1e4, np.inf)}
    )
    own = {
        "correlations": {"nu": law},
        "enhancements": {"mine": {"like": "twisted_tape", "nusselt": "nu"}},
    }
    problem = collector("trough", **own, **AIMS, **FLOW)
    row = (
        collector("trough", model="rawani", **own)
        .evaluate({"mass_flow": 0.1, "enhancement": "mine"})
        .iloc[0]
    )
    assert row.nusselt == pytest.approx(0.05 * row.reynolds**0.8 * row.prandtl**0.4)
    assert row.extrapolated == "reynolds"

    front = od.run(problem, evaluations=50, out="study").front()
    pd.testing.assert_frame_equal(od.load_study("study").front(), front)
    with pytest.raises(od.InputError, match="does not store"):
        od.load_study("study").problem.evaluate({"mass_flow": 0.1})


@pytest.mark.parametrize("formula", ["9**9**9", "-5", "ln(0 - Re)", "0"])
@pytest.mark.parametrize("which", ["nu", "f"])
def test_a_senseless_formula_gives_a_status(which, formula):
    own = copy.deepcopy(OWN)
    own["correlations"][which]["formula"] = formula
    assert collector(**own).evaluate({"enhancement": "mine"}).status.item() != "ok"


@pytest.mark.parametrize(
    ("section", "name", "change", "says"),
    [
        ("correlations", "f", {"gives": "friction"}, "say which of the two your formula gives"),
        ("correlations", "f", {"gives": "nusselt"}, "uses it as its friction"),
        ("correlations", "nu", {"formula": "Rey^0.8"}, "Did you mean 'Re'"),
        ("correlations", "nu", {"formula": "twist_ratio"}, "unknown name 'twist_ratio'"),
        ("correlations", "nu", {"ranges": {"Re": [9, 1]}}, "swap"),
        (
            "correlations",
            "spare",
            {"gives": "nusselt", "formula": "1"},
            "no enhancement uses this correlation",
        ),
        ("enhancements", "mine", {"like": "rib"}, "unknown passage"),
        ("enhancements", "mine", {"nusselt": "nus"}, "Did you mean 'nu'"),
        ("enhancements", "mine", {"parameters": {"mass_flow": {"default": 1}}}, "is taken"),
        (
            "enhancements",
            "mine",
            {"parameters": {"a": {"default": 5, "max": 2}}},
            "outside the limits",
        ),
        (
            "enhancements",
            "mine",
            {"parameters": {"a": {"default": 5, "symbol": "\\frac{"}}},
            "the symbol is",
        ),
        (
            "enhancements",
            "mine",
            {"friction": "tape_friction"},
            "needs twist_ratio, which mine does not have",
        ),
        (
            "enhancements",
            "mine",
            {"friction": {"formula": "1"}},
            "say which of the two your formula gives",
        ),
        ("enhancements", "mine", {"friction": {"laminar": "f"}}, "'turbulent' is missing"),
        ("enhancements", "mine", {"source": "Me"}, "belongs to a correlation"),
        (
            "enhancements",
            "bare",
            {"like": "cross_ribs", "nusselt": "nu"},
            "name the correlations of this enhancement",
        ),
        (
            "enhancements",
            "plain",
            {"like": "arc_rib", "nusselt": "nu"},
            "the baseline that every enhancement is compared with",
        ),
    ],
)
def test_bad_declarations(section, name, change, says):
    own = copy.deepcopy(OWN)
    own[section].setdefault(name, {}).update(change)
    with pytest.raises(od.InputError, match=says):
        collector(**own)


def mine(kind="air_heater", **table):
    return collector(kind, fixed={"enhancement": "mine"}, enhancements={"mine": table})


def test_a_laws_own_ranges_add_to_those_of_its_enhancement():
    law = {"formula": "0.05 * Re^0.8", "ranges": {"prandtl": [0.6, 0.8]}}
    problem = mine(
        like="empty_duct", nusselt=law, friction="plain_friction", ranges={"reynolds": [4000, 9000]}
    )
    assert problem.evaluate({"reynolds": [5000, 20_000]}).extrapolated.tolist() == ["", "reynolds"]


def test_a_python_law_cannot_change_its_inputs_and_its_error_is_explained():
    def in_place(Re):
        Re /= 100
        return Re

    row = (
        mine(like="arc_rib", nusselt=od.Correlation(in_place, gives="nusselt"))
        .evaluate({"reynolds": 8000})
        .iloc[0]
    )
    assert row.nusselt == pytest.approx(80)
    branching = mine(
        like="arc_rib", nusselt=od.Correlation(lambda Re: 50 if Re > 6000 else 40, gives="nusselt")
    )
    with pytest.raises(od.InputError, match=r"mine_nusselt raised ValueError.*np\.where"):
        branching.evaluate({"mass_flow": [0.02, 0.04]})


def test_a_redeclared_parameter_may_have_wider_limits():
    twist = {"twist_ratio": {"default": 12, "min": 5, "max": 20}}
    problem = mine(
        "trough", like="twisted_tape", nusselt={"formula": "0.05 * Re^0.8"}, parameters=twist
    )
    assert problem.evaluate({"twist_ratio": [4, 16, 21]}).status.tolist() == [
        "invalid",
        "ok",
        "invalid",
    ]


def test_columns_that_differ_only_in_case_reach_their_own_parameters(cli):
    sizes = {"d": {"default": "2 mm"}, "D": {"default": "2 mm"}}
    problem = mine(like="arc_rib", nusselt={"formula": "50 * d / D"}, parameters=sizes)
    Path("mine.toml").write_text(tomli_w.dumps(problem.to_dict()))
    Path("designs.csv").write_text("d [mm],D [mm]\n4,2\n3,1\n")
    results = cli("evaluate", "mine.toml", "--designs", "designs.csv", "--json")["designs"]
    assert [row["nusselt"] for row in results] == pytest.approx([100, 150])


def test_a_scatter_is_cut_at_the_limits_of_each_designs_own_enhancement():
    def rib(default, low, high):
        depth = {"default": default, "min": low, "max": high}
        return {
            "like": "arc_rib",
            "nusselt": {"formula": "50 * depth^0.3"},
            "parameters": {"depth": depth},
        }

    problem = collector(
        fixed={"enhancement": "a"},
        enhancements={"a": rib(4, 1, 4), "b": rib(10, 5, 30)},
        uncertainty={"depth": {"sd": "10 %"}},
    )
    results = od.uncertainty(problem, {"enhancement": ["a", "b"]}, outputs=["useful_heat"])
    assert results.probability_feasible.tolist() == [1, 1]
