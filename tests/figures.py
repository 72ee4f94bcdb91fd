"""Finding what is wrong with a figure from its pixels and text, without the code that drew it."""

from itertools import combinations

import numpy as np
from matplotlib.text import Annotation, Text


def _pixels(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[::-1].copy()


def _labels(figure):
    for ax in figure.axes:
        yield from (*ax.texts, ax.title, ax._left_title, ax._right_title)
        for axis in ax._axis_map.values() if ax.axison or ax.name == "3d" else ():
            yield from (axis.label, axis.offsetText)
            ticks = (
                axis.majorTicks[: len(axis.get_majorticklocs())]
                if ax.name == "3d"
                else axis._update_ticks()
            )
            yield from (tick.label1 if tick.label1.get_visible() else tick.label2 for tick in ticks)
    yield from figure.texts


def _box(text):
    box = Text.get_window_extent(text) if isinstance(text, Annotation) else text.get_window_extent()
    return box.shrunk(0.4, 0.4).anchored("C", box) if text.get_rotation() % 90 else box.padded(-1)


def faults(figure):
    """Legends over data, labels that collide, and labels that are cut off."""
    figure.canvas.draw()
    figure.set_layout_engine("none")
    legends = [ax.get_legend() for ax in figure.axes if ax.get_legend()]
    boxes = [
        (text.get_text(), _box(text))
        for text in _labels(figure)
        if text.get_visible() and text.get_text().strip()
    ]
    boxes += [("a legend", legend.get_window_extent()) for legend in legends]
    found = [
        f"{a!r} meets {b!r}"
        for (a, one), (b, other) in combinations(boxes, 2)
        if one.overlaps(other)
    ]
    page = figure.bbox.padded(2)
    found += [
        f"{text!r} is cut off" for text, box in boxes if page.count_contains(box.corners()) < 4
    ]
    if legends:
        places = [legend.get_window_extent().extents.clip(0).astype(int) for legend in legends]
        data = [
            artist
            for ax in figure.axes
            for artist in (*ax.lines, *ax.collections, *ax.patches)
            if artist.get_gid() != "backdrop"
        ]
        pictures = []
        for hidden in (legends, data):
            for artist in hidden:
                artist.set_visible(False)
            pictures.append(_pixels(figure))
        for artist in (*legends, *data):
            artist.set_visible(True)
        drawn = (pictures[0] != pictures[1]).any(axis=2)
        found += [
            "a legend covers data"
            for left, low, right, high in places
            if drawn[low:high, left:right].any()
        ]
    return found
