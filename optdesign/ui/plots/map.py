"""A map of two variables: contours, constraints, tested ranges and the front."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from optdesign.analysis.decide.choose import make_choice
from optdesign.analysis.decide.stored import why_not_solvable
from optdesign.core.arrays import Array, Mask, take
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
from optdesign.ui.plots.legends import Entry, legend_handle
from optdesign.ui.plots.lettering import unbreakable, width_of
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.points import draw_marks, draw_points, spread
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front
from optdesign.ui.plots.ticks import round_values

_SOLVES = 100_000  # the budget of a map
_FEWEST_POINTS = 25  # along each axis
_MOST_POINTS = 120
_FEW_LEVELS = 10  # a variable with fewer levels makes a poor axis
_MOST_CONTOURS = 6
_CONSTRAINT_STYLES = ("-", "-.", (0, (6, 1.5)), (0, (1, 1)))

Grid = tuple[Array, Array]  # the values along x and along y, in the units shown


@dataclass(frozen=True)
class _Plane:
    """The designs on a grid of two variables.

    Attributes
    ----------
    axes
        The values of each variable, in SI units.
    outputs
        The outputs over the grid.
    range_margin
        Positive where a design is outside a tested range, and negative where it is inside all.
    """

    axes: list[Array]
    outputs: Table
    range_margin: Array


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
    """Draw the plane of two variables through one design.

    The design is solved again over the whole ranges of the two variables. The map shows one output
    in colour, the next objective as contours, the constraints, the ends of the tested ranges, and
    the front. The front is a projection, because its designs have their own values of the other
    variables.

    Parameters
    ----------
    study
        A finished study.
    ax
        The axes to draw on. The default is a new figure.
    x, y
        The two variables. The default is the design's first two numeric variables.
    color
        Any output. The default is the first objective.
    design
        The design that gives the other variables. The default is what `choose` gives.
    **options
        As for `plot_front`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    problem = require_study(study).problem
    _require_solvable(study)
    if design is None:
        choice = make_choice(study)
        point = choice.design
        caption = choice.title
    else:
        point = pd.Series(design)
        caption = point.attrs.get("title", "Chosen")
    inputs = read_design(problem, point)
    pair = _axis_variables(problem, point, x, y)
    coloured = problem.check_outputs(color or next(iter(problem.objectives)), numeric=True)[0]
    already_shown = [coloured, *(variable.name for variable in pair)]
    contoured = next((name for name in problem.objectives if name not in already_shown), None)
    plane = _solve_plane(problem.approximation(), inputs, pair, [coloured, *problem.judged])

    with drawing(ax, options) as canvas:
        (ax,) = canvas.panels(size=(6.4, 4.7))
        scales = [canvas.scale(problem.quantity(variable.name)) for variable in pair]
        grid = (scales[0](plane.axes[0]), scales[1](plane.axes[1]))
        infeasible = _infeasible(problem, plane)
        _draw_output(canvas, ax, grid, problem, plane, coloured, infeasible)
        for which, scale, values, variable in zip("xy", scales, grid, pair, strict=True):
            ax.set(**{f"{which}lim": (values[0], values[-1])})
            canvas.axis(ax, which, scale, values, log=variable.log)
        entries = _draw_limits(canvas, ax, grid, problem, plane, coloured, infeasible)

        table = _with_same_choices(problem, study.front(), point)
        front = Front("the front", table, problem.objectives, study)
        others = _other_variables(problem, point, pair)
        rows = table[:0]
        if len(table) > 1:
            rows = spread(front, scales, int(canvas.cell[0] / 2), apart=0.05)
        if contoured:
            markers = np.column_stack([np.r_[scale.of(rows), scale.of(point)] for scale in scales])
            scale = canvas.scale(problem.quantity(contoured))
            entries = _draw_contours(canvas, ax, grid, plane.outputs, scale, markers) + entries
        if len(rows):
            entries.append(_draw_front(canvas, ax, front, rows, scales, others))
        entries += draw_marks(canvas, ax, front, {caption: point}, scales)
        for line in ax.lines:
            _allow_on_edge(line, scales)

        canvas.heading(ax, _heading(canvas, problem, point, others), pad=2.4 * canvas.marker)
        canvas.legend(ax, entries)
    return ax


def _require_solvable(study: Study) -> None:
    problem = study.problem
    reason = None
    if problem.cost.outside:
        reason = "each design would run your program"
    elif problem.cost.built_in:
        reason = why_not_solvable(study)
    if reason:
        raise InputError(
            f"a map must solve thousands of designs. That is not possible, because {reason}."
        )
    problem.system.require_solver()


