"""Legends that cover no data: in a free corner if there is one, and otherwise below the axes."""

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

from optdesign.ui.plots.lettering import wrapped
from optdesign.ui.plots.palette import FAINT, MUTED

Entry: TypeAlias = tuple[Any, str]
BACKDROP = "backdrop"  # the gid of a shaded band, over which a legend may lie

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
_CLEARANCE = 5  # points


def key(**style: Any) -> Line2D:
    """A legend entry that belongs to no data."""
    return Line2D([], [], **{"color": MUTED, "linestyle": "none", **style})


@dataclass(frozen=True, eq=False)
class Key:
    """A legend that is still to be placed."""

    ax: Axes
    entries: Sequence[Entry]
    title: str
    size: float
    framed: bool  # in our own way, as opposed to that of the user's style

    def draw(self, *, outside: bool = False, wrap: float = np.inf, **options: Any) -> Legend:
        handles, labels = (
            [handle for handle, _ in self.entries],
            [wrapped(text, wrap, self.size) for _, text in self.entries],
        )
        look: dict[str, Any] = {
            "handlelength": 1.8,
            "handletextpad": 0.5,
            "columnspacing": 1.0,
            "labelspacing": 0.4,
        }
        look |= {"framealpha": 1, "edgecolor": FAINT} if self.framed else {}
        look |= {"frameon": False, "borderaxespad": 0} if outside else {}
        legend = self.ax.legend(
            handles,
            ["x"] * len(labels),
            title=self.title or None,
            fontsize=self.size,
            title_fontsize=self.size,
            **look,
            **options,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(
                label
            )  # only now, or matplotlib 3.9 would drop one that starts with an underscore
        return legend

    def inside(self) -> bool:
        """Draw it in a free place, if there is one."""
        ax, point = self.ax, self.ax.figure.dpi / 72
        filled = [
            each for each in ax.collections if not isinstance(each, PathCollection | LineCollection)
        ]
        if ax.name == "3d" or any(
            each.get_gid() != BACKDROP and each.get_zorder() < 1.5 for each in filled
        ):
            return False
        legend = self.draw(loc="upper right")
        extent = legend.get_window_extent()
        room = ax.bbox.padded(-legend.borderaxespad * self.size * point)
        if extent.width <= room.width and extent.height <= room.height:
            obstacles = list(_obstacles(ax))
            for place, compass in _PLACES.items():
                box = extent.anchored(compass, room).padded(_CLEARANCE * point)  # type: ignore[arg-type]
                if not any(_meets(box, obstacle) for obstacle in obstacles):
                    legend.set_loc(place)  # type: ignore[arg-type]
                    legend.set_in_layout(False)
                    return True
        legend.remove()
        return False

    def across(self, width: float, **options: Any) -> Legend:
        """In as many columns as fit a width in pixels."""
        options |= {"outside": True, "wrap": width * 72 / self.ax.figure.dpi - 4 * self.size}
        single = self.draw(**options).get_window_extent().width
        most = min(len(self.entries), int(width / single * 1.6) + 1)
        for columns in sorted(
            {-(-len(self.entries) // rows) for rows in range(-(-len(self.entries) // most), 41)},
            reverse=True,
        ):
            if (legend := self.draw(ncols=columns, **options)).get_window_extent().width <= width:
                break
        return legend

    def below_axes(self) -> Legend:
        ax = self.ax
        ax.legend_ = None
        lettering = (
            ax.get_tightbbox()
            if ax.name == "3d"
            else ax.xaxis.get_tightbbox()
            if ax.axison
            else None
        )
        drop = (ax.bbox.y0 - lettering.y0 if lettering else 0) / ax.figure.dpi + 0.04
        shift = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
        return self.across(
            ax.bbox.width, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=shift
        )


def _obstacles(ax: Axes) -> Iterator[Path | Bbox | np.ndarray]:
    """In pixels: lines, boxes, and the places of markers."""
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        yield (
            path if line.get_linestyle() != "None" and len(path) > 1 else np.asarray(path.vertices)
        )
    for each in ax.collections:
        if isinstance(each, PathCollection):
            yield each.get_offset_transform().transform(np.asarray(each.get_offsets()))
        elif each.get_gid() != BACKDROP:
            yield from (each.get_transform().transform_path(path) for path in each.get_paths())
    for boxed in (*ax.texts, *(patch for patch in ax.patches if isinstance(patch, Rectangle))):
        if boxed.get_gid() != BACKDROP:
            yield boxed.get_window_extent()


def _meets(box: Bbox, obstacle: Path | Bbox | np.ndarray) -> bool:
    if isinstance(obstacle, Bbox):
        return box.overlaps(obstacle)
    if isinstance(obstacle, Path):
        points = np.asarray(obstacle.vertices)
        whole = np.isfinite(points).all(axis=1)
        runs = np.split(points, np.flatnonzero(np.diff(whole)) + 1)
        return any(
            np.isfinite(run).all() and len(run) and Path(run).intersects_bbox(box, filled=False)
            for run in runs
        )
    return box.count_contains(obstacle) > 0
