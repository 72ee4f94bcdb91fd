"""The hours that a collector meets: every one of them, or a few that stand for them all."""

from typing import Any

import numpy as np

from optdesign.problem.site import Site

WEATHER = ("ambient_temperature", "wind_speed", "air_pressure")
_FIELDS = ("duration", "plane_irradiance", "irradiance", *WEATHER)
_GLASS = 0.1  # b0 of the ASHRAE incidence-angle modifier, for one cover
_BINS = (15, 4)  # representative hours: by irradiance, then each by air temperature
HOURS = int(np.prod(_BINS))
# The wind's resistance is in series with the cover's, so the heat loss is nearly linear in 1 / (wind + offset), and
# that is what is averaged. A plain mean of the wind would put the year's heat about 1 % low.
_WIND_OFFSET = 3.0
_TILT_STEP, _AZIMUTH_STEP = 2.5, 5.0


def every_hour(site: Site, tilt: Any, azimuth: Any) -> dict[str, Any]:
    """Each field as an array of orientations by steps. `irradiance` is what is left after incidence losses."""
    weather = {name: column.to_numpy()[None, :] for name, column in site.weather.items()}
    tilt, azimuth = np.broadcast_arrays(np.reshape(tilt, (-1, 1)), np.reshape(azimuth, (-1, 1)))
    with np.errstate(all="ignore"):
        plane, effective = _tracked(weather, azimuth) if site.tracking else _tilted(weather, tilt, azimuth, site.albedo)
    fields = {**weather, "plane_irradiance": plane, "irradiance": effective}
    return {name: np.broadcast_to(fields[name], plane.shape) for name in _FIELDS}


def _tilted(weather: dict[str, Any], tilt: Any, azimuth: Any, albedo: float) -> tuple[Any, Any]:
    from pvlib import iam, irradiance

    zenith, bearing = weather["solar_zenith"], weather["solar_azimuth"]
    cosine = np.maximum(irradiance.aoi_projection(tilt, azimuth, zenith, bearing), 0.0)
    sky = irradiance.haydavies(
        tilt, azimuth, weather["dhi"], weather["dni"], weather["dni_extra"], zenith, bearing, return_components=True
    )
    direct = weather["dni"] * cosine + sky["poa_circumsolar"]
    ground = irradiance.get_ground_diffuse(tilt, weather["ghi"], albedo)
    # Diffuse light counts as arriving at Brandemuehl and Beckman's effective angles.
    angles = (
        np.degrees(np.arccos(cosine)),
        59.7 - 0.1388 * tilt + 0.001497 * tilt**2,
        90 - 0.5788 * tilt + 0.002693 * tilt**2,
    )
    parts = (direct, sky["poa_isotropic"], ground)
    return sum(parts), sum(part * iam.ashrae(angle, _GLASS) for part, angle in zip(parts, angles, strict=True))


def _tracked(weather: dict[str, Any], axis: Any) -> tuple[Any, Any]:
    """The beam on an aperture that turns freely about a level axis, with Dudley's modifier for the LS-2."""
    along = np.sin(np.radians(weather["solar_zenith"])) * np.cos(np.radians(weather["solar_azimuth"] - axis))
    cosine = np.sqrt(1 - along**2)
    angle, beam = np.degrees(np.arccos(cosine)), np.where(weather["solar_zenith"] < 90, weather["dni"], 0.0)
    return beam * cosine, beam * np.clip(cosine + 0.000884 * angle - 0.00005369 * angle**2, 0.0, cosine)


class RepresentativeHours:
    """Sixty weighted hours for any orientation.

    They are the means of nested bins of the real hours, so they keep the year's sunlight exactly. They are made at the
    nodes of a grid of orientations, as a search reaches them, and interpolated between.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._nodes: dict[complex, Any] = {}

    def __call__(self, tilt: Any, azimuth: Any) -> dict[str, Any]:
        x, y = np.broadcast_arrays(np.atleast_1d(tilt) / _TILT_STEP, np.atleast_1d(azimuth) / _AZIMUTH_STEP)
        blend: Any = 0.0
        for across, x_share in ((np.floor(x), 1 - x % 1), (np.ceil(x), x % 1)):
            for along, y_share in ((np.floor(y), 1 - y % 1), (np.ceil(y), y % 1)):
                if (share := x_share * y_share).any():
                    nodes, which = np.unique(across + 1j * along, return_inverse=True)
                    blend = blend + np.array([self._node(node) for node in nodes])[which] * share[:, None, None]
        return {name: blend[:, index] for index, name in enumerate(_FIELDS)}

    def _node(self, node: complex) -> Any:
        if node not in self._nodes:
            hours = every_hour(self._site, node.real * _TILT_STEP, node.imag * _AZIMUTH_STEP)
            self._nodes[node] = _binned({name: values[0] for name, values in hours.items()})
        return self._nodes[node]


def _binned(hours: dict[str, Any]) -> Any:
    """An array of fields by bins of equal duration: the duration summed, the others averaged."""
    duration = hours["duration"] * (hours["plane_irradiance"] > 0)
    weight = duration + 1e-9
    bins = np.zeros(len(duration), dtype=np.intp)
    for name, count in zip(("irradiance", "ambient_temperature"), _BINS, strict=True):
        order = np.lexsort((hours[name], bins))
        totals = np.bincount(bins, weight)
        before = np.cumsum(weight[order]) - weight[order] / 2 - (np.cumsum(totals) - totals)[bins[order]]
        bins[order] = bins[order] * count + np.clip(before / totals[bins[order]] * count, 0, count - 1).astype(np.intp)
    total = np.bincount(bins, duration, HOURS)

    def mean(values: Any) -> Any:
        return np.where(
            total > 0, np.bincount(bins, duration * values, HOURS) / np.maximum(total, 1e-300), values.mean()
        )

    means = {name: mean(hours[name]) for name in _FIELDS[1:]}
    means["wind_speed"] = np.maximum(1 / mean(1 / (hours["wind_speed"] + _WIND_OFFSET)) - _WIND_OFFSET, 0.0)
    return np.array([total, *means.values()])
