"""Linear least squares with standard errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # each of its subpackages is loaded when it is first used

from optdesign.core.arrays import Array

CONFIDENCE = 0.95
# The other runs say almost nothing about a run with a higher leverage, so it cannot test a fit.
MOST_LEVERAGE = 0.95


@dataclass(frozen=True)
class Regression:
    """The result of a least-squares fit.

    Attributes
    ----------
    values, errors
        The coefficient of each term, and its standard error.
    residuals
        The observed value minus the fitted value, for each row.
    r_squared
        The share of the observed variance that the fit explains.
    leverage
        For each row, the weight of its observed value in its own fitted value.
    """

    values: Array
    errors: Array
    residuals: Array
    r_squared: float
    leverage: Array

    @property
    def held_out_error(self) -> float:
        """The RMS error when each row is predicted from the others. NaN unless most can be."""
        is_predictable = self.leverage <= MOST_LEVERAGE
        if 2 * is_predictable.sum() <= len(is_predictable):
            return np.nan
        errors = self.residuals[is_predictable] / (1 - self.leverage[is_predictable])
        return float(np.sqrt(np.mean(errors**2)))

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the residuals."""
        return len(self.residuals) - len(self.values)

    def estimate(self, term: int) -> dict[str, Any]:
        """Return one term's coefficient, with its standard error and confidence interval."""
        return estimate(self.values[term], self.errors[term], self.freedom)


def estimate(value: float, error: float, freedom: int) -> dict[str, Any]:
    """Return a value with its standard error and its 95 % confidence interval."""
    student_t = scipy.special.stdtrit(freedom, (1 + CONFIDENCE) / 2)
    half_width = float(student_t * error)
    return {
        "value": float(value),
        "error": float(error),
        "interval": [float(value) - half_width, float(value) + half_width],
    }


def pseudo_inverse(terms: Array) -> Array:
    """Return the matrix that converts observed values to least-squares coefficients.

    The columns are scaled to the same length first, so that their units do not affect accuracy.
    """
    lengths = np.linalg.norm(terms, axis=0)
    return np.linalg.pinv(terms / lengths) / lengths[:, None]


def regress(terms: Array, observed: Array) -> Regression:
    """Fit `observed` to the columns of `terms`. They must be independent, and fewer than rows."""
    inverse = pseudo_inverse(terms)
    values = inverse @ observed
    residuals = observed - terms @ values
    residual_squares = np.dot(residuals, residuals)
    variance = residual_squares / (len(observed) - len(values))

    total_squares = float(np.var(observed)) * len(observed)
    r_squared = 1.0
    if total_squares != 0:
        r_squared = 1 - residual_squares / total_squares
    return Regression(
        values=values,
        errors=np.sqrt(variance * (inverse**2).sum(axis=1)),
        residuals=residuals,
        r_squared=r_squared,
        leverage=(terms * inverse.T).sum(axis=1),
    )


def explained(column: Array, others: Array) -> float:
    """Return the share of a column's sum of squares that the `others` reproduce."""
    if others.shape[1] == 0:
        return 0.0
    weights = np.linalg.lstsq(others, column)[0]
    residuals = column - others @ weights
    return 1 - float(residuals @ residuals / (column @ column))
