"""Heat loss to the surroundings: air gaps, wind and whole-cover laws."""

import math
from typing import Any

import numpy as np

from optdesign.physics.constants import STEFAN_BOLTZMANN
from optdesign.physics.correlations.record import COEFFICIENTS, RANGES, Source


def _cells(rayleigh: Any, tilt_factor: Any) -> Any:
    ratio = 1708 / np.maximum(rayleigh, 1708.0)
    return 1.44 * (1 - ratio) * (1 - ratio * tilt_factor)


def _hollands(rayleigh: Any, tilt_factor: Any) -> Any:
    """1 + B + [(x/5830)^(1/3) - 1]+, with x = Ra cos(tilt), B = 1.44 [1 - 1708/x]+ (1 - 1708 sin(1.8 tilt)^1.6 / x)"""
    return _cells(rayleigh, tilt_factor) + np.maximum(np.cbrt(rayleigh * (1 / 5830)), 1.0)


def _hollands_printed(rayleigh: Any, tilt_factor: Any) -> Any:
    """1 + B [(x/5803)^(1/3) - 1]+, with x and B as in gap_nusselt"""
    return 1 + _cells(rayleigh, tilt_factor) * np.maximum(np.cbrt(rayleigh / 5803) - 1, 0.0)


GAP = Source("Hollands et al., inclined air layers", {"tilt": (0, 75)}, RANGES).law("gap_nusselt", "nusselt", _hollands)
GAP_PRINTED = Source("Kumar & Chand 2019, doi:10.18280/ijht.370104").law(
    "gap_nusselt_printed", "nusselt", _hollands_printed, "A product where Hollands has a sum; for kumar_chand only."
)


def _klein(
    plate: Any, ambient_temperature: Any, wind_speed: Any, tilt: Any, absorber_emittance: Any, cover_emittance: Any
) -> Any:
    """1 / (1/h_c + 1/h_w) + sigma (Tp^2 + Ta^2)(Tp + Ta) / (1/(e_p + 0.00591 h_w) + (1 + F + 0.133 e_p)/e_g - 1),
    with h_w = 5.7 + 3.8 V, F = 1.07866 (1 + 0.089 h_w - 0.1166 h_w e_p), C = 520 (1 - 0.000051 min(tilt, 70)^2)
    and h_c = (C/Tp) (abs(Tp - Ta) / (1 + F))^(0.430 (1 - 100/Tp))"""
    Tp, Ta, e_p = plate, ambient_temperature, absorber_emittance
    h_w = 5.7 + 3.8 * wind_speed
    F = (1 + 0.089 * h_w - 0.1166 * h_w * e_p) * (1 + 0.07866)
    C = 520 * (1 - 0.000051 * np.minimum(tilt, 70.0) ** 2)
    h_c = C / Tp * (np.abs(Tp - Ta) / (1 + F)) ** (0.430 * (1 - 100 / Tp))
    radiation = STEFAN_BOLTZMANN * (Tp**2 + Ta**2) * (Tp + Ta)
    return h_c * h_w / (h_c + h_w) + radiation / (
        1 / (e_p + 0.00591 * h_w) + (1 + F + 0.133 * e_p) / cover_emittance - 1
    )


TOP_LOSS = Source("Klein, for one cover", unchecked=COEFFICIENTS).law(
    "top_loss",
    "loss_coefficient",
    _klein,
    "Sahu & Prasad do not print their top loss; three others move Q by under 3 %.",
)


def _raithby(rayleigh: Any) -> Any:
    """max(1, 0.317 Ra*^0.25), the ratio of effective to molecular conductivity"""
    return np.maximum(0.317 * np.sqrt(np.sqrt(rayleigh)), 1.0)


ANNULUS = Source(
    "Raithby & Hollands 1975", {"annulus_rayleigh": (-math.inf, 1e7), "annulus_gap_ratio": (-math.inf, 0.3)}
).law("annulus_convection", "conductivity_ratio", _raithby)


def _churchill(Re: Any, Pr: Any, rayleigh: Any) -> Any:
    """(Nu_f^4 + Nu_n^4)^(1/4), with Nu_n = (0.60 + 0.387 Ra^(1/6) / (1 + (0.559/Pr)^(9/16))^(8/27))^2
    and Nu_f = 0.3 + 0.62 Re^0.5 Pr^(1/3) (1 + (0.4/Pr)^(2/3))^-0.25 (1 + (Re/282000)^0.625)^0.8"""
    laminar = 0.62 * np.sqrt(Re) * np.cbrt(Pr) * (1 + np.cbrt(0.4 / Pr) ** 2) ** -0.25
    forced = 0.3 + laminar * (1 + (Re / 282000) ** 0.625) ** 0.8
    natural = (0.60 + 0.387 * np.cbrt(np.sqrt(rayleigh)) * (1 + (0.559 / Pr) ** (9 / 16)) ** (-8 / 27)) ** 2
    return np.sqrt(np.sqrt((forced**2) ** 2 + (natural**2) ** 2))


WIND = Source("Churchill & Bernstein 1977; Churchill & Chu 1975").law("wind_nusselt", "nusselt", _churchill)
WIND_HILPERT = Source("Hilpert, as used by Rawani, Sharma & Singh").law(
    "wind_nusselt_hilpert",
    "nusselt",
    "where(Re < 4000, 0.615 * Re^0.466, where(Re < 40000, 0.174 * Re^0.618, 0.0239 * Re^0.805))",
    "It gives no convection in still air; for rawani only.",
)
