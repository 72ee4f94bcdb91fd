"""Designs as markers: hollow where they are extrapolated, and few enough for that to show."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from optdesign.core.errors import InputError
from optdesign.optimize.search.pareto import scaled, thin
from optdesign.problem.results_file import column_in
from optdesign.ui.plots.canvas import Canvas
from optdesign.ui.plots.legends import Entry, key
from optdesign.ui.plots.palette import MUTED, Look
from optdesign.ui.plots.scale import Scale, spans_decades
from optdesign.ui.plots.sources import Front, outside

_MOST_KINDS = 30
_FEW = 40  # designs, which are all drawn even where they overlap
_PICKS = (
    "*",
    "s",
    "D",
    "o",
    "^",
    "v",
)  # after the star, ever larger outlines, so that picks which coincide all show


def spread(front: Front, scales: Sequence[Scale], count: int, apart: float = 0) -> pd.DataFrame:
    """Designs that are evenly spread as drawn, with one at least of each kind. A small table is drawn whole.

    Of any that would lie within a share `apart` of the axes from each other, one is kept.
    """
    table = front.table
    if len(table) <= (min(count, _FEW) if apart else count) or (
        not front.study and len(table) <= 3 * count
    ):
        return table
    columns = [front.shown(scale) for scale in scales]
    columns += [
        table[name].to_numpy()
        for name in front.objectives
        if name not in {scale.name for scale in scales}
    ]
    drawn = np.column_stack(
        [np.log(values) if spans_decades(values) else values for values in columns]
    )
    (there,) = np.nonzero(np.isfinite(drawn).all(axis=1))
    drawn = drawn[there]
    ends = np.unique([drawn.argmin(axis=0), drawn.argmax(axis=0)]) if len(there) else there
    rows = there[np.union1d(thin(drawn, max(count - 2, 1)), ends)]
    if apart and len(rows):
        unit = scaled(drawn[np.searchsorted(there, rows)][:, : len(scales)])
        near, kept = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
        for place in np.argsort(~np.isin(rows, there[ends]), kind="stable"):
            if not near[place]:
                kept[place] = True
                near |= np.linalg.norm(unit - unit[place], axis=1) < apart
        rows = rows[kept]
    kinds = pd.Series(
        outside(table)
        + (2 * pd.factorize(table["enhancement"])[0] if "enhancement" in table else 0)
    )
    missing = kinds.iloc[there][~kinds.iloc[there].isin(kinds.iloc[rows])].drop_duplicates().index
    return table.iloc[np.union1d(rows, missing).astype(int)]


def draw_points(
    canvas: Canvas,
    ax: Axes,
    front: Front,
    rows: pd.DataFrame,
    scales: Sequence[Scale],
    look: Look,
    colours: Any = None,
) -> Line2D:
    """Returns its legend entry. A hollow marker hides those under it, or a crowd of them would look filled."""
    edges: Any = np.broadcast_to(
        to_rgba(look.color) if colours is None else colours, (len(rows), 4)
    )
    faces = np.where(outside(rows)[:, None], to_rgba(canvas.ground), edges)
    style: dict[str, Any] = {"depthshade": False} if ax.name == "3d" else {}
    style |= {
        "s": (canvas.marker * (1 if len(front.table) > 30 else 1.25)) ** 2,
        "marker": look.marker,
    }
    ax.scatter(
        *(front.shown(scale, rows) for scale in scales),
        facecolors=faces,
        edgecolors=edges,
        linewidths=0.7,
        zorder=3,
        **style,
    )
    return key(marker=look.marker, color=look.color, markersize=canvas.marker)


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
    """Coloured by a column; by default, by an objective that has no axis, or else by the enhancement.

    `lines` holds the legend entries of the enhancements' own fronts.
    """
    table, lines = front.table, lines or {}
    spare = [
        name
        for name in front.objectives
        if by_objective and name not in {scale.name for scale in scales}
    ]
    varies = "enhancement" in table and (
        front.study is not None or table["enhancement"].nunique() > 1
    )
    depth = [scale.name for scale in scales[2:]]
    color = (
        column_in(table, color)
        if color
        else next(iter([*spare, *["enhancement"] * varies, *depth]), None)
    )
    shading, kind = None, color
    if color in front.numeric:
        shade, kind = canvas.scale(front.quantity(color)), "enhancement" if varies else None
        shading = canvas.shading(shade, shade.of(table))
        if color not in depth:
            canvas.colour_bar(ax, shading, shade, **({"shrink": 0.7, "pad": 0.2} if depth else {}))
    if kind is None:
        draw_points(
            canvas,
            ax,
            front,
            rows,
            scales,
            canvas.look(0),
            shading and shading.to_rgba(shade.of(rows)),
        )
        return []

    category, entries = canvas.scale(front.quantity(kind)), []
    present = dict.fromkeys([*lines, *table[kind].unique()])
    if len(present) > _MOST_KINDS:
        raise InputError(
            f"{kind} has {len(present):,} values, and {_MOST_KINDS} can be told apart; colour by another."
        )
    for place, name in enumerate(
        sorted(present, key=lambda each: (*category.quantity.choices, *present).index(each))
    ):
        look, some = canvas.look_of(category.quantity, name, place), rows[rows[kind] == name]
        look = look._replace(color=MUTED) if shading else look
        handle = lines.get(name)
        if len(some):
            points = draw_points(
                canvas, ax, front, some, scales, look, shading and shading.to_rgba(shade.of(some))
            )
            handle = handle or points
            handle.set_markersize(canvas.marker)
        entries += [(handle, category.text(str(name)))] if handle else []
    return entries


def draw_marks(
    canvas: Canvas, ax: Axes, front: Front, marks: Mapping[str, pd.Series], scales: Sequence[Scale]
) -> list[Entry]:
    entries = []
    for place, (name, design) in enumerate(marks.items()):
        for scale in scales:
            column_in(design.index, scale.name, f"output of the design marked {name}")
        look = pick_look(canvas, place)
        ax.plot(
            *([front.shown(scale, design)] for scale in scales), zorder=5 + (place == 0), **look
        )
        entries.append(
            (key(**look | {"markersize": (2.4 if place == 0 else 1.7) * canvas.marker}), name)
        )
    return entries


def pick_look(canvas: Canvas, place: int = 0) -> dict[str, Any]:
    look = {
        "marker": _PICKS[place % len(_PICKS)],
        "linestyle": "none",
        "markeredgecolor": canvas.ink,
    }
    if place == 0:
        face = canvas.ground if canvas.settings.grey else "#FFD500"
        return look | {
            "markersize": 3.2 * canvas.marker,
            "markerfacecolor": face,
            "markeredgewidth": 0.8,
        }
    return look | {
        "markersize": (2.6 + 0.35 * place) * canvas.marker,
        "markerfacecolor": "none",
        "markeredgewidth": 1.1,
    }
