"""Manglik & Bergles's laws for a twisted tape in a tube, which take more steps than a formula holds.

Re is that of the empty tube.
"""

from functools import partial

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.correlations.record import Correlation, shipped_correlation


def _blockage(
    twist_ratio: Real, tape_thickness: Real, diameter: Real
) -> tuple[Real, Real, Real, Real]:
    """Manglik & Bergles's area, perimeter and helix factors a, b and s, and the swirl number over Re."""
    thickness = tape_thickness / diameter
    a = np.pi / (np.pi - 4 * thickness)
    b = (np.pi + 2 - 2 * thickness) / (np.pi - 4 * thickness)
    s = np.sqrt(1 + (np.pi / (2 * twist_ratio)) ** 2)
    return a, b, s, a * s / np.sqrt(twist_ratio)


def _tape_nusselt(
    Re: Real, Pr: Real, twist_ratio: Real, tape_thickness: Real, tube_inner_diameter: Real
) -> Real:
    """4.612 (1 + 6.413e-9 (Sw Pr^0.391)^3.835)^0.2 up to Sw = 1400 or Re = 9000;
    0.023 Re^0.8 Pr^0.4 (1 + 0.769/y) a^0.8 b^0.2 from Re = 10000; linear in Re between.
    a = pi / (pi - 4t/d), b = (pi + 2 - 2t/d) / (pi - 4t/d), s = (1 + (pi/2y)^2)^0.5, Sw = Re a s / y^0.5"""
    a, b, _, swirl = _blockage(twist_ratio, tape_thickness, tube_inner_diameter)
    laminar_end = np.minimum(1400 / swirl, 9000.0)
    laminar = (
        4.612 * (1 + 6.413e-9 * (swirl * np.minimum(Re, laminar_end) * Pr**0.391) ** 3.835) ** 0.2
    )
    turbulent = (
        0.023 * (1 + 0.769 / twist_ratio) * b**0.2 * (a * np.maximum(Re, 1e4)) ** 0.8 * Pr**0.4
    )
    share = np.minimum(np.maximum((Re - laminar_end) / (1e4 - laminar_end), 0.0), 1.0)
    return laminar + share * (turbulent - laminar)


def _tape_friction(
    Re: Real, twist_ratio: Real, tape_thickness: Real, tube_inner_diameter: Real
) -> Real:
    """(f_l^10 + f_t^10)^0.1, with f_l = 15.767 b^2 (1 + 1e-6 Sw^2.55)^(1/6) a s^2 / Re
    and f_t = 0.0791 Re^-0.25 a^1.75 b^1.25 (1 + 2.752 y^-1.29)"""
    a, b, s, swirl = _blockage(twist_ratio, tape_thickness, tube_inner_diameter)
    laminar = 15.767 * b**2 * a * s**2 * (1 + 1e-6 * (swirl * Re) ** 2.55) ** (1 / 6) / Re
    turbulent = 0.0791 * a**1.75 * b**1.25 * (1 + 2.752 * twist_ratio**-1.29) * Re**-0.25
    return (laminar**10 + turbulent**10) ** 0.1


_manglik = partial(
    Correlation,
    source="Manglik & Bergles 1993, doi:10.1115/1.2911384",
    ranges={"twist_ratio": (3, 6)},
    unchecked=("ranges",),
)
TWISTED_TAPE = {
    "twisted_tape_nusselt": shipped_correlation(
        "twisted_tape_nusselt",
        _manglik(
            _tape_nusselt,
            gives="nusselt",
            note="The wall-viscosity, entrance and buoyancy terms are left out. The transition's end is unchecked.",
        ),
    ),
    "twisted_tape_friction": shipped_correlation(
        "twisted_tape_friction", _manglik(_tape_friction, gives="fanning_friction")
    ),
}
