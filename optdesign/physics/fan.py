"""A fan's or a pump's curve, under the affinity laws."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Array, Real, Truth

CATALOGUE_DENSITY = 1.2
_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Fan:
    """At any speed, a duty lies on one parabola through the origin with one point of the curve: its match."""

    volume: Array  # of the matches, rising
    bearing: Array  # of their parabolas, rising
    efficiency: Array | None
    scale: float  # of a volume flow over the root of a pressure

    @classmethod
    def through(
        cls, volume: Array, pressure: Array, power: Array | None, efficiency: Array | None
    ) -> "Fan":
        """From a catalogue's points by rising flow, interpolated without overshoot."""
        from scipy.interpolate import PchipInterpolator

        flows = volume[0] + np.ptp(volume) * (1 - np.cos(np.linspace(0, np.pi, _POINTS))) / 2
        heads = np.maximum(PchipInterpolator(volume, pressure)(flows), 0.0)
        if power is not None:
            efficiency = flows * heads / PchipInterpolator(volume, power)(flows)
        elif efficiency is not None:
            efficiency = PchipInterpolator(volume, efficiency)(flows)
        scale = float(volume[-1] / np.sqrt(pressure.max()))
        bearing = np.arctan2(flows, scale * np.sqrt(heads))
        # Where a fan stalls, a parabola meets its curve more than once. The largest flow counts.
        kept = bearing < np.append(np.minimum.accumulate(bearing[::-1])[-2::-1], np.inf)
        return cls(
            flows[kept], bearing[kept], None if efficiency is None else efficiency[kept], scale
        )

    def bearing_of(self, volume: Real, pressure: Real) -> Real:
        return np.arctan2(volume, self.scale * np.sqrt(pressure))

    def match(self, bearing: Real) -> Real:
        """The volume flow on the curve, held at its ends."""
        return np.interp(bearing, self.bearing, self.volume)

    def misses(self, bearing: Real) -> tuple[Truth, Truth]:
        """Whether the parabola passes before the curve's first point, and whether beyond its last."""
        return bearing < self.bearing[0], bearing > self.bearing[-1]
