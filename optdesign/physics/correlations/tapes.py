"""Manglik and Bergles's correlations for a twisted tape in a tube.

Re, Nu and f are all based on the empty tube.
"""

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.correlations.record import Correlation, shipped_correlation

_SOURCE = "Manglik & Bergles 1993, doi:10.1115/1.2911384"
_RANGES = {"twist_ratio": (3, 6)}
# The flow is laminar up to the first of these two limits that it reaches.
_LAMINAR_END_SWIRL = 1400
_LAMINAR_END_REYNOLDS = 9000.0
_TURBULENT_START_REYNOLDS = 1e4


class _TapeFactors(NamedTuple):
    """Manglik and Bergles's geometric factors."""

    area: Real  # a, the empty tube's flow area over that with the tape
    perimeter: Real  # b, the empty tube's hydraulic diameter over that with the tape
    helix: Real  # s, the length of the helix at the wall over the length of the tube
    swirl: Real  # the swirl number Sw over Re


def _tape_factors(twist_ratio: Real, tape_thickness: Real, diameter: Real) -> _TapeFactors:
    thickness = tape_thickness / diameter
    area = np.pi / (np.pi - 4 * thickness)
    perimeter = (np.pi + 2 - 2 * thickness) / (np.pi - 4 * thickness)
    helix = np.sqrt(1 + (np.pi / (2 * twist_ratio)) ** 2)
    swirl = area * helix / np.sqrt(twist_ratio)
    return _TapeFactors(area, perimeter, helix, swirl)


def _tape_nusselt(
    Re: Real, Pr: Real, twist_ratio: Real, tape_thickness: Real, tube_inner_diameter: Real
) -> Real:
    """Calculate the heat transfer with a twisted tape, after Manglik and Bergles (1993).

    Parameters
    ----------
    Re, Pr
        The Reynolds number of the empty tube, and the Prandtl number.
    twist_ratio
        The length of a half turn over the tape's width.
    tape_thickness, tube_inner_diameter
        In m.

    Returns
    -------
    Real
        The Nusselt number on the tube's inner diameter.

    Notes
    -----
    4.612 (1 + 6.413e-9 (Sw Pr^0.391)^3.835)^0.2 up to Sw = 1400 or Re = 9000;
    0.023 Re^0.8 Pr^0.4 (1 + 0.769/y) a^0.8 b^0.2 from Re = 10000; linear in Re between.
    a = pi / (pi - 4t/d), b = (pi + 2 - 2t/d) / (pi - 4t/d), s = (1 + (pi/2y)^2)^0.5,
    Sw = Re a s / y^0.5
    """
    a, b, _, swirl = _tape_factors(twist_ratio, tape_thickness, tube_inner_diameter)

    laminar_end = np.minimum(_LAMINAR_END_SWIRL / swirl, _LAMINAR_END_REYNOLDS)
    Sw = swirl * np.minimum(Re, laminar_end)
    laminar = 4.612 * (1 + 6.413e-9 * (Sw * Pr**0.391) ** 3.835) ** 0.2

    Re_turbulent = np.maximum(Re, _TURBULENT_START_REYNOLDS)
    turbulent = 0.023 * (1 + 0.769 / twist_ratio) * b**0.2 * (a * Re_turbulent) ** 0.8 * Pr**0.4

    share = (Re - laminar_end) / (_TURBULENT_START_REYNOLDS - laminar_end)
    share = np.minimum(np.maximum(share, 0.0), 1.0)
    return laminar + share * (turbulent - laminar)


def _tape_friction(
    Re: Real, twist_ratio: Real, tape_thickness: Real, tube_inner_diameter: Real
) -> Real:
    """Calculate the friction with a twisted tape, after Manglik and Bergles (1993).

    Parameters
    ----------
    Re
        The Reynolds number of the empty tube.
    twist_ratio
        The length of a half turn over the tape's width.
    tape_thickness, tube_inner_diameter
        In m.

    Returns
    -------
    Real
        The Fanning friction factor, on the diameter and the velocity of the empty tube.

    Notes
    -----
    (f_l^10 + f_t^10)^0.1, with f_l = 15.767 b^2 (1 + 1e-6 Sw^2.55)^(1/6) a s^2 / Re
    and f_t = 0.0791 Re^-0.25 a^1.75 b^1.25 (1 + 2.752 y^-1.29)
    """
    a, b, s, swirl = _tape_factors(twist_ratio, tape_thickness, tube_inner_diameter)
    Sw = swirl * Re
    laminar = 15.767 * b**2 * a * s**2 * (1 + 1e-6 * Sw**2.55) ** (1 / 6) / Re
    turbulent = 0.0791 * a**1.75 * b**1.25 * (1 + 2.752 * twist_ratio**-1.29) * Re**-0.25
    return (laminar**10 + turbulent**10) ** 0.1


_CORRELATIONS = {
    "twisted_tape_nusselt": Correlation(
        _tape_nusselt,
        gives="nusselt",
        source=_SOURCE,
        ranges=_RANGES,
        unchecked=("ranges",),
        note=(
            "The wall-viscosity, entrance and buoyancy terms are left out. The Reynolds number "
            "at which the transition ends is not checked against the source."
        ),
    ),
    "twisted_tape_friction": Correlation(
        _tape_friction,
        gives="fanning_friction",
        source=_SOURCE,
        ranges=_RANGES,
        unchecked=("ranges",),
    ),
}
TWISTED_TAPE = {name: shipped_correlation(name, law) for name, law in _CORRELATIONS.items()}
