"""Statistics of an output under uncertainty, as outputs of their own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Array, Labels, blocks, seeded, take
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import OK
from optdesign.core.tables import Table
from optdesign.core.units import difference_of
from optdesign.system.results import Results
from optdesign.system.solver import Solver
from optdesign.system.uncertainty.samples import Samples, Statistic
from optdesign.system.uncertainty.sampling import Uncertainty, enhancements_of, quantiles

ROWS = 65_536  # designs times samples, solved at once
_FINE = 2048  # points on which a fitted surface's percentile is taken
_TRUSTED = (
    0.9,
    0.98,
)  # the share of the variance that it explains, from which it counts at all and in full


@dataclass(frozen=True)
class Statistics:
    """The statistics that a problem's objectives and constraints name.

    Every design meets the same samples, so a statistic is a smooth function of the design. It is
    NaN if a sample fails.
    """

    uncertainty: Uncertainty
    by_name: Mapping[str, Statistic]

    def outputs(self, sampled: Mapping[str, Quantity]) -> dict[str, Quantity]:
        """Return each statistic's quantity, from the quantity of the output that is sampled."""
        outputs = {}
        for name, (output, kind) in self.by_name.items():
            quantity = sampled[output]
            if kind == "sd":
                quantity = difference_of(quantity)
            meaning = f"The {kind} of {output} under uncertainty"
            outputs[name] = replace(quantity, name=name, symbol="", meaning=meaning)
        return outputs

    def refusals(self, refused: Mapping[str, str]) -> dict[str, str]:
        """Add to the refused outputs each statistic of one of them."""
        refused = dict(refused)
        for name, statistic in self.by_name.items():
            if statistic.output in refused:
                refused[name] = refused[statistic.output]
        return refused

    def values(
        self, solver: Solver, designs: Table, nominal: Results, outputs: Sequence[str]
    ) -> dict[str, Array]:
        """Return the statistics among `outputs`.

        `solver` solves the samples. `nominal` holds the results of the designs themselves.
        """
        wanted = {name: self.by_name[name] for name in outputs if name in self.by_name}
        if not wanted:
            return {}
        sampled = list(dict.fromkeys(statistic.output for statistic in wanted.values()))
        size = len(nominal.status)
        count = self.uncertainty.samples
        values = {name: np.empty(size) for name in wanted}
        for rows in blocks(size, min(ROWS // count, 1024)):
            block = take(designs, rows)
            block_size = rows.stop - rows.start
            drawn = self.uncertainty.draw(solver, block, block_size, count, seed=0)
            found = drawn | solver.solve(drawn, block_size * count, sampled).values
            chosen = enhancements_of(solver, block, block_size)
            for name, (output, kind) in wanted.items():
                samples = Samples(found[output].reshape(block_size, count))
                is_known = samples.all_solved & (nominal.status[rows] == OK)
                statistic = self._statistic(samples, kind, chosen)
                values[name][rows] = np.where(is_known, statistic, np.nan)
        return values

    def _statistic(self, samples: Samples, kind: str, chosen: Labels) -> Array:
        if kind in ("mean", "sd"):
            return samples.mean() if kind == "mean" else samples.sd()
        share, estimate = int(kind[1:]) / 100, np.empty(len(chosen))
        for code in np.unique(chosen.codes):
            rows = chosen.codes == code
            estimate[rows] = _percentile(
                samples.values[rows], share, *self._surface(chosen.names[code])
            )
        return estimate

    def _surface(self, enhancement: str) -> tuple[Array, Array, Array]:
        """The surface's terms at the samples, their pseudo-inverse, and the terms at many well-spread points."""
        if enhancement not in self._surfaces:
            from scipy.stats import qmc

            scatters, count = self.uncertainty.scatters, self.uncertainty.samples
            degree = 2 if count >= 8 * len(scatters) else 1 if count >= 3 * len(scatters) else 0

            def terms(columns: Iterable[Array]) -> Array:
                deviates = np.array(
                    [each.deviates(u) for each, u in zip(scatters.values(), columns, strict=True)]
                )
                return np.concatenate(
                    [
                        np.ones_like(deviates[:1]),
                        *(deviates**power for power in range(1, degree + 1)),
                    ]
                )

            sampled = terms(quantiles(count, 0, name, enhancement) for name in scatters)
            spread = (
                np.floor(qmc.Sobol(len(scatters), **seeded(0)).random(_FINE).T * _FINE) + 0.5
            ) / _FINE
            self._surfaces[enhancement] = (
                sampled,
                np.linalg.pinv(sampled.T).astype(float),
                terms(spread),
            )
        return self._surfaces[enhancement]

    @cached_property
    def _surfaces(self) -> dict[str, tuple[Array, Array, Array]]:
        return {}


def _percentile(values: Array, share: float, terms: Array, inverse: Array, fine: Array) -> Array:
    """A few dozen samples place a tail badly, and in the same way for every design.

    So a simple surface is fitted through them, and its true percentile is found among its own values at the samples.
    The real samples are then read at that rank, as far as the surface can be trusted.
    """
    coefficients, (size, count) = np.einsum("ds,ts->dt", values, inverse), values.shape
    fitted = np.einsum("dt,ts->ds", coefficients, terms)
    target = Samples(np.einsum("dt,ts->ds", coefficients, fine)).quantile(share)
    ranked, real, each = np.sort(fitted, axis=1), np.sort(values, axis=1), np.arange(size)
    below = np.clip((ranked < target[:, None]).sum(axis=1) - 1, 0, count - 2)
    with np.errstate(all="ignore"):
        way = np.nan_to_num(
            (target - ranked[each, below]) / (ranked[each, below + 1] - ranked[each, below])
        )
        explained = np.nan_to_num(fitted.var(axis=1) / values.var(axis=1))
        within = real[each, below] + np.clip(way, 0, 1) * (
            real[each, below + 1] - real[each, below]
        )
        # Beyond the last sample the surface is followed, but never across zero.
        beyond = target - np.clip(target, ranked[:, 0], ranked[:, -1])
        towards_zero = (real[:, 0] * real[:, -1] > 0) & (beyond * within < 0)
        corrected = np.where(towards_zero, within * np.exp(beyond / within), within + beyond)
    plain = Samples(values).quantile(share)
    return plain + np.interp(explained, _TRUSTED, (0, 1)) * np.nan_to_num(corrected - plain)
