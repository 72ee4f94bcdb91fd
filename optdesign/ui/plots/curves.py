"""Sweeps, as families of lines or as contour maps."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from optdesign.core.errors import InputError
from optdesign.io.tables.table import Source
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.labels import quantity_of
from optdesign.problem.results_file import column_in, read_results
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.fields import draw_field, hatch
from optdesign.ui.plots.legends import Entry, key
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import Look
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import outside

MAX_LINES = 20
_MAX_PANELS = 9


def plot_sweep(
    table: Source,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    contour: bool | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw what `sweep` gave, or any table: one panel an output, one line for each combination of the other inputs.

    Parameters
    ----------
    x
        Any numeric column. The default is the swept input with the most values, or a table's first column.
    y
        The outputs. The default is those that the sweep was asked for.
    by
        The columns that tell one line from another. By default they are found from the table.
    contour
        Draw a map over two swept inputs. By default it is one when both have more than ten values.
    **options
        As for `plot_front`.

    Examples
    --------
    >>> import optdesign as od
    >>> table = od.sweep(od.load_problem("twisted-tape"), {"mass_flow": None, "twist_ratio": [2, 4]}, baseline=True)
    >>> od.plot_sweep(table, y="exergy_efficiency").get_xscale()
    'log'
    """
    table = read_results(table, [x, *_listed(y), *_listed(by)])
    numeric, known = list(table.select_dtypes("number")), table.attrs
    x = x and column_in(numeric, x, "numeric column")
    swept = [name for name in known.get("swept", [x] if x else numeric[:1]) if name in numeric]
    if not swept:
        raise InputError(
            "no numeric input was swept, so there are no curves to draw; sweep one, or name it as x."
        )
    swept.sort(key=lambda name: (name != x, -table[name].nunique()))
    names = [
        column_in(numeric, name, "numeric column")
        for name in _listed(y) or known.get("outputs", ())[:_MAX_PANELS]
    ]
    families = [column_in(table, name) for name in _listed(by)] or _families(table, swept[0], names)
    names = names or [name for name in numeric if name not in (*swept, *families)]
    if not 0 < len(names) <= _MAX_PANELS:
        raise InputError(
            f"name up to {_MAX_PANELS} columns to draw, as y; choose from: {', '.join(numeric)}."
        )
    mappable = len(families) == 1 and families[0] in numeric and table[swept[0]].nunique() > 1
    mappable = mappable and len(table) >= table[swept[0]].nunique() * table[families[0]].nunique()
    if contour and not mappable:
        raise InputError(
            "a contour map needs a grid of exactly two numeric inputs, one enhancement and no baseline."
        )
    as_map = contour or (contour is None and mappable and table[families[0]].nunique() > 10)
    groups = (
        []
        if as_map
        else list(table.groupby(families, sort=False, dropna=False))
        if families
        else [((), table)]
    )
    if len(groups) > MAX_LINES:
        raise InputError(
            f"there would be {len(groups)} lines, and {MAX_LINES} can be told apart; sweep fewer values."
        )

    with drawing(ax, options) as canvas:
        across = canvas.scale(quantity_of(swept[0] if as_map else x or swept[0], table))
        axes = canvas.panels(
            len(names),
            3 if len(names) != 4 else 2,
            (4.6, 3.5 if as_map else 2.7) if names[1:] else None,
        )
        for panel, name in zip(axes, names, strict=True):
            output = canvas.scale(quantity_of(name, table))
            if as_map:
                entries = _map(
                    canvas,
                    panel,
                    table,
                    across,
                    canvas.scale(quantity_of(families[0], table)),
                    output,
                )
            else:
                entries = _lines(canvas, panel, table, groups, families, swept[0], across, output)
            spaced = (
                across.name in known.get("log", ())
                if across.name in known.get("swept", ())
                else None
            )
            canvas.axis(panel, "x", across, across.of(table), log=spaced)
        canvas.share_x()
        canvas.legend(axes[0], entries)
        for name, way in known.get("optimised", {}).items():
            canvas.title(
                f"Designs with the {'least' if way == 'min' else 'most'} {quantity_of(name, table).in_prose}"
            )
    return axes[0]


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _families(table: pd.DataFrame, along: str, outputs: list[str]) -> list[str]:
    """The columns that tell the series apart: those that were swept, and then any, until each is a curve."""
    few = table.nunique(dropna=False)
    found = [
        name
        for name in dict.fromkeys(["enhancement", *table.attrs.get("swept", ())])
        if name in table
    ]
    found = [
        name
        for name in found
        if name != along
        and (few[name] > 1 or (name == "enhancement" and "optimised" in table.attrs))
    ]
    others = [
        name for name in table if name not in (along, *found, *outputs, *FLAGS, REASON.name, NUMBER)
    ]
    others = [name for name in others if 1 < few[name] <= min(MAX_LINES, len(table) / 2)]
    repeats = bool(table.dropna(subset=along).duplicated([along, *found]).any())

    def are_curves(names: list[str]) -> bool:
        if repeats or "swept" in table.attrs:
            return not table.dropna(subset=along).duplicated([along, *names]).any()
        series = table.groupby(names, dropna=False)[along] if names else [((), table[along])]
        return all(
            values.is_monotonic_increasing or values.is_monotonic_decreasing for _, values in series
        )

    for name in sorted(
        others, key=lambda name: (pd.api.types.is_numeric_dtype(table[name]), repeats or few[name])
    ):
        labels = "swept" not in table.attrs and not pd.api.types.is_numeric_dtype(table[name])
        before = len(table.drop_duplicates([along] * repeats + found)) if found or repeats else 1
        if (labels or not are_curves(found)) and len(
            table.drop_duplicates([along] * repeats + [*found, name])
        ) > before:
            found.append(name)
    return found


