"""What every figure is drawn through. It applies the user's options, and leaves matplotlib's settings as they were."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib import colormaps, pyplot, rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, to_hex, to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, LogLocator
from numpy.typing import ArrayLike

from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError, brief
from optdesign.core.quantities import Quantity
from optdesign.ui.plots import palette
from optdesign.ui.plots.layout import settle
from optdesign.ui.plots.legends import Entry, Key, key
from optdesign.ui.plots.lettering import (
    add_fallback_fonts,
    literal,
    missing_glyphs,
    typeset,
    width_of,
    wrapped,
)
from optdesign.ui.plots.options import Settings, read_options
from optdesign.ui.plots.paper import Paper, figure_of
from optdesign.ui.plots.scale import Scale, scale_for
from optdesign.ui.plots.ticks import fit_ticks

DASHES = (0, (3, 2))
_COLUMN = 5.0  # inches; a narrower figure is for a journal's column
_SMALL = {"font.size": 8.0, "lines.linewidth": 1.1, "lines.markersize": 4.8, "axes.linewidth": 0.6}
_SMALL |= {
    f"{axis}tick.major.{part}": size
    for axis in "xy"
    for part, size in (("size", 2.5), ("width", 0.6), ("pad", 2))
}
_FRAME = {"axes.grid": True, "axes.axisbelow": True, "grid.color": "#E6E6E6", "grid.linewidth": 0.6}
_FRAME |= {"axes.spines.top": False, "axes.spines.right": False}
_STYLED = ("axes.", "grid.", "xtick.", "ytick.", "legend.")


def _is_users(name: str) -> bool:
    return bool(rcParams[name] != rcParamsDefault[name])  # type: ignore[index]


def _are_counts(values: ArrayLike | None) -> bool:
    return values is not None and bool(
        np.all(np.nan_to_num(np.asarray(values, dtype=float)) % 1 == 0)
    )


def room_of(ax: Axes) -> tuple[float, float]:
    """Its share of its figure, in inches."""
    spot = ax.get_subplotspec()
    rows, columns = spot.get_geometry()[:2] if spot else (1, 1)
    return (
        ax.figure.bbox.width / columns / ax.figure.dpi,
        ax.figure.bbox.height / rows / ax.figure.dpi,
    )


@contextmanager
def drawing(ax: Axes | None, options: Mapping[str, Any]) -> Iterator["Canvas"]:
    """Our look applies only where the user's matplotlib settings are the defaults."""
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax is {brief(ax)}; give a matplotlib Axes, or name the other arguments.")
    settings = read_options(options)
    if ax is not None and settings.width:
        raise InputError("figure_size is for a new figure; leave out either it or the axes.")
    unstyled = not any(
        _is_users(name)
        for name in rcParamsDefault
        if name.startswith(_STYLED) and name != "axes.prop_cycle"
    )
    ours: dict[Any, Any] = {
        **(_FRAME if unstyled else {}),
        **(_SMALL if (settings.width or _COLUMN) < _COLUMN else {}),
    }
    ours = {name: value for name, value in ours.items() if not _is_users(name)}
    if settings.font_size:
        ours |= {"font.size": settings.font_size, "legend.fontsize": "small"}
        ours |= dict.fromkeys(
            ("axes.labelsize", "axes.titlesize", "xtick.labelsize", "ytick.labelsize"), "medium"
        )
    with rc_context(ours), missing_glyphs(say=False):
        canvas = Canvas(ax, settings, unstyled)
        try:
            yield canvas
            canvas.finish()
        except BaseException:
            if canvas.paper:
                pyplot.close(canvas.paper)
            raise


