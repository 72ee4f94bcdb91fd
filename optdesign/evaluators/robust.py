"""Statistics of an output under uncertainty, as outputs of their own."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Array, Labels, blocks, seeded, take
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table
from optdesign.core.units import difference_of
from optdesign.evaluators.evaluator import Cost, Layer
from optdesign.evaluators.sampling import Uncertainty, enhancements_of, quantiles
from optdesign.evaluators.statistics import Samples, Statistic
from optdesign.physics.balance import OK
from optdesign.physics.solved import Solved

ROWS = 65_536  # designs times samples, solved at once
_FINE = 2048  # points on which a fitted surface's percentile is taken
_TRUSTED = (0.9, 0.98)  # the share of the variance that it explains, from which it counts at all and in full


@dataclass(frozen=True)
class Robust(Layer):
    """Every design meets the same samples, so a statistic is a smooth function of it. It is NaN if a sample fails."""

    uncertainty: Uncertainty
    statistics: Mapping[str, Statistic]

    @property
    def added_outputs(self) -> Mapping[str, Quantity]:
        added = {}
        for name, (output, kind) in self.statistics.items():
            quantity = difference_of(self.inner.outputs[output]) if kind == "sd" else self.inner.outputs[output]
            added[name] = replace(quantity, name=name, symbol="", meaning=f"The {kind} of {output} under uncertainty")
        return added

    @property
    def cost(self) -> Cost:
        return replace(self.inner.cost, solves=self.inner.cost.solves * self.uncertainty.samples)

    def refusals(self, varied: Collection[str]) -> dict[str, str]:
        refused = self.inner.refusals(varied)
        return refused | {
            name: refused[each.output] for name, each in self.statistics.items() if each.output in refused
        }

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        solved = self.inner.solve(designs, size, [name for name in outputs if name not in self.statistics])
        wanted = {name: self.statistics[name] for name in outputs if name in self.statistics}
        sampled, count = list(dict.fromkeys(output for output, _ in wanted.values())), self.uncertainty.samples
        values = {name: np.empty(size) for name in wanted}
        for rows in blocks(size if wanted else 0, min(ROWS // count, 1024)):
            some = rows.stop - rows.start
            drawn = self.uncertainty.draw(self.inner, take(designs, rows), some, count, seed=0)
            found = drawn | self.inner.solve(drawn, some * count, sampled).values
            chosen = enhancements_of(self.inner, take(designs, rows), some)
            for name, (output, kind) in wanted.items():
                samples = Samples(found[output].reshape(some, count))
                known = samples.all_solved & (solved.status[rows] == OK)
                values[name][rows] = np.where(known, self._statistic(samples, kind, chosen), np.nan)
        return replace(solved, values=solved.values | values)

    def _statistic(self, samples: Samples, kind: str, chosen: Labels) -> Array:
        if kind in ("mean", "sd"):
            return samples.mean() if kind == "mean" else samples.sd()
        share, estimate = int(kind[1:]) / 100, np.empty(len(chosen))
        for code in np.unique(chosen.codes):
            rows = chosen.codes == code
            estimate[rows] = _percentile(samples.values[rows], share, *self._surface(chosen.names[code]))
        return estimate

    def _surface(self, enhancement: str) -> tuple[Array, Array, Array]:
        """The surface's terms at the samples, their pseudo-inverse, and the terms at many well-spread points."""
        if enhancement not in self._surfaces:
            from scipy.stats import qmc

            scatters, count = self.uncertainty.scatters, self.uncertainty.samples
            degree = 2 if count >= 8 * len(scatters) else 1 if count >= 3 * len(scatters) else 0

            def terms(columns: Iterable[Array]) -> Array:
                deviates = np.array([each.deviates(u) for each, u in zip(scatters.values(), columns, strict=True)])
                return np.concatenate(
                    [np.ones_like(deviates[:1]), *(deviates**power for power in range(1, degree + 1))]
                )

            sampled = terms(quantiles(count, 0, name, enhancement) for name in scatters)
            spread = (np.floor(qmc.Sobol(len(scatters), **seeded(0)).random(_FINE).T * _FINE) + 0.5) / _FINE
            self._surfaces[enhancement] = sampled, np.linalg.pinv(sampled.T).astype(float), terms(spread)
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
        way = np.nan_to_num((target - ranked[each, below]) / (ranked[each, below + 1] - ranked[each, below]))
        explained = np.nan_to_num(fitted.var(axis=1) / values.var(axis=1))
        within = real[each, below] + np.clip(way, 0, 1) * (real[each, below + 1] - real[each, below])
        # Beyond the last sample the surface is followed, but never across zero.
        beyond = target - np.clip(target, ranked[:, 0], ranked[:, -1])
        towards_zero = (real[:, 0] * real[:, -1] > 0) & (beyond * within < 0)
        corrected = np.where(towards_zero, within * np.exp(beyond / within), within + beyond)
    plain = Samples(values).quantile(share)
    return plain + np.interp(explained, _TRUSTED, (0, 1)) * np.nan_to_num(corrected - plain)
