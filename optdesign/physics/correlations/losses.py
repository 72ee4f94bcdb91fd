"""Heat loss to the surroundings: air gaps, wind and whole-cover laws."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.constants import STEFAN_BOLTZMANN
from optdesign.physics.correlations.record import Correlation, shipped_correlation


def _record(
    name: str, function: Callable[..., Real], gives: str, source: str, **more: Any
) -> Correlation:
    return shipped_correlation(name, Correlation(function, gives=gives, source=source, **more))


def _cells(rayleigh: Real, tilt_factor: Real) -> Real:
    ratio = 1708 / np.maximum(rayleigh, 1708.0)
    return 1.44 * (1 - ratio) * (1 - ratio * tilt_factor)


def _hollands(rayleigh: Real, tilt_factor: Real) -> Real:
    """1 + B + [(x/5830)^(1/3) - 1]+, with x = Ra cos(tilt), B = 1.44 [1 - 1708/x]+ (1 - 1708 sin(1.8 tilt)^1.6 / x)"""
    return _cells(rayleigh, tilt_factor) + np.maximum(np.cbrt(rayleigh * (1 / 5830)), 1.0)


def _hollands_printed(rayleigh: Real, tilt_factor: Real) -> Real:
    """1 + B [(x/5803)^(1/3) - 1]+, with x and B as in gap_nusselt"""
    return 1 + _cells(rayleigh, tilt_factor) * np.maximum(np.cbrt(rayleigh / 5803) - 1, 0.0)


GAP = _record(
    "gap_nusselt",
    _hollands,
    "nusselt",
    "Hollands et al., inclined air layers",
    ranges={"tilt": (-math.inf, 75)},
    note="Beyond 75 degrees it is given 75, since it would switch convection off.",
    unchecked=("ranges",),
)
GAP_PRINTED = _record(
    "gap_nusselt_printed",
    _hollands_printed,
    "nusselt",
    "Kumar & Chand 2019, doi:10.18280/ijht.370104",
    ranges=GAP.ranges,
    unchecked=("ranges",),
    note="A product where Hollands has a sum; for kumar_chand only.",
)


def klein_terms(wind_speed: Real, e_p: Real, cover_emittance: Real) -> tuple[Real, Real]:
    """Its F, and the resistance to radiation. Wind lowers both, and the law ends where they reach -1 or 0."""
    h_w = 5.7 + 3.8 * wind_speed
    F = (1 + 0.089 * h_w - 0.1166 * h_w * e_p) * (1 + 0.07866)
    return F, 1 / (e_p + 0.00591 * h_w) + (1 + F + 0.133 * e_p) / cover_emittance - 1


def _klein(
    plate: Real,
    ambient_temperature: Real,
    wind_speed: Real,
    tilt: Real,
    absorber_emittance: Real,
    cover_emittance: Real,
) -> Real:
    """1 / (1/h_c + 1/h_w) + sigma (Tp^2 + Ta^2)(Tp + Ta) / (1/(e_p + 0.00591 h_w) + (1 + F + 0.133 e_p)/e_g - 1),
    with h_w = 5.7 + 3.8 V, F = 1.07866 (1 + 0.089 h_w - 0.1166 h_w e_p), C = 520 (1 - 0.000051 min(tilt, 70)^2)
    and h_c = (C/Tp) (abs(Tp - Ta) / (1 + F))^(0.430 (1 - 100/Tp))"""
    Tp, Ta, h_w = plate, ambient_temperature, 5.7 + 3.8 * wind_speed
    F, resistance = klein_terms(wind_speed, absorber_emittance, cover_emittance)
    C = 520 * (1 - 0.000051 * np.minimum(tilt, 70.0) ** 2)
    h_c = C / Tp * (np.abs(Tp - Ta) / (1 + F)) ** (0.430 * (1 - 100 / Tp))
    radiation = STEFAN_BOLTZMANN * (Tp**2 + Ta**2) * (Tp + Ta)
    return h_c * h_w / (h_c + h_w) + radiation / resistance


TOP_LOSS = _record(
    "top_loss",
    _klein,
    "loss_coefficient",
    "Klein, for one cover",
    ranges={"wind_speed": (-math.inf, 10)},
    unchecked=("ranges",),
    note="Sahu & Prasad do not print their top loss; three others move Q by under 3 %.",
)


def _raithby(rayleigh: Real) -> Real:
    """max(1, 0.317 Ra*^0.25), the ratio of effective to molecular conductivity"""
    return np.maximum(0.317 * np.sqrt(np.sqrt(rayleigh)), 1.0)


ANNULUS = _record(
    "annulus_convection",
    _raithby,
    "conductivity_ratio",
    "Raithby & Hollands 1975",
    ranges={"annulus_rayleigh": (-math.inf, 1e7), "annulus_gap_ratio": (-math.inf, 0.3)},
    unchecked=("ranges",),
)


def _churchill(Re: Real, Pr: Real, rayleigh: Real) -> Real:
    """(Nu_f^4 + Nu_n^4)^(1/4), with Nu_n = (0.60 + 0.387 Ra^(1/6) / (1 + (0.559/Pr)^(9/16))^(8/27))^2
    and Nu_f = 0.3 + 0.62 Re^0.5 Pr^(1/3) (1 + (0.4/Pr)^(2/3))^-0.25 (1 + (Re/282000)^0.625)^0.8"""
    laminar = 0.62 * np.sqrt(Re) * np.cbrt(Pr) * (1 + np.cbrt(0.4 / Pr) ** 2) ** -0.25
    forced = 0.3 + laminar * (1 + (Re / 282000) ** 0.625) ** 0.8
    natural = (
        0.60 + 0.387 * np.cbrt(np.sqrt(rayleigh)) * (1 + (0.559 / Pr) ** (9 / 16)) ** (-8 / 27)
    ) ** 2
    return np.sqrt(np.sqrt((forced**2) ** 2 + (natural**2) ** 2))


def _hilpert(Re: Real) -> Real:
    """0.615 Re^0.466 below Re = 4000, 0.174 Re^0.618 below 40000, and then 0.0239 Re^0.805"""
    return np.where(
        Re < 4000, 0.615 * Re**0.466, np.where(Re < 40000, 0.174 * Re**0.618, 0.0239 * Re**0.805)
    )


WIND = _record(
    "wind_nusselt", _churchill, "nusselt", "Churchill & Bernstein 1977; Churchill & Chu 1975"
)
WIND_HILPERT = _record(
    "wind_nusselt_hilpert",
    _hilpert,
    "nusselt",
    "Hilpert, as used by Rawani, Sharma & Singh",
    note="It gives no convection in still air; for rawani only.",
)
