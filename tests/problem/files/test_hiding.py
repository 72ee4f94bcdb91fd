"""A user's names hide shipped ones, so no release can change what their file or study means."""

import json
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from helpers import MODELS, collector, shipped
from numpy.testing import assert_allclose

import optdesign as od
from optdesign.problem.files.enhancements import DESCRIBING_KEYS
from optdesign.problem.files.parameters import RESERVED_WORDS

FLOW = {"mass_flow": [0.03, 0.05]}
AIMS = {
    "objectives": {"useful_heat": "max"},
    "variables": {"mass_flow": {"min": 0.02, "max": 0.05}},
}


def rib(parameter, name="mine", default=2, **more):
    law = {"formula": f"0.03 * Re^0.8 * {parameter}", "ranges": {parameter: [1, 3]}}
    table = {"like": "arc_rib", "nusselt": law, "parameters": {parameter: {"default": default}}}
    return collector(enhancements={name: table}, fixed={"enhancement": name}, **more)


def every_shipped_name():
    heater = shipped("air_heater")
    temporaries = [
        "fin_factor",
        "gap",
        "rise",
        "area",
        "plate",
        "wind",
        "turbulent",
        "idealised",
        "added_volume",
    ]
    names = {*heater.inputs, *heater.outputs, *heater.ratios, *DESCRIBING_KEYS, *temporaries}
    return sorted(names - RESERVED_WORDS - {"tilt", "rib_height_ratio", "rib_pitch_ratio"})


@pytest.mark.parametrize("parameter", every_shipped_name())
def test_a_parameter_may_bear_any_name_and_changes_nothing_else(parameter):
    expected = rib("harmless").evaluate(FLOW | {"harmless": [2, 4]})
    results = rib(parameter).evaluate(FLOW | {parameter: [2, 4]})
    assert results[parameter].tolist() == [2, 4]
    assert [parameter in names.split(",") for names in results.extrapolated] == [False, True]
    others = [
        name for name in expected if name not in ("harmless", parameter, "extrapolated", "reason")
    ]
    pd.testing.assert_frame_equal(results[others], expected[others], check_exact=True)


def hiding_notes(caplog):
    return [record.getMessage() for record in caplog.records if record.code == "hidden_input"]


def test_hiding_an_input_is_noted(caplog, cli):
    Path("mine.toml").write_text(tomli_w.dumps(rib("length").to_dict()))
    note = hiding_notes(caplog)[0]
    assert note.startswith("length ")
    assert "1.2 m" in note
    assert "Note: length is your own parameter" in cli("evaluate", "mine.toml")


def test_the_reserved_words_never_grow():
    assert len(RESERVED_WORDS) == 41, "a file that uses a newly reserved word would stop opening"


def test_another_enhancements_parameter_keeps_its_own_default_and_limits():
    problem = rib("twist_ratio", default=1.5)
    designs = {"enhancement": ["mine", "fin_tape"]}
    assert (
        problem.evaluate(designs).nusselt[1]
        == collector().evaluate({"enhancement": "fin_tape"}).nusselt[0]
    )
    assert (
        problem.evaluate(designs).nusselt[0] == rib("harmless", default=1.5).evaluate({}).nusselt[0]
    )
    assert problem.evaluate(designs | {"twist_ratio": 20}).status.tolist() == ["ok", "invalid"]
    tight = collector().evaluate({"enhancement": "fin_tape", "twist_ratio": 2})
    assert problem.evaluate(designs | {"twist_ratio": 2}).nusselt[1] == tight.nusselt[0]


def test_a_parameter_of_the_passage_declared_again_only_gets_a_new_default():
    table = {
        "like": "arc_rib",
        "nusselt": "arc_rib_nusselt",
        "parameters": {"attack_angle": {"default": "40 deg"}},
    }
    results = collector(enhancements={"mine": table}).evaluate({"enhancement": ["mine", "arc_rib"]})
    expected = collector().evaluate({"enhancement": "arc_rib", "attack_angle": [40, 60]})
    assert results.pressure_drop.tolist() == pytest.approx(
        expected.pressure_drop.tolist(), rel=1e-12
    )


