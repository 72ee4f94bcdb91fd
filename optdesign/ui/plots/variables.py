"""How the variables change along a front, and which inputs the outputs depend on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from optdesign.core.errors import InputError
from optdesign.core.quantities import Quantity
from optdesign.io.tables.table import Source
from optdesign.optimize.study.study import Study
from optdesign.problem.labels import as_built, quantity_of, shipped_names
from optdesign.problem.results_file import column_in, read_results
from optdesign.problem.space import Variable
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.legends import Entry, legend_handle
from optdesign.ui.plots.lettering import wrapped
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import MUTED
from optdesign.ui.plots.points import draw_designs, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front, as_names, extrapolated_rows, read_fronts

_MOST_BARS = 10
_SENSITIVITY_COLUMNS = ("input", "output", "first_order", "total")


def plot_variables(
    study: Study | Source,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: Sequence[str] | str | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw each variable along the front, in a panel of its own.

    Parameters
    ----------
    study
        A study or its folder, or a table. A table needs both `x` and `y`.
    ax
        The axes to draw on. The default is a new figure.
    x
        The column on the x axis. The default is the first objective.
    y
        The columns to draw. The default is the variables.
    **options
        As for `plot_front`.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel.
    """
    asked = as_names(y)
    (front,) = read_fronts([study], [x, *asked], None)
    if not front.study and not (x and asked):
        raise InputError(
            "a table does not say which columns are its variables; name them as y, and one as x."
        )
    names = [column_in(front.table, name) for name in asked] or _default_variables(front)
    with drawing(ax, options) as canvas:
        x = column_in(front.numeric, x or next(iter(front.objectives)), "numeric column")
        x_scale = canvas.scale(front.quantity(x))
        columns = 2 if len(names) <= 4 else 3
        least_width = 2.0 if len(names) <= 3 else 1.6
        axes = canvas.panels(len(names), columns, size=(4.0, 2.8), least=least_width)
        canvas.marker *= 0.8
        rows = spread(front, [x_scale], int(canvas.cell[0] / 2.5))

        handles: dict[str, Any] = {}  # by label, because the panels repeat their entries
        for panel, name in zip(axes, names, strict=True):
            for handle, label in _draw_variable(canvas, panel, front, rows, x_scale, name):
                handles[label] = handle
        entries = [(handle, label) for label, handle in handles.items()]
        if extrapolated_rows(rows).any():
            entries.append(canvas.extrapolated_entry(line=False))
        if any(_bounds(front, name) for name in names):
            entries.append((legend_handle(linestyle=":", linewidth=0.8), "Bound"))
        canvas.legend(axes[0], entries)
    return axes[0]


def _default_variables(front: Front) -> list[str]:
    """Return the variables that have values, except the enhancement, which the markers show."""
    assert front.study is not None
    problem = front.study.problem
    names = as_built(problem, problem.space.names, front.table)
    names = [name for name in names if name != "enhancement" and front.table[name].notna().any()]
    return names or [problem.space.names[0]]


def _variables_named(front: Front, name: str) -> list[Variable]:
    """Return the variables of this name. Each enhancement may have its own."""
    if not front.study:
        return []
    return [variable for variable in front.study.problem.space.variables if variable.name == name]


def _bounds(front: Front, name: str) -> tuple[float, ...]:
    """Return the bounds of a column, if it is one variable with one range."""
    variables = _variables_named(front, name)
    if len(variables) != 1 or variables[0].choices:
        return ()
    return variables[0].low, variables[0].high


def _draw_variable(
    canvas: Canvas, ax: Axes, front: Front, rows: pd.DataFrame, x_scale: Scale, name: str
) -> list[Entry]:
    """Draw one panel, and return its legend entries."""
    y_scale = canvas.scale(front.quantity(name))
    x = x_scale.of(front.table)
    is_text = name not in front.numeric
    if is_text:  # each choice is drawn at its own whole number
        levels = {level: index for index, level in enumerate(front.table[name].unique())}
        front = replace(front, table=_with_codes(front.table, name, levels))
        rows = _with_codes(rows, name, levels)
    entries = draw_designs(canvas, ax, front, rows, [x_scale, y_scale], None, by_objective=False)
    for bound in _bounds(front, name):
        ax.axhline(float(y_scale(bound)), color=MUTED, linewidth=0.8, linestyle=":")

    # Every panel spans the whole front, even if only some designs have this variable.
    ax.update_datalim([(np.nanmin(x), 0), (np.nanmax(x), 0)], updatey=False)
    ax.autoscale_view()
    canvas.axis(ax, "x", x_scale, x)
    variables = _variables_named(front, name)
    canvas.axis(ax, "y", y_scale, log=bool(variables and variables[0].log))
    if is_text:
        room = canvas.cell[0] / 4
        labels = [wrapped(y_scale.text(str(level)), room, canvas.font) for level in levels]
        ax.set_yticks(range(len(levels)), labels)
        ax.set_ylim(-0.5, len(levels) - 0.5)
    return entries


