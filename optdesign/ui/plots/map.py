"""A map of two variables: contours, constraints, tested ranges and the front."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from optdesign.analysis.decide.choose import make_choice
from optdesign.analysis.decide.stored import why_not_again
from optdesign.core.arrays import Array, take
from optdesign.core.errors import InputError, require_known
from optdesign.core.quantities import Constraint
from optdesign.core.tables import Table
from optdesign.optimize.study.study import Study, require_study
from optdesign.problem.assessment import assess
from optdesign.problem.designs import read_design
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable
from optdesign.ui.plots.canvas import DASHES, Canvas, drawing
from optdesign.ui.plots.fields import draw_field, hatch
from optdesign.ui.plots.legends import Entry, key
from optdesign.ui.plots.lettering import width_of
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import WARNING
from optdesign.ui.plots.points import draw_marks, draw_points, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front
from optdesign.ui.plots.ticks import round_values

_SOLVES = 100_000
_STROKES = ("-", "-.", (0, (6, 1.5)), (0, (1, 1)))


def plot_map(
    study: Study,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    design: pd.Series | Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw the plane of two variables through one design, which is solved again over their whole ranges.

    It shows one output in colour and the next objective as contours, the constraints, where the tested ranges end,
    and the front. The front's designs have their own values of the other variables, so they are a projection.

    Parameters
    ----------
    x, y
        The default is the design's first two numeric variables.
    color
        Any output. The default is the first objective.
    design
        It gives the other variables. The default is what `choose` gives.
    **options
        As for `plot_front`.
    """
    problem = require_study(study).problem
    if problem.cost.outside or (problem.cost.built_in and (why := why_not_again(study))):
        why = "each would run your program" if problem.cost.outside else why
        raise InputError(f"a map solves thousands of designs, and cannot, since {why}.")
    problem.system.require_solver()
    choice = make_choice(study) if design is None else None
    point = choice.design if choice else pd.Series(design)
    held = read_design(problem, point)
    pair = _plane(problem, point, x, y)
    shade = problem.check_outputs(color or next(iter(problem.objectives)), numeric=True)[0]
    contoured = next(
        (name for name in problem.objectives if name not in (shade, *(v.name for v in pair))), None
    )
    axes, field, inside = _solved(problem.quick(), held, pair, [shade, *problem.judged])

    with drawing(ax, options) as canvas:
        (ax,), scales = (
            canvas.panels(size=(6.4, 4.7)),
            [canvas.scale(problem.quantity(v.name)) for v in pair],
        )
        grid = scales[0](axes[0]), scales[1](axes[1])
        output = canvas.scale(problem.quantity(shade))
        broken = np.any(
            [~limit.met(field[limit.name]) for limit in problem.constraints] or [np.isnan(inside)],
            axis=0,
        )
        allowed = ~broken & ((inside <= 0) | (not problem.forbid))
        draw_field(
            canvas, ax, *grid, output.of(field), output, allowed if allowed.mean() > 0.1 else True
        )
        for which, scale, values, variable in zip("xy", scales, grid, pair, strict=True):
            ax.set(**{f"{which}lim": (values[0], values[-1])})
            canvas.axis(ax, which, scale, values, log=variable.log)
        entries = []
        for place, limit in enumerate(problem.constraints):
            entries += _boundary(
                canvas, ax, grid, field[limit.name], limit, _STROKES[place % len(_STROKES)]
            )
        entries += hatch(ax, *grid, broken | np.isnan(field[shade]), "Infeasible", "xx")
        entries += hatch(ax, *grid, (inside > 0) & ~broken, "Extrapolated", "\\")
        if np.nanmin(inside) < 0 < np.nanmax(inside):
            ax.contour(*grid, inside, [0], colors=canvas.ink, linewidths=0.8, linestyles=[DASHES])

        front = Front("the front", _alike(problem, study.front(), point), problem.objectives, study)
        live = problem.space.live(point.get("enhancement"))
        others = as_built(
            problem, [v.name for v in live if v not in pair and v.name in point], point.index
        )
        rows = (
            spread(front, scales, int(canvas.cell[0] / 2), 0.05)
            if len(front.table) > 1
            else front.table[:0]
        )
        if contoured:
            taken = np.column_stack([np.r_[scale.of(rows), scale.of(point)] for scale in scales])
            entries[:0] = _contours(
                canvas, ax, grid, field, canvas.scale(problem.quantity(contoured)), taken
            )
        if len(rows):
            handle = draw_points(
                canvas, ax, front, rows, scales, canvas.look(0)._replace(color=canvas.ink)
            )
            entries.append(
                (handle, "Front, projected" if front.table[others].nunique().max() > 1 else "Front")
            )
        caption = choice.title if choice else point.attrs.get("title", "Chosen")
        entries += draw_marks(canvas, ax, front, {caption: point}, scales)
        for drawn in (
            *ax.lines,
            *ax.collections[-1:] * bool(len(rows)),
        ):  # a front often lies along the edge
            drawn.set(
                clip_on=any(scale.ends() != (None, None) for scale in scales), in_layout=False
            )
        settings = [
            canvas.scale(problem.quantity(name)).setting(point[name]).replace(" ", "\u00a0")
            for name in others
        ]
        canvas.heading(
            ax,
            ", ".join(settings + ["on sample hours"] * problem.is_approximated),
            pad=2.4 * canvas.marker,
        )
        canvas.legend(ax, entries)
    return ax


