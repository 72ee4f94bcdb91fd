"""Pareto fronts."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from optdesign.analysis.decide.own_fronts import own_fronts
from optdesign.core.errors import InputError, require_count, require_known
from optdesign.optimize.search.pareto import scaled, thin
from optdesign.problem.results_file import column_in
from optdesign.system.uncertainty.samples import statistic_of
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.convergence import plot_convergence
from optdesign.ui.plots.legends import Entry, key
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import FAINT
from optdesign.ui.plots.points import draw_designs, draw_marks, draw_points, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.solid import draw_solid
from optdesign.ui.plots.sources import Front, Fronts, Marks, outside, read_fronts, read_marks

_GAP = 0.06  # of the figure, from which two neighbours of a front are not joined


def plot_front(
    study: Fronts,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | bool | None = None,
    color: str | None = None,
    size: int | None = None,
    mark: Marks = True,
    band: pd.DataFrame | None = None,
    objectives: Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw a front. Extrapolated designs are hollow, and their lines dashed.

    Beyond three objectives it is a scatter matrix, and with one it is the convergence curve, unless axes are named.

    Parameters
    ----------
    study
        A study or its folder, or a table as a DataFrame or a file. A list of them is overlaid; a mapping names them.
    x, y, color
        Any columns of the front. The default is the objectives, and for colour the enhancement if none is left.
    z
        A third axis, for a view in three dimensions; True for the third objective.
    size
        The most designs to draw. The default is as many as can be told apart.
    mark
        What `choose` gave, or a rule's name; a list of either; or a mapping from captions to designs. True is the
        design that `choose` gives with no rule.
    band
        What `uncertainty` gave for designs of this front, to draw their intervals.
    objectives
        Of a table, as for `choose`. Without them, name `x` and `y`.
    **options
        Every ``plot_`` function takes these. The first four are by a column's name.

        - ``labels``: text for an axis, a choice such as ``"fin_tape"``, or any entry of the legend. It may hold
          mathematics between dollar signs.
        - ``units``: as in ``{"pressure_drop": "kPa"}``.
        - ``ranges``: the two ends of an axis or a colour bar, in the unit shown or with their own; None is open.
        - ``scales``: ``"linear"`` or ``"log"``.
        - ``legend``: ``"auto"``, ``"below"``, ``"right"``, ``"none"``, or a place such as ``"upper left"``.
        - ``figure_size``: ``"90 mm"`` or ``"90x70 mm"``; or inches, as ``(3.5, 2.8)``.
        - ``font_size`` in points, ``grey`` and ``title``.

    Examples
    --------
    >>> import optdesign as od
    >>> study = od.run(od.load_problem("wavy-fins"), evaluations=1000)
    >>> od.plot_front(study, units={"thermal_efficiency": "-"}).get_xlabel()
    'Thermal efficiency $\\\\eta_{th}$'
    """
    fronts = read_fronts(study, [x, y, color, z if isinstance(z, str) else None], objectives)
    first, several = fronts[0], len(fronts) > 1
    aims = next((list(front.objectives) for front in fronts if front.objectives), [])
    if first.study and len(aims) == 1 and not (x or y or z or several):
        return plot_convergence(first.study, ax, **options)
    marks, size = (
        read_marks(mark, first, several=several),
        None if size is None else require_count(size, "size"),
    )
    lead = next((front for front in fronts if front.study), first)
    with drawing(ax, options) as canvas:
        if len(aims) > 3 and not (x or y or z or several):
            entries = _matrix(canvas, first, marks, size, color)
        else:
            scales = [canvas.scale(lead.quantity(name)) for name in _axes(lead, aims, x, y, z)]
            if z and band is not None:
                raise InputError(
                    "intervals are not drawn in three dimensions; leave out z or band."
                )
            draw = draw_solid if z else _flat
            entries = draw(canvas, fronts, scales, marks, size, color)
            entries += [] if band is None else [_draw_band(canvas, band, *scales)]
        if first.study and not several:
            canvas.title(first.study.problem.title)
        if any(front.study.problem.system.warnings() for front in fronts if front.study):
            canvas.warn("On a POOR or unchecked surface")
        canvas.legend(
            canvas.axes[0] if len(canvas.axes) == 1 else canvas.axes[len(aims) - 2], entries
        )
    return canvas.axes[0]


def _axes(
    front: Front, aims: list[str], x: str | None, y: str | None, z: str | bool | None
) -> list[str]:
    variables = (
        front.study.problem.variables
        if front.study
        else front.numeric
        if len(front.numeric) <= 2 + bool(z)
        else ()
    )
    named = [
        name and column_in(front.numeric, name, "numeric column")
        for name in (y, x, None if z is True else z or None)
    ]
    spare = [
        name
        for name in dict.fromkeys((*aims, *variables))
        if name in front.numeric and name not in named
    ]
    if not aims and not front.study:  # a table's first column goes across
        spare[:2] = spare[1::-1]
    if len(spare) < named[: 2 + bool(z)].count(None):
        raise InputError(
            f"name the columns to draw, as x and y{' and z' * bool(z)}; choose from: {', '.join(front.numeric)}."
        )
    up, across, *deep = (name or spare.pop(0) for name in named[: 2 + bool(z)])
    return [across, up, *deep]


