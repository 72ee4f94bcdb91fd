"""Response surfaces: parity, residuals, main effects and contours."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.special import ndtri

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError, require_known
from optdesign.core.fitting.factors import Factor
from optdesign.core.quantities import readable
from optdesign.core.tables import Table
from optdesign.problem.problem import require_problem
from optdesign.problem.solvers.surface import Surface
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.fields import draw_field
from optdesign.ui.plots.lettering import literal, width_of
from optdesign.ui.plots.measured import diagonal
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import WARNING
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.ticks import fit_ticks

_POINTS = 60
_MOST_CONTOURED = 4  # factors, which make six maps


def plot_surface(
    result: Mapping[str, Any],
    ax: Axes | None = None,
    *,
    kind: str = "parity",
    output: str | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw what `fit_surface` gave.

    Parameters
    ----------
    kind
        ``"parity"``, ``"residuals"``, ``"effects"`` or ``"contours"``. For the last two, the factors that are not on an
        axis are held in the middle of the runs. An orthogonal array's effects are the means of its runs.
    output
        The result to draw. The default is all of them for parity, and otherwise the first.
    **options
        As for `plot_front`.
    """
    fitted = isinstance(result, Mapping) and "problem" in result
    surface = require_problem(result["problem"]).system.solver if fitted else None
    if not isinstance(surface, Surface):
        raise InputError("this is not what fit_surface gives; pass that.")
    names = (
        list(surface.fits) if output is None else [require_known(output, surface.fits, "result")]
    )
    with drawing(ax, options) as canvas:
        if require_known(kind, KINDS, "kind of plot") == "parity":
            _parity(canvas, surface, names)
        else:
            _ONE_RESULT[kind](canvas, surface, names[0], result)
            title, fit = _title(surface, names[0]), surface.fits[names[0]]
            if ax is None:
                canvas.title(title) if fit.verdict == "good" else canvas.warn(literal(title))
    return canvas.axes[0]


def _title(surface: Surface, name: str) -> str:
    fit = surface.fits[name]
    verdict = {"good": "", "unchecked": "UNCHECKED: "}.get(fit.verdict, "POOR: ")
    share = "" if np.isnan(fit.rmse) else f", cross-validated R² {fit.predicted_share:.3f}"
    return f"{verdict}{surface.results[name].words}, {'Gaussian process' if fit.name == 'gp' else fit.name}{share}"


def _parity(canvas: Canvas, surface: Surface, names: list[str]) -> None:
    axes = canvas.panels(len(names), 3, size=(4.6, 4.3))
    for panel, name in zip(axes, names, strict=True):
        scale, model = canvas.scale(surface.results[name]), surface.fits[name].model
        seen, fitted, held_out = map(scale, (model.observed, model.fitted, model.held_out))
        (open_marks,) = panel.plot(
            seen,
            held_out,
            "o",
            markersize=1.4 * canvas.marker,
            markerfacecolor="none",
            color=canvas.colour(1),
        )
        (full,) = panel.plot(
            seen, fitted, "o", markersize=0.8 * canvas.marker, color=canvas.colour(0)
        )
        diagonal(canvas, panel, np.r_[seen, fitted, held_out], scale)
        panel.set(
            xlabel=canvas.either("{}, run", scale), ylabel=canvas.either("{}, surface", scale)
        )
        alarmed = surface.fits[name].verdict != "good" and not canvas.settings.grey
        canvas.heading(
            panel, literal(_title(surface, name)), color=WARNING if alarmed else canvas.ink
        )
    canvas.legend(axes[0], [(full, "Fitted"), (open_marks, "Without that run")])


def _residuals(canvas: Canvas, surface: Surface, name: str, result: Mapping[str, Any]) -> None:
    """A Gaussian process passes through its runs, so its residuals are those of cross-validation."""
    scale, fit = canvas.scale(surface.results[name]), surface.fits[name]
    predicted = scale(fit.model.held_out if fit.name == "gp" else fit.model.fitted)
    residuals, count = scale(fit.model.observed) - predicted, len(predicted)
    quantiles = ndtri((np.arange(count) + 0.625) / (count + 0.25))
    views = (
        (predicted, residuals, canvas.either("{}, surface", scale)),
        (result["parity"]["line"][:count], residuals, "Line of the table"),
        (quantiles, np.sort(residuals), "Normal quantile"),
    )
    axes, unit = (
        canvas.panels(3, 3, size=(3.9, 2.9)),
        f" ({literal(scale.unit)})" * bool(scale.unit),
    )
    for panel, (x, y, caption) in zip(axes, views, strict=True):
        panel.plot(x, y, "o", markersize=canvas.marker, color=canvas.colour(0))
        panel.set(
            xlabel=caption,
            ylabel=f"{'Cross-validated residual' if fit.name == 'gp' else 'Residual'}{unit}",
        )
    for panel in axes[:2]:
        panel.axhline(0, color=canvas.ink, linewidth=0.8)
    fit_ticks(axes[1].xaxis, integer=True)
    axes[2].plot(
        quantiles, residuals.mean() + residuals.std() * quantiles, color=canvas.ink, linewidth=0.8
    )


def _along(surface: Surface, factor: Factor, count: int = _POINTS) -> Any:
    if factor.choices:
        return Labels(np.arange(len(factor.choices)), factor.choices)
    values = surface.sample.designs[factor.name]
    return (np.geomspace if factor.log else np.linspace)(values.min(), values.max(), count)


def _middle(surface: Surface, factor: Factor) -> float | str:
    return factor.choices[0] if factor.choices else float(_along(surface, factor, 3)[1])


