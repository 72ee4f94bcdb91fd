"""Linear least squares with standard errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # which loads each of its parts when that is first used

from optdesign.core.arrays import Array

CONFIDENCE = 0.95
# The other runs say next to nothing about a run whose leverage is above this, so it cannot test a fit.
MOST_LEVERAGE = 0.95


@dataclass(frozen=True)
class Regression:
    values: Array
    errors: Array
    residuals: Array
    r_squared: float
    leverage: Array

    @property
    def held_out_error(self) -> float:
        """The RMS miss of each row by a fit to the others; NaN if they can predict only a few."""
        is_fair = self.leverage <= MOST_LEVERAGE
        if 2 * is_fair.sum() <= len(is_fair):
            return np.nan
        return float(
            np.sqrt(np.mean((self.residuals[is_fair] / (1 - self.leverage[is_fair])) ** 2))
        )

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.values)

    def estimate(self, term: int) -> dict[str, Any]:
        return estimate(self.values[term], self.errors[term], self.freedom)


def estimate(value: float, error: float, freedom: int) -> dict[str, Any]:
    """A value with its standard error and its 95 % confidence interval."""
    reach = float(scipy.special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * error)
    return {
        "value": float(value),
        "error": float(error),
        "interval": [float(value) - reach, float(value) + reach],
    }


def regress(terms: Array, observed: Array) -> Regression:
    """Fit `observed` to the columns of `terms`, which must be independent and fewer than the rows."""
    scale = np.linalg.norm(terms, axis=0)
    inverse = np.linalg.pinv(terms / scale) / scale[:, None]
    values = inverse @ observed
    residuals = observed - terms @ values
    variance = residuals @ residuals / (len(observed) - len(values))
    total = float(np.var(observed)) * len(observed)
    return Regression(
        values,
        np.sqrt(variance * (inverse**2).sum(axis=1)),
        residuals,
        1 - residuals @ residuals / total if total else 1.0,
        (terms * inverse.T).sum(axis=1),
    )


def explained(column: Array, others: Array) -> float:
    """The share of a column's sum of squares that other columns reproduce."""
    if others.shape[1] == 0:
        return 0.0
    rest = column - others @ np.linalg.lstsq(others, column)[0]
    return 1 - float(rest @ rest / (column @ column))
