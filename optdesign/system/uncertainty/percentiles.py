"""Percentiles from few samples, corrected by a polynomial that is fitted to the samples.

A percentile in the tail of a few dozen samples is inaccurate, and its error is the same for every
design. So a polynomial of the uncertain inputs is fitted to the samples. The polynomial's true
percentile is cheap to find, and it has a rank among the polynomial's values at the samples. The
real samples are then read at that rank. The better the fit, the more this correction counts.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array
from optdesign.system.uncertainty.samples import Samples
from optdesign.system.uncertainty.sampling import Uncertainty, hypercube_column

_FINE_POINTS = 2048  # the polynomial's own percentile is taken over so many points
# The samples that each degree of the polynomial needs, for each uncertain input.
_SAMPLES_FOR_QUADRATIC = 8
_SAMPLES_FOR_LINEAR = 3
# The share of the variance that the fit explains. The correction counts for nothing below the first
# value, and in full above the second.
_TRUSTED_FIT = (0.9, 0.98)


class Basis(NamedTuple):
    """The terms of the polynomial. Each array has a row for each term."""

    at_samples: Array
    pseudo_inverse: Array  # it turns the values at the samples into coefficients
    at_fine_points: Array  # at many points that are spread evenly


def polynomial_basis(uncertainty: Uncertainty, enhancement: str) -> Basis:
    """Return the polynomial's terms, for the samples that designs with this enhancement get."""
    from scipy.stats import qmc

    names = uncertainty.scatters.keys()
    sampled = [hypercube_column(uncertainty.samples, 0, name, enhancement) for name in names]
    at_samples = _terms(uncertainty, sampled)
    pseudo_inverse = np.linalg.pinv(at_samples.T).astype(float)

    sobol = qmc.Sobol(len(names), rng=np.random.default_rng(0)).random(_FINE_POINTS).T
    cell_centres = (np.floor(sobol * _FINE_POINTS) + 0.5) / _FINE_POINTS
    return Basis(at_samples, pseudo_inverse, _terms(uncertainty, cell_centres))


def corrected_percentile(values: Array, share: float, basis: Basis) -> Array:
    """Return each design's quantile at `share`, from 0 to 1.

    `values` has a row for each design and a column for each sample.
    """
    # The indices stand for designs (d), samples or points (s), and terms (t).
    coefficients = np.einsum("ds,ts->dt", values, basis.pseudo_inverse)
    fitted = np.einsum("dt,ts->ds", coefficients, basis.at_samples)
    fitted_finely = np.einsum("dt,ts->ds", coefficients, basis.at_fine_points)
    fitted_percentile = Samples(fitted_finely).quantile(share)

    with np.errstate(all="ignore"):
        corrected = _read_at_same_rank(fitted_percentile, fitted, values)
        explained_share = np.nan_to_num(fitted.var(axis=1) / values.var(axis=1))
    uncorrected = Samples(values).quantile(share)
    trust = np.interp(explained_share, _TRUSTED_FIT, (0, 1))
    return uncorrected + trust * np.nan_to_num(corrected - uncorrected)


def _degree(uncertainty: Uncertainty) -> int:
    input_count = len(uncertainty.scatters)
    if uncertainty.samples >= _SAMPLES_FOR_QUADRATIC * input_count:
        return 2
    if uncertainty.samples >= _SAMPLES_FOR_LINEAR * input_count:
        return 1
    return 0


def _terms(uncertainty: Uncertainty, columns: Iterable[Array]) -> Array:
    """Return a constant and the powers of each input's deviate, at the quantiles in `columns`."""
    scatters = uncertainty.scatters.values()
    deviates = np.array([scatter.deviates(u) for scatter, u in zip(scatters, columns, strict=True)])
    terms = [np.ones_like(deviates[:1])]
    for power in range(1, _degree(uncertainty) + 1):
        terms.append(deviates**power)
    return np.concatenate(terms)


def _read_at_same_rank(target: Array, fitted: Array, values: Array) -> Array:
    """Return each row of `values` at the rank that `target` has in the same row of `fitted`."""
    size, sample_count = values.shape
    rows = np.arange(size)
    fitted = np.sort(fitted, axis=1)
    values = np.sort(values, axis=1)

    below = np.clip((fitted < target[:, None]).sum(axis=1) - 1, 0, sample_count - 2)
    fitted_step = fitted[rows, below + 1] - fitted[rows, below]
    fraction = np.nan_to_num((target - fitted[rows, below]) / fitted_step)
    step = values[rows, below + 1] - values[rows, below]
    interpolated = values[rows, below] + np.clip(fraction, 0, 1) * step

    # Beyond the last sample the polynomial is followed. If all samples have one sign, the result
    # approaches zero exponentially, so that it keeps that sign.
    overshoot = target - np.clip(target, fitted[:, 0], fitted[:, -1])
    has_one_sign = values[:, 0] * values[:, -1] > 0
    nears_zero = has_one_sign & (overshoot * interpolated < 0)
    decayed = interpolated * np.exp(overshoot / interpolated)
    return np.where(nears_zero, decayed, interpolated + overshoot)
