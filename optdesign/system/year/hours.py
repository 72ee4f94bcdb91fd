"""The hours that a collector meets at a site, as arrays."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array
from optdesign.physics.mounts import Mount, Setting, Sky
from optdesign.system.year.site import LOAD, RUNS, WEATHER, Site


class Bins(NamedTuple):
    """How some representative steps stand for many hours. They are nested bins of each cause in turn."""

    counts: tuple[int, ...]
    causes: tuple[Array, ...]  # the mean of each cause, in each step
    deviations: tuple[Array, ...]  # its standard deviation over the step's hours


class Hours(NamedTuple):
    """Arrays of orientations, or designs, by steps."""

    duration: Array  # in which the load runs
    irradiation: Array  # Wh/m2 on the plane, whether the load runs or not
    irradiance: Array  # what is left after incidence losses
    ambient_temperature: Array
    wind_speed: Array
    air_pressure: Array
    load: Array  # times the load's size, it gives its rate
    bins: Bins | None = None  # where the steps are representative

    def spread(self, values: Array) -> Array:
        """How far a result reaches either way within each step, if it is uniform there; from the neighbouring bins."""
        if self.bins is None:
            return np.zeros(())
        counts = self.bins.counts
        count = math.prod(counts)

        def binned(array: Array) -> Array:
            return array[:, :count].reshape(-1, *counts)

        variance = np.zeros(values.shape)
        for axis, (cause, deviation) in enumerate(
            zip(self.bins.causes, self.bins.deviations, strict=True), start=1
        ):
            if counts[axis - 1] == 1:
                continue
            # Bins that lie close together differ mostly by other causes.
            step = (
                np.maximum(np.abs(np.gradient(binned(cause), axis=axis)), binned(deviation))
                + 1e-300
            )
            change = np.nan_to_num(np.gradient(binned(values), axis=axis)) * (
                binned(deviation) / step
            )
            variance[:, :count] += change.reshape(-1, count) ** 2
        return np.sqrt(3 * variance)


def every_hour(site: Site, mount: Mount, settings: Mapping[str, Setting]) -> Hours:
    def row(name: str) -> Array:
        return site.weather[name].to_numpy()[None, :]

    values = np.broadcast_arrays(
        *(np.reshape(setting.value, (-1, 1)) for setting in settings.values())
    )
    sky = Sky(*map(row, Sky._fields))
    with np.errstate(all="ignore"):
        light = mount.light(sky, albedo=site.albedo, **dict(zip(settings, values, strict=True)))
    duration = row("duration")
    fields = (
        duration * row(RUNS),
        duration * light.plane,
        light.effective,
        *map(row, WEATHER),
        row(LOAD),
    )
    return Hours._make([*np.broadcast_arrays(*fields), None])