class Canvas:
    def __init__(self, ax: Axes | None, settings: Settings, unstyled: bool) -> None:
        self._given, self.settings, self._unstyled = ax, settings, unstyled
        self.paper: Paper | None = None
        self.axes: list[Axes] = []
        self.cell = (0.0, 0.0)  # a panel's share of the figure, in points
        self.font = float(rcParams["font.size"])
        self.marker = 0.75 * float(rcParams["lines.markersize"])
        self.ink, self.ground = to_hex(rcParams["text.color"]), to_hex(rcParams["axes.facecolor"])
        self._keys: list[Key] = []
        self._bars: list[Axes] = []
        self._short: dict[str, str] = {}

    def panels(
        self,
        count: int = 1,
        columns: int = 1,
        size: tuple[float, float] | None = None,
        *,
        least: float = 2.0,
        **options: Any,
    ) -> list[Axes]:
        """`count` axes of about `size` inches each: in a new figure, or in the place of the given axes. In a figure of
        a given width, there are fewer columns where a panel would be less than `least` inches wide."""
        size = size or (
            tuple(rcParams["figure.figsize"]) if _is_users("figure.figsize") else (6.4, 4.4)
        )
        columns, ax, width, height = (
            min(columns, count),
            self._given,
            self.settings.width,
            self.settings.height,
        )
        if width and least and height:
            shapes = {n: width / n / (height / -(-count // n)) for n in range(1, columns + 1)}
            columns = min(shapes, key=lambda n: abs(np.log(shapes[n] * size[1] / size[0])))
        elif width and least:
            columns = int(np.clip(width // least, 1, columns))
        rows = -(-count // columns)
        if ax is None:
            width = width or size[0] * columns
            shrunk = width / columns / size[0]
            height = height or rows * size[1] * (
                shrunk**0.8 if shrunk < 1 else 1 if count > 1 else shrunk
            )
            paper = pyplot.figure(figsize=(width, height), layout="constrained", FigureClass=Paper)
            assert isinstance(paper, Paper)
            self.paper, grid = paper, paper.add_gridspec(rows, columns)
            self.axes = [paper.add_subplot(grid[index], **options) for index in range(count)]
        else:
            width, height = room_of(ax)
            self.axes = self._in_place_of(ax, count, rows, columns, options)
        self.cell = (72 * width / columns, 72 * height / rows)
        return self.axes

    def share_x(self) -> None:
        """Panels that lie in one column have one x axis, below the last."""
        if all(ax.get_subplotspec() and ax.get_gridspec().ncols == 1 for ax in self.axes):  # type: ignore[union-attr]
            for ax in self.axes[:-1]:
                ax.sharex(self.axes[-1])
                ax.set_xlabel("")
                ax.tick_params(labelbottom=False)

    def _in_place_of(
        self, ax: Axes, count: int, rows: int, columns: int, options: dict[str, Any]
    ) -> list[Axes]:
        figure, spot = ax.figure, ax.get_subplotspec()
        if ax.name != options.get("projection", "rectilinear"):
            ax.remove()
            return [figure.add_subplot(spot, **options) if spot else figure.add_subplot(**options)]
        if count == 1:
            return [ax]
        grid = spot.subgridspec(rows, columns) if spot else figure.add_gridspec(rows, columns)
        ax.set_subplotspec(grid[0])
        return [ax, *(figure.add_subplot(grid[index]) for index in range(1, count))]

    def scale(self, quantity: Quantity) -> Scale:
        return scale_for(quantity, self.settings)

    def axis(
        self,
        ax: Axes,
        which: str,
        scale: Scale,
        values: ArrayLike | None = None,
        *,
        log: bool | None = None,
        label: str = "{}",
    ) -> None:
        """Label the "x" or "y" axis, and give it its scale, by the shown `values`, and the user's range."""
        ax.set(**{f"{which}label": self.either(label, scale)})
        if is_log := scale.is_log(values, log):
            ax.set(**{f"{which}scale": "log"})
        if (ends := scale.ends()) != (None, None):
            if is_log and any(end is not None and end <= 0 for end in ends):
                raise InputError(
                    f"the range of {scale.name} reaches zero, which a logarithmic scale cannot; make it linear."
                )
            ax.set(**{f"{which}lim": ends})
        fit_ticks(
            getattr(ax, f"{which}axis"), integer=scale.quantity.integer or _are_counts(values)
        )

    def either(self, pattern: str, scale: Scale) -> str:
        """A label in words, which gives way to the symbol if it turns out not to fit."""
        self._short[text := pattern.format(scale.label())] = pattern.format(scale.label(short=True))
        return text

    def shading(self, scale: Scale, values: Array) -> ScalarMappable:
        known = values[np.isfinite(values)] if np.isfinite(values).any() else np.ones(1)
        low, high = (
            own if end is None else end
            for end, own in zip(scale.ends(), (known.min(), known.max()), strict=True)
        )
        return ScalarMappable(
            (LogNorm if scale.is_log(known) and low > 0 else Normalize)(low, high), self.colour_map
        )

    def colour_bar(self, ax: Axes, shading: ScalarMappable, scale: Scale, **options: Any) -> None:
        bar = ax.figure.colorbar(
            shading, ax=ax, label=self.either("{}", scale), **{"aspect": 28, "pad": 0.02, **options}
        )
        bar.ax.grid(False)
        bar.ax.minorticks_off()
        fit_ticks(bar.ax.yaxis, integer=scale.quantity.integer)
        self._bars.append(bar.ax)

    @cached_property
    def colour_map(self) -> Colormap:
        """It stops short of white, in which a hollow marker would vanish."""
        whole, end = (
            ("gray", 0.8)
            if self.settings.grey
            else (rcParams["image.cmap"], 1 if _is_users("image.cmap") else 0.93)
        )
        return ListedColormap(colormaps[whole](np.linspace(0, end, 256))).with_extremes(bad="0.7")

    @cached_property
    def _colours(self) -> Sequence[str]:
        own = (
            rcParams["axes.prop_cycle"].by_key().get("color")
            if _is_users("axes.prop_cycle")
            else None
        )
        return (
            palette.GREYS
            if self.settings.grey
            else [to_hex(each) for each in own]
            if own
            else palette.COLOURS
        )

    def colour(self, index: int) -> str:
        return self._colours[index % len(self._colours)]

    def tint(self, colour: str, strength: float) -> str:
        """In place of transparency, which EPS lacks."""
        red, green, blue = strength * np.array(to_rgb(colour)) + (1 - strength) * np.array(
            to_rgb(self.ground)
        )
        return to_hex((red, green, blue))

    def look(self, index: int) -> palette.Look:
        """Of the first, second... of some series."""
        return palette.Look(
            self.colour(index), ("o", *palette.MARKERS)[index % (len(palette.MARKERS) + 1)]
        )

    def look_of(self, quantity: Quantity, choice: Any, index: int) -> palette.Look:
        if quantity.name == "enhancement" and isinstance(choice, str):
            colours = (
                [*self._colours[1:], self._colours[0]] if self.settings.grey else self._colours
            )  # black is plain's
            return palette.look_at(palette.place_of(choice), colours, self.ink)
        return self.look(quantity.choices.index(choice) if choice in quantity.choices else index)

    def curve(
        self,
        ax: Axes,
        x: Array,
        y: Array,
        outside: Mask,
        look: palette.Look,
        marks: int = 0,
        **style: Any,
    ) -> Line2D:
        """A line with some `marks`, dashed and hollow where it is extrapolated. Returns its legend entry."""
        joined = outside | np.r_[outside[1:], False] | np.r_[False, outside[:-1]]
        style = {"color": look.color, "markersize": self.marker, "markeredgewidth": 0.7, **style}
        ax.plot(x, np.where(outside, np.nan, y), linestyle="-", **style)
        if outside.any():
            ax.plot(x, np.where(joined, y, np.nan), linestyle=DASHES, **style)
        there = np.isfinite(x) & np.isfinite(y)
        marked, rows = (
            there & ~np.r_[there[1:], False] & ~np.r_[False, there[:-1]],
            np.flatnonzero(there),
        )
        if marks and len(
            rows
        ):  # each curve's are shifted, so that those of curves which coincide all show
            shift = len(ax.lines) * 0.382 % 1
            marked[
                rows
                if len(rows) <= 2 * marks
                else rows[((np.arange(marks) + shift) / marks * len(rows)).astype(int)]
            ] = True
        for hollow in np.unique(outside[marked]):
            some, face = marked & (outside == hollow), self.ground if hollow else look.color
            ax.plot(
                x[some],
                y[some],
                linestyle="none",
                marker=look.marker,
                markerfacecolor=face,
                **style,
            )
        return key(linestyle="-", marker=look.marker if marks else "", **style)

    def extrapolated(self, *, line: bool = True, marker: bool = True) -> Entry:
        look = (
            {"marker": "o", "markersize": self.marker, "markerfacecolor": self.ground}
            if marker
            else {}
        )
        return key(
            linestyle=DASHES if line else "none", markeredgewidth=0.7, linewidth=1, **look
        ), "Extrapolated"

    def legend(self, ax: Axes, entries: Sequence[Entry], title: str = "") -> None:
        entries = [
            (handle, text if (own := self.settings.get("labels", text)) is None else typeset(own))
            for handle, text in entries
        ]
        if entries and self.settings.legend != "none":
            size = FontProperties(
                size=rcParams["legend.fontsize"] if _is_users("legend.fontsize") else "small"
            )
            self._keys.append(
                Key(
                    ax,
                    entries,
                    title,
                    max(size.get_size_in_points(), min(self.font, 7)),
                    self._unstyled,
                )
            )

    def heading(self, ax: Axes, text: str, **style: Any) -> None:
        """Of one panel."""
        size = rcParams["axes.titlesize"] if _is_users("axes.titlesize") else self.font
        ax.set_title(
            wrapped(text, self.cell[0] - 7 * self.font, self.font),
            **{"loc": "left", "fontsize": size, **style},
        )

    def title(self, text: str) -> None:
        """A figure that is sized for a paper has a caption instead."""
        if self.settings.title is None and not self.settings.width:
            self._title(literal(text))

    def warn(self, text: str) -> None:
        """Above the figure, whatever the user's title."""
        width, figure = (
            self.axes[0].figure.bbox.width * 72 / self.axes[0].figure.dpi,
            self.axes[0].figure,
        )
        colour = self.ink if self.settings.grey else palette.WARNING
        figure.suptitle(wrapped(text, width, self.font), color=colour, fontsize=self.font)

    def _title(self, text: str) -> None:
        if self.paper and self.axes[1:] and not self.paper.get_suptitle():
            self.paper.suptitle(
                wrapped(text, 72 * self.paper.get_figwidth(), self.font), fontsize=self.font
            )
        else:
            self.heading(self.axes[0], text)

    def finish(self) -> None:
        if self.settings.title:
            self._title(typeset(self.settings.title))
        for ax in (*self.axes, *self._bars):
            self._letter(ax)
        self.settings.require_all_used()
        add_fallback_fonts(figure := figure_of(self.axes[0]))
        settle(figure, self._keys, self.settings.legend, grow=not self.settings.height)
        if self.paper:
            self.paper.settle = partial(
                settle, figure, self._keys, self.settings.legend, grow=False
            )

    def _letter(self, ax: Axes) -> None:
        """Ticks are made when the figure is drawn, and our settings are gone by then, so they are given here."""
        if (self.paper or self.settings.font_size) and ax.name != "3d":
            ax.tick_params(
                labelsize=FontProperties(size=rcParams["xtick.labelsize"]).get_size_in_points()
            )
        if self.paper and ax.name != "3d":
            ax.tick_params(
                length=rcParams["xtick.major.size"],
                width=rcParams["xtick.major.width"],
                pad=rcParams["xtick.major.pad"],
            )
        if self._unstyled and ax in self.axes and ax.name != "3d":
            ax.grid(color=_FRAME["grid.color"], linewidth=_FRAME["grid.linewidth"])
            ax.set_axisbelow(True)
            ax.spines[["top", "right"]].set_visible(False)
        margins = (5.5 + 5 * bool(self._bars), 4.5)
        for axis, length, margin in zip((ax.xaxis, ax.yaxis), self.cell, margins, strict=True):
            if self.settings.font_size:
                axis.label.set_fontsize(self.font)
            if ax.name != "3d" and type(axis.get_major_locator()) in (AutoLocator, LogLocator):
                fit_ticks(axis)
            size, text, room = (
                float(axis.label.get_fontsize()),
                axis.label.get_text(),
                length - margin * self.font,
            )
            if ax.name != "3d" and width_of(text, size) > room:
                lines = wrapped(text, room, size)
                axis.label.set_text(
                    wrapped(self._short.get(text, text), room, size)
                    if lines.count("\n") > 1
                    else lines
                )
