"""Colours and markers. An enhancement has the same ones in every figure."""

import zlib
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from optdesign.problem.files.catalogue import shipped_catalogue

# Paul Tol's vibrant and muted colours, which colour-blind readers can tell apart.
COLOURS = (
    "#0077BB",
    "#EE7733",
    "#009988",
    "#CC3311",
    "#882255",
    "#33BBEE",
    "#999933",
    "#EE3377",
    "#332288",
    "#DDAA33",
    "#AA4499",
    "#117733",
    "#CC6677",
    "#663300",
    "#66BB99",
    "#7766EE",
    "#777777",
)
GREYS = ("#000000", "#777777", "#444444")
# Each marker is still recognisable when it is hollow, which means that a design is extrapolated.
# The star is reserved for a chosen design.
MARKERS = ("s", "^", "D", "v", "P", "X", "<", ">", "p", "d", "h")
MUTED = "#666666"
FAINT = "#CCCCCC"
WARNING = "#CC3311"
PLAIN = -1  # the place of the plain collector, which is drawn in the text's colour

# For each material in a section: its (fill, outline) in colour, and then in grey.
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
# The line widths of sheets, in points. Their thickness is not drawn to scale.
SHEET_LINE_WIDTHS = {"absorber": 1.2, "glass": 1.5, "mirror": 1.8, "ray": 0.6}


class Look(NamedTuple):
    """The colour and the marker of a series."""

    color: str
    marker: str


@cache
def _shipped_places() -> dict[str, int]:
    """Each collector starts at the first colour, because no figure tells collectors apart by it."""
    places = {}
    for collector in shipped_catalogue().collectors.values():
        for place, name in enumerate(collector.enhancements, start=PLAIN):
            places[name] = place
    return places


def place_of(enhancement: str) -> int:
    """Return an enhancement's position in the cycles of colours and markers.

    A user's enhancement comes after the shipped ones, at a position that depends on its name.
    """
    shipped = _shipped_places()
    if enhancement in shipped:
        return shipped[enhancement]
    first_free = max(shipped.values()) + 1
    free_count = len(COLOURS) * len(MARKERS) - first_free
    return first_free + zlib.crc32(enhancement.encode()) % free_count


def look_at(place: int, colours: Sequence[str], plain: str) -> Look:
    """Return the look at a position in the cycles. `plain` is the plain collector's colour."""
    if place == PLAIN:
        return Look(plain, "o")
    return Look(colours[place % len(colours)], MARKERS[place % len(MARKERS)])
