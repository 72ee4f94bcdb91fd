"""All that the page shows of one study. The report holds one such view, and the explorer is sent one after another."""

from typing import Any

import pandas as pd
import tomli_w

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.stored import MODEL_CHANGED, why_not_again
from optdesign.core.tables import as_table, from_frame, to_frame
from optdesign.optimize.study.study import Study, review_of, stored_months
from optdesign.problem.checks.idle import idle_variables
from optdesign.problem.labels import as_built
from optdesign.ui.web.designs import designs_data, numbers
from optdesign.ui.web.methods import methods_of
from optdesign.ui.web.outline import called, outline_of
from optdesign.ui.web.prose import Prose, capitalised
from optdesign.ui.web.slices import slices_of
from optdesign.ui.web.templates import template

DESIGNS = 1000
_OFF_THE_FRONT = -1  # the place of a design that is not on it


def _designs_view(study: Study, design: pd.Series) -> dict[str, Any]:
    """The designs alone, with `design` starred."""
    problem, place = study.problem, _place(study, design)
    front = study.front(DESIGNS)
    if place not in front.index:
        front = pd.concat([front, as_table(design.rename(place))]).sort_index()
    front, doubt = _with_months(study, front)
    idle = {} if why_not_again(study) else idle_variables(problem, front)
    return designs_data(problem, front) | {
        "star": int(front.index.get_loc(place)),
        "called": called(study, design).lower(),
        "any": {
            as_built(problem, [name], front)[0]: rows.nonzero()[0].tolist()
            for name, rows in idle.items()
        },
        "whole": len(study.front()),
        "monthsNote": doubt,
    }


def view_of(study: Study, design: pd.Series, choice: Choice | None) -> dict[str, Any]:
    problem, history, parts = study.problem, study.convergence(), template("parts.html").module
    aim = problem.quantity(history.columns[-1])
    baseline = review_of(study).baseline(["entropy_generation_number"])
    return _designs_view(study, design) | {
        "slices": slices_of(study, design) if len(study.front()) == 1 else [],
        "baseline": " ".join(f"{capitalised(Prose(problem).note(note))}." for note in baseline),
        "approximated": problem.is_approximated,
        "convergence": {
            "x": history["evaluations"].tolist(),
            "y": numbers(aim.shown(history[aim.name].to_numpy())),
            "title": f"{aim.words} ({aim.shown_unit})" if aim.shown_unit else aim.words,
        },
        "outline": str(parts.outline(outline_of(study, design, choice))),  # type: ignore[attr-defined]
        "methods": str(parts.methods(methods_of(study, design), study.info["versions"])),  # type: ignore[attr-defined]
        "problem": tomli_w.dumps(dict(problem.spec)),
    }


def _place(study: Study, design: pd.Series) -> int:
    """By its variables, since a row's label may be that of any table."""
    names, front = list(study.problem.variables), study.front()
    same = ((front[names] == design[names]) | (front[names].isna() & design[names].isna())).all(
        axis=1
    )
    return int(same.idxmax()) if same.any() else _OFF_THE_FRONT


def _with_months(study: Study, front: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """What the study has not stored is solved, with a note if today's model may not be the one that it was run with."""
    problem = study.problem
    if (year := problem.system.year) is None or not year.monthly:
        return front, ""
    months = stored_months(study).reindex(index=front.index, columns=year.monthly)
    missing, why = (
        front[months.isna().all(axis=1)],
        why_not_again(study) if months.isna().any(axis=None) else "",
    )
    if why and why != MODEL_CHANGED:
        return front, ""
    if len(missing):
        inputs = from_frame(missing[list(problem.space.names)])
        solved = problem.system.solve(inputs, len(missing), year.monthly).values
        months.loc[missing.index] = to_frame(
            {name: solved[name] for name in year.monthly}, missing.index
        )
    return front.join(
        months
    ), "These are by today's model, and may not add up to the stored figures." * bool(why)
