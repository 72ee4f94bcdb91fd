"""The weather, the sunlight and the load in each hour at a site, as arrays."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array
from optdesign.physics.mounts import Mount, Setting, Sky
from optdesign.system.year.site import LOAD, RUNS, WEATHER, Site

_TINY = 1e-300  # it prevents a division by zero


class Bins(NamedTuple):
    """How representative steps stand for many hours.

    The hours are sorted into bins by one cause, such as the irradiance. Each bin is then divided
    by the next cause. Each attribute has an entry for each cause.

    Attributes
    ----------
    counts
        The number of parts into which the cause divides a bin.
    causes
        The mean of the cause over each step's hours.
    deviations
        The standard deviation of the cause over each step's hours.
    """

    counts: tuple[int, ...]
    causes: tuple[Array, ...]
    deviations: tuple[Array, ...]


class Hours(NamedTuple):
    """Time steps. Each array has a row for each orientation or design, and a column for each step.

    Attributes
    ----------
    duration
        The time in which the load runs, h.
    irradiation
        The sunlight on the collector's plane, whether the load runs or not, Wh/m2.
    irradiance
        The irradiance that is left after incidence losses, W/m2.
    ambient_temperature, wind_speed, air_pressure
        The weather, in K, m/s and Pa.
    load
        The load's rate, as a multiple of its size.
    bins
        How the steps stand for many hours. None if the steps are the real hours.
    """

    duration: Array
    irradiation: Array
    irradiance: Array
    ambient_temperature: Array
    wind_speed: Array
    air_pressure: Array
    load: Array
    bins: Bins | None = None

    def spread(self, values: Array) -> Array:
        """Return the half-width of a result's range over the hours that each step stands for.

        The result is taken to be uniformly distributed within a step. Its slope along each cause is
        estimated from the neighbouring bins. Real hours have no spread.
        """
        if self.bins is None:
            return np.zeros(())
        counts = self.bins.counts
        bin_count = math.prod(counts)

        def on_grid(array: Array) -> Array:
            """Give each cause an axis, and drop the steps that are not bins."""
            return array[:, :bin_count].reshape(-1, *counts)

        variance = np.zeros(values.shape)
        for index, count in enumerate(counts):
            if count == 1:
                continue
            axis = index + 1
            cause = on_grid(self.bins.causes[index])
            deviation = on_grid(self.bins.deviations[index])
            # Bins that lie close together differ mostly by other causes, so the step between them
            # counts as at least one standard deviation.
            cause_step = np.maximum(np.abs(np.gradient(cause, axis=axis)), deviation) + _TINY
            value_step = np.nan_to_num(np.gradient(on_grid(values), axis=axis))
            value_deviation = value_step * (deviation / cause_step)
            variance[:, :bin_count] += value_deviation.reshape(-1, bin_count) ** 2
        return np.sqrt(3 * variance)  # the half-width of a uniform distribution


def every_hour(site: Site, mount: Mount, settings: Mapping[str, Setting]) -> Hours:
    """Return the real daylight steps, with a row for each orientation that `settings` holds."""

    def row(name: str) -> Array:
        return site.weather[name].to_numpy()[None, :]

    columns = [np.reshape(setting.value, (-1, 1)) for setting in settings.values()]
    orientation = dict(zip(settings, np.broadcast_arrays(*columns), strict=True))
    sky = Sky(*[row(name) for name in Sky._fields])
    with np.errstate(all="ignore"):
        light = mount.light(sky, albedo=site.albedo, **orientation)

    step_length = row("duration")
    duration = step_length * row(RUNS)
    irradiation = step_length * light.plane
    weather = [row(name) for name in WEATHER]
    arrays = np.broadcast_arrays(duration, irradiation, light.effective, *weather, row(LOAD))
    return hours_from(arrays)


def hours_from(arrays: Iterable[Array]) -> Hours:
    """Return hours that have no bins, from their arrays in the order of the fields."""
    return Hours._make([*arrays, None])
