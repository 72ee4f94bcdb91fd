"""An output over a plane: filled contours, and hatched regions."""

from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.patches import Patch

from optdesign.core.arrays import Array, Mask, Truth
from optdesign.ui.plots.canvas import Canvas
from optdesign.ui.plots.legends import Entry
from optdesign.ui.plots.scale import Scale

_LEVELS = 15
_HATCH_COLOUR = "#444444"
_HATCH_WIDTH = 0.4  # points


def draw_field(
    canvas: Canvas, ax: Axes, x: Array, y: Array, values: Array, scale: Scale, focus: Truth = True
) -> None:
    """Draw filled contours and their colour bar. The colours span the values where `focus` holds.

    The colours are pale, so that lines and markers are visible on them.
    """
    if not np.isfinite(values).any():
        return
    norm: Any = canvas.shading(scale, np.where(focus, values, np.nan)).norm
    low = float(norm.vmin or 0)
    high = float(norm.vmax or 0)
    is_constant = high - low <= 1e-9 * abs(high)
    if is_constant:
        low = low - 0.01 * abs(low) - 1e-12
        high = high + 0.01 * abs(high) + 1e-12
        norm = type(norm)(low, high)
    if isinstance(norm, LogNorm):
        levels = np.geomspace(low, high, _LEVELS)
    else:
        levels = np.linspace(low, high, _LEVELS)

    filled = ax.contourf(
        x,
        y,
        np.ma.masked_invalid(values),
        levels,
        norm=norm,
        cmap=_pale_colour_map(canvas),
        extend=_exceeded_ends(values, low, high),
    )
    canvas.colour_bar(ax, filled, scale)


def _pale_colour_map(canvas: Canvas) -> ListedColormap:
    strength = 0.62 if canvas.settings.grey else 0.72
    colours = canvas.colour_map(np.linspace(0, 1, 256))
    return ListedColormap(1 - strength * (1 - colours))


def _exceeded_ends(values: Array, low: float, high: float) -> str:
    """Return the ends of the colour bar that get an arrow, in matplotlib's words."""
    is_below = np.nanmin(values) < low
    is_above = np.nanmax(values) > high
    if is_below and is_above:
        return "both"
    if is_below:
        return "min"
    if is_above:
        return "max"
    return "neither"


def hatch(
    ax: Axes, x: Array, y: Array, where: Mask, caption: str, pattern: str = "//"
) -> list[Entry]:
    """Hatch a region. Return its legend entry, or no entry if the region is empty."""
    if not where.any():
        return []
    with rc_context({"hatch.color": _HATCH_COLOUR, "hatch.linewidth": _HATCH_WIDTH}):
        ax.contourf(
            x, y, where.astype(float), [0.5, 1.5], colors="none", hatches=[pattern], zorder=1.2
        )
        handle = Patch(
            facecolor="none", edgecolor=_HATCH_COLOUR, linewidth=_HATCH_WIDTH, hatch=pattern * 2
        )
    return [(handle, caption)]
