"""A design in section, to scale."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon

from optdesign.analysis.decide.choose import make_choice
from optdesign.analysis.decide.sheet import build_of
from optdesign.collectors.drawing import Dimension, Shape, View
from optdesign.core.errors import InputError
from optdesign.core.tables import to_frame
from optdesign.optimize.study.study import Study
from optdesign.problem.designs import read_design
from optdesign.problem.problem import Problem, require_problem
from optdesign.ui.plots.canvas import Canvas, drawing, room_of
from optdesign.ui.plots.lettering import literal, width_of, wrapped
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import MATERIALS, MUTED, STROKES

_WIDTH = 6.0  # inches


def plot_section(
    study: Study | Problem,
    ax: Axes | None = None,
    *,
    design: pd.Series | Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw a section through a design, to scale and with its dimensions. Of a wide collector it shows a part.

    Parameters
    ----------
    study
        Or a problem.
    design
        A row of a front, or values of the problem's variables. The default is what `choose` gives.
    **options
        As for `plot_front`.
    """
    problem = require_problem(study.problem if isinstance(study, Study) else study)
    steady = problem.system.collector
    if steady is None or steady.collector.section is None:
        raise InputError(
            f"{problem.name} does not model the inside of a collector, so there is no section to draw."
        )
    if design is None:
        design = make_choice(study).design if isinstance(study, Study) else {}
    inputs = read_design(problem, design)
    solved = steady.solve(
        inputs, 1, [name for name in steady.collector.dimensions if name in steady.outputs]
    )
    if solved.status[0]:
        raise InputError(
            f"this design cannot be drawn, as it does not solve: {next(iter(solved.reasons), 'see evaluate')}."
        )
    ((_, views),) = steady.sections(inputs, 1)
    dimensioned = {
        each.quantity.name for view in views for each in (*view.beside, view.above) if each
    }
    build = build_of(
        problem, to_frame({name: np.atleast_1d(v) for name, v in solved.values.items()} | inputs)
    )
    with drawing(ax, options) as canvas:
        width = 72 * (0.92 * room_of(ax)[0] if ax else canvas.settings.width or _WIDTH)
        rest = [
            _words(canvas, problem.quantity(name), v, capital=False)
            for name, v in build.iloc[0].items()
            if name not in dimensioned
        ]
        caption = wrapped(
            ", ".join(each.replace(" ", "\u00a0") for each in rest), width, canvas.font
        )
        frames = [_Frame(canvas, view, width) for view in views]
        height = sum(frame.height for frame in frames) + canvas.font * (
            2.5 * len(views) + 1.3 * (caption.count("\n") + 1)
        )
        axes = canvas.panels(len(views), size=(width / 72, height / 72 / len(views)))
        if (grid := axes[0].get_gridspec()) and views[1:]:
            grid.set_height_ratios([frame.height for frame in frames])
        for panel, frame in zip(axes, frames, strict=True):
            frame.draw(panel)
        axes[-1].annotate(
            caption, (0, 0), (0, -2), xycoords="axes fraction", textcoords="offset points", va="top"
        )
    return axes[0]


def _words(canvas: Canvas, quantity: Any, value: Any, *, capital: bool = True) -> str:
    scale = canvas.scale(quantity)
    if isinstance(value, str):
        return scale.text(value)
    own = canvas.settings.get("labels", quantity.name)
    words = (
        scale.label(unit=False)
        if own is not None
        else scale.label(unit=False).partition(" $")[0].removesuffix(" as built")
    )
    words = (
        words
        if own is not None or capital
        else literal(quantity.in_prose.removesuffix(" as built"))
    )
    return f"{words} {scale.text(value, 4)}"


def _one(value: Any) -> float:
    return float(np.ravel(value)[0])


