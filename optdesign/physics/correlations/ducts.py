"""Plain and finned air ducts."""

import math
from typing import Any

import numpy as np

from optdesign.physics.correlations.record import BOTH, COEFFICIENTS, RANGES, Source

_HEATON = "Heaton, Reynolds & Kays 1964, doi:10.1016/0017-9310(64)90006-7"
_TURBULENT = {"reynolds": (-math.inf, 1e5)}


def _developing(Re: Any, hydraulic_diameter: Any, length: Any) -> Any:
    """4.4 + 0.00398 z^1.66 / (1 + 0.0114 z^1.12), with z = 0.7 Re D / L"""
    z = Re * (0.7 * hydraulic_diameter / length)
    return 4.4 + 0.00398 * z**1.66 / (1 + 0.0114 * z**1.12)


def _developing_plates(Re: Any, Pr: Any, hydraulic_diameter: Any, length: Any) -> Any:
    """4.9 + 0.0606 z^1.2 / (1 + 0.0909 z^0.7 Pr^0.17), with z = Re Pr D / L"""
    z = Re * Pr * (hydraulic_diameter / length)
    return 4.9 + 0.0606 * z**1.2 / (1 + 0.0909 * z**0.7 * Pr**0.17)


PLAIN_LAMINAR_NUSSELT = Source(_HEATON, unchecked=COEFFICIENTS).law(
    "plain_laminar_nusselt", "nusselt", _developing, "Kumar & Chand print 0.00114, which puts laminar above turbulent."
)
PLAIN_LAMINAR_FRICTION = Source("Hagen-Poiseuille flow").law("plain_laminar_friction", "fanning_friction", "16 / Re")
PLAIN_NUSSELT = Source("Kays, one wall heated, as quoted by Kumar & Chand 2019", _TURBULENT).law(
    "plain_nusselt", "nusselt", "0.0158 * Re^0.8", "Kumar & Chand print 0.00158, which gives Nu near 1."
)
PLAIN_FRICTION = Source("Blasius", _TURBULENT).law("plain_friction", "fanning_friction", "0.079 * Re^-0.25")

_SAHU = Source("Sahu & Prasad 2019, doi:10.24425/ather.2019.129544", _TURBULENT)
SMOOTH_NUSSELT = _SAHU.law("smooth_nusselt", "nusselt", "0.024 * Re^0.8 * Pr^0.4")
SMOOTH_FRICTION = _SAHU.law("smooth_friction", "fanning_friction", "0.085 * Re^-0.25", "Used at every Re.")
SMOOTH_LAMINAR_NUSSELT = Source(_HEATON, unchecked=COEFFICIENTS).law(
    "smooth_laminar_nusselt", "nusselt", _developing_plates, "Sahu & Prasad's eq. 23 puts the powers on D/L alone."
)


def _tape_friction(Re: Any, twist_ratio: Any) -> Any:
    """max(42.23, 38.4 X^0.05, C X^0.3) / Re, with X = Re / Y and C = 8.8201 Y - 2.1193 Y^2 + 0.2108 Y^3 - 0.0069 Y^4"""
    Y, X = twist_ratio, Re / twist_ratio
    C = Y * (8.8201 + Y * (-2.1193 + Y * (0.2108 - 0.0069 * Y)))
    return np.maximum(42.23, np.maximum(38.4 * X**0.05, C * X**0.3)) / Re


def _tape_friction_printed(Re: Any, twist_ratio: Any) -> Any:
    """38.4 X^-0.95 below X = Re / Y = 100, else (8.8201 + 2.1193 Y - 0.2108 Y^2 - 0.0069 Y^3) X^-0.7"""
    Y, X = twist_ratio, Re / twist_ratio
    return np.where(X < 100, 38.4 * X**-0.95, (8.8201 + Y * (2.1193 - Y * (0.2108 + 0.0069 * Y))) * X**-0.7)