def _with_codes(table: pd.DataFrame, name: str, codes: dict[Any, int]) -> pd.DataFrame:
    return table.assign(**{name: table[name].map(codes)})


def plot_sensitivity(indices: Source, ax: Axes | None = None, **options: Unpack[Options]) -> Axes:
    """Draw the Sobol indices of the ten inputs that matter most, with a panel for each output.

    Parameters
    ----------
    indices
        The result of `sensitivity`, as a DataFrame or a file.
    ax
        The axes to draw on. The default is a new figure.
    **options
        As for `plot_front`.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel.
    """
    table = read_results(indices, _SENSITIVITY_COLUMNS)
    for name in _SENSITIVITY_COLUMNS:
        column_in(table, name)
    largest = table.groupby("input", sort=False)["total"].max()
    omitted = largest.sort_values(ascending=False, kind="stable").iloc[_MOST_BARS:]
    shown = table[~table["input"].isin(omitted.index)]
    outputs = list(shown.groupby("output", sort=False))
    legend_title = ""
    if len(omitted):
        rounded_up = omitted.max() + 5e-4
        legend_title = f"{len(omitted)} more inputs, each under {rounded_up:.3f}"

    with drawing(ax, options) as canvas:
        _, first_rows = outputs[0]
        height = 1.2 + 0.42 * len(first_rows)
        axes = canvas.panels(len(outputs), 3, size=(4.6, height), least=3.0)
        colours = {"first_order": canvas.colour(0), "total": canvas.tint(canvas.colour(1), 0.6)}
        for panel, (output, rows) in zip(axes, outputs, strict=True):
            _draw_indices(canvas, panel, rows, colours, table)
            output_scale = canvas.scale(quantity_of(str(output), table))
            canvas.heading(panel, output_scale.label(unit=False), loc="right")
        entries = [
            (Patch(color=colours["first_order"]), "First order"),
            (Patch(color=colours["total"]), "Total"),
        ]
        canvas.legend(axes[0], entries, legend_title)
    return axes[0]


def _draw_indices(
    canvas: Canvas, ax: Axes, rows: pd.DataFrame, colours: dict[str, str], table: pd.DataFrame
) -> None:
    """Draw a pair of bars for each input. `colours` is keyed by the column of each bar."""
    positions = np.arange(len(rows))
    for index, (column, colour) in enumerate(colours.items()):
        ax.barh(
            positions + 0.4 * index - 0.2,
            rows[column],
            height=0.38,
            color=colour,
            xerr=rows.get(f"{column}_error"),
            error_kw={"linewidth": 0.8, "ecolor": MUTED},
        )
    labels = [_input_label(canvas, name, table) for name in rows["input"]]
    room = 0.5 * canvas.cell[0]
    ax.set_yticks(positions, [wrapped(label, room, canvas.font) for label in labels])
    ax.set(xlim=(None, max(1.0, ax.get_xlim()[1])), ylim=(len(rows) - 0.4, -0.6))
    canvas.axis(ax, "x", canvas.scale(Quantity("Sobol index")))


def _input_label(canvas: Canvas, key: str, table: pd.DataFrame) -> str:
    """Label an input. The key of one enhancement's own variable is "enhancement.variable"."""
    enhancement, _, name = key.rpartition(".")
    if not enhancement or (name not in shipped_names() and name not in table.attrs["quantities"]):
        return canvas.scale(quantity_of(key, table)).label(unit=False)
    enhancements = canvas.scale(quantity_of("enhancement", table))
    variable = canvas.scale(quantity_of(name, table))
    return f"{enhancements.text(enhancement)}: {variable.label(short=True, unit=False)}"
