"""Colours and markers. An enhancement has the same ones in every figure."""

import zlib
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from optdesign.problem.files.catalogue import shipped_catalogue

# Paul Tol's vibrant and muted colours, which stay apart for colour-blind readers.
COLOURS = (
    *(
        "#0077BB",
        "#EE7733",
        "#009988",
        "#CC3311",
        "#882255",
        "#33BBEE",
        "#999933",
        "#EE3377",
        "#332288",
    ),
    *("#DDAA33", "#AA4499", "#117733", "#CC6677", "#663300", "#66BB99", "#7766EE", "#777777"),
)
GREYS = ("#000000", "#777777", "#444444")
# Each still reads as itself when it is hollow, which marks extrapolation. The star is kept for a pick.
MARKERS = ("s", "^", "D", "v", "P", "X", "<", ">", "p", "d", "h")
MUTED, FAINT, WARNING = "#666666", "#CCCCCC", "#CC3311"
PLAIN = -1  # the place of the plain collector, which is drawn in the text's colour
# Fill and outline, in colour and in grey.
MATERIALS = {
    "absorber": (("#222222", "#000000"), ("#222222", "#000000")),
    "metal": (("#B5651D", "#6B3A0F"), ("#666666", "#222222")),
    "tape": (("#CC3311", "#CC3311"), ("#000000", "#000000")),
    "glass": (("#BFE6F5", "#3399CC"), ("#CCCCCC", "#777777")),
    "insulation": (("#F6EBC8", "#BBA75F"), ("#FFFFFF", "#999999")),
    "fluid": (("#E3F0FA", "#E3F0FA"), ("#EEEEEE", "#EEEEEE")),
    "gap": (("#FFFFFF", "#AAAAAA"), ("#FFFFFF", "#AAAAAA")),
    "mirror": (("#0077BB", "#0077BB"), ("#000000", "#000000")),
    "ray": (("#DDAA33", "#DDAA33"), ("#999999", "#999999")),
}
STROKES = {
    "absorber": 1.2,
    "glass": 1.5,
    "mirror": 1.8,
    "ray": 0.6,
}  # of sheets, whose thickness is not to scale


class Look(NamedTuple):
    color: str
    marker: str


@cache
def _shipped() -> dict[str, int]:
    """Each collector's enhancements start at the first colour, since no figure tells two collectors apart by it."""
    collectors = shipped_catalogue().collectors.values()
    return {
        name: place - 1
        for collector in collectors
        for place, name in enumerate(collector.enhancements)
    }


def place_of(enhancement: str) -> int:
    """In the cycles of colours and markers. A user's own is placed by its name, after the shipped ones."""
    first = max(_shipped().values()) + 1
    own = first + zlib.crc32(enhancement.encode()) % (len(COLOURS) * len(MARKERS) - first)
    return _shipped().get(enhancement, own)


def look_at(place: int, colours: Sequence[str], plain: str) -> Look:
    return (
        Look(plain, "o")
        if place == PLAIN
        else Look(colours[place % len(colours)], MARKERS[place % len(MARKERS)])
    )
