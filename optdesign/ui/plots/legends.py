"""Legends that cover no data: in a free corner if there is one, and otherwise below the axes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Bbox, ScaledTranslation

from optdesign.ui.plots.lettering import POINTS_PER_INCH, wrapped
from optdesign.ui.plots.palette import FAINT, MUTED

Entry: TypeAlias = tuple[Any, str]  # a handle and its label
Obstacle: TypeAlias = Path | Bbox | np.ndarray  # a line, a box or some points, in pixels

BACKDROP = "backdrop"  # the gid of a shaded band, over which a legend may lie
GAP = 0.04  # inches, between a legend and what is above it

# The places inside a panel, the preferred first, with their anchors.
_PLACES = {
    "upper right": "NE",
    "upper left": "NW",
    "lower right": "SE",
    "lower left": "SW",
    "center right": "E",
    "center left": "W",
    "upper center": "N",
    "lower center": "S",
}
_CLEARANCE = 5  # points, between a legend and the data
_MOST_ROWS = 40
_FIELD_ZORDER = 1.5  # a filled area below this is a field that covers the panel


def legend_handle(**style: Any) -> Line2D:
    """Return a legend handle that belongs to no data."""
    style.setdefault("color", MUTED)
    style.setdefault("linestyle", "none")
    return Line2D([], [], **style)


@dataclass(frozen=True, eq=False)
class PendingLegend:
    """A legend that is still to be placed."""

    ax: Axes
    entries: Sequence[Entry]
    title: str
    font_size: float
    has_our_frame: bool  # otherwise the user's style decides

    def draw(self, *, outside: bool = False, wrap: float = np.inf, **options: Any) -> Legend:
        """Draw the legend, with its labels wrapped at `wrap` points."""
        handles = [handle for handle, _ in self.entries]
        labels = [wrapped(text, wrap, self.font_size) for _, text in self.entries]
        if self.has_our_frame:
            options.update(framealpha=1, edgecolor=FAINT)
        if outside:
            options.update(frameon=False, borderaxespad=0)
        return self.ax.legend(
            handles,
            labels,
            title=self.title or None,
            fontsize=self.font_size,
            title_fontsize=self.font_size,
            handlelength=1.8,
            handletextpad=0.5,
            columnspacing=1.0,
            labelspacing=0.4,
            **options,
        )

    def try_inside(self) -> bool:
        """Draw the legend in a free place in its panel. Return False if there is none."""
        if self.ax.name == "3d" or _has_field(self.ax):
            return False
        legend = self.draw(loc="upper right")
        place = self._free_place(legend)
        if place is None:
            legend.remove()
            return False
        legend.set_loc(place)  # type: ignore[arg-type]
        legend.set_in_layout(False)
        return True

    def _free_place(self, legend: Legend) -> str | None:
        point = self.ax.figure.dpi / POINTS_PER_INCH  # in pixels
        extent = legend.get_window_extent()
        room = self.ax.bbox.padded(-legend.borderaxespad * self.font_size * point)
        if extent.width <= room.width and extent.height <= room.height:
            obstacles = list(_obstacles(self.ax))
            for place, anchor in _PLACES.items():
                box = extent.anchored(anchor, room)  # type: ignore[arg-type]
                box = box.padded(_CLEARANCE * point)
                if not any(_overlaps(box, obstacle) for obstacle in obstacles):
                    return place
        return None

    def draw_in_columns(self, width: float, **options: Any) -> Legend:
        """Draw the legend outside its panel, in as many columns as fit in `width` pixels."""
        wrap = width * POINTS_PER_INCH / self.ax.figure.dpi - 4 * self.font_size
        options.update(outside=True, wrap=wrap)
        widest_column = self.draw(**options).get_window_extent().width
        count = len(self.entries)
        # Most columns are narrower than the widest, so more may fit than its width suggests.
        most_columns = min(count, int(width / widest_column * 1.6) + 1)
        fewest_rows = math.ceil(count / most_columns)
        even_splits = {math.ceil(count / rows) for rows in range(fewest_rows, _MOST_ROWS + 1)}
        for columns in sorted(even_splits, reverse=True):
            legend = self.draw(ncols=columns, **options)
            if legend.get_window_extent().width <= width:
                break
        return legend

    def draw_below_axes(self) -> Legend:
        """Draw the legend below its panel and below the labels of the x axis."""
        ax = self.ax
        ax.legend_ = None
        labels = None
        if ax.name == "3d":
            labels = ax.get_tightbbox()
        elif ax.axison:
            labels = ax.xaxis.get_tightbbox()
        drop = GAP
        if labels:
            drop += (ax.bbox.y0 - labels.y0) / ax.figure.dpi
        shifted = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
        return self.draw_in_columns(
            ax.bbox.width, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=shifted
        )

    def draw_beside_axes(self) -> Legend:
        """Draw the legend to the right of its panel and of any colour bar."""
        ax = self.ax
        bars = [drawn.colorbar.ax.get_tightbbox() for drawn in ax.collections if drawn.colorbar]
        right_pixel = max(box.x1 for box in (ax.bbox, *bars) if box)
        right_edge = ax.transAxes.inverted().transform((right_pixel, 0))[0]
        return self.draw(outside=True, loc="upper left", bbox_to_anchor=(right_edge + 0.03, 1))


def _has_field(ax: Axes) -> bool:
    for collection in ax.collections:
        is_area = not isinstance(collection, PathCollection | LineCollection)
        if is_area and collection.get_gid() != BACKDROP and collection.get_zorder() < _FIELD_ZORDER:
            return True
    return False


def _obstacles(ax: Axes) -> Iterator[Obstacle]:
    """Yield everything in a panel that a legend must not cover."""
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if line.get_linestyle() != "None" and len(path) > 1:
            yield path
        else:
            yield np.asarray(path.vertices)
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            points = np.asarray(collection.get_offsets())
            yield collection.get_offset_transform().transform(points)
        elif collection.get_gid() != BACKDROP:
            for path in collection.get_paths():
                yield collection.get_transform().transform_path(path)
    bars = [patch for patch in ax.patches if isinstance(patch, Rectangle)]
    for artist in (*ax.texts, *bars):
        if artist.get_gid() != BACKDROP:
            yield artist.get_window_extent()


def _overlaps(box: Bbox, obstacle: Obstacle) -> bool:
    if isinstance(obstacle, Bbox):
        return box.overlaps(obstacle)
    if isinstance(obstacle, Path):
        return any(piece.intersects_bbox(box, filled=False) for piece in _unbroken_pieces(obstacle))
    return box.count_contains(obstacle) > 0


def _unbroken_pieces(line: Path) -> Iterator[Path]:
    """Split a line at its points that are not finite."""
    points = np.asarray(line.vertices)
    is_finite = np.isfinite(points).all(axis=1)
    breaks = np.flatnonzero(np.diff(is_finite)) + 1
    for piece in np.split(points, breaks):
        if len(piece) and np.isfinite(piece).all():
            yield Path(piece)
