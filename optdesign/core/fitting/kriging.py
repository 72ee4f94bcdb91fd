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
_MAX_RETUNED = 60  # with more designs than this, leaving one out hardly changes the kernel


@dataclass(frozen=True, eq=False)
class Kriging:
    """A Gaussian process through the `observed` response of each run of a `sample`."""

    sample: Sample
    observed: Array

    @cached_property
    def process(self) -> Process:
        """The process that is fitted to all runs."""
        with one_thread():
            return fit_process(self._run_inputs, self.observed, _PRIOR, warps_for(self.observed))

    @cached_property
    def fitted(self) -> Array:
        """The surface's value at each run."""
        return self.process.median(self._run_inputs)

    def predict(self, designs: Mapping[str, Any]) -> Array:
        """Return the surface's value at each design."""
        return self.process.median(self._inputs_for(designs))

    def error(self, designs: Mapping[str, Any]) -> Array:
        """Return the surface's standard error at each design, without the scatter of a run."""
        return self.process.posterior(self._inputs_for(designs)).error

    @cached_property
    def held_out(self) -> Array:
        """For each run, the prediction from the runs of the other designs.

        The kernel is tuned again without that design. Otherwise the error would be too small.
        """
        repeats = self.sample.repeats
        full_process = self.process
        if len(repeats) > _MAX_RETUNED:
            return full_process.left_out(repeats)
        predicted = np.empty(len(self.observed))
        with one_thread():
            for rows in repeats:
                other_inputs = np.delete(self._run_inputs, rows, axis=0)
                other_values = np.delete(self.observed, rows)
                process = fit_process(
                    other_inputs, other_values, _PRIOR, [full_process.warp], start=full_process
                )
                predicted[rows] = process.median(self._run_inputs[rows])
        return predicted

    @cached_property
    def _run_inputs(self) -> Array:
        return np.hstack([self._scaled(self.sample.points), self.sample.shifts])

    def _inputs_for(self, designs: Mapping[str, Any]) -> Array:
        """Return the process's inputs for new designs, which count as runs of the first block."""
        points = positions(self.sample.factors, designs)
        no_shifts = np.zeros((len(points), self.sample.shifts.shape[1]))
        return np.hstack([self._scaled(points), no_shifts])

    def _scaled(self, points: Array) -> Array:
        """Scale points to the range of the runs, so that the surface does not depend on bounds."""
        runs = self.sample.points
        return (points - runs.min(axis=0)) / np.ptp(runs, axis=0)
