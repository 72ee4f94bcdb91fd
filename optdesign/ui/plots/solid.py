"""A front in three dimensions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.transforms import offset_copy

from optdesign.ui.plots.canvas import Canvas
from optdesign.ui.plots.legends import Entry, key
from optdesign.ui.plots.lettering import wrapped
from optdesign.ui.plots.palette import FAINT
from optdesign.ui.plots.paper import figure_of
from optdesign.ui.plots.points import draw_designs, draw_marks, draw_points, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front, outside
from optdesign.ui.plots.ticks import decade_labels, round_values


def draw_solid(
    canvas: Canvas,
    fronts: list[Front],
    scales: list[Scale],
    marks: Mapping[str, pd.Series],
    size: int | None,
    color: str | None,
) -> list[Entry]:
    """Its shadow on the floor, and a stem under each pick, give the depth that a still picture lacks."""
    ax: Any = canvas.panels(size=(6.0, 4.7), projection="3d", computed_zorder=False)[0]
    first, count = fronts[0], size or int(np.prod(canvas.cell) / (25 * canvas.marker**2))
    drawn = [
        _axis(canvas, ax, which, scale, fronts) for which, scale in zip("xyz", scales, strict=True)
    ]
    floor, entries = ax.get_zlim()[0], []
    for place, front in enumerate(fronts):
        rows = spread(front, scales, count, 0 if size else 2 * canvas.marker / min(canvas.cell))
        for scale, (low, high) in zip(
            drawn, map(sorted, (ax.get_xlim(), ax.get_ylim(), ax.get_zlim())), strict=True
        ):
            rows = rows[
                (low <= front.shown(scale, rows)) & (front.shown(scale, rows) <= high)
            ]  # 3-D axes do not clip
        ax.plot(
            *(front.shown(s, rows) for s in drawn[:2]),
            floor,
            ".",
            color=FAINT,
            markersize=0.9 * canvas.marker,
            zorder=2.5,
        )
        if fronts[1:]:
            entries.append(
                (draw_points(canvas, ax, front, rows, drawn, canvas.look(place)), front.name)
            )
        else:
            entries += draw_designs(canvas, ax, front, rows, drawn, color)
    entries += draw_marks(canvas, ax, first, marks, drawn)
    for design in marks.values():
        x, y, z = (first.shown(scale, design) for scale in drawn)
        ax.plot([x, x], [y, y], [floor, z], color=canvas.ink, linewidth=0.7, zorder=4)
    ax.view_init(22, -52)
    ax.set_box_aspect((1, 1, 0.8), zoom=1.02)
    lines = max(axis.label.get_text().count("\n") for axis in (ax.xaxis, ax.yaxis))
    margins = {
        (0.5, 0): (0, -2.6 - lines),
        (1, 0.5): (5.2 + 2 * ax.zaxis.labelpad / canvas.font, 0),
    }
    for at, (right, up) in (
        margins | {(0, 0.2): (-1.6, 0)}
    ).items():  # a layout does not see slanted labels
        room = offset_copy(
            ax.transAxes, figure_of(ax), right * canvas.font, up * canvas.font, units="points"
        )
        ax.text2D(*at, " ", transform=room, fontsize=1)
    ax.draw(
        RendererAgg(1, 1, figure_of(ax).dpi)
    )  # or before matplotlib 3.11 the layout measures unprojected ticks
    entries += [canvas.extrapolated(line=False)] * any(
        outside(front.table).any() for front in fronts
    )
    return [*entries, (key(marker=".", color=FAINT), "Projection")]


def _axis(canvas: Canvas, ax: Any, which: str, scale: Scale, fronts: list[Front]) -> Scale:
    values = np.concatenate([front.shown(scale) for front in fronts])
    log, axis = scale.is_log(values), getattr(ax, f"{which}axis")
    ends = [
        own if end is None else end
        for end, own in zip(scale.ends(), (np.nanmin(values), np.nanmax(values)), strict=True)
    ]
    ends = (
        ends
        if ends[0] != ends[1]
        else [ends[0] - 0.05 * abs(ends[0]) - 1e-9, ends[1] + 0.05 * abs(ends[1]) + 1e-9]
    )
    place = np.log10 if log else np.asarray
    low, high = place(ends)
    ticks = next(
        each
        for each in round_values(min(ends), max(ends), log=log, integer=scale.quantity.integer)
        if len(each) <= 4
    )
    if which != "z":  # where two axes meet, their last labels would too
        apart = abs(place(ticks) - (high if which == "x" else low)) > 0.07 * abs(high - low)
        ticks = ticks[apart] if apart.sum() > 1 else ticks
    labels = (
        decade_labels(list(ticks)) if log else [f"{tick:.7g}".replace("-", "−") for tick in ticks]
    )
    axis.set_ticks(place(ticks), labels)
    ax.set(**{f"{which}lim": (low - 0.04 * (high - low), high + 0.04 * (high - low))})
    axis.set_tick_params(
        pad=(0.35 * max(map(len, labels), default=0) - 1) * canvas.font * 0.45 * (which != "x")
    )
    axis.set_label_text(wrapped(scale.label(), 0.66 * min(canvas.cell), canvas.font))
    axis.label.set_fontsize(size := max(0.9 * canvas.font, min(canvas.font, 7)))
    axis.set_tick_params(labelsize=size)
    axis.labelpad = canvas.font * (
        0.4 * np.clip(max(map(len, labels), default=0), 2.8, 7)
        - 0.8
        + 0.3 * axis.label.get_text().count("\n")
    )
    axis.set_pane_color(canvas.ground)
    return replace(scale, as_logarithm=log)
