"""A study's designs beyond its front, with outputs that it did not store."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Integers
from optdesign.core.errors import InputError, located, require_count, require_known
from optdesign.core.tables import from_frame, to_frame
from optdesign.optimize.study.front import numbered, rows_of
from optdesign.optimize.study.study import Study, review_of
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.overrides import OF_THE_SITE, SETTINGS
from optdesign.problem.problem import Problem

MODEL_CHANGED = "the model has changed since it was run"


def why_not_again(study: Study) -> str:
    """What forbids solving more of a study, in words; empty if nothing does."""
    problem = study.problem
    steady = problem.system.collector
    if not problem.cost.built_in:
        return "its designs were solved by your own function or program"
    if steady and not steady.can_solve:
        return "a correlation of yours in Python is not stored with it"
    return MODEL_CHANGED if review_of(study).drift() else ""


def with_outputs(
    study: Study, table: pd.DataFrame, names: Iterable[str], *, exact: bool
) -> pd.DataFrame:
    """Some of a study's designs, with these columns too. Unless `exact`, they are what the search would have seen."""
    missing, problem = [name for name in dict.fromkeys(names) if name not in table], study.problem
    if not missing:
        return table
    if why := why_not_again(study):
        raise InputError(
            f"{missing[0]} is not stored for these designs, and cannot be solved again, since {why}. Run the problem "
            "again, with it as a constraint."
        )
    found = _solved(problem if exact else problem.quick(), table, missing)
    return table.assign(**{name: found[name] for name in missing})


def in_full(study: Study, rows: Integers) -> pd.DataFrame:
    """Designs by their numbers, with every output if they can be solved again, and otherwise as they are stored."""
    problem, stored = study.problem, study.designs.iloc[rows].drop(columns="violation")
    return numbered(
        stored if why_not_again(study) else _solved(problem, stored, None), np.asarray(rows)
    )


def design_of(study: Study, number: int) -> pd.Series:
    """The design that bears this number."""
    number, front = (
        require_count(number, "the design's number", 0, len(study.designs) - 1),
        study.front(),
    )
    (places,) = np.nonzero(rows_of(study.problem, front, study.designs) == number)
    return (
        front.iloc[places[0]]
        if len(places)
        else in_full(study, np.array([number])).iloc[0].rename(None)
    )


def changed(problem: Problem, design: pd.Series, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A design's variables, with other values of any inputs on top."""
    known, values = problem.system.inputs, {}
    for name, value in settings.items():
        if name in (*SETTINGS, *OF_THE_SITE) and name not in known:
            raise InputError(
                f"a study keeps its {name}; to change that, give the problem file and the design's values."
            )
        with located(name):
            values[name] = Reader(bare_is_si=False).value(
                value, known[require_known(name, known, "input")]
            )
    replaced = {way for name in values for way in problem.traits.ways(name)}
    kept = design[[name for name in problem.space.names if name not in replaced]].dropna().to_dict()
    if (
        values.get("enhancement", chosen := kept.get("enhancement", design.get("enhancement")))
        != chosen
    ):
        # What was fixed for the old enhancement is no setting of the new one.
        scoped = {variable.name for variable in problem.space.variables if variable.scope}
        free = {variable.name for variable in problem.space.live(values["enhancement"])}
        kept = {name: value for name, value in kept.items() if name not in scoped or name in free}
    return kept | values


def _solved(problem: Problem, table: pd.DataFrame, outputs: list[str] | None) -> pd.DataFrame:
    inputs = from_frame(table[list(problem.space.names)])
    return to_frame(inputs | evaluate_table(problem, inputs, len(table), outputs), table.index)
