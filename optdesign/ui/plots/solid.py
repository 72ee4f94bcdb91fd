"""A front in three dimensions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.transforms import offset_copy

from optdesign.core.arrays import Array
from optdesign.ui.plots.canvas import Canvas
from optdesign.ui.plots.legends import Entry, legend_handle
from optdesign.ui.plots.lettering import wrapped
from optdesign.ui.plots.palette import FAINT
from optdesign.ui.plots.paper import figure_of
from optdesign.ui.plots.points import draw_designs, draw_marks, draw_points, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front, extrapolated_rows
from optdesign.ui.plots.ticks import decade_labels, round_values

_MOST_TICKS = 4


def draw_solid(
    canvas: Canvas,
    fronts: list[Front],
    scales: list[Scale],
    marks: Mapping[str, pd.Series],
    size: int | None,
    color: str | None,
) -> list[Entry]:
    """Draw fronts on three axes, and return the legend entries.

    A still picture does not show depth. So the designs are also projected on the floor, and each
    marked design stands on a stem.
    """
    ax: Any = canvas.panels(size=(6.0, 4.7), projection="3d", computed_zorder=False)[0]
    first = fronts[0]
    if size is None:
        count = int(np.prod(canvas.cell) / (25 * canvas.marker**2))
        apart = 2 * canvas.marker / min(canvas.cell)
    else:
        count = size
        apart = 0
    axis_scales = []
    for which, scale in zip("xyz", scales, strict=True):
        axis_scales.append(_set_up_axis(canvas, ax, which, scale, fronts))
    floor = ax.get_zlim()[0]

    entries: list[Entry] = []
    for index, front in enumerate(fronts):
        rows = _within_limits(ax, front, spread(front, scales, count, apart), axis_scales)
        x, y = (front.shown(scale, rows) for scale in axis_scales[:2])
        ax.plot(x, y, floor, ".", color=FAINT, markersize=0.9 * canvas.marker, zorder=2.5)
        if len(fronts) > 1:
            handle = draw_points(canvas, ax, front, rows, axis_scales, canvas.look(index))
            entries.append((handle, front.name))
        else:
            entries += draw_designs(canvas, ax, front, rows, axis_scales, color)
    entries += draw_marks(canvas, ax, first, marks, axis_scales)
    for design in marks.values():
        x, y, z = (first.shown(scale, design) for scale in axis_scales)
        ax.plot([x, x], [y, y], [floor, z], color=canvas.ink, linewidth=0.7, zorder=4)

    ax.view_init(elev=22, azim=-52)
    ax.set_box_aspect((1, 1, 0.8), zoom=1.02)
    _reserve_room_for_labels(canvas, ax)
    # Before matplotlib 3.11, the layout measures unprojected ticks unless the axes have been drawn.
    ax.draw(RendererAgg(1, 1, figure_of(ax).dpi))

    if any(extrapolated_rows(front.table).any() for front in fronts):
        entries.append(canvas.extrapolated_entry(line=False))
    entries.append((legend_handle(marker=".", color=FAINT), "Projection"))
    return entries


def _within_limits(ax: Any, front: Front, rows: pd.DataFrame, scales: list[Scale]) -> pd.DataFrame:
    """Return the rows that lie inside the box, because 3-D axes do not clip what is outside."""
    limits = (ax.get_xlim(), ax.get_ylim(), ax.get_zlim())
    for scale, ends in zip(scales, limits, strict=True):
        low, high = sorted(ends)
        values = front.shown(scale, rows)
        rows = rows[(low <= values) & (values <= high)]
    return rows


def _reserve_room_for_labels(canvas: Canvas, ax: Any) -> None:
    """Put blank texts beyond the slanted labels, which the layout does not measure."""
    extra_lines = max(axis.label.get_text().count("\n") for axis in (ax.xaxis, ax.yaxis))
    # For points on the edges of the panel, how far to go right and up, in font sizes.
    offsets = {
        (0.5, 0): (0, -2.6 - extra_lines),
        (1, 0.5): (5.2 + 2 * ax.zaxis.labelpad / canvas.font, 0),
        (0, 0.2): (-1.6, 0),
    }
    for point, (right, up) in offsets.items():
        shifted = offset_copy(
            ax.transAxes, figure_of(ax), right * canvas.font, up * canvas.font, units="points"
        )
        ax.text2D(*point, " ", transform=shifted, fontsize=1)


def _set_up_axis(canvas: Canvas, ax: Any, which: str, scale: Scale, fronts: list[Front]) -> Scale:
    """Give an axis its limits, ticks and label. Return the scale on which to draw."""
    values = np.concatenate([front.shown(scale) for front in fronts])
    is_log = scale.is_log(values)
    start, end = scale.ends_or(np.nanmin(values), np.nanmax(values))
    if start == end:
        start = start - 0.05 * abs(start) - 1e-9
        end = end + 0.05 * abs(end) + 1e-9
    candidates = round_values(
        min(start, end), max(start, end), log=is_log, integer=scale.quantity.integer
    )
    ticks = next(option for option in candidates if len(option) <= _MOST_TICKS)

    position = np.log10 if is_log else np.asarray
    low, high = position([start, end])
    corners = {"x": high, "y": low}
    if which in corners:  # where these two axes meet, their last labels would overlap
        is_clear = abs(position(ticks) - corners[which]) > 0.07 * abs(high - low)
        if is_clear.sum() > 1:
            ticks = ticks[is_clear]
    labels = _tick_labels(ticks, is_log)

    axis = getattr(ax, f"{which}axis")
    axis.set_ticks(position(ticks), labels)
    margin = 0.04 * (high - low)
    ax.set(**{f"{which}lim": (low - margin, high + margin)})
    _label_axis(canvas, axis, which, scale, max(map(len, labels), default=0))
    axis.set_pane_color(canvas.background)
    return replace(scale, as_logarithm=is_log)


def _tick_labels(ticks: Array, is_log: bool) -> list[str]:
    if is_log:
        return decade_labels(list(ticks))
    return [f"{tick:.7g}".replace("-", "−") for tick in ticks]


def _label_axis(canvas: Canvas, axis: Any, which: str, scale: Scale, tick_letters: int) -> None:
    """Set the label beyond the tick labels, of which the longest has `tick_letters` letters."""
    tick_pad = 0.0
    if which != "x":
        tick_pad = (0.35 * tick_letters - 1) * canvas.font * 0.45
    axis.set_tick_params(pad=tick_pad, labelsize=canvas.small_font)

    label = wrapped(scale.label(), 0.66 * min(canvas.cell), canvas.font)
    axis.set_label_text(label)
    axis.label.set_fontsize(canvas.small_font)
    tick_width = 0.4 * np.clip(tick_letters, 2.8, 7)
    axis.labelpad = canvas.font * (tick_width - 0.8 + 0.3 * label.count("\n"))
