"""Drawing designs as markers. An extrapolated design is hollow."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.core.errors import InputError
from optdesign.optimize.search.pareto import scaled, thin
from optdesign.problem.results_file import column_in
from optdesign.ui.plots.canvas import MARKER_EDGE, Canvas
from optdesign.ui.plots.legends import Entry, legend_handle
from optdesign.ui.plots.palette import MUTED, Look
from optdesign.ui.plots.scale import Scale, spans_decades
from optdesign.ui.plots.sources import Front, extrapolated_rows

_MOST_CATEGORIES = 30
_ALWAYS_DRAWN = 40  # up to this many designs are all drawn, even if they overlap
_LARGE_MARKERS = 30  # up to this many designs get larger markers
# The first marked design is a star. The others are outlines that grow, so that marks which
# coincide are all visible.
_MARK_SHAPES = ("*", "s", "D", "o", "^", "v")
_STAR_COLOUR = "#FFD500"


def spread(front: Front, scales: Sequence[Scale], count: int, apart: float = 0) -> pd.DataFrame:
    """Return about `count` designs that are evenly spread in the figure.

    With fewer markers, the hollow ones can be seen. Each enhancement keeps at least one tested and
    one extrapolated design, if it has them. A small table is returned whole. Of designs that are
    closer than `apart`, as a share of the axes, only one is kept.
    """
    table = front.table
    if not front.study:
        most_drawn_whole = 3 * count
    elif apart:
        most_drawn_whole = min(count, _ALWAYS_DRAWN)
    else:
        most_drawn_whole = count
    if len(table) <= most_drawn_whole:
        return table

    positions = _positions(front, scales)
    drawable = np.flatnonzero(np.isfinite(positions).all(axis=1))
    positions = positions[drawable]
    extremes = np.empty(0, dtype=int)
    if len(drawable):
        extremes = np.unique([positions.argmin(axis=0), positions.argmax(axis=0)])
    chosen = np.union1d(thin(positions, max(count - 2, 1)), extremes)
    if apart and len(chosen):
        on_axes = scaled(positions[chosen][:, : len(scales)])
        chosen = chosen[_well_apart(on_axes, apart, np.isin(chosen, extremes))]

    rows = drawable[chosen]
    return table.iloc[np.union1d(rows, _of_missing_kinds(table, drawable, rows)).astype(int)]


def _positions(front: Front, scales: Sequence[Scale]) -> Array:
    """Return where each design lies on the axes, and on the objectives that have no axis."""
    columns = [front.shown(scale) for scale in scales]
    columns += [front.table[name].to_numpy() for name in front.objectives_without_axis(scales)]
    for index, values in enumerate(columns):
        if spans_decades(values):
            columns[index] = np.log(values)
    return np.column_stack(columns)


def _well_apart(points: Array, distance: float, is_preferred: Mask) -> Mask:
    """Choose points that are at least `distance` apart, starting with the preferred ones."""
    is_chosen = np.zeros(len(points), dtype=bool)
    is_crowded = np.zeros(len(points), dtype=bool)
    for index in np.argsort(~is_preferred, kind="stable"):
        if not is_crowded[index]:
            is_chosen[index] = True
            is_crowded |= np.linalg.norm(points - points[index], axis=1) < distance
    return is_chosen


def _of_missing_kinds(table: pd.DataFrame, drawable: Integers, chosen: Integers) -> pd.Index:
    """Return one row of each kind that `chosen` lacks.

    A kind is an enhancement's tested designs, or its extrapolated designs.
    """
    kinds = pd.Series(extrapolated_rows(table).astype(int))
    if "enhancement" in table:
        kinds += 2 * pd.factorize(table["enhancement"])[0]
    candidates = kinds.iloc[drawable]
    is_missing = ~candidates.isin(kinds.iloc[chosen])
    return candidates[is_missing].drop_duplicates().index


def draw_points(
    canvas: Canvas,
    ax: Axes,
    front: Front,
    rows: pd.DataFrame,
    scales: Sequence[Scale],
    look: Look,
    colours: Any = None,
) -> Line2D:
    """Draw some rows of a front, and return their legend handle.

    `colours` gives each row its own RGBA colour. A hollow marker is opaque, because a crowd of
    transparent ones would look filled.
    """
    if colours is None:
        colours = to_rgba(look.color)
    edges: Any = np.broadcast_to(colours, (len(rows), 4))
    faces = np.where(extrapolated_rows(rows)[:, None], to_rgba(canvas.background), edges)
    size = canvas.marker
    if len(front.table) <= _LARGE_MARKERS:
        size *= 1.25
    style: dict[str, Any] = {"s": size**2, "marker": look.marker, "linewidths": MARKER_EDGE}
    if ax.name == "3d":
        style["depthshade"] = False
    coordinates = [front.shown(scale, rows) for scale in scales]
    ax.scatter(*coordinates, facecolors=faces, edgecolors=edges, zorder=3, **style)
    return legend_handle(marker=look.marker, color=look.color, markersize=canvas.marker)


def draw_designs(
    canvas: Canvas,
    ax: Axes,
    front: Front,
    rows: pd.DataFrame,
    scales: Sequence[Scale],
    color: str | None,
    lines: Mapping[str, Any] | None = None,
    *,
    by_objective: bool = True,
) -> list[Entry]:
    """Draw some rows of a front, coloured by a column. Return the legend entries.

    Parameters
    ----------
    color
        The column. The default is an objective that has no axis, or else the enhancement.
    lines
        The legend handles of the enhancements' own fronts, if those have been drawn.
    by_objective
        Whether an objective may be the default for `color`.
    """
    lines = lines or {}
    if color:
        color = column_in(front.table, color)
    else:
        color = _default_colour_column(front, scales, by_objective)

    category = color  # the column that decides the shape of each marker
    row_colours = None
    if color in front.numeric:
        category = "enhancement" if _shows_enhancement(front) else None
        row_colours = _colours_by_number(canvas, ax, front, rows, scales, color)
    if category is None:
        draw_points(canvas, ax, front, rows, scales, canvas.look(0), row_colours)
        return []

    category_scale = canvas.scale(front.quantity(category))
    names = _categories([*lines, *front.table[category].unique()], category, category_scale)
    entries = []
    for index, name in enumerate(names):
        look = canvas.look_of(category_scale.quantity, name, index)
        is_member = (rows[category] == name).to_numpy(dtype=bool, na_value=False)
        members = rows[is_member]
        colours = None
        if row_colours is not None:
            look = look._replace(color=MUTED)
            colours = row_colours[is_member]
        handle = lines.get(name)
        if len(members):
            points = draw_points(canvas, ax, front, members, scales, look, colours)
            handle = handle or points
            handle.set_markersize(canvas.marker)
        if handle:
            entries.append((handle, category_scale.text(str(name))))
    return entries


def _shows_enhancement(front: Front) -> bool:
    if "enhancement" not in front.table:
        return False
    return front.study is not None or front.table["enhancement"].nunique() > 1


def _default_colour_column(front: Front, scales: Sequence[Scale], by_objective: bool) -> str | None:
    spare_objectives = front.objectives_without_axis(scales)
    if by_objective and spare_objectives:
        return spare_objectives[0]
    if _shows_enhancement(front):
        return "enhancement"
    if len(scales) == 3:
        return scales[2].name
    return None


def _colours_by_number(
    canvas: Canvas, ax: Axes, front: Front, rows: pd.DataFrame, scales: Sequence[Scale], column: str
) -> Array:
    """Return each row's RGBA colour, and draw a colour bar unless the z axis shows the column."""
    scale = canvas.scale(front.quantity(column))
    shading = canvas.shading(scale, scale.of(front.table))
    if len(scales) == 2:
        canvas.colour_bar(ax, shading, scale)
    elif column != scales[2].name:
        canvas.colour_bar(ax, shading, scale, shrink=0.7, pad=0.2)
    return shading.to_rgba(scale.of(rows))


