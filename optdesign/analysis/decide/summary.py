"""What an engineer should know about a front: its best designs, and what holds it back."""

from typing import Any

import pandas as pd

from optdesign.analysis.decide.choose import Choice, make_choice
from optdesign.analysis.decide.stored import why_not_again
from optdesign.analysis.decide.verdict import verdict_on
from optdesign.core.tables import from_frame
from optdesign.optimize.study.diagnosis import commonest
from optdesign.optimize.study.study import Study, other_notes, review_of
from optdesign.problem.checks.idle import idle_variables
from optdesign.problem.problem import Problem

_ON_A_RANGE = -2e-3  # relative margin
_FEW_CHOICES = 8
_BINDS = 0.02  # of the constrained output's spread among feasible designs


def on_bounds(problem: Problem, designs: pd.DataFrame) -> list[dict[str, Any]]:
    """The ends of variables' ranges that designs sit on, with the share of the designs on each."""
    found = []
    for variable in problem.space.variables:
        live = designs["enhancement"].isin(variable.scope) if variable.scope else True
        for end, reached in variable.bound_reached(designs[variable.name]).items():
            if share := float((reached & live).mean()):
                value = variable.low if end == "min" else variable.last
                found.append(
                    {
                        "name": variable.name,
                        "key": variable.key,
                        "end": end,
                        "value": value,
                        "share": share,
                    }
                )
    return found


def binding(
    problem: Problem, designs: pd.DataFrame, searched: pd.DataFrame, *, ranges: bool = True
) -> list[dict[str, Any]]:
    """The constraints, and under `forbid` the tested ranges, that designs press against."""
    found = []
    for constraint in problem.constraints:
        values, solved = designs[constraint.name], searched[constraint.name]
        among, ends = solved[searched["feasible"]], {"min": constraint.low, "max": constraint.high}
        reach = _BINDS * (among.max() - among.min())
        if constraint.high - constraint.low <= _BINDS * (
            solved.max() - solved.min()
        ):  # all of so thin a band binds
            reach = (constraint.high - constraint.low) / 2
        for end, value in ends.items():
            share = float((abs(values - value) <= reach).mean())
            found += (
                [{"name": constraint.name, "end": end, "value": value, "share": share}]
                if share
                else []
            )
    if problem.forbid and ranges:
        inputs = from_frame(designs[list(problem.space.names)])
        system = problem.system.approximation()
        asked = [name for name in problem.judged if name in system.outputs]
        for name, margin in system.solve(inputs, len(designs), asked).margins().items():
            free = (
                name in system.outputs or name not in system.inputs or name in problem.space.names
            )
            if free and (share := float((margin > _ON_A_RANGE).mean())):
                found.append({"name": name, "end": "tested_range", "value": None, "share": share})
    return found


def choice_shares(problem: Problem, designs: pd.DataFrame) -> dict[str, dict[str, float]]:
    """For each variable with a few choices, but for the enhancement, the share of the designs that makes each."""
    return {
        v.name: {
            v.quantity.text(choice): share
            for choice, share in designs[v.name].value_counts(normalize=True).items()
        }
        for v in problem.space.variables
        if 1 < len(v.choices) <= _FEW_CHOICES and v is not problem.space.selector and not v.scope
    }


def share_outside(designs: pd.DataFrame) -> float:
    return float((designs["extrapolated"] != "").mean())


def extrapolation(designs: pd.DataFrame) -> dict[str, Any]:
    names = designs["extrapolated"].str.split(",").explode()
    shares = names[names != ""].value_counts() / len(designs)
    return {"share": share_outside(designs), "quantities": shares.to_dict()}


def summarise(study: Study, choice: Choice) -> dict[str, Any]:
    """Over the front evenly thinned, so that a share of it is a share of its length. `choice` is the default one."""
    problem, info, review = study.problem, study.info, review_of(study)
    front, failed = review.table, study.designs[study.designs["status"] != "ok"]
    knee = make_choice(study, "knee")
    best = dict(zip(problem.objectives, problem.costs(front).argmin(axis=0), strict=True))
    idle = {} if why_not_again(study) else idle_variables(problem, front.iloc[list(best.values())])
    shares = (
        front["enhancement"].value_counts(normalize=True).to_dict()
        if problem.space.selector
        else {}
    )
    return {
        **{
            key: info.get(key)
            for key in ("method", "seed", "evaluations", "seconds", "failures", "first_failure")
        },
        "front_size": len(study.front()),
        "best": {name: front.iloc[row].to_dict() for name, row in best.items()},
        "knee": knee.design.to_dict(),
        "knee_rule": knee.description(),
        "any_in_best": {
            name: [each for each in idle if idle[each][place]] for place, name in enumerate(best)
        },
        "chosen": None if choice.objection else choice.design.to_dict(),
        "chosen_as": choice.title,
        "chosen_rule": choice.description(),
        "loss": choice.loss,
        "any": choice.idle,
        **verdict_on(choice).record(),
        "enhancements": shares,
        "choices": choice_shares(problem, front),
        "on_bounds": on_bounds(problem, front),
        "binding": binding(problem, front, study.designs, ranges=not review.drift()),
        "extrapolated": extrapolation(front) | {"ranges": review.outside()},
        "has_tested_ranges": review.has_tested_ranges(),
        "why_failed": commonest(failed["reason"])
        if problem.explains and "reason" in failed
        else "",
        "notes": other_notes(study),
    }
