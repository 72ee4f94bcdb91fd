"""The fronts that a figure is given: studies, and tables from anywhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optdesign.analysis.decide.candidates import read_objectives
from optdesign.analysis.decide.choose import make_choice
from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion
from optdesign.io.tables.table import Source
from optdesign.optimize.study.study import Study, load_study
from optdesign.problem.labels import quantity_of
from optdesign.problem.results_file import column_in, is_table, read_results
from optdesign.ui.plots.lettering import literal, typeset
from optdesign.ui.plots.scale import Scale

Fronts: TypeAlias = Study | Source | Sequence[Study | Source] | Mapping[str, Study | Source]
Marks: TypeAlias = bool | str | pd.Series | Sequence[str | pd.Series] | Mapping[str, pd.Series]


def outside(table: pd.DataFrame) -> Mask:
    """Which rows are extrapolated."""
    if "extrapolated" not in table:
        return np.zeros(len(table), dtype=bool)
    flags = table["extrapolated"]
    return (
        flags.fillna(0) != 0 if pd.api.types.is_numeric_dtype(flags) else flags.fillna("") != ""
    ).to_numpy()


@dataclass(frozen=True, eq=False)
class Front:
    name: str
    table: pd.DataFrame
    objectives: Mapping[str, str]
    study: Study | None

    def quantity(self, name: str) -> Quantity:
        return self.study.problem.quantity(name) if self.study else quantity_of(name, self.table)

    @cached_property
    def numeric(self) -> list[str]:
        return list(self.table.select_dtypes("number"))

    def shown(self, scale: Scale, rows: Any = None) -> Array:
        """Its own column of that quantity, in whatever unit, on a figure's scale."""
        with located(self.name):
            theirs, ours = (
                self.quantity(column_in(self.numeric, scale.name, "numeric column")),
                scale.quantity,
            )
            values = np.asarray((self.table if rows is None else rows)[theirs.name], dtype=float)
            if theirs.unit == ours.unit or not (
                theirs.unit or self.study or self.table.attrs.get("title")
            ):
                return scale(values)
            if not theirs.unit:
                raise InputError(
                    f'{theirs.name} has no unit; head its column as in "{ours.header}".'
                )
            factor, offset = conversion(theirs.unit, ours)
        return scale(values * factor + offset)


def read_fronts(
    given: Fronts, wanted: Sequence[str | None], objectives: Mapping[str, str] | None
) -> list[Front]:
    listed: Any = (
        list(given.values())
        if isinstance(given, Mapping)
        else given
        if isinstance(given, list | tuple)
        else [given]
    )
    sources = [load_study(each) if is_folder(each) else each for each in listed]
    if not sources:
        raise InputError("there is no front to draw; give a study or a table.")
    studies = [each for each in sources if isinstance(each, Study)]
    aims = objectives or (studies[0].problem.objectives if studies else {})
    fronts = []
    for place, source in enumerate(sources):
        if isinstance(source, Study):
            table, name, study = source.front(), _name(source, studies), source
            if table.empty:
                raise InputError(
                    "an unfinished study has no feasible design to draw yet; run it again to resume."
                )
        else:
            table, study = read_results(source, [*wanted, *aims]), None
            table = (
                table[table["feasible"]]
                if "feasible" in table and table["feasible"].dtype == bool
                else table
            )
            name = table.attrs.get("title") or f"Table {place + 1}"
        own = dict(source.problem.objectives) if isinstance(source, Study) else {}
        if objectives and place == 0:
            numeric = list(table.select_dtypes("number"))
            own = read_objectives(objectives, partial(column_in, numeric, what="numeric column"))
        fronts.append(
            Front(
                typeset(list(given)[place]) if isinstance(given, Mapping) else literal(name),
                table,
                own,
                study,
            )
        )
    return fronts


def is_folder(source: Any) -> bool:
    return is_table(source) and not isinstance(source, pd.DataFrame) and Path(source).is_dir()


def _name(study: Study, studies: list[Study]) -> str:
    """Whatever tells it from the others."""
    ways = (
        [each.problem.title for each in studies],
        [each.folder.name if each.folder else "" for each in studies],
        [f"{each.info['method']}" for each in studies],
        [f"{each.info['method']}, seed {each.info['seed']}" for each in studies],
        [f"{each.problem.title} ({place + 1})" for place, each in enumerate(studies)],
    )
    return next(names for names in ways if all(names) and len(set(names)) == len(names))[
        studies.index(study)
    ]


def read_marks(mark: Marks, front: Front, *, several: bool) -> dict[str, pd.Series]:
    """The designs to mark, by their captions."""
    if isinstance(mark, Mapping):
        return {typeset(name): _design(design, front) for name, design in mark.items()}
    if mark is None or isinstance(mark, bool):
        return _default_mark(front) if mark and front.objectives and not several else {}
    marks: dict[str, pd.Series] = {}
    given: Any = mark if isinstance(mark, list | tuple) else [mark]
    for each in given:
        if isinstance(each, str):
            choice = make_choice(front.study or front.table, each, objectives=front.objectives)
            name, design = choice.title, choice.design
        else:
            design = _design(each, front)
            name = literal(each.attrs.get("title") or "Chosen")
        marks[f"{name} ({len(marks) + 1})" if name in marks else name] = design
    return marks


def _default_mark(front: Front) -> dict[str, pd.Series]:
    if front.study and front.objectives == front.study.problem.objectives:
        choice = make_choice(front.study)
    else:
        choice = make_choice(front.study or front.table, objectives=front.objectives)
    return {} if choice.objection else {choice.title: choice.design}


def _design(design: object, front: Front) -> pd.Series:
    if not isinstance(design, pd.Series):
        raise InputError(
            f"{brief(design)} cannot be marked; give a rule's name, or a design that choose gave."
        )
    return design if front.study else read_results(pd.DataFrame([design.to_dict()])).iloc[0]
