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


def draw_field(
    canvas: Canvas, ax: Axes, x: Array, y: Array, values: Array, scale: Scale, focus: Truth = True
) -> None:
    """In pale colours, so that lines and markers show on it. They span the values in `focus`."""
    if not np.isfinite(values).any():
        return
    norm: Any = canvas.shading(scale, np.where(focus, values, np.nan)).norm
    low, high = float(norm.vmin or 0), float(norm.vmax or 0)
    if high - low <= 1e-9 * abs(high):  # it is constant
        low, high = low - 0.01 * abs(low) - 1e-12, high + 0.01 * abs(high) + 1e-12
        norm = type(norm)(low, high)
    levels = (np.geomspace if isinstance(norm, LogNorm) else np.linspace)(low, high, 15)
    pale = ListedColormap(
        1
        - (0.62 if canvas.settings.grey else 0.72) * (1 - canvas.colour_map(np.linspace(0, 1, 256)))
    )
    cut = (bool(np.nanmin(values) < low), bool(np.nanmax(values) > high))
    extend = {
        (False, False): "neither",
        (True, False): "min",
        (False, True): "max",
        (True, True): "both",
    }[cut]
    filled = ax.contourf(
        x, y, np.ma.masked_invalid(values), levels, norm=norm, cmap=pale, extend=extend
    )
    canvas.colour_bar(ax, filled, scale)


def hatch(
    ax: Axes,
    x: Array,
    y: Array,
    where: Mask,
    caption: str,
    pattern: str = "//",
    colour: str = "#444444",
) -> list[Entry]:
    """Returns its legend entry, if there is anything to hatch."""
    if not where.any():
        return []
    with rc_context({"hatch.color": colour, "hatch.linewidth": 0.4}):
        ax.contourf(
            x, y, where.astype(float), [0.5, 1.5], colors="none", hatches=[pattern], zorder=1.2
        )
        return [
            (Patch(facecolor="none", edgecolor=colour, linewidth=0.4, hatch=pattern * 2), caption)
        ]
