"""A few dozen weighted hours that stand for a year in a search."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.physics.mounts import Mount, Setting
from optdesign.system.year.hours import Bins, Hours, every_hour
from optdesign.system.year.site import Site

TILT_STEP = 2.5
AZIMUTH_STEP = 5.0
WARMEST_AIR = "warmest air"  # a setting, in °C: hours whose air is at or above it have no demand
_FIELDS = len(Hours._fields) - 1  # the arrays of `Hours`

# The wind's resistance is in series with the cover's, so the heat loss is nearly linear in 1 / (wind + offset), and
# that is what is averaged. A plain mean of the wind would put the year's heat about 1 % low.
_WIND_OFFSET = 3.0
# The hottest hours are picked by their light and their air. A kelvin of air counts as so many W/m2, and each m/s of
# wind takes a share of the light. Where the collector draws outside air, it counts for more the larger the flow.
_AIR_WORTH = (0.0, 6.0)
_OUTSIDE_AIR_WORTH = (12.0, 30.0, 80.0)
_WIND_LOSS = 0.025


def bin_counts(site: Site, *, outside_air: bool, preheat: bool) -> tuple[int, int, int]:
    """By irradiance, then by air temperature, then by load. A threshold needs more bins."""
    has_threshold = site.window_counts or not preheat
    loads = 4 if site.load_varies else 1
    if outside_air:
        return (14, 6, loads) if has_threshold else (9, 3, loads)
    return (14, 3, loads) if has_threshold else (13, 2, loads)


class RepresentativeHours:
    """Those of any orientation.

    They are the means of nested bins of the real hours, so they keep the year's sunlight exactly; and the hottest real
    hours, with no weight. They are made at the nodes of a grid, as a search reaches them, and interpolated between.
    """

    def __init__(self, site: Site, mount: Mount, *, outside_air: bool, preheat: bool) -> None:
        self._site = site
        self._mount = mount
        self._counts = bin_counts(site, outside_air=outside_air, preheat=preheat)
        self._air_worth = _OUTSIDE_AIR_WORTH if outside_air else _AIR_WORTH
        self._nodes: dict[tuple[tuple[str, float], ...], Array] = {}
        self.count = math.prod(self._counts) + len(self._air_worth)

    def __call__(self, settings: Mapping[str, Setting]) -> Hours:
        places = np.column_stack(
            np.broadcast_arrays(*(np.atleast_1d(s.value) / s.step for s in settings.values()))
        )
        places = places.round(9)
        below, way = np.floor(places), places % 1
        cells, which = _distinct(below)
        blend = np.zeros(())
        for corner in product(*((0, 1) if moves else (0,) for moves in way.any(axis=0))):
            nodes = np.array([self._node(cell + corner, settings) for cell in cells])
            blend = (
                blend + nodes[which] * np.where(corner, way, 1 - way).prod(axis=1)[:, None, None]
            )
        fields = blend.swapaxes(0, 1)
        hours = Hours._make([*fields[:_FIELDS], None])
        causes = (hours.irradiance, hours.ambient_temperature, hours.load)
        return hours._replace(bins=Bins(self._counts, causes, tuple(fields[_FIELDS:])))

    def _node(self, places: Array, settings: Mapping[str, Setting]) -> Array:
        key = tuple(zip(settings, places.tolist(), strict=True))
        if key not in self._nodes:
            at = {
                name: Setting(place * settings[name].step, settings[name].step)
                for name, place in key
            }
            warmest = at.pop(WARMEST_AIR).value + 273.15 if WARMEST_AIR in at else np.inf
            hours = _cut(every_hour(self._site, self._mount, at), 0)
            is_wanted = (
                (hours.irradiance > 0)
                & (hours.load > 0)
                & (hours.ambient_temperature < warmest - 1e-6)
            )
            binned = _binned(hours, hours.duration * is_wanted, self._counts)
            self._nodes[key] = np.hstack([binned, _hottest(hours, is_wanted, self._air_worth)])
        return self._nodes[key]


def _cut(hours: Hours, index: Any) -> Hours:
    return Hours._make([*(np.asarray(field)[index] for field in hours[:_FIELDS]), None])


def _distinct(rows: Array) -> tuple[Array, Integers]:
    _, first, which = np.unique(
        rows @ 4096.0 ** np.arange(rows.shape[1]), return_index=True, return_inverse=True
    )
    return rows[first], which


def _split(bins: Integers, values: Array, weight: Array, count: int) -> Integers:
    """Each bin into `count` of equal weight, by rising value."""
    order = np.lexsort((values, bins))
    totals = np.bincount(bins, weight)
    before_bin = np.cumsum(totals) - totals
    before = np.cumsum(weight[order]) - weight[order] / 2 - before_bin[bins[order]]
    part = np.clip(before / totals[bins[order]] * count, 0, count - 1).astype(np.intp)
    finer = bins.copy()
    finer[order] = bins[order] * count + part
    return finer


def _binned(hours: Hours, duration: Array, counts: tuple[int, ...]) -> Array:
    """The fields of `Hours`, and then each cause's deviation, by bins. `hours` are those of one orientation."""
    causes = (hours.irradiance, hours.ambient_temperature, hours.load)
    weight = duration * np.sqrt(hours.irradiance) + 1e-9  # finer where the heat is
    bins: Integers = np.zeros(len(duration), dtype=np.intp)
    for cause, count in zip(causes, counts, strict=True):
        if count > 1:
            bins = _split(bins, cause, weight, count)
    size = math.prod(counts)
    total = np.bincount(bins, duration, size).astype(float)

    def mean(values: Array) -> Array:
        sums = np.bincount(bins, duration * values, size)
        return np.where(total > 0, sums / np.maximum(total, 1e-300), values.mean())

    def deviation(values: Array) -> Array:
        return np.sqrt(mean((values - mean(values)[bins]) ** 2))

    wind = np.maximum(1 / mean(1 / (hours.wind_speed + _WIND_OFFSET)) - _WIND_OFFSET, 0.0)
    means = Hours(
        duration=total,
        irradiation=np.full(size, hours.irradiation.sum() / size),
        irradiance=mean(hours.irradiance),
        ambient_temperature=mean(hours.ambient_temperature),
        wind_speed=wind,
        air_pressure=mean(hours.air_pressure),
        load=np.where(total > 0, mean(hours.load), 0.0),
    )
    return np.array([*means[:_FIELDS], *map(deviation, causes)])


def _hottest(hours: Hours, is_wanted: Mask, air_worth: tuple[float, ...]) -> Array:
    """As `_binned`, for real hours that have no weight and no deviation."""
    light = hours.irradiance / (1 + _WIND_LOSS * hours.wind_speed)
    peaks = [
        np.argmax(np.where(is_wanted, light + worth * hours.ambient_temperature, -np.inf))
        for worth in air_worth
    ]
    nothing = np.zeros(len(peaks))
    picked = _cut(hours, peaks)._replace(duration=nothing, irradiation=nothing)
    return np.array([*picked[:_FIELDS], nothing, nothing, nothing])