def _in_order(rows: pd.DataFrame, along: str, whole: pd.DataFrame) -> pd.DataFrame:
    """Ready to be joined by a line, with a blank row wherever it must break."""
    rows = rows.reset_index(drop=True)
    steps = np.sign(rows[along].diff().fillna(0).to_numpy())
    against = steps == (-1 if steps.sum() >= 0 else 1)
    if against.any() and against.mean() < 0.25:  # series end to end, which no column tells apart
        return rows.reindex(np.insert(rows.index, np.flatnonzero(against), -1))
    if (
        "optimised" in whole.attrs and rows[along].is_unique
    ):  # another enhancement may be the best in between
        return (
            rows.set_index(along).reindex(np.sort(whole[along].unique())).reset_index(names=along)
        )
    return rows.sort_values(along, kind="stable")


def _lines(
    canvas: Canvas,
    ax: Axes,
    table: pd.DataFrame,
    groups: list[Any],
    families: list[str],
    along: str,
    across: Scale,
    up: Scale,
) -> list[Entry]:
    entries, scales = [], {name: canvas.scale(quantity_of(name, table)) for name in families}
    kinds = (
        set(table["enhancement"].dropna()) - {"plain", ""} if "enhancement" in families else set()
    )
    for index, (values, rows) in enumerate(groups):
        given = {
            name: value for name, value in zip(families, values, strict=True) if value == value
        }
        if given.get("enhancement") == "":  # points at which no design is feasible
            continue
        look = canvas.look(index)
        if list(given) == ["enhancement"]:
            look = canvas.look_of(scales["enhancement"].quantity, given["enhancement"], index)
        elif len(kinds) == 1 and "optimised" not in table.attrs and given["enhancement"] != "plain":
            del given["enhancement"]
        handle = _line(
            canvas,
            ax,
            rows,
            table,
            along,
            across,
            up,
            look,
            marks=5 if groups[1:] or len(rows) < 10 else 0,
        )
        words = ", ".join(
            scales[name].setting(value, _digits(table[name])) for name, value in given.items()
        )
        entries += [(handle, words)] if given else []
    canvas.axis(ax, "y", up, up.of(table))
    return entries + [canvas.extrapolated(marker=len(groups) > 1)] * bool(
        (outside(table) & np.isfinite(up.of(table))).any()
    )


def _line(
    canvas: Canvas,
    ax: Axes,
    rows: pd.DataFrame,
    whole: pd.DataFrame,
    along: str,
    across: Scale,
    up: Scale,
    look: Look,
    marks: int,
) -> Any:
    if (
        rows[across.name].isna().all() and rows[along].isna().all()
    ):  # this enhancement lacks the input on the axis
        ax.axhline(up.of(rows)[0], color=look.color)
        return key(color=look.color, linestyle="-")
    rows = _in_order(rows, along, whole)
    return canvas.curve(ax, across.of(rows), up.of(rows), outside(rows), look, marks)


def _digits(column: pd.Series) -> int:
    """Enough to tell its values apart."""
    values = column.dropna().unique() if pd.api.types.is_float_dtype(column) else ()
    return next(
        (
            digits
            for digits in range(4, 12)
            if len({f"{v:.{digits}g}" for v in values}) == len(values)
        ),
        12,
    )


def _map(
    canvas: Canvas, ax: Axes, table: pd.DataFrame, across: Scale, up: Scale, output: Scale
) -> list[Entry]:
    cells = table.assign(outside=outside(table).astype(float)).drop_duplicates(
        [up.name, across.name]
    )
    values, flagged = (
        cells.pivot(index=up.name, columns=across.name, values=name)
        for name in (output.name, "outside")
    )
    x, y = across(values.columns), up(values.index)
    draw_field(canvas, ax, x, y, output(values), output)
    canvas.axis(ax, "y", up, y, log=up.name in table.attrs.get("log", ()))
    return hatch(ax, x, y, flagged.to_numpy() > 0, "Extrapolated")
