"""scikit-learn's Gaussian process: Matern 5/2 with a length for each input, fitted noise, and perhaps a logarithm."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import scipy  # which loads each of its parts when that is first used

from optdesign.core.arrays import Array, Integers, Real

_LIMITS = {"signal": (1e-3, 1e4), "length": (0.03, 300.0), "noise": (1e-8, 3.0)}
_NOUGHT = 1e-7  # of the largest value. The logarithm of a rounding error would be the likeliest scale of all
_TAILS = 4  # Student's degrees of freedom, so that a ripple in one input can overrule a belief
_MOST_TUNED = 200  # rows on which the kernel is tuned, at a cost that goes as their cube


@dataclass(frozen=True)
class Warp:
    """The rising scale on which a response is modelled: its own, or the logarithm of its distance from an origin."""

    side: int = 0  # on which the values lie, 1 or -1; 0 for no logarithm
    origin: float = 0.0

    def __call__(self, values: Real) -> Array:
        if not self.side:
            return np.asarray(values)
        with np.errstate(divide="ignore"):
            return self.side * np.log(np.maximum(self.side * (values - self.origin), 0.0))

    def back(self, warped: Array) -> Array:
        return self.origin + self.side * np.exp(self.side * warped) if self.side else warped

    def stretch(self, warped: Array) -> Array:
        """The response's change for a unit on this scale."""
        return np.exp(self.side * warped)


def warps_for(values: Array, origins: Sequence[float] = (0.0,)) -> list[Warp]:
    """The plain scale, and the logarithm about each origin that has all the values on one side."""
    warps = [Warp()]
    for origin in origins:
        least = _NOUGHT * np.abs(values - origin).max()
        warps += [
            Warp(side, origin) for side in (1, -1) if (side * (values - origin) > least).all()
        ]
    return warps


@dataclass(frozen=True)
class Prior:
    """Beliefs about logarithms, each a median and a scale.

    The inputs span 0 to 1, and the variances are shares of the response's. Without such beliefs a few dozen runs
    often make a length infinite, and the process then promises much at the bounds.
    """

    signal: tuple[float, float]
    length: tuple[float, float]  # times the root of the number of inputs
    noise: tuple[float, float]
    prior_mean_offset: float = 0.0  # standard deviations by which a response far from any run is expected to exceed their mean

    def moments(self, inputs: int) -> tuple[Array, Array]:
        median, spread = np.array([self.signal, *[self.length] * inputs, self.noise]).T
        median[1:-1] *= np.sqrt(inputs)
        return np.log(median), spread


