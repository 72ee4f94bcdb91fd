"""The curve of a fan or a pump, under the affinity laws."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Array, Mask, Real, Truth

CATALOGUE_DENSITY = 1.2  # kg/m3, of the air for which catalogues give a fan's curve
_POINTS = 4000  # at which the curve is tabulated


@dataclass(frozen=True, eq=False)
class Fan:
    """A fan's curve, tabulated so that it serves at every speed.

    Under the affinity laws, a change of speed moves an operating point along a parabola through
    the origin: the pressure is proportional to the square of the volume flow. The point where this
    parabola meets the curve is the operating point's *match*.

    A parabola is identified by its *bearing*. That is an angle which rises from 0 at no flow to
    pi/2 at no pressure.

    Attributes
    ----------
    volume
        The volume flow at each point of the curve, rising, in m3/s.
    bearing
        The bearing of each point, rising.
    efficiency
        The efficiency at each point, if it is known.
    scale
        The largest volume flow over the root of the highest pressure. It makes the two comparable.
    """

    volume: Array
    bearing: Array
    efficiency: Array | None
    scale: float

    @classmethod
    def through(
        cls, volume: Array, pressure: Array, power: Array | None, efficiency: Array | None
    ) -> "Fan":
        """Interpolate a catalogue's points, without overshoot.

        Parameters
        ----------
        volume
            The volume flows, rising, in m3/s.
        pressure
            The pressure rise at each flow, in Pa.
        power
            The power taken at each flow, in W. If it is given, it sets the efficiency.
        efficiency
            The efficiency at each flow.
        """
        from scipy.interpolate import PchipInterpolator

        # The points lie closer together near both ends of the curve.
        angles = np.linspace(0, np.pi, _POINTS)
        flows = volume[0] + np.ptp(volume) * (1 - np.cos(angles)) / 2
        pressures = np.maximum(PchipInterpolator(volume, pressure)(flows), 0.0)
        scale = float(volume[-1] / np.sqrt(pressure.max()))
        bearings = np.arctan2(flows, scale * np.sqrt(pressures))
        # Where a fan stalls, a parabola meets its curve more than once. The largest flow counts.
        usable = _is_below_all_later(bearings)

        flows = flows[usable]
        efficiencies = None
        if power is not None:
            efficiencies = flows * pressures[usable] / PchipInterpolator(volume, power)(flows)
        elif efficiency is not None:
            efficiencies = PchipInterpolator(volume, efficiency)(flows)
        return cls(flows, bearings[usable], efficiencies, scale)

    def bearing_of(self, volume: Real, pressure: Real) -> Real:
        """Return the bearing of the parabola through a volume flow in m3/s and a pressure in Pa."""
        return np.arctan2(volume, self.scale * np.sqrt(pressure))

    def match(self, bearing: Real) -> Real:
        """Return the volume flow where a parabola meets the curve, or else at its nearer end."""
        return np.interp(bearing, self.bearing, self.volume)

    def misses(self, bearing: Real) -> tuple[Truth, Truth]:
        """Return whether a parabola passes before the curve's start, and whether after its end."""
        return bearing < self.bearing[0], bearing > self.bearing[-1]


def _is_below_all_later(values: Array) -> Mask:
    lowest_from_here = np.minimum.accumulate(values[::-1])[::-1]
    lowest_later = np.append(lowest_from_here[1:], np.inf)
    return values < lowest_later
