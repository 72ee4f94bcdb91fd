"""The inside of a trough's absorber tube. With a tape, Re is still that of the empty tube."""

import math
from typing import Any

import numpy as np

from optdesign.physics.correlations.record import BOTH, RANGES, Source


def _petukhov(Re: Any) -> Any:
    """(0.790 ln Re - 1.64)^-2"""
    return 1 / (0.790 * np.log(Re) - 1.64) ** 2


def _gnielinski(Re: Any, Pr: Any) -> Any:
    """(f/8) (Re - 1000) Pr / (1 + 12.7 (f/8)^0.5 (Pr^(2/3) - 1)), with f from tube_friction"""
    eighth = _petukhov(Re) / 8
    return eighth * (Re - 1000) * Pr / (1 + 12.7 * np.sqrt(eighth) * (np.cbrt(Pr * Pr) - 1))


_LAMINAR = Source("Developed laminar flow in a uniformly heated tube")
_GNIELINSKI = Source("Gnielinski, with Petukhov's friction factor", {"reynolds": (4000, math.inf)})
TUBE_LAMINAR_NUSSELT = _LAMINAR.law("tube_laminar_nusselt", "nusselt", "4.364")
TUBE_LAMINAR_FRICTION = _LAMINAR.law("tube_laminar_friction", "darcy_friction", "64 / Re")
TUBE_NUSSELT = _GNIELINSKI.law("tube_nusselt", "nusselt", _gnielinski)
TUBE_FRICTION = _GNIELINSKI.law("tube_friction", "darcy_friction", _petukhov)

_RAWANI = Source("Rawani, Sharma & Singh, International Energy Journal")
RAWANI_LAMINAR_NUSSELT = _RAWANI.law(
    "rawani_laminar_nusselt", "nusselt", "1.86 * (Re * Pr * hydraulic_diameter / length)^0.33"
)
RAWANI_FRICTION = _RAWANI.law("rawani_friction", "darcy_friction", "0.376 * Re^-0.259")
DITTUS_BOELTER = Source("Dittus & Boelter", {"reynolds": (1e4, math.inf)}, RANGES).law(
    "dittus_boelter", "nusselt", "0.023 * Re^0.8 * Pr^0.4", "The rawani model uses it from Re 2000, as its paper did."
)

_WINGLET = Source(
    "Eiamsa-ard et al. 2010, oblique delta-winglet tapes in water",
    {"reynolds": (3000, 27000), "twist_ratio": (3, 5), "wing_depth_ratio": (0.11, 0.32), "prandtl": (3, 12)},
    RANGES,
)
WINGLET_NUSSELT = _WINGLET.law(
    "delta_winglet_nusselt",
    "nusselt",
    "0.18 * twist_ratio^-0.423 * (1 + wing_depth_ratio)^0.982 * Re^0.67 * Pr^0.4",
    "The range of Pr is a design choice: the tests used water alone.",
)
WINGLET_FRICTION = _WINGLET.law(
    "delta_winglet_friction", "darcy_friction", "24.8 * twist_ratio^-0.566 * (1 + wing_depth_ratio)^1.87 * Re^-0.51"
)


def _blockage(twist_ratio: Any, tape_thickness: Any, diameter: Any) -> tuple[Any, Any, Any, Any]:
    """Manglik & Bergles's area, perimeter and helix factors a, b and s, and the swirl number over Re."""
    thickness = tape_thickness / diameter
    a = np.pi / (np.pi - 4 * thickness)
    b = (np.pi + 2 - 2 * thickness) / (np.pi - 4 * thickness)
    s = np.sqrt(1 + (np.pi / (2 * twist_ratio)) ** 2)
    return a, b, s, a * s / np.sqrt(twist_ratio)


def _tape_nusselt(Re: Any, Pr: Any, twist_ratio: Any, tape_thickness: Any, tube_inner_diameter: Any) -> Any:
    """4.612 (1 + 6.413e-9 (Sw Pr^0.391)^3.835)^0.2 up to Sw = 1400 or Re = 9000;
    0.023 Re^0.8 Pr^0.4 (1 + 0.769/y) a^0.8 b^0.2 from Re = 10000; linear in Re between.
    a = pi / (pi - 4t/d), b = (pi + 2 - 2t/d) / (pi - 4t/d), s = (1 + (pi/2y)^2)^0.5, Sw = Re a s / y^0.5"""
    a, b, _, swirl = _blockage(twist_ratio, tape_thickness, tube_inner_diameter)
    laminar_end = np.minimum(1400 / swirl, 9000.0)
    laminar = 4.612 * (1 + 6.413e-9 * (swirl * np.minimum(Re, laminar_end) * Pr**0.391) ** 3.835) ** 0.2
    turbulent = 0.023 * (1 + 0.769 / twist_ratio) * b**0.2 * (a * np.maximum(Re, 1e4)) ** 0.8 * Pr**0.4
    share = np.minimum(np.maximum((Re - laminar_end) / (1e4 - laminar_end), 0.0), 1.0)
    return laminar + share * (turbulent - laminar)


def _tape_friction(Re: Any, twist_ratio: Any, tape_thickness: Any, tube_inner_diameter: Any) -> Any:
    """(f_l^10 + f_t^10)^0.1, with f_l = 15.767 b^2 (1 + 1e-6 Sw^2.55)^(1/6) a s^2 / Re
    and f_t = 0.0791 Re^-0.25 a^1.75 b^1.25 (1 + 2.752 y^-1.29)"""
    a, b, s, swirl = _blockage(twist_ratio, tape_thickness, tube_inner_diameter)
    laminar = 15.767 * b**2 * a * s**2 * (1 + 1e-6 * (swirl * Re) ** 2.55) ** (1 / 6) / Re
    turbulent = 0.0791 * a**1.75 * b**1.25 * (1 + 2.752 * twist_ratio**-1.29) * Re**-0.25
    return (laminar**10 + turbulent**10) ** 0.1


_MANGLIK = Source("Manglik & Bergles 1993, doi:10.1115/1.2911384", {"twist_ratio": (3, 6)}, BOTH)
TAPE_NUSSELT = _MANGLIK.law(
    "twisted_tape_nusselt", "nusselt", _tape_nusselt, "The wall-viscosity, entrance and buoyancy terms are left out."
)
TAPE_FRICTION = _MANGLIK.law("twisted_tape_friction", "fanning_friction", _tape_friction)
