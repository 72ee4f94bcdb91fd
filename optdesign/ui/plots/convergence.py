"""How searches converged."""

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from optdesign.analysis.compare import Comparison, Studies, comparison_of
from optdesign.core.quantities import Quantity
from optdesign.optimize.study.study import Study
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.legends import BACKDROP
from optdesign.ui.plots.lettering import literal
from optdesign.ui.plots.options import Options

_EVALUATIONS = Quantity("evaluations")
_MISSED = Quantity("hypervolume_missed", display="%")
_LEAST_MISSED = 1e-6


def plot_convergence(
    study: Study | Studies, ax: Axes | None = None, **options: Unpack[Options]
) -> Axes:
    """Draw the hypervolume against the designs evaluated; with one objective, its best value.

    For several studies, as `compare` takes them, it draws the share of their joint front's hypervolume that is still
    missed: the median of each group of seeds, and its range. The options are those of `plot_front`.
    """
    if not isinstance(study, Study):
        return plot_comparison(comparison_of(study), ax, **options)
    problem, history = study.problem, study.convergence()
    quantity = (
        Quantity("hypervolume")
        if len(problem.objectives) > 1
        else problem.quantity(history.columns[-1])
    )
    with drawing(ax, options) as canvas:
        (ax,), up = canvas.panels(), canvas.scale(quantity)
        ax.plot(
            history["evaluations"],
            up.of(history),
            color=canvas.colour(0),
            marker=".",
            drawstyle="steps-post",
        )
        canvas.axis(ax, "y", up, up.of(history), log=False)
        _across(canvas, ax)
        canvas.title(problem.title)
    return ax


def plot_comparison(
    comparison: Comparison, ax: Axes | None = None, **options: Unpack[Options]
) -> Axes:
    missed = (1 - comparison.histories / comparison.best_hypervolume).clip(lower=_LEAST_MISSED)
    with drawing(ax, options) as canvas:
        (ax,), up, entries, groups = (
            canvas.panels(),
            canvas.scale(_MISSED),
            [],
            np.array(comparison.groups),
        )
        for place, group in enumerate(dict.fromkeys(comparison.groups)):
            runs, look = missed.loc[:, groups == group].dropna(), canvas.look(place)
            x, values = runs.index.to_numpy(dtype=float), up(runs)
            if (count := values.shape[1]) > 1:
                shade: dict[str, Any] = {
                    "facecolor": canvas.tint(look.color, 0.16),
                    "linewidth": 0,
                    "zorder": 1.6,
                    "gid": BACKDROP,
                }
                ax.fill_between(x, values.min(axis=1), values.max(axis=1), **shade)
                ax.plot(
                    x,
                    values.min(axis=1),
                    x,
                    values.max(axis=1),
                    color=canvas.tint(look.color, 0.45),
                    linewidth=0.4,
                )
            handle = canvas.curve(
                ax, x, np.median(values, axis=1), np.zeros(len(x), dtype=bool), look, 5, zorder=3
            )
            entries.append((handle, literal(group + f", {count} seeds" * (count > 1))))
        canvas.axis(ax, "y", up, log=True)
        _across(canvas, ax)
        canvas.legend(ax, entries, "Median and range" * (len(entries) < len(groups)))
    return ax


def _across(canvas: Canvas, ax: Axes) -> None:
    canvas.axis(ax, "x", canvas.scale(_EVALUATIONS), log=True)
    ax.xaxis.set_minor_locator(NullLocator())