_HONG = Source(
    "Hong & Bergles 1976, doi:10.1115/1.3450527 (round tube, water and glycol)",
    {"reynolds": (13, 2460), "prandtl": (3, 192), "twist_ratio": (2.45, 5.08)},
    RANGES,
)
_BAS = Source(
    "Bas & Ozceyhan 2012, doi:10.1016/j.expthermflusci.2012.03.008 (round tube, air)",
    {"reynolds": (5132, 24989), "twist_ratio": (2, 4)},
    RANGES,
)
_BAS_FRICTION = "12.32 * Re^-0.45 * twist_ratio^-0.65"
TAPE_LAMINAR_NUSSELT = _HONG.law(
    "tape_laminar_nusselt",
    "nusselt",
    "5.172 * sqrt(1 + 0.005484 * Pr^0.7 * (Re / twist_ratio)^1.25)",
    "Kumar & Chand print the power 1/5 for 1/2.",
)
TAPE_LAMINAR_FRICTION = Source("Shah & London 1978").law(
    "tape_laminar_friction", "fanning_friction", _tape_friction, "The largest of the three branches, to avoid jumps."
)
TAPE_NUSSELT = _BAS.law("tape_nusselt", "nusselt", "0.6 * Re^0.57 * twist_ratio^-0.45 * Pr^0.4")
TAPE_FRICTION = _BAS.law("tape_friction", "darcy_friction", _BAS_FRICTION, "Kumar & Chand take it as Fanning's.")
TAPE_LAMINAR_FRICTION_PRINTED = Source("Kumar & Chand 2019, doi:10.18280/ijht.370104").law(
    "tape_laminar_friction_printed", "fanning_friction", _tape_friction_printed, "Misprinted; for kumar_chand only."
)
TAPE_FRICTION_PRINTED = _BAS.law(
    "tape_friction_printed", "fanning_friction", _BAS_FRICTION, "Four times too high; for kumar_chand only."
)

_DONG = Source(
    "Dong et al. 2007, Applied Thermal Engineering 27, 2066",
    {
        "reynolds": (800, 6500),
        "pitch_to_height": (0.2, 0.36),
        "pitch_to_wave_height": (1.33, 1.67),
        "length_to_wavelength": (3.9, 6.1),
    },
    RANGES,
)
WAVE_NUSSELT = _DONG.law(
    "wave_nusselt",
    "nusselt",
    "0.0836 * pitch_to_height^0.1284 * pitch_to_wave_height^-0.153 * length_to_wavelength^-0.326"
    " * Re^(1 - 0.2309) * cbrt(Pr)",
    "Published as the Colburn factor j = Nu / (Re Pr^(1/3)).",
)
WAVE_FRICTION = _DONG.law(
    "wave_friction",
    "fanning_friction",
    "1.16 * pitch_to_height^0.3703 * pitch_to_wave_height^-0.25 * length_to_wavelength^-0.1152 * Re^-0.309",
)


def _rectangle_nusselt(channel_aspect: Any) -> Any:
    """7.541 (1 - 2.610 s + 4.970 s^2 - 5.119 s^3 + 2.702 s^4 - 0.548 s^5), with s the short side over the long"""
    s = channel_aspect
    return 7.541 * (1 + s * (-2.610 + s * (4.970 + s * (-5.119 + s * (2.702 - 0.548 * s)))))


def _rectangle_friction(Re: Any, channel_aspect: Any) -> Any:
    """24 (1 - 1.3553 s + 1.9467 s^2 - 1.7012 s^3 + 0.9564 s^4 - 0.2537 s^5) / Re, with s as for Nu"""
    s = channel_aspect
    return 24 * (1 + s * (-1.3553 + s * (1.9467 + s * (-1.7012 + s * (0.9564 - 0.2537 * s))))) / Re


_RECTANGLE = Source("Shah & London 1978, laminar flow in a straight rectangular duct", unchecked=BOTH)
RECTANGLE_NUSSELT = _RECTANGLE.law("rectangle_nusselt", "nusselt", _rectangle_nusselt)
RECTANGLE_FRICTION = _RECTANGLE.law("rectangle_friction", "fanning_friction", _rectangle_friction)