def _axis_variables(
    problem: Problem, point: pd.Series, x: str | None, y: str | None
) -> list[Variable]:
    numeric = {}
    for variable in problem.space.live(point.get("enhancement")):
        if not variable.is_text and variable.levels != 1:
            numeric[variable.name] = variable
    if len(numeric) < 2:
        raise InputError(
            "a map needs two numeric variables, and this design has fewer; draw a sweep instead."
        )
    for name in (x, y):
        if name:
            require_known(name, numeric, "numeric variable of this design")
    if x and x == y:
        raise InputError(f"x and y are both {x}; name two variables.")

    def has_few_levels(name: str) -> bool:
        return 0 < (numeric[name].levels or 0) < _FEW_LEVELS

    spare = sorted((name for name in numeric if name not in (x, y)), key=has_few_levels)
    x = x or spare.pop(0)
    y = y or spare.pop(0)
    return [numeric[x], numeric[y]]


def _other_variables(problem: Problem, point: pd.Series, pair: list[Variable]) -> list[str]:
    """Return the names of the design's variables that have no axis."""
    live = problem.space.live(point.get("enhancement"))
    names = [variable.name for variable in live if variable not in pair]
    return as_built(problem, [name for name in names if name in point], point.index)


def _with_same_choices(problem: Problem, front: pd.DataFrame, point: pd.Series) -> pd.DataFrame:
    """Return the designs whose text variables, such as the enhancement, equal those of `point`."""
    text_variables = [variable.name for variable in problem.space.variables if variable.is_text]
    names = [name for name in text_variables if name in point]
    return front[(front[names] == point[names]).all(axis=1)]


def _solve_plane(problem: Problem, inputs: Table, pair: list[Variable], names: list[str]) -> _Plane:
    """Solve the outputs `names` over a grid. `inputs` gives the other variables."""
    points = _FEWEST_POINTS
    if problem.cost.vectorized:
        affordable = np.sqrt(_SOLVES / problem.cost.solves)
        points = int(np.clip(affordable, _FEWEST_POINTS, _MOST_POINTS))
    axes = [np.sort(variable.decode(variable.grid(points))) for variable in pair]
    mesh = np.meshgrid(*axes)
    shape = mesh[0].shape
    size = mesh[0].size

    varied = {*problem.traits.ways(pair[0].name), *problem.traits.ways(pair[1].name)}
    constant = {name: value for name, value in inputs.items() if name not in varied}
    designs = take(constant, np.zeros(size, dtype=int))
    for variable, values in zip(pair, mesh, strict=True):
        designs[variable.name] = values.ravel()
    # With extrapolation forbidden, the assessment has a margin for each tested range.
    assessment = assess(replace(problem, forbid=True), designs, size, names)

    known = designs | assessment.table
    outputs = {name: known[name].reshape(shape) for name in names}
    return _Plane(axes, outputs, _range_margin(assessment.margins, size).reshape(shape))


def _range_margin(margins: Mapping[str, Array], size: int) -> Array:
    of_ranges = [margin for name, margin in margins.items() if name.endswith(" tested")]
    # A range of one value has a margin near zero everywhere, which would hide the other ranges.
    informative = [margin for margin in of_ranges if np.ptp(margin) > 0 or margin[0] > 0]
    if not informative:
        return np.full(size, -1.0)
    return np.max(informative, axis=0)


def _infeasible(problem: Problem, plane: _Plane) -> Mask:
    if not problem.constraints:
        return np.isnan(plane.range_margin)
    broken = [~limit.met(plane.outputs[limit.name]) for limit in problem.constraints]
    return np.any(broken, axis=0)


def _draw_output(
    canvas: Canvas,
    ax: Axes,
    grid: Grid,
    problem: Problem,
    plane: _Plane,
    name: str,
    infeasible: Mask,
) -> None:
    """Fill the plane. The colours span the allowed designs, unless very few are allowed."""
    scale = canvas.scale(problem.quantity(name))
    allowed = ~infeasible
    if problem.forbid:
        allowed &= plane.range_margin <= 0
    if allowed.mean() <= 0.1:
        allowed = np.ones_like(allowed)
    draw_field(canvas, ax, *grid, scale.of(plane.outputs), scale, focus=allowed)


def _draw_limits(
    canvas: Canvas,
    ax: Axes,
    grid: Grid,
    problem: Problem,
    plane: _Plane,
    coloured: str,
    infeasible: Mask,
) -> list[Entry]:
    """Draw the constraints and the ends of the tested ranges, and hatch what lies beyond them."""
    entries = []
    for index, limit in enumerate(problem.constraints):
        style = _CONSTRAINT_STYLES[index % len(_CONSTRAINT_STYLES)]
        entries += _draw_constraint(canvas, ax, grid, plane.outputs[limit.name], limit, style)

    margin = plane.range_margin
    unsolved = np.isnan(plane.outputs[coloured])
    entries += hatch(ax, *grid, infeasible | unsolved, "Infeasible", "xx")
    entries += hatch(ax, *grid, (margin > 0) & ~infeasible, "Extrapolated", "\\")
    if np.nanmin(margin) < 0 < np.nanmax(margin):
        ax.contour(*grid, margin, [0], colors=canvas.ink, linewidths=0.8, linestyles=[DASHES])
    return entries