def _about_the_middle(surface: Surface, varied: Table) -> Table:
    middle = {factor.name: _middle(surface, factor) for factor in surface.sample.factors}
    return surface.columns(middle | varied, len(next(iter(varied.values()))))


def _effects(canvas: Canvas, surface: Surface, name: str, result: Mapping[str, Any]) -> None:
    scale, model, factors = (
        canvas.scale(surface.results[name]),
        surface.fits[name].model,
        surface.sample.factors,
    )
    means, ratios = (result["fits"][name].get(key) for key in ("main_effects", "signal_to_noise"))
    columns = min(len(factors), 5, max(int((canvas.settings.width or 99) / 1.5), 1))
    rows, colour = -(-len(factors) // columns), canvas.colour(0)
    axes = canvas.panels(
        rows * columns * (2 if ratios else 1), columns, size=(max(2.7, 5.4 / columns), 3.0), least=0
    )
    upper, lower = axes[: len(factors)], axes[rows * columns :][: len(factors)]
    for panel, factor in zip(upper, factors, strict=True):
        across = canvas.scale(surface.given[factor.name])
        if means:
            _level_means(
                canvas,
                panel,
                across,
                means[factor.name]["levels"],
                scale(means[factor.name]["means"]),
            )
            continue
        designs = _about_the_middle(surface, {factor.name: (along := _along(surface, factor))})
        values, reach = model.predict(designs), 2 * model.error(designs)
        y, low, high = map(scale, (values, values - reach, values + reach))
        if factor.choices:
            _level_means(canvas, panel, across, factor.choices, y)
            panel.vlines(range(len(y)), low, high, color=colour)
        else:
            panel.plot(x := across(along), y, color=colour)
            panel.fill_between(x, low, high, color=canvas.tint(colour, 0.2), linewidth=0)
            canvas.axis(panel, "x", across, x, log=factor.log)
    for panel, factor in zip(lower, factors, strict=False):
        effect = ratios["effects"][factor.name]
        _level_means(
            canvas,
            panel,
            canvas.scale(surface.given[factor.name]),
            effect["levels"],
            effect["means"],
        )
    caption = canvas.either("{}, mean" if means else "{} ± 2 standard errors", scale)
    for group, words in ((upper, caption), (lower, "Signal-to-noise (dB)")):
        ends = [end for panel in group for end in panel.get_ylim()]
        for place, panel in enumerate(group):
            panel.set(ylim=(min(ends), max(ends)), ylabel="" if place % columns else words)
            panel.set_ylim(*(scale.ends() if group is upper else ()))
            panel.tick_params(labelleft=place % columns == 0)
    for panel in (panel for panel in axes if not panel.has_data()):
        panel.set_axis_off()


def _level_means(
    canvas: Canvas, ax: Axes, across: Scale, levels: Sequence[Any], means: ArrayLike
) -> None:
    named = isinstance(levels[0], str)
    names = [across.text(level) if named else readable(float(across(level))) for level in levels]
    ax.plot(means, "o" if named else "o-", color=canvas.colour(0), markersize=canvas.marker)
    crowded = (
        max(width_of(name, canvas.font) + 6 for name in names) * (len(names) + 1)
        > canvas.cell[0] - 3 * canvas.font
    )
    ax.set_xticks(range(len(names)), names, rotation=90 * crowded)
    ax.set_xlabel(canvas.either("{}", across))
    ax.margins(x=0.2)


def _contours(canvas: Canvas, surface: Surface, name: str, result: Mapping[str, Any]) -> None:
    scale, model = canvas.scale(surface.results[name]), surface.fits[name].model
    numeric = [factor for factor in surface.sample.factors if not factor.choices]
    if len(numeric) < 2:
        raise InputError("contours need two numeric variables; draw the effects.")
    effect = {
        f: np.ptp(model.predict(_about_the_middle(surface, {f.name: _along(surface, f)})))
        for f in numeric
    }
    strongest = sorted(numeric, key=effect.__getitem__)[-_MOST_CONTOURED:]
    pairs = list(combinations([factor for factor in numeric if factor in strongest], 2))
    axes = canvas.panels(len(pairs), 3, size=(5.2, 4.3) if len(pairs) == 1 else (4.6, 3.7))
    scales = {factor: canvas.scale(surface.given[factor.name]) for factor in surface.sample.factors}
    for panel, pair in zip(axes, pairs, strict=True):
        grid = np.meshgrid(*(_along(surface, factor) for factor in pair))
        designs = _about_the_middle(
            surface, {f.name: values.ravel() for f, values in zip(pair, grid, strict=True)}
        )
        x, y = (scales[factor](values) for factor, values in zip(pair, grid, strict=True))
        draw_field(canvas, panel, x, y, scale(model.predict(designs)).reshape(x.shape), scale)
        runs = (scales[factor].of(surface.sample.designs) for factor in pair)
        look: dict[str, Any] = {
            "markersize": canvas.marker,
            "markerfacecolor": canvas.ground,
            "color": canvas.ink,
            "markeredgewidth": 0.7,
        }
        panel.plot(
            *runs,
            "o",
            clip_on=any(scales[f].ends() != (None, None) for f in pair),
            in_layout=False,
            **look,
        )
        for which, factor, values in zip("xy", pair, (x, y), strict=True):
            canvas.axis(panel, which, scales[factor], values, log=factor.log)
        held = [
            scales[f].setting(_middle(surface, f), 4)
            for f in surface.sample.factors
            if f not in pair
        ]
        canvas.heading(panel, "The other factors in the middle" if held[2:] else ", ".join(held))


_ONE_RESULT = {"residuals": _residuals, "effects": _effects, "contours": _contours}
KINDS = ("parity", *_ONE_RESULT)
