"""Correlations for the heat loss to the surroundings: air gaps, wind, and a whole cover."""

import math

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.constants import STEFAN_BOLTZMANN
from optdesign.physics.correlations.record import Correlation, shipped_correlation

_CRITICAL_RAYLEIGH = 1708.0  # below it, a layer of air that is heated from below stays still


def _convection_cells(rayleigh: Real, tilt_factor: Real) -> Real:
    """Return the term B of Hollands's correlation."""
    ratio = _CRITICAL_RAYLEIGH / np.maximum(rayleigh, _CRITICAL_RAYLEIGH)
    return 1.44 * (1 - ratio) * (1 - ratio * tilt_factor)


def _hollands(rayleigh: Real, tilt_factor: Real) -> Real:
    """Calculate the free convection across an inclined air layer, after Hollands et al.

    Parameters
    ----------
    rayleigh
        The Rayleigh number on the layer's thickness, times the cosine of the tilt.
    tilt_factor
        ``sin(1.8 tilt)^1.6``.

    Returns
    -------
    Real
        The Nusselt number on the layer's thickness.

    Notes
    -----
    1 + B + [(x/5830)^(1/3) - 1]+, with x = Ra cos(tilt),
    B = 1.44 [1 - 1708/x]+ (1 - 1708 sin(1.8 tilt)^1.6 / x)
    """
    cells = _convection_cells(rayleigh, tilt_factor)
    return cells + np.maximum(np.cbrt(rayleigh * (1 / 5830)), 1.0)


def _hollands_printed(rayleigh: Real, tilt_factor: Real) -> Real:
    """Calculate Hollands's correlation in the form that Kumar and Chand (2019) print.

    The parameters and the result are those of `_hollands`.

    Notes
    -----
    1 + B [(x/5803)^(1/3) - 1]+, with x and B as in gap_nusselt
    """
    cells = _convection_cells(rayleigh, tilt_factor)
    return 1 + cells * np.maximum(np.cbrt(rayleigh / 5803) - 1, 0.0)


GAP = shipped_correlation(
    "gap_nusselt",
    Correlation(
        _hollands,
        gives="nusselt",
        source="Hollands et al., inclined air layers",
        ranges={"tilt": (-math.inf, 75)},
        unchecked=("ranges",),
        note=(
            "A tilt above 75 degrees is taken as 75, because the formula would wrongly switch "
            "convection off."
        ),
    ),
)
GAP_PRINTED = shipped_correlation(
    "gap_nusselt_printed",
    Correlation(
        _hollands_printed,
        gives="nusselt",
        source="Kumar & Chand 2019, doi:10.18280/ijht.370104",
        ranges=GAP.ranges,
        unchecked=("ranges",),
        note=(
            "This printed form has a product where Hollands has a sum. Only the kumar_chand "
            "model uses it."
        ),
    ),
)


def _klein_wind_coefficient(wind_speed: Real) -> Real:
    return 5.7 + 3.8 * wind_speed


def klein_terms(wind_speed: Real, e_p: Real, cover_emittance: Real) -> tuple[Real, Real]:
    """Calculate two terms of Klein's top-loss correlation, for one cover.

    Wind lowers both terms. The correlation fails where the first reaches -1 or the second 0.

    Parameters
    ----------
    wind_speed
        In m/s.
    e_p, cover_emittance
        The infrared emittances of the absorber plate and of the cover.

    Returns
    -------
    tuple
        The factor F, and the dimensionless resistance to radiation.
    """
    h_w = _klein_wind_coefficient(wind_speed)
    F = (1 + 0.089 * h_w - 0.1166 * h_w * e_p) * (1 + 0.07866)
    resistance = 1 / (e_p + 0.00591 * h_w) + (1 + F + 0.133 * e_p) / cover_emittance - 1
    return F, resistance


def _klein(
    plate: Real,
    ambient_temperature: Real,
    wind_speed: Real,
    tilt: Real,
    absorber_emittance: Real,
    cover_emittance: Real,
) -> Real:
    """Calculate the heat loss through one glass cover, after Klein.

    Parameters
    ----------
    plate, ambient_temperature
        The temperatures of the absorber plate and of the outside air, in K.
    wind_speed
        In m/s.
    tilt
        From the horizontal, in degrees.
    absorber_emittance, cover_emittance
        In the infrared.

    Returns
    -------
    Real
        The top-loss coefficient, in W/(m2 K).

    Notes
    -----
    1 / (1/h_c + 1/h_w)
    + sigma (Tp^2 + Ta^2)(Tp + Ta) / (1/(e_p + 0.00591 h_w) + (1 + F + 0.133 e_p)/e_g - 1),
    with h_w = 5.7 + 3.8 V, F = 1.07866 (1 + 0.089 h_w - 0.1166 h_w e_p),
    C = 520 (1 - 0.000051 min(tilt, 70)^2)
    and h_c = (C/Tp) (abs(Tp - Ta) / (1 + F))^(0.430 (1 - 100/Tp))
    """
    Tp = plate
    Ta = ambient_temperature
    h_w = _klein_wind_coefficient(wind_speed)
    F, resistance = klein_terms(wind_speed, absorber_emittance, cover_emittance)

    C = 520 * (1 - 0.000051 * np.minimum(tilt, 70.0) ** 2)
    exponent = 0.430 * (1 - 100 / Tp)
    h_c = C / Tp * (np.abs(Tp - Ta) / (1 + F)) ** exponent
    convection = h_c * h_w / (h_c + h_w)
    radiation = STEFAN_BOLTZMANN * (Tp**2 + Ta**2) * (Tp + Ta) / resistance
    return convection + radiation


