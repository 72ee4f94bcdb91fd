"""A design in section, to scale."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch, Polygon

from optdesign.analysis.decide.choose import make_choice
from optdesign.analysis.decide.sheet import build_of
from optdesign.collectors.drawing import Dimension, Shape, View
from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.core.quantities import Quantity
from optdesign.core.tables import to_frame
from optdesign.optimize.study.study import Study
from optdesign.problem.designs import read_design
from optdesign.problem.problem import Problem, require_problem
from optdesign.ui.plots.canvas import Canvas, drawing, room_of
from optdesign.ui.plots.lettering import POINTS_PER_INCH, literal, unbreakable, width_of, wrapped
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import MATERIALS, MUTED, SHEET_LINE_WIDTHS

_WIDTH = 6.0  # inches
_THIN_LINE = {"color": MUTED, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0}
_DIMENSION_LINE = {"arrowstyle": "|-|,widthA=0.2,widthB=0.2", **_THIN_LINE}
_LEADER_LINE = {"arrowstyle": "-", "relpos": (0, 0.5), "patchA": None, **_THIN_LINE, "shrinkA": 2}


def plot_section(
    study: Study | Problem,
    ax: Axes | None = None,
    *,
    design: pd.Series | Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw a section through a design, to scale and with its dimensions.

    Only a part of a wide collector is shown.

    Parameters
    ----------
    study
        A study, or a problem.
    ax
        The axes to draw on. The default is a new figure.
    design
        A row of a front, or values of the problem's variables in SI units. The default is what
        `choose` gives.
    **options
        As for `plot_front`.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel.
    """
    problem = require_problem(study.problem if isinstance(study, Study) else study)
    views, as_built = _solve_section(problem, study, design)
    with drawing(ax, options) as canvas:
        if ax:
            inches = 0.92 * room_of(ax)[0]
        else:
            inches = canvas.settings.width or _WIDTH
        width = POINTS_PER_INCH * inches
        caption = wrapped(_caption(canvas, problem, views, as_built), width, canvas.font)
        drawings = [_ViewDrawing(canvas, view, width) for view in views]

        heights = [view.height for view in drawings]
        caption_lines = caption.count("\n") + 1
        text_height = canvas.font * (2.5 * len(views) + 1.3 * caption_lines)
        height = sum(heights) + text_height
        panel_size = (width / POINTS_PER_INCH, height / POINTS_PER_INCH / len(views))
        axes = canvas.panels(len(views), size=panel_size)
        grid = axes[0].get_gridspec()
        if grid and len(views) > 1:
            grid.set_height_ratios(heights)

        for panel, view in zip(axes, drawings, strict=True):
            view.draw(panel)
        axes[-1].annotate(
            caption, (0, 0), (0, -2), xycoords="axes fraction", textcoords="offset points", va="top"
        )
    return axes[0]


def _solve_section(
    problem: Problem, study: Study | Problem, design: pd.Series | Mapping[str, Any] | None
) -> tuple[Sequence[View], pd.Series]:
    """Return the views of a design, and the values that a builder needs."""
    solver = problem.system.collector
    if solver is None or solver.collector.section is None:
        raise InputError(
            f"{problem.name} does not model the inside of a collector, "
            "so there is no section to draw."
        )
    if design is None:
        design = {}
        if isinstance(study, Study):
            design = make_choice(study).design
    inputs = read_design(problem, design)
    dimensions = [name for name in solver.collector.dimensions if name in solver.outputs]
    solved = solver.solve(inputs, 1, dimensions)
    if solved.status[0]:
        reason = next(iter(solved.reasons), "`evaluate` gives the reason")
        raise InputError(f"this design cannot be drawn, because it cannot be solved: {reason}.")

    [(_, views)] = solver.sections(inputs, 1)
    outputs = {name: np.atleast_1d(values) for name, values in solved.values.items()}
    return views, build_of(problem, to_frame(outputs | inputs)).iloc[0]


def _caption(canvas: Canvas, problem: Problem, views: Sequence[View], as_built: pd.Series) -> str:
    """List the values that have no dimension line in any view."""
    drawn: set[str] = set()
    for view in views:
        drawn.update(dimension.quantity.name for dimension in view.beside)
        if view.above:
            drawn.add(view.above.quantity.name)
    parts = []
    for name, value in as_built.items():
        if name not in drawn:
            parts.append(unbreakable(_label(canvas, problem.quantity(name), value, capital=False)))
    return ", ".join(parts)


def _label(canvas: Canvas, quantity: Quantity, value: Any, *, capital: bool = True) -> str:
    """Return a text such as "Fin pitch 30 mm"."""
    scale = canvas.scale(quantity)
    if isinstance(value, str):
        return scale.text(value)
    if canvas.settings.get("labels", quantity.name) is not None:
        words = scale.label(unit=False)
    elif capital:
        without_symbol = scale.label(unit=False).partition(" $")[0]
        words = without_symbol.removesuffix(" as built")
    else:
        words = literal(quantity.in_prose.removesuffix(" as built"))
    return f"{words} {scale.text(value, 4)}"


def _scalar(value: Any) -> float:
    """Return the value of the only design in a batch."""
    return float(np.ravel(value)[0])


