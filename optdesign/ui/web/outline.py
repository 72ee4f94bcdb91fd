"""The top of the page: what was asked, what is recommended, and how far to trust it."""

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


def called(study: Study, design: pd.Series) -> str:
    """What the starred design is. Only the product's own criterion recommends."""
    if objection_to(study.problem, as_table(design)):
        return "Not recommended"
    title = design.attrs.get("title", "").partition(",")[0]
    if len(study.front()) == 1 and design.name is not None:
        return "Optimum"
    return title if title in ("Recommended", "Compromise", "Cheapest heat") else "Chosen"


def outline_of(study: Study, design: pd.Series, choice: Choice | None) -> dict[str, Any]:
    """`design` carries how it was chosen, as `choose` leaves it."""
    problem, review = study.problem, review_of(study)
    prose, single = Prose(problem), len(study.front()) == 1
    share = share_outside(review.table)
    notes = [*design.attrs.get("notes", ()), *other_notes(study)]
    notes += ["the search was interrupted, so the front is partial"] * (not study.info["finished"])
    objection = objection_to(problem, as_table(design))
    verdict = Verdict({}, [])
    if choice:
        verdict = verdict_on(choice)
    elif not objection and not why_not_again(study):
        verdict = Verdict({}, assumptions(problem, as_table(design)))
    notes += verdict.handicaps
    enhancement = problem.quantity("enhancement")
    return {
        "called": called(study, design),
        "loss": design.attrs.get("loss", ""),
        "objection": prose.note(objection),
        "ties": [
            (enhancement.word(rival), error_text(error)) for rival, error in verdict.ties.items()
        ],
        "assumed": [_assumption_text(prose, each) for each in verdict.assumed],
        "aims": capitalised(prose.aims()),
        "constraints": prose.constraints(),
        "forbid": problem.forbid,
        "variables": capitalised(prose.variables()),
        "scoped": [capitalised(clause) for clause in prose.scoped_variables()],
        "single": single,
        "conflict": len(problem.objectives) > 1 and single,
        "name": capitalised(design_name(design)),
        "design": prose.design(design),
        "rule": prose.note(design.attrs.get("account", "It was picked by hand.")),
        "held": held_by(study, design),
        "has_ranges": review_of(study, design).has_tested_ranges()
        or bool(share and not problem.traits.enhancements),
        "outside": [prose.note(line) for line in review_of(study, design).outside()],
        "share": share_text(share) if share else "",
        "front_outside": [
            capitalised(prose.note(line)) for line in review.outside() if " " in line
        ],
        "notes": [capitalised(prose.note(note)) for note in dict.fromkeys(notes)],
    }


def _assumption_text(prose: Prose, assumption: Assumption) -> str:
    quantity = assumption.quantity
    return (
        f"{capitalised(prose.name(quantity.name))}: {prose.value(quantity, assumption.value)}. With "
        f"{prose.value(quantity, assumption.other)}, the {prose.name(assumption.objective.name)} changes by "
        f"{assumption.effect}"
    )


def held_by(study: Study, design: pd.Series) -> str:
    """The bounds, constraints and tested ranges that a design presses against."""
    problem, row = study.problem, as_table(design)
    prose, ends = Prose(problem), {"min": "lower", "max": "upper"}

    def words(limit: dict[str, Any], kind: str) -> str:
        name = limit["name"]
        if limit["end"] not in ends:
            return f"the tested range of {prose.name(name)}"
        return f"the {ends[limit['end']]} {kind} on {prose.name(name)} ({problem.quantity(name).text(limit['value'])})"

    pressed = binding(problem, row, study.designs, ranges=not review_of(study).drift())
    bounds = [
        each for each in on_bounds(problem, row) if each["name"] not in design.attrs.get("any", ())
    ]
    return joined(
        [*(words(each, "bound") for each in bounds), *(words(each, "limit") for each in pressed)]
    )
