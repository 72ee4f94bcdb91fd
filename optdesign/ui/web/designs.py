"""Designs as the page's scripts take them: columns, the sheet's layout, months and drawings."""

import calendar
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.sheet import sheet_for
from optdesign.collectors.drawing import Dimension, View
from optdesign.core.quantities import Quantity
from optdesign.core.seasons import in_season_order
from optdesign.core.tables import from_frame
from optdesign.physics.quantities import EXERGY_LOSSES
from optdesign.problem.flags import NUMBER, REASON
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem
from optdesign.system.year.outputs import MONTHLY
from optdesign.ui.plots.palette import COLOURS, MATERIALS, STROKES, look_at, place_of
from optdesign.ui.web.prose import Prose, capitalised


def numbers(values: Any, digits: int = 7) -> list[float | None]:
    """For JSON, which has no NaN."""
    values = np.ravel(values).astype(float)
    with np.errstate(all="ignore"):
        places = np.nan_to_num(digits - 1 - np.floor(np.log10(np.abs(values))), posinf=0).clip(
            -300, 300
        )
        power = 10.0 ** np.abs(
            places
        )  # a whole one, so that the result is the float that prints as those digits
        rounded = np.where(
            places >= 0, np.round(values * power) / power, np.round(values / power) * power
        )
    listed = rounded.astype(object)
    listed[~np.isfinite(rounded)] = None
    return listed.tolist()


def exact_numbers(column: pd.Series) -> list[float | None]:
    """With every digit, so that a design that is downloaded meets the limits that it met."""
    values = column.astype(float)
    return values.astype(object).where(np.isfinite(values), None).tolist()


def units_of(quantity: Quantity) -> dict[str, Any]:
    offset = quantity.shown(0.0)
    return {
        "unit": quantity.shown_unit,
        "offset": offset,
        "factor": float(f"{quantity.shown(1.0) - offset:.12g}"),
    }


def designs_data(problem: Problem, table: pd.DataFrame) -> dict[str, Any]:
    """Where a column or a length is the same in all the designs, it is given once."""
    months, table = _months(table), table.drop(columns=list(MONTHLY), errors="ignore")
    sheet, space = sheet_for(problem, table), problem.space
    shown = sheet.table.drop(
        columns=["status", "feasible", *[REASON.name] * problem.explains], errors="ignore"
    )
    columns = [
        _column(problem, name, column) for name, column in shown.items() if column.notna().any()
    ]
    return {
        "name": problem.name,
        "size": len(table),
        "columns": columns,
        "numbered": NUMBER in table
        and table[NUMBER].dtype.kind == "i"
        and NUMBER not in space.names,
        "inputs": space.names,
        "variables": as_built(problem, space.names, table),
        "scoped": as_built(
            problem, [variable.name for variable in space.variables if variable.scope], table
        ),
        "objectives": list(problem.objectives.items()),
        "judged": problem.judged,
        "build": sheet.build,
        "parts": [{"title": part.title, "names": part.names} for part in sheet.parts],
        "labels": sheet.labels,
        "budget": ["exergy_gain", *EXERGY_LOSSES] if problem.system.collector else [],
        "months": months,
        "drawings": _drawings(problem, table),
    }


def _column(problem: Problem, name: str, column: pd.Series) -> dict[str, Any]:
    prose, system = Prose(problem), problem.system
    known = (
        name in system.outputs or name in system.inputs
    )  # the sheet adds the plain collector's year and money
    quantity = (
        problem.quantity(name)
        if known
        else replace(problem.quantity(name.removeprefix("plain_")), name=name)
    )
    is_text = not pd.api.types.is_numeric_dtype(column)
    values: list[Any] = column.fillna("").tolist() if is_text else exact_numbers(column)
    label = (
        quantity.words if prose.name(name) == quantity.in_prose else capitalised(prose.name(name))
    )
    entry = {
        "name": name,
        "label": label,
        "prose": prose.name(name),
        "header": quantity.header,
        **units_of(quantity),
    }
    if is_text:
        levels = sorted(set(values), key=lambda each: ((*quantity.choices, each).index(each), each))
        entry["levels"] = [
            _level(prose, quantity, level, place) for place, level in enumerate(levels)
        ]
    return entry | {"values": values[:1] if len(set(values)) == 1 else values}


def _level(prose: Prose, quantity: Quantity, value: str, place: int) -> dict[str, str]:
    words, colour = quantity.word(value), COLOURS[place % len(COLOURS)]
    if quantity.name == "extrapolated":
        words = ", ".join(map(prose.name, value.split(","))) if value else "no"
    elif quantity.name == "enhancement":
        colour = look_at(place_of(value), COLOURS, "#000000").color
    return {"value": value, "words": words, "colour": colour}


def _months(table: pd.DataFrame) -> list[dict[str, Any]]:
    found: dict[int, dict[str, Any]] = {}
    for name, (output, month) in MONTHLY.items():
        if name in table:
            found.setdefault(month, {"name": calendar.month_abbr[month]})[output] = numbers(
                table[name], 6
            )
    return [found[month] for month in in_season_order(found)] if found else []


def _drawings(problem: Problem, table: pd.DataFrame) -> list[dict[str, Any]]:
    steady = problem.system.collector
    if steady is None or not steady.can_solve:
        return []
    inputs, everyone = (
        from_frame(table[[name for name in problem.space.names if name in steady.inputs]]),
        np.arange(len(table)),
    )
    with np.errstate(all="ignore"):
        return [
            {"rows": everyone[rows].tolist(), "views": [_view(view) for view in views]}
            for rows, views in steady.sections(inputs, len(table))
        ]


def _lengths(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_lengths(each) for each in value]
    if isinstance(value, str | bool):
        return value
    values = np.ravel(value)
    return numbers(values[:1] if (values == values[0]).all() else values, 5)


def _view(view: View) -> dict[str, Any]:
    def dimension(each: Dimension) -> dict[str, Any]:
        lengths = {name: _lengths(getattr(each, name)) for name in ("value", "x", "y")}
        return {
            "label": each.quantity.words.removesuffix(" as built"),
            **units_of(each.quantity),
            **lengths,
        }

    return {
        "title": view.title,
        "x": _lengths(view.x),
        "y": _lengths(view.y),
        "shapes": [
            {name: _lengths(value) for name, value in asdict(shape).items()}
            | {"colours": MATERIALS[shape.material][0], "stroke": STROKES.get(shape.material, 1)}
            for shape in view.shapes
        ],
        "beside": [dimension(each) for each in view.beside],
        "above": view.above and dimension(view.above),
    }