class _ViewDrawing:
    """One view, with a column of labels on its right.

    The axes' coordinates are metres. `height` and the sizes of text are in points.
    """

    def __init__(self, canvas: Canvas, view: View, width: float) -> None:
        self._canvas = canvas
        self._view = view
        self._font = canvas.small_font
        self._left, self._right = map(_scalar, view.x)
        self._bottom, self._top = map(_scalar, view.y)

        beside = [dimension for dimension in view.beside if np.isfinite(_scalar(dimension.value))]
        self._beside = sorted(beside, key=lambda dimension: _scalar(sum(dimension.y)))
        self._labels = [self._label_of(dimension) for dimension in self._beside]
        labels_width = max(width_of(label, self._font) for label in self._labels) + 3 * self._font
        labels_height = 1.5 * self._font * len(self._labels)

        # The drawing takes at least a third of the width, and is at most half as tall as wide.
        drawing_width = max(width - labels_width - 10, width / 3)
        real_width = self._right - self._left
        real_height = self._top - self._bottom
        points_per_metre = min(drawing_width / real_width, 0.5 * width / real_height)
        self._point = 1 / points_per_metre  # in metres
        self._width = width - 8
        self._headroom = 3 * self._font if view.above else 0
        self.height = max(real_height * points_per_metre, labels_height) + self._headroom + 6

    def _label_of(self, dimension: Dimension) -> str:
        return _label(self._canvas, dimension.quantity, _scalar(dimension.value))

    def draw(self, ax: Axes) -> None:
        view = self._view
        for shape in view.shapes:
            self._draw_shape(ax, shape)
        middle = (self._bottom + self._top) / 2
        self._draw_dimensions_beside(ax, middle)
        if view.above and np.isfinite(_scalar(view.above.value)):
            self._draw_dimension_above(ax, view.above)

        point = self._point
        lowest = middle - (self.height - self._headroom) / 2 * point
        lower_left = (self._left - 2 * point, lowest)
        upper_right = (self._left + self._width * point, lowest + self.height * point)
        ax.update_datalim([lower_left, upper_right])
        ax.margins(0)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
        self._canvas.heading(ax, view.title)

    def _draw_dimensions_beside(self, ax: Axes, middle: float) -> None:
        """Draw the vertical dimensions, each with a leader to its label."""
        point = self._point
        count = len(self._beside)
        spacing = max((self._top - self._bottom) / count, 1.5 * self._font * point)
        label_x = self._right + 2.6 * self._font * point
        for index, dimension in enumerate(self._beside):
            x = _scalar(dimension.x[0])
            low, high = map(_scalar, dimension.y)
            if low != high:
                x += 0.7 * self._font * point
                ax.annotate("", (x, low), (x, high), arrowprops=dict(_DIMENSION_LINE))
            label_y = middle + (index - (count - 1) / 2) * spacing
            label = ax.annotate(
                self._labels[index],
                (x, (low + high) / 2),
                (label_x, label_y),
                va="center",
                fontsize=self._font,
                arrowprops=dict(_LEADER_LINE),
            )
            label.set_in_layout(False)

    def _draw_dimension_above(self, ax: Axes, dimension: Dimension) -> None:
        point = self._point
        left, right = map(_scalar, dimension.x)
        line_y = self._top + 0.8 * self._font * point
        start_y = _scalar(dimension.y[0])
        ax.vlines([left, right], start_y, line_y, color=MUTED, linewidth=0.4, zorder=3)
        ax.annotate("", (left, line_y), (right, line_y), arrowprops=dict(_DIMENSION_LINE))

        label = self._label_of(dimension)
        leftmost_centre = self._left + width_of(label, self._font) / 2 * point
        x = max((left + right) / 2, leftmost_centre)
        y = line_y + 3 * point
        ax.text(x, y, label, ha="center", va="bottom", fontsize=self._font, in_layout=False)

    def _draw_shape(self, ax: Axes, shape: Shape) -> None:
        """Draw a shape and its copies, such as a row of fins."""
        x = [_scalar(value) for value in shape.x]
        y = [_scalar(value) for value in shape.y]
        points = np.array([x, y]).T
        for copy in range(int(_scalar(shape.count))):
            shift = np.array([copy * _scalar(shape.step), 0])
            with rc_context({"hatch.linewidth": 0.3}):
                patch = self._patch(shape, points + shift)
                if patch is not None:
                    ax.add_patch(patch)

    def _patch(self, shape: Shape, points: Array) -> Patch | None:
        """Return a line, a polygon or a circle. A circle of no radius gives None."""
        in_colour, in_grey = MATERIALS[shape.material]
        face, edge = in_grey if self._canvas.settings.grey else in_colour
        if not shape.closed:
            width = SHEET_LINE_WIDTHS.get(shape.material, 1)
            return Polygon(points, closed=False, fill=False, edgecolor=edge, linewidth=width)

        style: dict[str, Any] = {"facecolor": face, "edgecolor": edge, "linewidth": 0.4}
        if shape.material == "insulation":
            style["hatch"] = "////"
        if len(points) > 1:
            return Polygon(points, **style)
        radius = _scalar(shape.radius)
        if radius > 0:
            return Circle(points[0], radius, **style)
        return None
