"""The light that a trough's mirror brings to its tube."""

import numpy as np

from optdesign.collectors.cautions import BlindSpot
from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.fluids import gauss

_STRIPS = 32  # Gauss points across half the mirror


def focal_length(batch: Batch) -> Real:
    return batch["aperture_width"] / (4 * np.tan(np.radians(batch["rim_angle"]) / 2))


def intercept_factor(batch: Batch) -> Real:
    """As it is given; or, from `optical_error`, the share of a Gaussian beam within the angle that the tube fills."""
    error, given = batch["optical_error"], batch["intercept_factor"]
    if np.all(np.isnan(error)):
        return given
    from scipy.special import erf

    f, radius, spread = (
        focal_length(batch),
        batch["tube_outer_diameter"] / 2,
        np.sqrt(2) * np.radians(error),
    )
    caught: Real = 0.0
    for node, weight in gauss(_STRIPS):
        x = radius + node * (batch["aperture_width"] / 2 - radius)
        caught = caught + weight * erf(np.arcsin(radius / (f + x * x / (4 * f))) / spread)
    return np.where(np.isnan(error), given, np.minimum(caught, 1.0))[()]


def absorbed_width(batch: Batch, intercepted: Real) -> Real:
    """The heat absorbed by a metre of tube, over the irradiance."""
    W, d_o, measured = (
        batch["aperture_width"],
        batch["tube_outer_diameter"],
        batch["optical_efficiency"],
    )
    reflected = batch["mirror_reflectance"] * intercepted * (W - d_o)
    modelled = batch["cover_transmittance"] * batch["absorber_absorptance"] * (reflected + d_o)
    return np.where(np.isnan(measured), modelled, measured * W)[()]


def _clears_the_mirror(batch: Batch) -> Truth:
    return np.isnan(batch["optical_error"]) | (
        focal_length(batch) > batch["cover_outer_diameter"] / 2
    )


CLEARS = Requirement(
    ("rim_angle", "aperture_width", "cover_outer_diameter", "optical_error"),
    _clears_the_mirror,
    "the focal length must exceed the cover's radius",
)
THIN_TUBE = BlindSpot(
    ("aperture_width", "tube_outer_diameter"),
    "a constant intercept_factor rewards a tube that is thinner than the sun's image. Give optical_error, such as "
    '"7 mrad", so that the light which misses the tube counts',
    unless_given=("optical_error",),
    sweep_needs=("optical_error", "intercept_factor", "optical_efficiency"),
)