def _categories(values: list[Any], column: str, scale: Scale) -> list[Any]:
    """Return the distinct values, in the order of the quantity's choices if it has any."""
    present = dict.fromkeys(values)
    if len(present) > _MOST_CATEGORIES:
        raise InputError(
            f"{column} has {len(present):,} values, but a figure can show only {_MOST_CATEGORIES}; "
            "colour by another column."
        )
    order = (*scale.quantity.choices, *present)
    return sorted(present, key=order.index)


def draw_marks(
    canvas: Canvas, ax: Axes, front: Front, marks: Mapping[str, pd.Series], scales: Sequence[Scale]
) -> list[Entry]:
    """Draw the marked designs, which are keyed by their captions. Return their legend entries."""
    entries = []
    for index, (caption, design) in enumerate(marks.items()):
        for scale in scales:
            column_in(design.index, scale.name, f"output of the design marked {caption}")
        coordinates = [[front.shown(scale, design)] for scale in scales]
        zorder = 6 if index == 0 else 5
        ax.plot(*coordinates, zorder=zorder, **mark_style(canvas, index))
        entries.append((mark_handle(canvas, index), caption))
    return entries


def mark_style(canvas: Canvas, index: int = 0) -> dict[str, Any]:
    """Return the style of the marked design at `index`. The first is a star."""
    style: dict[str, Any] = {
        "marker": _MARK_SHAPES[index % len(_MARK_SHAPES)],
        "linestyle": "none",
        "markeredgecolor": canvas.ink,
    }
    if index == 0:
        face = canvas.background if canvas.settings.grey else _STAR_COLOUR
        style.update(markersize=3.2 * canvas.marker, markerfacecolor=face, markeredgewidth=0.8)
    else:
        size = (2.6 + 0.35 * index) * canvas.marker
        style.update(markersize=size, markerfacecolor="none", markeredgewidth=1.1)
    return style


def mark_handle(canvas: Canvas, index: int = 0) -> Line2D:
    """Return the legend handle of a marked design. It is smaller than the mark itself."""
    style = mark_style(canvas, index)
    if index == 0:
        style["markersize"] = 2.4 * canvas.marker
    else:
        style["markersize"] = 1.7 * canvas.marker
    return legend_handle(**style)