@dataclass(frozen=True)
class Posterior:
    """A normal distribution for each design, on a warped scale."""

    mean: Array
    sd: Array
    warp: Warp

    @property
    def median(self) -> Array:
        return self.warp.back(self.mean)

    @property
    def error(self) -> Array:
        return self.sd * self.warp.stretch(self.mean)

    def standardised(self, levels: Real) -> Array:
        return (self.warp(levels) - self.mean) / self.sd

    def shortfall(self, levels: Array) -> Array:
        """Levels by designs: the expected distance by which the response lies below each level."""
        side, z = self.warp.side, self.standardised(levels[:, None])
        if not side:
            return self.sd * (z * scipy.special.ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
        size = np.exp(np.minimum(side * self.mean + self.sd**2 / 2, 500))
        return (levels[:, None] - self.warp.origin) * scipy.special.ndtr(
            z
        ) - side * size * scipy.special.ndtr(z - side * self.sd)


@dataclass(frozen=True)
class Process:
    regressor: Any  # of the warped response, less `centre` and over `spread`
    warp: Warp
    centre: float
    spread: float

    @property
    def lengths(self) -> Array:
        return np.atleast_1d(self.regressor.kernel_.k1.k2.length_scale)

    @property
    def noise(self) -> float:
        """Its standard deviation, on the warped scale."""
        return self.spread * float(np.sqrt(self.regressor.kernel_.k2.noise_level))

    def median(self, inputs: Array) -> Array:
        return self.warp.back(
            self._mean(self.regressor.kernel_.k1(inputs, self.regressor.X_train_))
        )

    def belief(self, inputs: Array) -> Posterior:
        """About the response itself, without the noise of a run."""
        signal = self.regressor.kernel_.k1
        near = signal(inputs, self.regressor.X_train_)
        known = scipy.linalg.solve_triangular(
            self.regressor.L_, near.T, lower=True, check_finite=False
        )
        variance = np.maximum(signal.k1.constant_value - (known**2).sum(axis=0), 1e-14)
        return Posterior(self._mean(near), self.spread * np.sqrt(variance), self.warp)

    def _mean(self, near: Array) -> Array:
        # Not a matrix product, whose last digits would depend on the other rows.
        return self.centre + self.spread * (near * self.regressor.alpha_).sum(axis=1)

    def believing(self, inputs: Array) -> "Process":
        """As if runs there had come out just as it expects."""
        fitted = self.regressor
        expected = fitted.kernel_.k1(inputs, fitted.X_train_) @ fitted.alpha_
        more = np.vstack([fitted.X_train_, inputs]), np.concatenate([fitted.y_train_, expected])
        return replace(self, regressor=_conditioned(fitted.kernel_, *more))

    def left_out(self, groups: Sequence[Integers]) -> Array:
        """For each run, what the runs outside its group predict under this same kernel."""
        fitted = self.regressor
        inverse, predicted = (
            scipy.linalg.cho_solve((fitted.L_, True), np.eye(len(fitted.L_))),
            fitted.y_train_.copy(),
        )
        for rows in groups:
            predicted[rows] -= np.linalg.solve(inverse[np.ix_(rows, rows)], fitted.alpha_[rows])
        return self.warp.back(self.centre + self.spread * predicted)

    @property
    def evidence(self) -> float:
        """The logarithm of the likelihood of the response in its own units, by which two warps compare."""
        warped = self.centre + self.spread * self.regressor.y_train_
        jacobian = -np.log(self.spread * self.warp.stretch(warped)).sum()
        return float(self.regressor.log_marginal_likelihood_value_ + jacobian)


def fit_process(
    inputs: Array, values: Array, prior: Prior, warps: Sequence[Warp], start: Process | None = None
) -> Process:
    """The most probable kernel on each scale, and of those the likeliest."""
    return max(
        (_fitted(inputs, values, prior, warp, start) for warp in warps),
        key=lambda process: process.evidence,
    )


def _fitted(
    inputs: Array, values: Array, prior: Prior, warp: Warp, start: Process | None
) -> Process:
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    warped, (median, spread) = warp(values), prior.moments(inputs.shape[1])
    scale = float(warped.std()) or 1.0
    centre = float(warped.mean()) + prior.prior_mean_offset * scale
    first = np.exp(median if start is None else start.regressor.kernel_.theta)
    kernel = ConstantKernel(first[0], _LIMITS["signal"]) * Matern(
        first[1:-1], _LIMITS["length"], nu=2.5
    )
    kernel += WhiteKernel(first[-1], _LIMITS["noise"])

    def most_probable(
        unlikeliness: Callable[..., Any], theta: Array, bounds: Array
    ) -> tuple[Array, float]:
        def improbability(theta: Array) -> tuple[float, Array]:
            value, slope = unlikeliness(theta)
            off = (theta - median) / spread
            return value + _negative_log_prior(off), slope + (_TAILS + 1) * off / (
                _TAILS + off**2
            ) / spread

        found = scipy.optimize.minimize(
            improbability, theta, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-4}
        )
        return found.x, found.fun - _negative_log_prior((found.x - median) / spread)

    standard = (warped - centre) / scale
    some = np.unique(np.linspace(0, len(values) - 1, _MOST_TUNED).astype(int))
    with warnings.catch_warnings(
        action="ignore"
    ):  # it warns of noise at its lower limit, as any solver's is
        regressor = GaussianProcessRegressor(kernel, optimizer=most_probable).fit(
            inputs[some], standard[some]
        )
    if len(some) < len(values):
        regressor = _conditioned(regressor.kernel_, inputs, standard)
    return Process(regressor, warp, centre, scale)


def _negative_log_prior(deviations: Array) -> float:
    return float((_TAILS + 1) / 2 * np.log1p(deviations**2 / _TAILS).sum())


def _conditioned(kernel: Any, inputs: Array, values: Array) -> Any:
    from sklearn.gaussian_process import GaussianProcessRegressor

    return GaussianProcessRegressor(kernel, optimizer=None).fit(inputs, values)


def one_thread() -> Any:
    """A context for work on small matrices, which several threads only slow down."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
