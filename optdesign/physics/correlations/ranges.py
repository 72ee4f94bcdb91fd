"""The ranges within which a correlation or a model was tested."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.correlations.record import Correlation, key_in, name_of

INSIDE = -1.0  # the margin to a range that does not apply
_TOLERANCE = 1e-6  # relative; a value this little beyond an end counts as inside


@dataclass(frozen=True)
class Range:
    """The tested range of one quantity.

    Attributes
    ----------
    name
        The name of the quantity.
    low, high
        The ends of the range. Either may be infinite.
    of
        What was tested: the names of correlations, or a model or a fluid in words.
    measure
        What is compared with the ends, if that is not the quantity itself.
    """

    name: str
    low: float = -math.inf
    high: float = math.inf
    of: str = ""
    measure: str = ""

    def margin(self, value: Real) -> Real:
        """Return how far a value lies outside the range, relative to the end that it passes.

        The margin is negative inside the range. NaN stands for no value, and counts as inside.
        """
        margin: Real = INSIDE
        if math.isfinite(self.low):
            margin = np.fmax(margin, _relative(self.low - value, self.low))
        if math.isfinite(self.high):
            margin = np.fmax(margin, _relative(value - self.high, self.high))
        return margin

    def worse(self, first: Real, second: Real) -> Real:
        """Return the one of two values that lies farther outside, or nearer to an end."""
        second_is_worse = np.isnan(first) | (self.margin(second) > self.margin(first))
        return np.where(second_is_worse, second, first)


def _relative(excess: Real, end: float) -> Real:
    scale = abs(end) or 1.0
    return excess / scale - _TOLERANCE


# A rib's Nu and f have separate floors. In an untested corner, its laws can therefore give more
# heat transfer with no more friction.
FREE_GAIN = Range(
    "nusselt_ratio", high=1.0, of="a real rib", measure="nusselt_ratio / friction_ratio³"
)


def ranges_of(*correlations: Correlation) -> dict[Range, str]:
    """Return each tested range, with the key of its quantity in a batch.

    A range that several correlations share is returned once, and names them all.
    """
    sharers: dict[tuple[str, str, float, float], list[str]] = defaultdict(list)
    for correlation in correlations:
        for quantity, (low, high) in correlation.ranges.items():
            key = key_in(correlation, quantity)
            sharers[quantity, key, low, high].append(name_of(correlation))

    ranges = {}
    for (quantity, key, low, high), names in sharers.items():
        distinct_names = dict.fromkeys(names)
        ranges[Range(quantity, low, high, of=" and ".join(distinct_names))] = key
    return ranges
