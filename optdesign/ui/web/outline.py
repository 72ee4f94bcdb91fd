"""The top of the page: what was asked, what is recommended, and how far to trust it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optdesign.analysis.decide.assumed import Assumption, assumptions
from optdesign.analysis.decide.choose import Choice, design_name
from optdesign.analysis.decide.objections import objection_to
from optdesign.analysis.decide.stored import why_not_again
from optdesign.analysis.decide.summary import binding, on_bounds, share_outside
from optdesign.analysis.decide.ties import error_text
from optdesign.analysis.decide.verdict import Verdict, verdict_on
from optdesign.core.tables import as_table
from optdesign.optimize.study.study import Study, other_notes, review_of
from optdesign.problem.checks.review import share_text
from optdesign.ui.web.prose import Prose, capitalised, joined

_OWN_TITLES = ("Recommended", "Compromise", "Cheapest heat")
_END_WORDS = {"min": "lower", "max": "upper"}


def title_of(study: Study, design: pd.Series) -> str:
    """Return the title of the starred design.

    A design that the user's own rule picked is only "Chosen", because optdesign recommends by its
    own criterion alone.
    """
    if objection_to(study.problem, as_table(design)):
        return "Not recommended"
    if len(study.front()) == 1 and design.name is not None:
        return "Optimum"
    title = design.attrs.get("title", "").split(",")[0]
    if title in _OWN_TITLES:
        return title
    return "Chosen"


def outline_of(study: Study, design: pd.Series, choice: Choice | None) -> dict[str, Any]:
    """Return what the macro `outline` in parts.html shows.

    The `attrs` of `design` say how it was chosen, as `choose` records it. `choice` is given if it
    is known.
    """
    problem = study.problem
    prose = Prose(problem)
    is_single = len(study.front()) == 1
    objection = objection_to(problem, as_table(design))
    if choice:
        verdict = verdict_on(choice)
    elif objection or why_not_again(study):
        verdict = Verdict({}, [])
    else:
        verdict = Verdict({}, assumptions(problem, as_table(design)))

    enhancement = problem.quantity("enhancement")
    ties = [(enhancement.word(rival), error_text(error)) for rival, error in verdict.ties.items()]
    return {
        "called": title_of(study, design),
        "loss": design.attrs.get("loss", ""),
        "objection": prose.note(objection),
        "ties": ties,
        "assumed": [_assumption_text(prose, assumption) for assumption in verdict.assumed],
        "aims": capitalised(prose.aims()),
        "constraints": prose.constraints(),
        "forbid": problem.forbid,
        "variables": capitalised(prose.variables()),
        "scoped": [capitalised(clause) for clause in prose.scoped_variables()],
        "single": is_single,
        "conflict": len(problem.objectives) > 1 and is_single,
        "name": capitalised(design_name(design)),
        "design": prose.design(design),
        "rule": prose.note(design.attrs.get("account", "It was picked by hand.")),
        "held": active_limits(study, design),
        **_extrapolation(prose, study, design),
        "notes": [capitalised(prose.note(note)) for note in _notes(study, design, verdict)],
    }


def active_limits(study: Study, design: pd.Series) -> str:
    """Describe the bounds, constraints and tested ranges that are active at a design."""
    problem = study.problem
    prose = Prose(problem)
    row = as_table(design)
    idle = design.attrs.get("any", ())
    phrases = []
    for bound in on_bounds(problem, row):
        if bound["name"] not in idle:
            phrases.append(_limit_text(prose, bound, "bound"))
    model_is_unchanged = not review_of(study).drift()
    for limit in binding(problem, row, study.designs, ranges=model_is_unchanged):
        phrases.append(_limit_text(prose, limit, "limit"))
    return joined(phrases)


def _limit_text(prose: Prose, limit: Mapping[str, Any], noun: str) -> str:
    name = limit["name"]
    if limit["end"] not in _END_WORDS:
        return f"the tested range of {prose.name(name)}"
    value = prose.problem.quantity(name).text(limit["value"])
    return f"the {_END_WORDS[limit['end']]} {noun} on {prose.name(name)} ({value})"


def _extrapolation(prose: Prose, study: Study, design: pd.Series) -> dict[str, Any]:
    """Return the entries that say where the design and the front leave the tested ranges."""
    front_review = review_of(study)
    design_review = review_of(study, design)
    share = share_outside(front_review.table)
    has_ranges = design_review.has_tested_ranges()
    if share and not study.problem.traits.enhancements:
        has_ranges = True
    # A line of one word is only a quantity's name, with no range to show.
    front_outside = [line for line in front_review.outside() if " " in line]
    return {
        "has_ranges": has_ranges,
        "outside": [prose.note(line) for line in design_review.outside()],
        "share": share_text(share) if share else "",
        "front_outside": [capitalised(prose.note(line)) for line in front_outside],
    }


def _notes(study: Study, design: pd.Series, verdict: Verdict) -> list[str]:
    notes = [*design.attrs.get("notes", ()), *other_notes(study)]
    if not study.info["finished"]:
        notes.append("the search was interrupted, so the front is partial")
    notes += verdict.handicaps
    return list(dict.fromkeys(notes))


def _assumption_text(prose: Prose, assumption: Assumption) -> str:
    quantity = assumption.quantity
    name = capitalised(prose.name(quantity.name))
    default = prose.value(quantity, assumption.value)
    alternative = prose.value(quantity, assumption.other)
    objective = prose.name(assumption.objective.name)
    return f"{name}: {default}. With {alternative}, the {objective} changes by {assumption.effect}"
