"""The designs that a choice is made among: a study's front, its other designs, or a table's rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.limits import Among, Limit, meeting, read_limits, why_none
from optdesign.analysis.decide.objections import gains_heat
from optdesign.analysis.decide.stored import in_full, why_not_again, with_outputs
from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.sections import section
from optdesign.io.tables.table import Source
from optdesign.optimize.search.pareto import nondominated, thin
from optdesign.optimize.study.study import Study
from optdesign.problem.checks.soundness import require_fixed_plain_collector
from optdesign.problem.files.entries import inferred_quantity
from optdesign.problem.files.year import held_in_every_hour
from optdesign.problem.labels import quantity_of
from optdesign.problem.results_file import column_in, read_results

_CONFIRMED = 30  # designs off the front that are solved again on every hour
_CLEARLY = 0.05  # of the front's range; more than a yearly search's hours can be off by
_NOT_AIMED = (
    "The search did not aim there, so a better one may exist; to find it, put the limits into the problem and run it "
    "again"
)


@dataclass(frozen=True, eq=False)
class Candidates:
    table: pd.DataFrame
    objectives: Mapping[str, str]
    limits: tuple[Limit, ...]  # which they all meet
    quantity: Callable[[str], Quantity]
    study: Study | None = None
    off_front: bool = (
        False  # then the table's index is the designs' numbers, and it may hold few outputs
    )
    notes: tuple[str, ...] = ()

    def costs(self, table: pd.DataFrame) -> Array:
        return costs_of(table, self.objectives)


def costs_of(table: pd.DataFrame, objectives: Mapping[str, str]) -> Array:
    """The objectives as a matrix in which less is better."""
    return table[list(objectives)].to_numpy(dtype=float) * [
        1 if way == "min" else -1 for way in objectives.values()
    ]


def unbeaten(table: pd.DataFrame, objectives: Mapping[str, str]) -> pd.DataFrame:
    """The rows that no other beats, best first in the first objective."""
    table = table[np.isfinite(costs_of(table, objectives)).all(axis=1)]
    costs = costs_of(table, objectives)
    rows = nondominated(costs)
    return table.iloc[rows[np.argsort(costs[rows, 0], kind="stable")]]


def read_objectives(entries: object, numeric: Callable[[str], str]) -> dict[str, str]:
    with located("objectives"):
        return {
            numeric(name): require_known(way, ("min", "max"), "direction")
            for name, way in section(entries).items()
        }


def of_table(
    source: Source, objectives: Mapping[str, str] | None, limits: Mapping[str, Any]
) -> Candidates:
    """Every row counts, beaten or not, as in the textbooks' rules."""
    if not objectives:
        raise InputError(
            'a table does not say what is wanted of it; give its objectives, as in objectives={"useful_heat": "max"} '
            "or --objective useful_heat=max."
        )
    whole = read_results(source, [*section(objectives), *section(limits)])
    aims = read_objectives(
        objectives, partial(column_in, whole.select_dtypes("number"), what="numeric column")
    )

    def described(name: str, entry: Any) -> Quantity:
        return _with_choices(quantity_of(name := column_in(whole, name), whole), whole[name])

    table = whole.reset_index(drop=True)
    usable = np.isfinite(costs_of(table, aims)).all(axis=1)
    if "feasible" in table and table["feasible"].dtype == bool:
        usable &= table["feasible"].to_numpy()
    if not usable.any():
        raise InputError(
            f"no row of the table is feasible and has {' and '.join(aims)}; check those columns."
        )
    read, unused = read_limits(limits, described), int((~usable).sum())
    if (left := meeting(table[usable], read)).empty:
        raise InputError(why_none(table[usable], read))
    notes = (
        f"{unused:,} of the rows are infeasible or lack an objective, and are left out",
    ) * bool(unused)
    return Candidates(left, aims, read, partial(quantity_of, table=whole), notes=notes)