TOP_LOSS = shipped_correlation(
    "top_loss",
    Correlation(
        _klein,
        gives="loss_coefficient",
        source="Klein, for one cover",
        ranges={"wind_speed": (-math.inf, 10)},
        unchecked=("ranges",),
        note=(
            "Sahu & Prasad do not print their top loss correlation. Three other correlations "
            "change the useful heat by less than 3 %."
        ),
    ),
)


def _raithby(rayleigh: Real) -> Real:
    """Calculate the free convection between concentric tubes, after Raithby and Hollands (1975).

    Parameters
    ----------
    rayleigh
        Their modified Rayleigh number Ra*, which includes the shape of the annulus.

    Returns
    -------
    Real
        The effective conductivity of the gas over its molecular conductivity.

    Notes
    -----
    max(1, 0.317 Ra*^0.25), the ratio of effective to molecular conductivity
    """
    return np.maximum(0.317 * np.sqrt(np.sqrt(rayleigh)), 1.0)


ANNULUS = shipped_correlation(
    "annulus_convection",
    Correlation(
        _raithby,
        gives="conductivity_ratio",
        source="Raithby & Hollands 1975",
        ranges={"annulus_rayleigh": (-math.inf, 1e7), "annulus_gap_ratio": (-math.inf, 0.3)},
        unchecked=("ranges",),
    ),
)


def _churchill(Re: Real, Pr: Real, rayleigh: Real) -> Real:
    """Calculate the mixed convection from a horizontal tube in the wind.

    The forced part is Churchill and Bernstein's (1977). The natural part is Churchill and Chu's
    (1975).

    Parameters
    ----------
    Re, rayleigh
        The Reynolds and Rayleigh numbers, on the tube's outer diameter.
    Pr
        The Prandtl number of the air.

    Returns
    -------
    Real
        The Nusselt number on the tube's outer diameter.

    Notes
    -----
    (Nu_f^4 + Nu_n^4)^(1/4),
    with Nu_n = (0.60 + 0.387 Ra^(1/6) / (1 + (0.559/Pr)^(9/16))^(8/27))^2
    and Nu_f = 0.3 + 0.62 Re^0.5 Pr^(1/3) (1 + (0.4/Pr)^(2/3))^-0.25 (1 + (Re/282000)^0.625)^0.8
    """
    laminar = 0.62 * np.sqrt(Re) * np.cbrt(Pr) * (1 + np.cbrt(0.4 / Pr) ** 2) ** -0.25
    forced = 0.3 + laminar * (1 + (Re / 282000) ** 0.625) ** 0.8
    prandtl_factor = (1 + (0.559 / Pr) ** (9 / 16)) ** (-8 / 27)
    natural = (0.60 + 0.387 * np.cbrt(np.sqrt(rayleigh)) * prandtl_factor) ** 2
    # Squares and square roots are faster than general powers.
    return np.sqrt(np.sqrt((forced**2) ** 2 + (natural**2) ** 2))


def _hilpert(Re: Real) -> Real:
    """Calculate the forced convection from a tube in the wind, after Hilpert.

    Parameters
    ----------
    Re
        The Reynolds number on the tube's outer diameter.

    Returns
    -------
    Real
        The Nusselt number on the tube's outer diameter.

    Notes
    -----
    0.615 Re^0.466 below Re = 4000, 0.174 Re^0.618 below 40000, and then 0.0239 Re^0.805
    """
    from_4000 = np.where(Re < 40000, 0.174 * Re**0.618, 0.0239 * Re**0.805)
    return np.where(Re < 4000, 0.615 * Re**0.466, from_4000)


WIND = shipped_correlation(
    "wind_nusselt",
    Correlation(
        _churchill, gives="nusselt", source="Churchill & Bernstein 1977; Churchill & Chu 1975"
    ),
)
WIND_HILPERT = shipped_correlation(
    "wind_nusselt_hilpert",
    Correlation(
        _hilpert,
        gives="nusselt",
        source="Hilpert, as used by Rawani, Sharma & Singh",
        note="It gives no convection in still air. Only the rawani model uses it.",
    ),
)
