"""Laminar heat transfer in a smooth rectangular duct."""

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.correlations.record import Correlation, shipped_correlation

_SMALLEST_ASPECT = 0.02  # the correlation diverges as the aspect ratio goes to 0


def _developing_nusselt(
    Re: Real, Pr: Real, channel_aspect: Real, hydraulic_diameter: Real, length: Real
) -> Real:
    """Calculate developing laminar heat transfer, after Muzychka and Yovanovich (2004).

    Parameters
    ----------
    Re, Pr
        The Reynolds number on the hydraulic diameter, and the Prandtl number.
    channel_aspect
        The short side of the cross-section over its long side.
    hydraulic_diameter, length
        Of the duct, in m.

    Returns
    -------
    Real
        The Nusselt number on the hydraulic diameter, as a mean over the length.

    Notes
    -----
    k (a^m + b^m)^(1/m), with s = max(channel_aspect, 0.02), k = 2 s^0.5 / (1 + s),
    z = k^2 L / (D Re Pr), m = 2.27 + 1.65 Pr^(1/3),
    F = 12 / (s^0.5 (1 + s) (1 - 192 s tanh(pi / (2 s)) / pi^5)),
    a = 1.128 / (z^0.5 (1 + (1.664 Pr^(1/6))^4.5)^(2/9)) and
    b = ((0.6135 (F / z)^(1/3))^5 + (3.24 F / (8 pi^0.5 s^0.1))^5)^(1/5)
    """
    s = np.maximum(channel_aspect, _SMALLEST_ASPECT)
    k = 2 * np.sqrt(s) / (1 + s)  # the hydraulic diameter over the root of the flow area
    side_wall_factor = 1 - 192 * s * np.tanh(np.pi / (2 * s)) / np.pi**5
    friction_reynolds = 12 / (np.sqrt(s) * (1 + s) * side_wall_factor)
    z = k**2 * length / hydraulic_diameter / (Re * Pr)  # the dimensionless length

    flat_plate = 1.128 / (np.sqrt(z) * (1 + 1.664**4.5 * Pr**0.75) ** (2 / 9))
    thermal_entry = 0.6135 * np.cbrt(friction_reynolds / z)
    developed = 3.24 * friction_reynolds / (8 * np.sqrt(np.pi) * s**0.1)
    graetz = (thermal_entry**5 + developed**5) ** 0.2

    m = 2.27 + 1.65 * np.cbrt(Pr)
    return k * (flat_plate**m + graetz**m) ** (1 / m)


RECTANGLE_NUSSELT = shipped_correlation(
    "rectangle_nusselt",
    Correlation(
        _developing_nusselt,
        gives="nusselt",
        source="Muzychka & Yovanovich 2004, Journal of Heat Transfer 126, 54",
        note=(
            "It gives the mean over the length, for a developing laminar flow. It is also the "
            "floor of the turbulent correlation."
        ),
    ),
)