class _Frame:
    """One view, with a column of lettering on its right."""

    def __init__(self, canvas: Canvas, view: View, width: float) -> None:
        self._canvas, self._view, self._size = (
            canvas,
            view,
            max(0.9 * canvas.font, min(canvas.font, 7)),
        )
        self._x, self._y = [_one(end) for end in view.x], [_one(end) for end in view.y]
        beside = sorted(
            (each for each in view.beside if np.isfinite(_one(each.value))),
            key=lambda d: _one(sum(d.y)),
        )
        self._beside = [(each, _words(canvas, each.quantity, _one(each.value))) for each in beside]
        column = max(width_of(text, self._size) for _, text in self._beside) + 3 * self._size
        across, up = self._x[1] - self._x[0], self._y[1] - self._y[0]
        self._metre = min(max(width - column - 10, width / 3) / across, 0.5 * width / up)  # points
        self._width = width - 8
        self.height = (
            max(up * self._metre, 1.5 * self._size * len(beside))
            + 3 * self._size * bool(view.above)
            + 6
        )

    def draw(self, ax: Axes) -> None:
        canvas, view, point = self._canvas, self._view, 1 / self._metre
        for shape in view.shapes:
            self._shape(ax, shape)
        middle, line = (
            np.mean(self._y),
            {"color": MUTED, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0},
        )
        spacing = max((self._y[1] - self._y[0]) / len(self._beside), 1.5 * self._size * point)
        for place, (each, text) in enumerate(self._beside):
            x, (low, high) = _one(each.x[0]), map(_one, each.y)
            if low != high:
                x += 0.7 * self._size * point
                ax.annotate(
                    "",
                    (x, low),
                    (x, high),
                    arrowprops={"arrowstyle": "|-|,widthA=0.2,widthB=0.2", **line},
                )
            at = (
                self._x[1] + 2.6 * self._size * point,
                middle + (place - (len(self._beside) - 1) / 2) * spacing,
            )
            leader = {"arrowstyle": "-", "relpos": (0, 0.5), "patchA": None, **line, "shrinkA": 2}
            ax.annotate(
                text, (x, (low + high) / 2), at, va="center", fontsize=self._size, arrowprops=leader
            ).set_in_layout(False)
        if view.above and np.isfinite(_one(view.above.value)):
            self._width_above(ax, view.above, line)
        lowest = middle - (self.height - 3 * self._size * bool(view.above)) / 2 * point
        ax.update_datalim(
            [
                (self._x[0] - 2 * point, lowest),
                (self._x[0] + self._width * point, lowest + self.height * point),
            ]
        )
        ax.margins(0)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
        canvas.heading(ax, view.title)

    def _width_above(self, ax: Axes, width: Dimension, line: dict[str, Any]) -> None:
        (left, right), point = map(_one, width.x), 1 / self._metre
        top, text = (
            self._y[1] + 0.8 * self._size * point,
            _words(self._canvas, width.quantity, _one(width.value)),
        )
        ax.vlines([left, right], _one(width.y[0]), top, color=MUTED, linewidth=0.4, zorder=3)
        ax.annotate(
            "",
            (left, top),
            (right, top),
            arrowprops={"arrowstyle": "|-|,widthA=0.2,widthB=0.2", **line},
        )
        centre = max((left + right) / 2, self._x[0] + width_of(text, self._size) / 2 * point)
        ax.text(
            centre,
            top + 3 * point,
            text,
            ha="center",
            va="bottom",
            fontsize=self._size,
            in_layout=False,
        )

    def _shape(self, ax: Axes, shape: Shape) -> None:
        face, edge = MATERIALS[shape.material][self._canvas.settings.grey]
        points, radius = (
            np.array([[*map(_one, shape.x)], [*map(_one, shape.y)]]).T,
            _one(shape.radius),
        )
        style: dict[str, Any] = {"facecolor": face, "edgecolor": edge, "linewidth": 0.4}
        style |= {"hatch": "////"} if shape.material == "insulation" else {}
        for copy in range(int(_one(shape.count))):
            moved = points + np.array([copy * _one(shape.step), 0])
            with rc_context({"hatch.linewidth": 0.3}):
                if not shape.closed:
                    ax.add_patch(
                        Polygon(
                            moved,
                            closed=False,
                            fill=False,
                            edgecolor=edge,
                            linewidth=STROKES.get(shape.material, 1),
                        )
                    )
                elif len(moved) > 1 or radius > 0:
                    ax.add_patch(
                        Polygon(moved, **style)
                        if len(moved) > 1
                        else Circle(moved[0], radius, **style)
                    )
