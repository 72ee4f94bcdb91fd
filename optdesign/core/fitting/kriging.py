"""A Gaussian process as a response surface."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.fitting.factors import positions
from optdesign.core.fitting.gaussian import Prior, Process, fit_process, one_thread, warps_for
from optdesign.core.fitting.sample import Sample

_PRIOR = Prior(signal=(2.0, 1.5), length=(0.8, 1.0), noise=(1e-3, 3.0))
_MOST_RETUNED = 60  # designs; beyond that, one hardly moves the kernel


@dataclass(frozen=True, eq=False)
class Kriging:
    sample: Sample
    observed: Array

    @cached_property
    def process(self) -> Process:
        with one_thread():
            return fit_process(self._inputs, self.observed, _PRIOR, warps_for(self.observed))

    @cached_property
    def fitted(self) -> Array:
        return self.process.median(self._inputs)

    def predict(self, designs: Mapping[str, Any]) -> Array:
        return self.process.median(self._at(self._points(designs)))

    def error(self, designs: Mapping[str, Any]) -> Array:
        return self.process.belief(self._at(self._points(designs))).error

    @cached_property
    def held_out(self) -> Array:
        """For each run, what the other designs predict. The kernel is tuned anew without it, or it would flatter."""
        groups, whole = self.sample.repeats, self.process
        if len(groups) > _MOST_RETUNED:
            return whole.left_out(groups)
        predicted = np.empty(len(self.observed))
        with one_thread():
            for rows in groups:
                rest = np.delete(self._inputs, rows, axis=0), np.delete(self.observed, rows)
                predicted[rows] = fit_process(*rest, _PRIOR, [whole.warp], whole).median(
                    self._inputs[rows]
                )
        return predicted

    @cached_property
    def _inputs(self) -> Array:
        return np.hstack([self._scaled(self.sample.points), self.sample.shifts])

    def _points(self, designs: Mapping[str, Any]) -> Array:
        return positions(self.sample.factors, designs)

    def _at(self, points: Array) -> Array:
        return np.hstack(
            [self._scaled(points), np.zeros((len(points), self.sample.shifts.shape[1]))]
        )

    def _scaled(self, points: Array) -> Array:
        """Over the runs' own range, so that a change of bounds leaves the surface as it is."""
        return (points - self.sample.points.min(axis=0)) / np.ptp(self.sample.points, axis=0)
