"""The light that a trough's mirror brings to its tube."""

import numpy as np

from optdesign.collectors.cautions import BlindSpot
from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.fluids import gauss

_STRIPS = 32  # Gauss points across half the mirror


def focal_length(batch: Batch) -> Real:
    """Return the parabola's focal length, in m, from its aperture and its rim angle."""
    return batch["aperture_width"] / (4 * np.tan(np.radians(batch["rim_angle"]) / 2))


def intercept_factor(batch: Batch) -> Real:
    """Calculate the share of the reflected light that meets the tube.

    Each strip of the mirror reflects a Gaussian beam, whose spread is `optical_error`. The tube
    catches the part of the beam within the angle that it fills.

    Parameters
    ----------
    batch
        The designs. One that has no `optical_error` keeps its given `intercept_factor`.

    Returns
    -------
    Real
        The intercept factor.
    """
    error = batch["optical_error"]
    given = batch["intercept_factor"]
    if np.all(np.isnan(error)):
        return given
    from scipy.special import erf

    f = focal_length(batch)
    radius = batch["tube_outer_diameter"] / 2
    spread = np.sqrt(2) * np.radians(error)
    caught: Real = 0.0
    for node, weight in gauss(_STRIPS):
        x = radius + node * (batch["aperture_width"] / 2 - radius)
        distance_to_focus = f + x * x / (4 * f)
        half_angle = np.arcsin(radius / distance_to_focus)
        caught = caught + weight * erf(half_angle / spread)
    return np.where(np.isnan(error), given, np.minimum(caught, 1.0))[()]


def absorbed_width(batch: Batch, intercepted: Real) -> Real:
    """Calculate the heat that a metre of tube absorbs, over the irradiance.

    Parameters
    ----------
    batch
        The designs. A measured `optical_efficiency` replaces the optics of all the parts.
    intercepted
        The intercept factor.

    Returns
    -------
    Real
        The width, in m, of an aperture with no optical loss that would collect the same heat.
    """
    aperture = batch["aperture_width"]
    tube = batch["tube_outer_diameter"]
    measured = batch["optical_efficiency"]
    reflected = batch["mirror_reflectance"] * intercepted * (aperture - tube)
    modelled = batch["cover_transmittance"] * batch["absorber_absorptance"] * (reflected + tube)
    return np.where(np.isnan(measured), modelled, measured * aperture)[()]


def _cover_clears_mirror(batch: Batch) -> Truth:
    cover_radius = batch["cover_outer_diameter"] / 2
    return np.isnan(batch["optical_error"]) | (focal_length(batch) > cover_radius)


COVER_CLEARS_MIRROR = Requirement(
    ("rim_angle", "aperture_width", "cover_outer_diameter", "optical_error"),
    _cover_clears_mirror,
    "the focal length must exceed the cover's radius",
)
THIN_TUBE = BlindSpot(
    ("aperture_width", "tube_outer_diameter"),
    "a constant intercept_factor rewards a tube that is thinner than the sun's image. Give "
    'optical_error, such as "7 mrad", so that the light which misses the tube counts',
    unless_given=("optical_error",),
    sweep_needs=("optical_error", "intercept_factor", "optical_efficiency"),
)
