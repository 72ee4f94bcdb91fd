"""What an engineer should know about a front: its best designs, and its active constraints."""

from typing import Any

import pandas as pd

from optdesign.analysis.decide.choose import Choice, make_choice
from optdesign.analysis.decide.stored import why_not_solvable
from optdesign.analysis.decide.verdict import verdict_on
from optdesign.core.quantities import Constraint
from optdesign.core.tables import from_frame
from optdesign.optimize.study.diagnosis import commonest
from optdesign.optimize.study.study import Study, other_notes, review_of
from optdesign.problem.checks.idle import idle_variables
from optdesign.problem.checks.review import Review
from optdesign.problem.problem import Problem

_ACTIVE_RANGE_MARGIN = -2e-3  # a tested range is active where its relative margin is above this
_ACTIVE_DISTANCE = 0.02  # a share of the constrained output's spread among the feasible designs
_MAX_CHOICES_SHOWN = 8
_RUN_FACTS = ("method", "seed", "evaluations", "seconds", "failures", "first_failure")


def on_bounds(problem: Problem, designs: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the variables' bounds that some designs lie on, with the share of designs on each."""
    bounds = []
    for variable in problem.space.variables:
        for end, reached in variable.bound_reached(designs[variable.name]).items():
            if variable.scope:
                reached = reached & designs["enhancement"].isin(variable.scope)
            share = float(reached.mean())
            if not share:
                continue
            value = variable.low if end == "min" else variable.last
            bounds.append(
                {
                    "name": variable.name,
                    "key": variable.key,
                    "end": end,
                    "value": value,
                    "share": share,
                }
            )
    return bounds


def binding(
    problem: Problem, designs: pd.DataFrame, searched: pd.DataFrame, *, ranges: bool = True
) -> list[dict[str, Any]]:
    """Return the active constraints, each with the share of `designs` in which it is active.

    Parameters
    ----------
    searched
        All the designs of the search. Their spread decides how near a limit counts as on it.
    ranges
        Whether to add the active tested ranges, if the problem forbids extrapolation. This solves
        the designs again.
    """
    active = []
    for constraint in problem.constraints:
        values = designs[constraint.name]
        distance = _active_distance(constraint, searched)
        for end, limit in (("min", constraint.low), ("max", constraint.high)):
            share = float((abs(values - limit) <= distance).mean())
            if share:
                active.append({"name": constraint.name, "end": end, "value": limit, "share": share})
    if problem.forbid and ranges:
        active += _active_ranges(problem, designs)
    return active


def _active_distance(constraint: Constraint, searched: pd.DataFrame) -> float:
    """Return how near to a limit a design must be for the constraint to be active."""
    values = searched[constraint.name]
    width = constraint.high - constraint.low
    if width <= _ACTIVE_DISTANCE * (values.max() - values.min()):
        return width / 2  # so narrow a band is active everywhere
    feasible = values[searched["feasible"]]
    return _ACTIVE_DISTANCE * (feasible.max() - feasible.min())


def _active_ranges(problem: Problem, designs: pd.DataFrame) -> list[dict[str, Any]]:
    inputs = from_frame(designs[list(problem.space.names)])
    system = problem.system.approximation()
    outputs = [name for name in problem.judged if name in system.outputs]
    margins = system.solve(inputs, len(designs), outputs).margins()

    active = []
    for name, margin in margins.items():
        is_only_input = name in system.inputs and name not in system.outputs
        if is_only_input and name not in problem.space.names:
            continue  # a fixed input does not restrict the search
        share = float((margin > _ACTIVE_RANGE_MARGIN).mean())
        if share:
            active.append({"name": name, "end": "tested_range", "value": None, "share": share})
    return active


def share_outside(designs: pd.DataFrame) -> float:
    """Return the share of the designs that are outside a tested range."""
    return float((designs["extrapolated"] != "").mean())


def extrapolation_of(review: Review) -> dict[str, Any]:
    """Return the share of a front that is extrapolated, in all and by quantity, and the ranges."""
    return {
        "share": share_outside(review.table),
        "quantities": _extrapolated_shares(review.table),
        "ranges": review.outside(),
    }


def summarise(study: Study, choice: Choice) -> dict[str, Any]:
    """Return the facts about a run, as plain data. `choice` is the study's default choice.

    The front is thinned evenly first, so that a share of its designs is a share of its length.
    """
    problem = study.problem
    review = review_of(study)
    front = review.table
    knee = make_choice(study, "knee")
    best_rows = dict(zip(problem.objectives, problem.costs(front).argmin(axis=0), strict=True))
    chosen = None
    if not choice.objection:
        chosen = choice.design.to_dict()

    return {
        **{key: study.info.get(key) for key in _RUN_FACTS},
        "front_size": len(study.front()),
        "best": {name: front.iloc[row].to_dict() for name, row in best_rows.items()},
        "knee": knee.design.to_dict(),
        "knee_rule": knee.description(),
        "any_in_best": _idle_in_best(study, front.iloc[list(best_rows.values())]),
        "chosen": chosen,
        "chosen_as": choice.title,
        "chosen_rule": choice.description(),
        "loss": choice.loss,
        "any": choice.idle,
        **verdict_on(choice).record(),
        "enhancements": _enhancement_shares(problem, front),
        "choices": _choice_shares(problem, front),
        "on_bounds": on_bounds(problem, front),
        "binding": binding(problem, front, study.designs, ranges=not review.drift()),
        "extrapolated": extrapolation_of(review),
        "has_tested_ranges": review.has_tested_ranges(),
        "why_failed": _commonest_failure(study),
        "notes": other_notes(study),
    }


def _idle_in_best(study: Study, best: pd.DataFrame) -> dict[str, list[str]]:
    """Return the variables that do not matter in `best`, which has a row for each objective."""
    objectives = study.problem.objectives
    if why_not_solvable(study):
        return {objective: [] for objective in objectives}
    is_idle = idle_variables(study.problem, best)
    names = {}
    for row, objective in enumerate(objectives):
        names[objective] = [name for name in is_idle if is_idle[name][row]]
    return names


def _enhancement_shares(problem: Problem, designs: pd.DataFrame) -> dict[str, float]:
    if not problem.space.selector:
        return {}
    return designs["enhancement"].value_counts(normalize=True).to_dict()


def _choice_shares(problem: Problem, designs: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Return the share of the designs with each value, for each variable with a few choices."""
    shares = {}
    for variable in problem.space.variables:
        if variable is problem.space.selector or variable.scope:
            continue
        if 1 < len(variable.choices) <= _MAX_CHOICES_SHOWN:
            by_value = designs[variable.name].value_counts(normalize=True)
            shares[variable.name] = {
                variable.quantity.text(value): share for value, share in by_value.items()
            }
    return shares


def _extrapolated_shares(designs: pd.DataFrame) -> dict[str, float]:
    """Return, for each quantity, the share of the designs that are outside its tested range."""
    names = designs["extrapolated"].str.split(",").explode()
    shares = names[names != ""].value_counts() / len(designs)
    return shares.to_dict()


def _commonest_failure(study: Study) -> str:
    designs = study.designs
    if not study.problem.explains or "reason" not in designs:
        return ""
    failed = designs[designs["status"] != "ok"]
    return commonest(failed["reason"])
