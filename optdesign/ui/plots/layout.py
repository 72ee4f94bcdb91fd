"""Laying a figure out, with room for its legends."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.legend import Legend

from optdesign.ui.plots.legends import GAP, PendingLegend
from optdesign.ui.plots.lettering import POINTS_PER_INCH, add_fallback_fonts
from optdesign.ui.plots.paper import Paper, figure_of

# Shares of the figure that a legend outside the panels may take.
_WIDEST_BESIDE = 0.4
_WIDEST_BELOW = 0.99
_TALLEST_BELOW = 0.7


def lay_out(figure: Figure, legends: Sequence[PendingLegend], place: str, *, grow: bool) -> None:
    """Lay a figure out, and draw its legends at `place`.

    With `grow`, a new figure of ours may become taller, to hold a legend below the panels. A
    user's own figure keeps its size and its margins.
    """
    engine: Any = figure.get_layout_engine()
    owns_margins = _owns_margins(figure, engine, grow)
    for legend in legends:
        legend.ax.legend_ = None
    if owns_margins:
        engine.set(rect=(0, 0, 1, 1))
    if engine and (owns_margins or legends):
        engine.execute(figure)

    if place in ("auto", "below", "right"):
        _place_clear_of_data(figure, legends, place, owns_margins=owns_margins, grow=grow)
    else:
        for legend in legends:
            legend.draw(loc=place)
    for legend in legends:
        add_fallback_fonts(legend.ax.get_legend() or figure)
    if isinstance(figure, Paper):
        figure.laid_out_size = tuple(figure.get_size_inches())


def _owns_margins(figure: Figure, engine: Any, grow: bool) -> bool:
    """Return whether the figure's margins and size are ours to change."""
    if not isinstance(figure, Paper) or engine is None or "rect" not in engine.get():
        return False
    # A user can give us the axes of a figure that we made earlier.
    is_drawn_on_again = grow and figure.laid_out_size
    return not is_drawn_on_again


def _place_clear_of_data(
    figure: Figure, legends: Sequence[PendingLegend], place: str, *, owns_margins: bool, grow: bool
) -> None:
    """Draw the legends outside their panels. With "auto", those that fit stay inside."""
    engine = figure.get_layout_engine()
    uses_margin = owns_margins and len(legends) == 1
    inside = list(legends)
    # Moving one legend out resizes every panel, so the legends that stay inside are placed again.
    while True:
        if place == "auto":
            leaving = [legend for legend in inside if not legend.try_inside()]
        else:
            leaving = list(inside)
        if not leaving:
            return
        for legend in leaving:
            inside.remove(legend)
            if uses_margin and place == "right":
                _in_right_margin(legend, engine)
            elif uses_margin:
                _in_bottom_margin(legend, engine, grow=grow)
            elif place == "right":
                legend.draw_beside_axes()
            else:
                _make_room(figure, legend.draw_below_axes(), grow=grow and owns_margins)
        if engine:
            engine.execute(figure)


def _make_room(figure: Figure, legend: Legend, *, grow: bool) -> float:
    """Return the legend's share of the figure's height, after the figure has grown if it may."""
    needed = legend.get_window_extent().height / figure.dpi + GAP
    height = figure.get_figheight()
    if grow:
        height += needed
    figure.set_figheight(height)
    return min(needed / height, _TALLEST_BELOW)


def _in_right_margin(pending: PendingLegend, engine: Any) -> None:
    figure = figure_of(pending.ax)
    legend = pending.draw(
        outside=True,
        wrap=_WIDEST_BESIDE * POINTS_PER_INCH * figure.get_figwidth(),
        loc="center right",
        bbox_to_anchor=(1, 0.5),
        bbox_transform=figure.transFigure,
    )
    share = legend.get_window_extent().width / figure.bbox.width
    engine.set(rect=(0, 0, 1 - share, 1))
    legend.set_in_layout(False)


def _in_bottom_margin(pending: PendingLegend, engine: Any, *, grow: bool) -> None:
    figure = figure_of(pending.ax)
    legend = pending.draw_in_columns(
        _WIDEST_BELOW * figure.bbox.width,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.002),
        bbox_transform=figure.transFigure,
    )
    share = _make_room(figure, legend, grow=grow)
    engine.set(rect=(0, share, 1, 1 - share))
    legend.set_in_layout(False)