def test_an_own_arc_rib_is_solved_by_the_users_law_in_files_and_in_studies():
    problem = rib("gain", name="arc_rib", **AIMS)
    front = od.run(problem, evaluations=50, out="study").front()
    for table in (front, od.load_study("study").problem.evaluate(front)):
        assert_allclose(table.nusselt, 0.06 * table.reynolds**0.8)


def test_a_stored_parameter_is_not_taken_for_the_default_of_an_input_of_its_name():
    front = od.run(rib("back_emittance", **AIMS), evaluations=50, out="study").front()
    assert json.loads(Path("study/study.json").read_text())["defaults"]["back_emittance"] == 2
    pd.testing.assert_frame_equal(od.load_study("study").problem.evaluate(front), front)


def test_a_declared_name_keeps_its_letter_case():
    Path("mine.toml").write_text(
        tomli_w.dumps(rib("Wavelength", name="W_Rib").to_dict()).replace("[fixed]", "[Fixed]")
    )
    results = od.load_problem("mine.toml").evaluate(
        {"enhancement": ["W_Rib", "w_rib"], "Wavelength": 2.5}
    )
    assert (
        results.nusselt[1]
        == collector().evaluate({"enhancement": "w_rib"}).nusselt[0]
        != results.nusselt[0]
    )


@pytest.mark.parametrize("model", ["physical", "sahu_prasad"])
def test_a_correlation_that_no_enhancement_names_replaces_the_shipped_one(model):
    law = {"correlations": {"arc_rib_nusselt": {"gives": "nusselt", "formula": "0.06 * Re^0.8"}}}
    replaced = collector(model=model, **law).evaluate(FLOW | {"enhancement": "arc_rib"})
    assert_allclose(replaced.nusselt, 0.06 * replaced.reynolds**0.8)

    named = collector(
        model=model, **law, enhancements={"mine": {"like": "arc_rib", "nusselt": "arc_rib_nusselt"}}
    )
    assert named.evaluate(FLOW | {"enhancement": "mine"}).nusselt.equals(replaced.nusselt)
    untouched = collector(model=model).evaluate(FLOW | {"enhancement": "arc_rib"})
    pd.testing.assert_frame_equal(named.evaluate(FLOW | {"enhancement": "arc_rib"}), untouched)


def test_an_own_plain_is_the_baseline_of_every_enhancement():
    law = {"like": "plain", "nusselt": {"formula": "0.03 * Re^0.8"}}
    results = collector(enhancements={"plain": law}).evaluate(
        {"enhancement": ["plain", "arc_rib"], "mass_flow": 0.05}
    )
    assert results.nusselt[0] == pytest.approx(0.03 * results.reynolds[0] ** 0.8)
    assert results.plain_useful_heat[1] == results.useful_heat[0]


def every_shipped_enhancement():
    pairs = []
    for kind, model in MODELS:
        if model == "physical":
            pairs += [(kind, name) for name in shipped(kind).enhancements]
    return pairs


@pytest.mark.parametrize(("kind", "name"), every_shipped_enhancement())
def test_what_describe_shows_can_be_pasted_and_gives_the_shipped_results(kind, name, cli):
    (entry,) = cli("describe", name, "--json")[f"To copy into a problem file: {kind}"]
    assert entry["toml"] in cli("describe", name)
    Path("copy.toml").write_text(f'format = 1\ncollector = "{kind}"\n{entry["toml"]}\n')
    copied = od.load_problem("copy.toml")
    designs = {"enhancement": name, "mass_flow": [0.006, 0.02, 0.05]}
    pd.testing.assert_frame_equal(
        copied.evaluate(designs), collector(kind).evaluate(designs), check_exact=True
    )
    assert od.Problem.from_dict(copied.to_dict()).to_dict() == copied.to_dict()


def test_hiding_is_noted_too_where_a_table_brings_in_the_enhancement(caplog):
    problem = collector(
        enhancements={
            "mine": {
                "like": "u_rib",
                "nusselt": {"formula": "attack_angle"},
                "parameters": {"attack_angle": {"default": 45}},
            }
        }
    )
    assert not hiding_notes(caplog)
    problem.evaluate({"enhancement": ["arc_rib", "mine"], "attack_angle": 30})
    assert hiding_notes(caplog)[0].startswith("attack_angle ")