def of_study(
    study: Study, objectives: Mapping[str, str] | None, limits: Mapping[str, Any]
) -> Candidates:
    problem, front = study.problem, study.front()
    if front.empty:
        raise InputError(
            "this study has no feasible design yet; run it again, to resume it or to see why."
        )
    heating = gains_heat(problem, front)
    if heating.any():
        front = front[heating]
    known = [
        *(name for name in front if name not in ("status", "feasible")),
        *problem.system.outputs,
    ]
    numeric = [
        name for name in known if name not in front or pd.api.types.is_numeric_dtype(front[name])
    ]
    aims = read_objectives(
        objectives or problem.objectives, partial(require_known, known=numeric, what="output")
    )

    def described(name: str, entry: Any) -> Quantity:
        quantity = problem.quantity(require_known(name, known, "output"))
        if name not in numeric:
            return _with_choices(quantity, study.designs[name])
        return (
            quantity
            if problem.traits.declares_outputs or quantity.unit
            else inferred_quantity(name, entry)
        )

    read = _in_every_hour(study, read_limits(limits, described))
    found = Candidates(front, aims, read, problem.quantity, study)
    names = [*aims, *(limit.name for limit in read)]
    if unsought := [name for name, way in aims.items() if problem.objectives.get(name) != way]:
        require_fixed_plain_collector(replace(problem, directions=aims))
        note = f"the search did not aim at {', '.join(unsought)}, so a better design may exist; make it an objective"
        return _off_the_front(found, study, names, note)
    left = meeting(with_outputs(study, front, names, exact=True), read)
    if left.empty:
        why = "no design on the front meets the limits, so the choice is among all the feasible designs that do"
        return _off_the_front(found, study, names, f"{why}. {_NOT_AIMED}")
    found = replace(
        found, table=unbeaten(left, aims) if len(aims) < len(problem.objectives) else left
    )
    if len(left) == len(front) or not _reaches_further(found, study, names):
        return found
    if any(isinstance(limit, Among) for limit in read):
        why = "the limits rule out a part of the front, so the choice is among all the feasible designs that meet them"
        return _off_the_front(found, study, names, f"{why}. {_NOT_AIMED}")
    why = "designs behind the front also meet the limits, and reach further than those on it, which alone are counted"
    return replace(found, notes=(f"{why}. {_NOT_AIMED}",))


def _in_every_hour(study: Study, limits: tuple[Limit, ...]) -> tuple[Limit, ...]:
    """As a problem's constraints. A study that cannot give the year's extremes keeps its limits as they are."""
    intervals = tuple(limit for limit in limits if isinstance(limit, Constraint))
    hourly = held_in_every_hour(intervals, study.problem.system)
    if hourly == intervals or why_not_again(study):
        return limits
    return (*hourly, *(limit for limit in limits if isinstance(limit, Among)))


def _reaches_further(found: Candidates, study: Study, names: list[str]) -> bool:
    """Whether a design behind the front meets the limits, and is clearly better in an objective than any on it."""
    designs = study.designs
    if why_not_again(study) and not set(names) <= set(designs):
        return False
    behind = meeting(
        with_outputs(study, designs[designs["feasible"]], names, exact=False), found.limits
    )
    costs, whole = found.costs(found.table), found.costs(study.front())
    gain = costs.min(axis=0) - found.costs(behind).min(axis=0, initial=np.inf)
    return bool(
        (gain > _CLEARLY * np.maximum(np.ptp(whole, axis=0), 0.2 * abs(whole).max(axis=0))).any()
    )


def _off_the_front(found: Candidates, study: Study, names: list[str], note: str) -> Candidates:
    designs = study.designs
    feasible = with_outputs(study, designs[designs["feasible"]], names, exact=False)
    left = unbeaten(meeting(feasible, found.limits), found.objectives)
    if len(left) and study.problem.is_approximated and not why_not_again(study):
        exact = in_full(study, left.index[thin(found.costs(left), _CONFIRMED)].to_numpy())
        left = unbeaten(meeting(exact[exact["feasible"]], found.limits), found.objectives)
    if left.empty:
        raise InputError(why_none(feasible, found.limits))
    return replace(found, table=left, off_front=True, notes=(note,))


def _with_choices(quantity: Quantity, column: pd.Series) -> Quantity:
    if column.dtype == bool:
        return Quantity(quantity.name)
    return (
        quantity
        if pd.api.types.is_numeric_dtype(column)
        else replace(quantity, choices=tuple(column.unique()))
    )
