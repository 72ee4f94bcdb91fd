"""The ranges within which a correlation or a model was tested."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.correlations.record import Correlation, key_in, name_of

INSIDE = -1.0  # the margin to a range that does not apply
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Range:
    name: str
    low: float = -math.inf
    high: float = math.inf
    of: str = ""  # what was tested: correlations by name, or a model or fluid in words
    measure: str = ""  # what is compared with the ends, where that is not the quantity itself

    def margin(self, value: Real) -> Real:
        """How far a value lies outside, relative to the end that it passes. NaN, for no value, is inside."""
        margin: Real = INSIDE
        for excess, end in ((self.low - value, self.low), (value - self.high, self.high)):
            if math.isfinite(end):
                margin = np.fmax(margin, excess / (abs(end) or 1.0) - _TOLERANCE)
        return margin

    def worse(self, first: Real, second: Real) -> Real:
        """Of two values, the one that lies farther outside, or nearer to an end."""
        return np.where(np.isnan(first) | (self.margin(second) > self.margin(first)), second, first)


# A rib's Nu and f are floored apart, so an untested corner of its laws can give heat transfer for no friction.
FREE_GAIN = Range(
    "nusselt_ratio", high=1.0, of="a real rib", measure="nusselt_ratio / friction_ratio³"
)


def ranges_of(*correlations: Correlation) -> dict[Range, str]:
    """Each tested range, with the key of its quantity in a batch. Correlations that share one give it once."""
    sharing: dict[tuple[str, str, float, float], dict[str, None]] = defaultdict(dict)
    for correlation in correlations:
        for name, (low, high) in correlation.ranges.items():
            sharing[name, key_in(correlation, name), low, high][name_of(correlation)] = None
    return {
        Range(name, low, high, " and ".join(laws)): key
        for (name, key, low, high), laws in sharing.items()
    }
