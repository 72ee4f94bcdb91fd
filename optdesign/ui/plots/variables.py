"""How the variables run along a front, and what the outputs hinge on."""

from collections.abc import Callable, Sequence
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
from optdesign.ui.plots.canvas import drawing
from optdesign.ui.plots.legends import key
from optdesign.ui.plots.lettering import wrapped
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import MUTED
from optdesign.ui.plots.points import draw_designs, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front, outside, read_fronts

_MOST_BARS = 10


def plot_variables(
    study: Study | Source,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: Sequence[str] | str | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw each variable along the front, against `x`: by default the first objective.

    `y` names other columns to draw; a table needs both. The options are those of `plot_front`.
    """
    asked = [y] if isinstance(y, str) else list(y or ())
    (front,) = read_fronts([study], [x, *asked], None)
    if not front.study and not (x and asked):
        raise InputError(
            "a table does not say which columns are its variables; name them as y, and one as x."
        )
    variables = front.study.problem.space.variables if front.study else ()
    names = [column_in(front.table, name) for name in asked] or _varied(front)
    with drawing(ax, options) as canvas:
        across = canvas.scale(
            front.quantity(
                column_in(front.numeric, x or next(iter(front.objectives)), "numeric column")
            )
        )
        axes = canvas.panels(
            len(names),
            2 if len(names) <= 4 else 3,
            size=(4.0, 2.8),
            least=1.6 if names[3:] else 2.0,
        )
        canvas.marker, along = 0.8 * canvas.marker, across.of(front.table)
        rows, entries, bounded = (
            spread(front, [across], int(canvas.cell[0] / 2.5)),
            dict[str, Any](),
            False,
        )
        for panel, name in zip(axes, names, strict=True):
            up, shown = canvas.scale(front.quantity(name)), (front, rows)
            if name not in front.numeric:
                levels = {level: place for place, level in enumerate(front.table[name].unique())}
                coded = [
                    table.assign(**{name: table[name].map(levels)}) for table in (front.table, rows)
                ]
                shown = Front(front.name, coded[0], front.objectives, front.study), coded[1]
            entries |= {
                text: handle
                for handle, text in draw_designs(
                    canvas, panel, *shown, [across, up], None, by_objective=False
                )
            }
            own = [variable for variable in variables if variable.name == name]
            for bound in (own[0].low, own[0].high) if len(own) == 1 and not own[0].choices else ():
                bounded = bool(
                    panel.axhline(float(up(bound)), color=MUTED, linewidth=0.8, linestyle=":")
                )
            panel.update_datalim(
                [(end, 0) for end in (np.nanmin(along), np.nanmax(along))], updatey=False
            )
            panel.autoscale_view()
            canvas.axis(panel, "x", across, along)
            canvas.axis(panel, "y", up, log=bool(own and own[0].log))
            if name not in front.numeric:
                words = [
                    wrapped(up.text(str(level)), canvas.cell[0] / 4, canvas.font)
                    for level in levels
                ]
                panel.set_yticks(range(len(levels)), words)
                panel.set_ylim(-0.5, len(levels) - 0.5)
        legend = [(handle, text) for text, handle in entries.items()]
        legend += [canvas.extrapolated(line=False)] * bool(outside(rows).any())
        canvas.legend(axes[0], legend + [(key(linestyle=":", linewidth=0.8), "Bound")] * bounded)
    return axes[0]


def _varied(front: Front) -> list[str]:
    """The enhancement shows in the markers."""
    assert front.study is not None
    problem = front.study.problem
    names = [
        name
        for name in as_built(problem, problem.space.names, front.table)
        if front.table[name].notna().any()
    ]
    return [name for name in names if name != "enhancement"] or [problem.space.names[0]]


def plot_sensitivity(indices: Source, ax: Axes | None = None, **options: Unpack[Options]) -> Axes:
    """Draw what `sensitivity` gave for the ten inputs that count most. The options are those of `plot_front`."""
    table = read_results(indices, ["input", "output", "first_order", "total"])
    for name in ("input", "output", "first_order", "total"):
        column_in(table, name)
    largest = (
        table.groupby("input", sort=False)["total"]
        .max()
        .sort_values(ascending=False, kind="stable")
    )
    rest = largest.iloc[_MOST_BARS:]
    outputs = list(table[~table["input"].isin(rest.index)].groupby("output", sort=False))
    with drawing(ax, options) as canvas:
        axes = canvas.panels(
            len(outputs), 3, size=(4.6, 1.2 + 0.42 * len(outputs[0][1])), least=3.0
        )
        more = f"{len(rest)} more, each under {rest.max() + 5e-4:.3f}" if len(rest) else ""
        bars = {
            "first_order": ("First order", canvas.colour(0)),
            "total": ("Total", canvas.tint(canvas.colour(1), 0.6)),
        }
        for panel, (output, rows) in zip(axes, outputs, strict=True):
            places = np.arange(len(rows))
            for index, (column, (_, colour)) in enumerate(bars.items()):
                errors = {
                    "xerr": rows.get(f"{column}_error"),
                    "error_kw": {"linewidth": 0.8, "ecolor": MUTED},
                }
                panel.barh(places + 0.4 * index - 0.2, rows[column], 0.38, color=colour, **errors)
            words = [_input(canvas.scale, name, table) for name in rows["input"]]
            panel.set_yticks(
                places, [wrapped(each, 0.5 * canvas.cell[0], canvas.font) for each in words]
            )
            panel.set(xlim=(None, max(1.0, panel.get_xlim()[1])), ylim=(len(rows) - 0.4, -0.6))
            canvas.axis(panel, "x", canvas.scale(Quantity("Sobol index")))
            canvas.heading(
                panel, canvas.scale(quantity_of(str(output), table)).label(unit=False), loc="right"
            )
        canvas.legend(
            axes[0], [(Patch(color=colour), name) for name, colour in bars.values()], more
        )
    return axes[0]


def _input(scale: Callable[[Quantity], Scale], key: str, table: pd.DataFrame) -> str:
    """A variable of one enhancement has both names in its key."""
    owner, _, name = key.rpartition(".")
    if not owner or (name not in shipped_names() and name not in table.attrs["quantities"]):
        return scale(quantity_of(key, table)).label(unit=False)
    kind, variable = scale(quantity_of("enhancement", table)), scale(quantity_of(name, table))
    return f"{kind.text(owner)}: {variable.label(short=True, unit=False)}"