def _plane(problem: Problem, point: pd.Series, x: str | None, y: str | None) -> list[Variable]:
    live = {
        v.name: v
        for v in problem.space.live(point.get("enhancement"))
        if not v.is_text and v.levels != 1
    }
    if len(live) < 2:
        raise InputError(
            "a map needs two numeric variables, and this design has fewer; draw a sweep instead."
        )
    named = [
        name and require_known(name, live, "numeric variable of this design") for name in (x, y)
    ]
    if x and x == y:
        raise InputError(f"x and y are both {x}; name two variables.")
    spare = sorted(
        (name for name in live if name not in named),
        key=lambda name: (live[name].levels or 99) < 10,
    )
    return [live[name or spare.pop(0)] for name in named]


def _solved(
    problem: Problem, held: Table, pair: list[Variable], names: list[str]
) -> tuple[list[Array], Table, Array]:
    """The two axes, the outputs over them, and how far outside its tested ranges each design is."""
    cost = problem.cost
    points = int(np.clip(np.sqrt(_SOLVES / cost.solves), 25, 120)) if cost.vectorized else 25
    axes = [np.sort(variable.decode(variable.grid(points))) for variable in pair]
    mesh, ways = (
        np.meshgrid(*axes),
        {way for variable in pair for way in problem.traits.ways(variable.name)},
    )
    designs = take(
        {name: value for name, value in held.items() if name not in ways},
        np.zeros(mesh[0].size, dtype=int),
    )
    designs |= {variable.name: values.ravel() for variable, values in zip(pair, mesh, strict=True)}
    found = assess(replace(problem, forbid=True), designs, mesh[0].size, names)
    margins = [margin for name, margin in found.margins.items() if name.endswith(" tested")]
    # A range of one value has a margin of about nothing everywhere, which would hide where the others end.
    margins = [margin for margin in margins if np.ptp(margin) > 0 or margin[0] > 0]
    inside = np.max(margins, axis=0) if margins else np.full(mesh[0].size, -1.0)
    known = designs | found.table
    return (
        axes,
        {name: known[name].reshape(mesh[0].shape) for name in names},
        inside.reshape(mesh[0].shape),
    )


def _contours(
    canvas: Canvas, ax: Axes, grid: tuple[Array, Array], field: Table, scale: Scale, taken: Array
) -> list[Entry]:
    """Each is labelled where it is farthest from the edges, from the points that are `taken` and from other labels."""
    values = scale.of(field)
    known = values[np.isfinite(values)]
    if not len(known) or np.ptp(known) <= 1e-9 * abs(known).max():
        return []
    ends = np.percentile(known, [3, 97])
    log = ends[0] > 0 and ends[1] > 10 * ends[0]
    levels = next(each for each in round_values(*ends, log=log) if len(each) <= 6)
    lines = ax.contour(
        *grid,
        np.ma.masked_invalid(values),
        levels,
        colors=canvas.ink,
        linewidths=0.5,
        linestyles="solid",
    )
    to_axes, size = ax.transScale + ax.transLimits, max(0.8 * canvas.font, 6.5)
    crowd = to_axes.transform(taken[np.isfinite(taken).all(axis=1)])
    for level, path in zip(levels, lines.get_paths(), strict=False):
        if len(points := to_axes.transform(np.asarray(path.vertices))):
            text = f"{level:.6g}".replace("-", "−")
            offsets = (
                abs(points[:, None] - crowd)
                * np.multiply(canvas.cell, 0.65)
                / (width_of(text, size) / 2 + 4, size)
            )
            edges = (
                np.minimum(points, 1 - points)
                * np.multiply(canvas.cell, 0.65)
                / (width_of(text, size) / 2 + 2, size)
            )
            room = np.minimum(offsets.max(axis=2).min(axis=1, initial=9), edges.min(axis=1))
            if room.max() > 0.75:
                ground = {"facecolor": canvas.ground, "linewidth": 0, "pad": 0.8}
                at = points[room.argmax()]
                ax.text(
                    at[0],
                    at[1],
                    text,
                    transform=ax.transAxes,
                    fontsize=size,
                    ha="center",
                    va="center",
                    bbox=ground,
                )
                crowd = np.vstack([crowd, at - (0.04, 0), at + (0.04, 0)])  # noqa: RUF005
    return [(key(linestyle="-", linewidth=0.5, color=canvas.ink), scale.label())]


def _boundary(
    canvas: Canvas,
    ax: Axes,
    grid: tuple[Array, Array],
    values: Array,
    limit: Constraint,
    stroke: Any,
) -> list[Entry]:
    scale, known = canvas.scale(limit.quantity), values[np.isfinite(values)]
    ends = [
        end
        for end in dict.fromkeys((limit.low, limit.high))
        if len(known) and known.min() < end < known.max()
    ]
    if not ends:
        return []
    colour = canvas.ink if canvas.settings.grey else WARNING
    ax.contour(
        *grid,
        np.ma.masked_invalid(values),
        ends,
        colors=colour,
        linewidths=1.5,
        linestyles=[stroke],
    )
    words = (
        f"{scale.label(short=True, unit=False)} = {' or '.join(scale.text(end, 5) for end in ends)}"
    )
    return [(key(linestyle=stroke, linewidth=1.5, color=colour), words)]


def _alike(problem: Problem, front: pd.DataFrame, point: pd.Series) -> pd.DataFrame:
    """The designs that make the same choices among names."""
    names = [
        variable.name
        for variable in problem.space.variables
        if variable.is_text and variable.name in point
    ]
    return front[(front[names] == point[names]).all(axis=1)]
