"""The methods text and its BibTeX."""

import re

import pytest
from helpers import changed
from pybtex.database import parse_string
from pybtex.style.formatting.plain import Style

import optdesign as od
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.ui.web.methods import methods_of
from optdesign.ui.web.references import bibliography, references_in


def shipped_sources():
    """Return the source of every shipped correlation."""
    sources = []
    for collector in shipped_catalogue().collectors.values():
        correlations = collector.correlations_used(
            collector.models.values(), collector.enhancements, collector.baselines
        )
        sources += [correlation.source for correlation in correlations]
    return sources


def text_of(methods):
    return " ".join([*methods["paragraphs"], methods["defaults"]])


def test_the_text_names_the_problem_and_the_result_in_words(choice_study):
    knee = od.choose(choice_study)
    methods = methods_of(choice_study, knee)
    text = text_of(methods)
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
    for correlation in methods["correlations"]:
        for reference in references_in(correlation["source"]):
            assert reference.key in set(cited)
    authors = [str(person) for person in cited["optdesign"].persons["author"]]
    assert authors == ["{The optdesign project}"]


def test_every_shipped_source_has_a_reference():
    assert [source for source in shipped_sources() if not references_in(source)] == []


@pytest.mark.parametrize("source", ["My tests, 50 % of {them", "Müller & Søn_2020 #3"])
def test_every_entry_parses_and_has_what_a_style_requires(source):
    names = []
    for collector in shipped_catalogue().collectors.values():
        names += [*collector.models, *collector.enhancements]
    references = bibliography("1.1.0", [source, *shipped_sources()], names)
    parsed = parse_string("\n".join(reference.bibtex for reference in references), "bibtex")
    assert len(references) > 20
    assert len(Style().format_bibliography(parsed).entries) == len(references)


def test_the_report_is_one_small_file(choice_study):
    path = od.write_report(choice_study, "report.html")
    assert path.stat().st_size < 6e6
    assert "not checked against the source" in path.read_text(encoding="utf-8")


def test_the_text_gives_what_was_used_and_all_that_is_needed_to_repeat_it():
    outputs = {"net_heat": {"formula": "useful_heat - 5 * pumping_power", "unit": "W"}}
    study = od.run(changed("dryer-plant", outputs=outputs), evaluations=100, yearly_front_size=2)
    text = text_of(methods_of(study, od.choose(study)))
    for fact in (
        "drew outside air",
        "from 8:00 to 18:00",
        "load flow 0.25 kg/s",
        "albedo of 0.2",
        "useful heat - 5 * pumping power",
        "to 60° in steps of 5°",
        "100 * insulation thickness * collector area",
        "15 years",
    ):
        assert fact in text
    assert re.search(r"For arc ribs, held fixed were [^.]*attack angle 30°", text)
    for unused_input in ("inlet temperature", "attack angle 60", "cover spacing"):
        assert unused_input not in text
