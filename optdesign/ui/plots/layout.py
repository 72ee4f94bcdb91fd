"""Laying a figure out, with room for its legends."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.legend import Legend

from optdesign.ui.plots.legends import Key
from optdesign.ui.plots.lettering import add_fallback_fonts
from optdesign.ui.plots.paper import Paper, figure_of


def settle(figure: Figure, keys: Sequence[Key], place: str, *, grow: bool) -> None:
    """A figure of ours may `grow` in height, for a legend below. A user's own keeps its size and its margins."""
    engine: Any = figure.get_layout_engine()
    ours = (
        isinstance(figure, Paper)
        and engine is not None
        and "rect" in engine.get()
        and (not figure.settled_at or not grow)
    )
    for each in keys:
        each.ax.legend_ = None
    if ours:
        engine.set(rect=(0, 0, 1, 1))
    if engine and (ours or keys):
        engine.execute(figure)
    if place not in ("auto", "below", "right"):
        for each in keys:
            each.draw(loc=place)
    # Moving one legend out changes the size of every panel, so those that stay are placed again.
    staying = list(keys) if place in ("auto", "below", "right") else []
    while leaving := [each for each in staying if place != "auto" or not each.inside()]:
        for each in leaving:
            staying.remove(each)
            if ours and len(keys) == 1:
                _in_the_margin(each, engine, right=place == "right", grow=grow)
            elif place == "right":
                bars = [
                    drawn.colorbar.ax.get_tightbbox()
                    for drawn in each.ax.collections
                    if drawn.colorbar
                ]
                reach = max(box.x1 for box in (each.ax.bbox, *bars) if box)
                across = each.ax.transAxes.inverted().transform((reach, 0))[0]
                each.draw(outside=True, loc="upper left", bbox_to_anchor=(across + 0.03, 1))
            else:
                _make_room(figure, each.below_axes(), grow=grow and ours)
        if engine:
            engine.execute(figure)
    for each in keys:
        add_fallback_fonts(each.ax.get_legend() or figure)
    if isinstance(figure, Paper):
        figure.settled_at = tuple(figure.get_size_inches())


def _make_room(figure: Figure, legend: Legend, *, grow: bool) -> float:
    """The legend's share of the figure's height."""
    needed = legend.get_window_extent().height / figure.dpi + 0.04
    figure.set_figheight(figure.get_figheight() + grow * needed)
    return min(needed / figure.get_figheight(), 0.7)


def _in_the_margin(each: Key, engine: Any, *, right: bool, grow: bool) -> None:
    figure = figure_of(each.ax)
    anchor: dict[str, Any] = {"bbox_transform": figure.transFigure}
    if right:
        wrap = 0.4 * 72 * figure.get_figwidth()
        legend = each.draw(
            outside=True, wrap=wrap, loc="center right", bbox_to_anchor=(1, 0.5), **anchor
        )
        engine.set(rect=(0, 0, 1 - legend.get_window_extent().width / figure.bbox.width, 1))
    else:
        legend = each.across(
            0.99 * figure.bbox.width, loc="lower center", bbox_to_anchor=(0.5, 0.002), **anchor
        )
        share = _make_room(figure, legend, grow=grow)
        engine.set(rect=(0, share, 1, 1 - share))
    legend.set_in_layout(False)