def _flat(
    canvas: Canvas,
    fronts: list[Front],
    scales: list[Scale],
    marks: Mapping[str, pd.Series],
    size: int | None,
    color: str | None,
) -> list[Entry]:
    (ax,), first = canvas.panels(), fronts[0]
    curve = all(len(front.objectives) in (0, 2) for front in fronts)
    count = size or int(
        canvas.cell[0] / (1.9 * canvas.marker)
        if curve
        else np.prod(canvas.cell) / (9 * canvas.marker**2)
    )
    lines, apart = None, 0 if size else 1.35 * canvas.marker / min(canvas.cell)
    if fronts[1:]:
        entries = [
            (
                draw_points(
                    canvas, ax, front, spread(front, scales, count), scales, canvas.look(place)
                ),
                front.name,
            )
            for place, front in enumerate(fronts)
        ]
    else:
        if (
            first.study
            and set(first.objectives) == {scale.name for scale in scales}
            and color in (None, "enhancement")
        ):
            lines = _draw_lines(canvas, ax, first, scales)
        entries = draw_designs(
            canvas, ax, first, spread(first, scales, count, apart), scales, color, lines
        )
    entries += draw_marks(canvas, ax, first, marks, scales)
    for which, scale in zip("xy", scales, strict=True):
        canvas.axis(ax, which, scale, np.concatenate([front.shown(scale) for front in fronts]))
    flagged = any(outside(front.table).any() for front in fronts) or any(
        line.get_linestyle() == "--" for line in ax.lines
    )
    return entries + [canvas.extrapolated(line=lines is not None)] * flagged


def _draw_lines(canvas: Canvas, ax: Axes, front: Front, scales: list[Scale]) -> dict[str, Any]:
    """The front as a line; or each enhancement's own, which shows by how much the losers lose."""
    assert front.study is not None
    selector, handles = front.study.problem.space.selector, {}
    fronts = own_fronts(front.study) if selector else {"": front.table}
    for place, (name, rows) in enumerate(fronts.items()):
        points = np.column_stack([scale.of(rows) for scale in scales])
        logs = [scale.is_log(scale.of(front.table)) for scale in scales]
        drawn = np.where(logs, np.log(np.maximum(points, 1e-300)), points)
        kept = thin(drawn, 200)
        gaps = (
            np.flatnonzero(np.linalg.norm(np.diff(scaled(drawn[kept]), axis=0), axis=1) > _GAP) + 1
        )
        x, y = np.insert(points[kept], gaps, np.nan, axis=0).T
        look = (
            canvas.look_of(front.quantity("enhancement"), name, place)
            if selector
            else canvas.look(0)
        )
        thinner = {
            "linewidth": 0.18 * canvas.marker,
            "markersize": 0.62 * canvas.marker,
            "zorder": 2,
        }
        handles[name] = canvas.curve(
            ax,
            x,
            y,
            np.insert(outside(rows)[kept], gaps, False),
            look,
            4 * bool(selector),
            **thinner,
        )
    return handles


def _draw_band(canvas: Canvas, band: pd.DataFrame, *scales: Scale) -> Entry:

    def sampled(scale: Scale) -> Scale:
        """A robust objective's band is that of the output under it."""
        statistic = None if scale.name in band else statistic_of(scale.name)
        name = statistic.output if statistic and statistic.kind != "sd" else scale.name
        return replace(
            scale,
            quantity=replace(scale.quantity, name=require_known(name, band, "column of the band")),
        )

    (across, up), ax = map(sampled, scales), canvas.axes[0]
    for scale, other, draw in ((across, up, ax.hlines), (up, across, ax.vlines)):
        if f"{scale.name}_low" in band:
            low, high = (scale(band[f"{scale.name}_{end}"]) for end in ("low", "high"))
            draw(other.of(band), low, high, color=FAINT, linewidth=1, zorder=1.6)
    return key(marker="+", markersize=2 * canvas.marker, color=FAINT), "95 % interval"


def _matrix(
    canvas: Canvas,
    front: Front,
    marks: Mapping[str, pd.Series],
    size: int | None,
    color: str | None,
) -> list[Entry]:
    scales = [canvas.scale(front.quantity(name)) for name in front.objectives]
    side = len(scales) - 1
    grid = canvas.panels(side * side, side, size=(2.7, 2.4), least=0)
    canvas.marker *= 0.75
    rows = spread(front, scales, size or int(np.prod(canvas.cell) / (8 * canvas.marker**2)))
    if color and color in front.numeric:
        raise InputError(
            "a scatter matrix is coloured by a category only; name x and y to colour by a number."
        )
    for column, row in combinations(range(side + 1), 2):
        panel, pair = grid[(row - 1) * side + column], [scales[column], scales[row]]
        entries = draw_designs(canvas, panel, front, rows, pair, color, by_objective=False)
        entries += draw_marks(canvas, panel, front, marks, pair)
        for which, scale in zip("xy", pair, strict=True):
            canvas.axis(panel, which, scale, scale.of(front.table))
        panel.set(xlabel=pair[0].label(short=True), ylabel=pair[1].label(short=True))
        panel.label_outer()
    for panel in grid:
        if not panel.has_data():
            panel.set_axis_off()
    return entries + [canvas.extrapolated(line=False)] * bool(outside(front.table).any())
