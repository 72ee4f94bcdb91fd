"""The methods text and its BibTeX."""

import re

import pytest
from helpers import changed
from pybtex.database import parse_string
from pybtex.style.formatting.plain import Style

import optdesign as od
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.ui.web.methods import methods_of
from optdesign.ui.web.references import behind, references

LAWS = [
    law
    for kind in shipped_catalogue().collectors.values()
    for law in kind.correlations_used(kind.models.values(), kind.enhancements, kind.baselines)
]


def test_the_text_names_the_problem_and_the_result_in_words(choice_study):
    knee = od.choose(choice_study)
    methods = methods_of(choice_study, knee)
    text = " ".join([*methods["paragraphs"], methods["defaults"]])
    for fact in (
        "most thermal efficiency",
        "mass flow from 0.005 kg/s",
        "Saini and Saini (2008)",
        "seed 1",
    ):
        assert fact in text
    assert f"{100 * knee.thermal_efficiency:.4g} %" in text
    assert re.findall(r"\w+_\w+", text) == []
    cited = parse_string(methods["bibtex"], "bibtex").entries
    assert {each.key for law in methods["correlations"] for each in behind(law["source"])} <= set(
        cited
    )
    assert [str(person) for person in cited["optdesign"].persons["author"]] == [
        "{The optdesign project}"
    ]


def test_every_shipped_source_has_a_reference():
    assert {law.source for law in LAWS if not behind(law.source)} == set()


@pytest.mark.parametrize("source", ["My tests, 50 % of {them", "Müller & Søn_2020 #3"])
def test_every_entry_parses_and_has_what_a_style_requires(source):
    names = [
        name
        for kind in shipped_catalogue().collectors.values()
        for name in (*kind.models, *kind.enhancements)
    ]
    found = references("1.1.0", [source, *(law.source for law in LAWS)], names)
    parsed = parse_string("\n".join(each.bibtex for each in found), "bibtex")
    assert len(Style().format_bibliography(parsed).entries) == len(found) > 20


def test_the_report_is_one_small_file(choice_study):
    path = od.write_report(choice_study, "report.html")
    assert path.stat().st_size < 6e6
    assert "not checked against the source" in path.read_text(encoding="utf-8")


def test_the_text_gives_what_was_used_and_all_that_is_needed_to_repeat_it():
    outputs = {"net_heat": {"formula": "useful_heat - 5 * pumping_power", "unit": "W"}}
    study = od.run(changed("dryer-plant", outputs=outputs), evaluations=100, yearly_front_size=2)
    methods = methods_of(study, od.choose(study))
    text = " ".join([*methods["paragraphs"], methods["defaults"]])
    facts = (
        "drew outside air",
        "from 8:00 to 18:00",
        "load flow 0.25 kg/s",
        "albedo of 0.2",
        "useful heat - 5 * pumping power",
    )
    for fact in (
        *facts,
        "to 60° in steps of 5°",
        "100 * insulation thickness * collector area",
        "15 years",
    ):
        assert fact in text
    assert re.search(r"For arc ribs, held fixed were [^.]*attack angle 30°", text)
    assert (
        "inlet temperature" not in text
        and "attack angle 60" not in text
        and "cover spacing" not in text
    )
