"""How a collector stands under the sky: from the weather and its orientation to the light that it gets."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics.quantities import BRIGHTEST

# Of the ASHRAE incidence-angle modifier, for glass. The second is not checked against its source.
B0_ONE_COVER = 0.1
B0_TWO_COVERS = 0.17

FIELD = by_name(
    Q(
        "row_spacing",
        "m",
        "s_r",
        "Of troughs, axis to axis; with none, no shading",
        math.nan,
        0.3,
        1000,
        optional=True,
    ),
    Q(
        "assembly_length",
        "m",
        "L_a",
        "Of an unbroken trough; with none, no end loss",
        math.nan,
        0.5,
        1e4,
        optional=True,
    ),
)


class Sky(NamedTuple):
    """The sun's place and the light, as a row of steps."""

    solar_zenith: Array
    solar_azimuth: Array
    ghi: Array
    dni: Array
    dhi: Array
    dni_extra: Array


class Light(NamedTuple):
    """Orientations by steps."""

    plane: Array
    effective: Array  # what is left after incidence losses


class Setting(NamedTuple):
    """Something of a design that changes its light."""

    value: Real
    step: float  # at whose multiples a search's hours are made


class Mount(Protocol):
    description: ClassVar[str]  # for a report's methods; it may name {albedo}
    tracks: ClassVar[bool]  # so it can also turn away from the sun

    @property
    def tilt(self) -> str | None:
        """The collector's input that sets its tilt, if one does."""

    @property
    def inputs(self) -> Mapping[str, Q]:
        """Those that matter only at a site."""

    def settings(self, value_of: Callable[[str], Real]) -> dict[str, Setting]:
        """The keywords of `light`, from the designs' inputs; NaN where they are impossible."""

    def light(
        self, sky: Sky, tilt: Array, azimuth: Array, albedo: float, **settings: Array
    ) -> Light:
        """All but the sky and the albedo are columns, with a row for each orientation."""


@dataclass(frozen=True)
class Tilted:
    """A fixed plane under Hay and Davies's sky, with the ASHRAE incidence-angle modifier."""

    description: ClassVar[str] = (
        "The plane's irradiance is by Hay and Davies's model, with a ground albedo of {albedo:g} and the ASHRAE "
        "incidence-angle modifier."
    )
    tracks: ClassVar[bool] = False

    tilt: str | None = "tilt"
    modifier: str | None = (
        None  # the input that gives b0; without one, it follows the number of covers
    )

    @property
    def inputs(self) -> Mapping[str, Q]:
        return {}

    def settings(self, value_of: Callable[[str], Real]) -> dict[str, Setting]:
        if self.modifier:
            return {"b0": Setting(value_of(self.modifier), 0.05)}
        b0 = np.where(value_of("cover_count") > 1, B0_TWO_COVERS, B0_ONE_COVER)
        return {"b0": Setting(b0, 0.01)}

    def light(
        self, sky: Sky, tilt: Array, azimuth: Array, albedo: float, **settings: Array
    ) -> Light:
        from pvlib import iam, irradiance

        zenith, bearing = sky.solar_zenith, sky.solar_azimuth
        cosine = np.maximum(irradiance.aoi_projection(tilt, azimuth, zenith, bearing), 0.0)
        diffuse = irradiance.haydavies(
            tilt, azimuth, sky.dhi, sky.dni, sky.dni_extra, zenith, bearing, return_components=True
        )
        diffuse = {
            name.removeprefix("poa_"): part for name, part in diffuse.items()
        }  # pvlib 0.14 added that
        # At a low sun, a GHI that was seen a little later would give more than there is above the air.
        direct = np.minimum(sky.dni * cosine + diffuse["circumsolar"], sky.dni_extra * cosine)
        ground = irradiance.get_ground_diffuse(tilt, sky.ghi, albedo)
        # Diffuse light counts as arriving at Brandemuehl and Beckman's effective angles.
        angles = (
            np.degrees(np.arccos(cosine)),
            59.7 - 0.1388 * tilt + 0.001497 * tilt**2,
            90 - 0.5788 * tilt + 0.002693 * tilt**2,
        )
        parts = (direct, diffuse["isotropic"], ground)
        passed = [
            part * iam.ashrae(angle, settings.get("b0", B0_ONE_COVER))
            for part, angle in zip(parts, angles, strict=True)
        ]
        effective = np.minimum(
            np.sum(passed, axis=0), BRIGHTEST
        )  # a cloud's edge can pass that for a minute
        return Light(np.sum(np.broadcast_arrays(*parts), axis=0), effective)


@dataclass(frozen=True)
class Tracked:
    """The beam on an aperture that turns freely about a level axis, whose bearing is the azimuth."""

    description: ClassVar[str] = (
        "The aperture tracked the beam about a level axis, with Dudley's incidence-angle modifier."
    )
    tracks: ClassVar[bool] = True

    modifier: tuple[float, float]  # a and b of cos θ + a θ + b θ², with θ in degrees
    tilt: str | None = None

    @property
    def inputs(self) -> Mapping[str, Q]:
        return FIELD

    def settings(self, value_of: Callable[[str], Real]) -> dict[str, Setting]:
        W, spacing, length = map(value_of, ("aperture_width", "row_spacing", "assembly_length"))
        f = W / (4 * np.tan(np.radians(value_of("rim_angle")) / 2))
        crowding, end = np.nan_to_num(W / spacing), np.nan_to_num((f + W**2 / (48 * f)) / length)
        return {
            "crowding": Setting(np.where(crowding <= 1, crowding, np.nan), 0.025),
            "end": Setting(end, 0.02),
        }

    def light(
        self, sky: Sky, tilt: Array, azimuth: Array, albedo: float, **settings: Array
    ) -> Light:
        """`crowding` is the aperture over the rows' spacing, and `end` the mean way to the tube over the length."""
        along = np.sin(np.radians(sky.solar_zenith)) * np.cos(
            np.radians(sky.solar_azimuth - azimuth)
        )
        cosine, (a, b) = np.sqrt(1 - along**2), self.modifier
        angle, beam = np.degrees(np.arccos(cosine)), np.where(sky.solar_zenith < 90, sky.dni, 0.0)
        crowding, upright = (
            settings.get("crowding", 0.0),
            np.cos(np.radians(sky.solar_zenith)) / cosine,
        )
        lit = np.where(crowding > 0, np.clip(upright / np.maximum(crowding, 1e-9), 0.0, 1.0), 1.0)
        reaching = np.fmax(1 - settings.get("end", 0.0) * np.abs(along) / cosine, 0.0)
        return Light(
            beam * cosine,
            beam * np.clip(cosine + a * angle + b * angle**2, 0.0, cosine) * lit * reaching,
        )
