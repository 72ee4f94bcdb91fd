"""The textbook's rules, tables from elsewhere, limits off the front, explanations and designs' numbers."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, UNIT, bowl_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from pymcdm import methods, normalizations, weights

import optdesign as od

AIMS = {"a": "max", "b": "min", "c": "min"}
THEIRS = {
    "vector": normalizations.vector_normalization,
    "range": normalizations.minmax_normalization,
}


def random_table(seed):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        rng.uniform(0.05, 1, (25, 3)) ** rng.uniform(0.3, 3, 3) * [1, 40, 2000], columns=list(AIMS)
    )


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(list(THEIRS)), st.booleans())
def test_the_rules_agree_with_pymcdm(seed, normalisation, by_entropy):
    table, kinds = random_table(seed), np.array([1, -1, -1])
    matrix = table.to_numpy()
    shares = weights.entropy_weights(matrix) if by_entropy else np.array([0.5, 0.3, 0.2])
    asked = {
        "objectives": AIMS,
        "normalisation": normalisation,
        "weights": "entropy" if by_entropy else shares,
    }
    scaled = np.column_stack(
        [THEIRS[normalisation](c, k < 0) for c, k in zip(matrix.T, kinds, strict=True)]
    )
    best = {
        "topsis": methods.TOPSIS(THEIRS[normalisation])(
            matrix, shares, kinds, validation=False
        ).argmax(),
        "weighted": (scaled @ shares).argmax(),
        "linmap": np.linalg.norm((scaled.max(axis=0) - scaled) * shares, axis=1).argmin(),
    }
    for rule, row in best.items():
        design = od.choose(table, rule, **asked)
        assert design.name == row
        assert list(design.attrs["weights"].values()) == pytest.approx(shares)


def test_a_study_is_ranked_as_pymcdm_ranks_its_front(choice_study):
    front = choice_study.front()
    scores = methods.TOPSIS(THEIRS["vector"])(
        front[["thermal_efficiency", "pumping_power"]].to_numpy(),
        np.full(2, 0.5),
        np.array([1, -1]),
        validation=False,
    )
    design = od.choose(choice_study, "topsis", normalisation="vector")
    assert design.name == scores.argmax()
    assert design.pumping_power < od.choose(choice_study, "topsis").pumping_power


def test_entropy_weights_refuse_negative_values(tape_study):
    with pytest.raises(od.InputError, match='add the limit "exergy_efficiency>0"'):
        od.choose(tape_study, weights="entropy")
    assert (
        od.choose(
            tape_study, weights="entropy", limits={"exergy_efficiency": {"min": 0}}
        ).exergy_efficiency
        > 0
    )


def test_a_file_as_people_save_it(cli):
    Path("theirs.csv").write_text(
        "Table 4\nCase;Thermal Efficiency [%];Pumping power (kW);Noise [dB]\nA;50,5;0,0001;30\nB;70,5;0,0012;45\n"
        "C;75,5;0,0200;60\nD;;0,0001;30\n",
        encoding="utf-8-sig",
    )
    aims = ("--objective", "thermal_efficiency=max", "--objective", "Pumping power=min")
    picked = cli("choose", "theirs.csv", *aims, "--json")
    assert picked["design"] == {
        "Case": "B",
        "thermal_efficiency": 0.705,
        "pumping_power": 1.2,
        "Noise": 45,
    }
    assert "1 of the rows" in picked["notes"][0]
    assert (
        cli("choose", "theirs.csv", *aims, "--limit", "noise<40 dB", "--json")["design"]["Case"]
        == "A"
    )
    assert "Row 3" in cli("choose", "theirs.csv", *aims, "--limit", "Case=C")
    assert "give its objectives" in cli("choose", "theirs.csv", status=2)
    with pytest.raises(od.InputError, match="looks like percentages"):
        od.choose(
            pd.DataFrame({"thermal_efficiency": [50, 60]}), objectives={"thermal_efficiency": "max"}
        )


@pytest.mark.parametrize(
    ("limits", "holds"),
    [
        ({"enhancement": "arc_rib"}, lambda d: d.enhancement == "arc_rib"),
        (
            {"enhancement": ["Wavy fins", "w_rib"]},
            lambda d: d.enhancement.isin(["wavy_fin", "w_rib"]),
        ),
        (
            {"extrapolated": False, "enhancement": {"not": ["straight_fin", "plain"]}},
            lambda d: (d.extrapolated == "") & ~d.enhancement.isin(["straight_fin", "plain"]),
        ),
        ({"rib_height": {"min": "2.5 mm"}}, lambda d: d.rib_height >= 0.0025),
    ],
)
def test_limits_that_only_designs_off_the_front_meet(limits, holds, choice_study, caplog):
    designs = choice_study.problem.evaluate(
        choice_study.designs[list(choice_study.problem.variables)]
    )
    assert not holds(choice_study.front()).any()
    design = od.choose(choice_study, "weighted", weights=[1, 0], limits=limits)
    assert design.design == designs[holds(designs)].thermal_efficiency.idxmax()
    assert design.reynolds == pytest.approx(designs.reynolds[design.design])
    assert "among all the feasible designs" in caplog.text
    assert od.write_report(choice_study, "page.html", design=design).exists()


def test_an_output_is_not_solved_again_under_a_changed_model(cli):
    shutil.copytree(DATA / "study-1.0.0-tape", "old")
    assert "the model has changed" in cli("choose", "old", "--limit", "nusselt_ratio>2", status=2)


def test_the_pick_is_explained(cli):
    summary = cli(
        "run",
        "enhancement-choice",
        "--evaluations",
        5000,
        "--front-size",
        5,
        "--out",
        "study",
        "--json",
    )
    study, picked = od.load_study("study"), cli("choose", "study", "--rule", "linmap", "--json")
    designs, front = study.designs, study.front()
    low, span = (
        f(front[["thermal_efficiency", "pumping_power"]].to_numpy() * [-1, 1], axis=0)
        for f in (np.min, np.ptp)
    )
    distance = np.linalg.norm(
        (designs[["thermal_efficiency", "pumping_power"]] * [-1, 1] - low) / span, axis=1
    )
    best = pd.Series(distance)[designs.feasible].groupby(designs.enhancement).idxmin()
    assert [each["design"] for each in (picked["design"], *picked["rivals"])] == sorted(
        best, key=distance.__getitem__
    )
    gain = picked["steps"][0]["changes"]
    assert gain["thermal_efficiency"] > 0 < gain["pumping_power"]
    said = cli(
        "choose", "study", "--rule", "topsis", "--normalisation", "vector", "--weight", "entropy"
    )
    assert all(
        words in " ".join(said.split())
        for words in ("TOPSIS", "Normalisation: vector", "by entropy", "buys", "plain")
    )

    written, chosen = pd.read_csv("study/front.csv"), summary["chosen"]["design"]
    assert (len(written), chosen in written.design.tolist()) == (5, True)
    np.testing.assert_allclose(written["pumping_power [W]"], designs.pumping_power[written.design])
    assert f"design {chosen}" in cli("choose", "study")


def test_a_front_too_narrow_to_matter_is_said_with_the_pick(caplog):
    od.choose(
        pd.DataFrame({"heat": [1000, 1000.3], "cost": [1, 2]}),
        objectives={"heat": "max", "cost": "min"},
    )
    assert "under 0.5% in heat" in caplog.text


def test_evaluate_and_sensitivity_start_from_a_design(cli):
    study = od.run(od.load_problem("twisted-tape"), evaluations=500, out="study")
    knee, inputs = od.choose(study), list(study.problem.variables)
    assert cli("evaluate", "study", "--json")["designs"][0]["useful_heat"] == pytest.approx(
        knee.useful_heat
    )
    (found,) = cli(
        "evaluate",
        "study",
        "--design",
        7,
        "--set",
        "reynolds=3000",
        "--set",
        "length=2 m",
        "--json",
    )["designs"]
    assert [found[name] for name in ("reynolds", "length", "twist_ratio")] == [
        3000,
        2,
        study.designs.twist_ratio[7],
    ]
    indices = cli("sensitivity", "study", "--samples", 32, "--set", "twist_ratio=3", "--json")[
        "indices"
    ]
    expected = od.sensitivity(study.problem, design={**knee[inputs], "twist_ratio": 3}, samples=32)
    assert [row["total"] for row in indices] == pytest.approx(expected.total.tolist())
    assert "from 0 to 499" in cli("evaluate", "study", "--design", 500, status=2)
    assert "give the problem file" in cli(
        "evaluate", "study", "--set", "model=kumar_chand", status=2
    )


def test_a_users_own_design_column_stays_theirs():
    problem = od.Problem.from_function(
        lambda d: {"y": -d.design}, {"design": UNIT}, {"design": "min", "y": "min"}
    )
    assert od.run(problem, evaluations=50).front().design.between(0, 1).all()


def test_studies_are_compared_on_one_scale(cli, caplog):
    for method in ("dense", "nsga2"):
        for seed in (1, 2, 3):
            od.run(
                bowl_problem(), method=method, seed=seed, evaluations=300, out=f"{method}-{seed}"
            )
    folders = sorted(Path().glob("*-?"))
    table, fronts = (
        od.compare(folders),
        [od.load_study(folder).front()[["a", "b"]].to_numpy() for folder in folders],
    )
    union = np.concatenate(fronts)

    def beaten(points):
        return ((union <= points[:, None]).all(axis=2) & (union < points[:, None]).any(axis=2)).any(
            axis=1
        )

    joint = np.unique(union[~beaten(union)], axis=0)
    for row, front in zip(table.itertuples(), fronts, strict=True):
        unit, best = ((each - joint.min(axis=0)) / np.ptp(joint, axis=0) for each in (front, joint))
        assert row.dominated_share == pytest.approx(beaten(front).mean())
        assert row.igd_plus == pytest.approx(
            np.linalg.norm((unit - best[:, None]).clip(0), axis=2).min(axis=1).mean()
        )
        unit = unit[(unit < 1.1).all(axis=1)]
        assert row.hypervolume == pytest.approx(
            np.diff(unit[:, 0], append=1.1) @ (1.1 - unit[:, 1]) / 1.21
        )
    assert (
        table.hypervolume_median.tolist()
        == [table.hypervolume[:3].median()] * 3 + [table.hypervolume[3:].median()] * 3
    )
    assert "nsga2 (3)" in cli("compare", *folders)
    assert not caplog.text


def test_unlike_studies_are_refused_or_noted(tape_study, choice_study, caplog):
    with pytest.raises(od.InputError, match="of the same ones"):
        od.compare([tape_study, choice_study])
    other = od.run(od.load_problem("twisted-tape", overrides={"irradiance": 500}), evaluations=300)
    assert od.compare({"bright": tape_study, "dull": other}).group.nunique() == 2
    assert "the problems differ in fixed" in caplog.text


def test_a_limit_that_cuts_the_front_lets_in_the_designs_behind_it(choice_study, caplog):
    front, designs = choice_study.front(), choice_study.designs
    limits = {"enhancement": {"not": ["straight_fin", "herringbone_fin"]}}
    pick = od.choose(choice_study, "weighted", weights=[1, 0], limits=limits)
    allowed = designs[designs.feasible & ~designs.enhancement.isin(limits["enhancement"]["not"])]
    assert pick.thermal_efficiency == pytest.approx(allowed.thermal_efficiency.max())
    assert pick.thermal_efficiency > front[front.enhancement == "fin_tape"].thermal_efficiency.max()
    assert "among all the feasible designs" in caplog.text


def test_a_tables_own_columns_keep_their_numbers_and_units():
    table = pd.DataFrame({"Gain (°C)": [5.0, 10, 20], "Pumping power (kW)": [0.001, 0.002, 0.006]})
    aims = {"Gain": "max", "Pumping power": "min"}
    raw = methods.TOPSIS(normalizations.vector_normalization)(table.to_numpy(), [0.8, 0.2], [1, -1])
    pick = od.choose(table, "topsis", normalisation="vector", weights=[0.8, 0.2], objectives=aims)
    assert pick.name == raw.argmax() == 2
    assert (
        od.choose(
            table, objectives={"Gain": "max"}, limits={"Pumping power (kW)": {"max": 0.003}}
        ).name
        == 1
    )