def _draw_constraint(
    canvas: Canvas, ax: Axes, grid: Grid, values: Array, limit: Constraint, style: Any
) -> list[Entry]:
    """Draw the ends of a constraint that cross the plane. Return its legend entry, if any do."""
    scale = canvas.scale(limit.quantity)
    finite = values[np.isfinite(values)]
    if not len(finite):
        return []
    ends = dict.fromkeys((limit.low, limit.high))
    crossing = [end for end in ends if finite.min() < end < finite.max()]
    if not crossing:
        return []
    colour = canvas.warning_colour
    masked = np.ma.masked_invalid(values)
    ax.contour(*grid, masked, crossing, colors=colour, linewidths=1.5, linestyles=[style])
    symbol = scale.label(short=True, unit=False)
    limits = " or ".join(scale.text(end, 5) for end in crossing)
    return [(legend_handle(linestyle=style, linewidth=1.5, color=colour), f"{symbol} = {limits}")]


def _draw_contours(
    canvas: Canvas, ax: Axes, grid: Grid, outputs: Table, scale: Scale, markers: Array
) -> list[Entry]:
    """Draw labelled contours of an output. The labels keep away from the points in `markers`."""
    values = scale.of(outputs)
    finite = values[np.isfinite(values)]
    if not len(finite) or np.ptp(finite) <= 1e-9 * abs(finite).max():
        return []
    low, high = np.percentile(finite, [3, 97])
    candidates = round_values(low, high, log=low > 0 and high > 10 * low)
    levels = next(option for option in candidates if len(option) <= _MOST_CONTOURS)
    masked = np.ma.masked_invalid(values)
    lines = ax.contour(*grid, masked, levels, colors=canvas.ink, linewidths=0.5, linestyles="solid")

    to_axes = ax.transScale + ax.transLimits
    occupied = to_axes.transform(markers[np.isfinite(markers).all(axis=1)])
    for level, path in zip(levels, lines.get_paths(), strict=False):
        points = to_axes.transform(np.asarray(path.vertices))
        if len(points):
            occupied = _label_contour(canvas, ax, level, points, occupied)
    return [(legend_handle(linestyle="-", linewidth=0.5, color=canvas.ink), scale.label())]


def _label_contour(canvas: Canvas, ax: Axes, level: float, points: Array, occupied: Array) -> Array:
    """Label a contour where it is farthest from the edges and from the `occupied` points.

    All points are in shares of the axes. Return `occupied` with the new label added.
    """
    text = f"{level:.6g}".replace("-", "−")
    font_size = max(0.8 * canvas.font, 6.5)
    half_width = width_of(text, font_size) / 2
    panel_size = np.multiply(canvas.cell, 0.65)  # roughly, in points

    # These distances are in units of the room that the label needs, along x and along y.
    to_occupied = abs(points[:, None] - occupied) * panel_size / (half_width + 4, font_size)
    to_edges = np.minimum(points, 1 - points) * panel_size / (half_width + 2, font_size)
    to_nearest = to_occupied.max(axis=2).min(axis=1, initial=9)
    room = np.minimum(to_nearest, to_edges.min(axis=1))
    has_room = room.max() > 0.75
    if not has_room:
        return occupied

    x, y = points[room.argmax()]
    box = {"facecolor": canvas.background, "linewidth": 0, "pad": 0.8}
    ax.text(
        x, y, text, transform=ax.transAxes, fontsize=font_size, ha="center", va="center", bbox=box
    )
    return np.vstack([occupied, (x - 0.04, y), (x + 0.04, y)])


def _draw_front(
    canvas: Canvas,
    ax: Axes,
    front: Front,
    rows: pd.DataFrame,
    scales: list[Scale],
    other_variables: list[str],
) -> Entry:
    look = canvas.look(0)._replace(color=canvas.ink)
    handle = draw_points(canvas, ax, front, rows, scales, look)
    _allow_on_edge(ax.collections[-1], scales)
    if front.table[other_variables].nunique().max() > 1:
        return handle, "Front, projected"
    return handle, "Front"


def _allow_on_edge(artist: Any, scales: list[Scale]) -> None:
    """Do not clip markers, which often lie on the edge, unless the user has set a range."""
    artist.set(clip_on=any(scale.has_range() for scale in scales), in_layout=False)


def _heading(canvas: Canvas, problem: Problem, point: pd.Series, names: list[str]) -> str:
    parts = []
    for name in names:
        scale = canvas.scale(problem.quantity(name))
        parts.append(unbreakable(scale.setting(point[name])))
    if problem.is_approximated:
        parts.append("on representative hours")
    return ", ".join(parts)
