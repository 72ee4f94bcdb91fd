"""What a paper prints about a polynomial: coefficients, the analysis of variance, and the stationary point."""

from itertools import product
from typing import Any

import numpy as np
import scipy  # which loads each of its parts when that is first used

from optdesign.core.arrays import Array
from optdesign.core.fitting.models import share_explained
from optdesign.core.fitting.polynomial import Polynomial, Terms, product_name
from optdesign.core.fitting.regression import estimate

_ROUNDING = 1e-20  # of the total sum of squares
_FLAT = 1e-8  # of the response's range


def described(fit: Polynomial) -> dict[str, Any]:
    terms, count = fit.terms, len(fit.observed)
    natural = _to_natural(terms)
    symbols = [
        f"ln({name})" if f.log else name for f in terms.sample.factors for name in f.contrast_names
    ]
    names = [product_name([symbols[place] for place in monomial]) for monomial in terms.monomials]
    in_words = [terms.names[0], *names[1:], *terms.names[len(names) :]]
    return {
        "adjusted_r_squared": 1 - fit.variance / float(fit.observed.var() * count / (count - 1)),
        "predicted_r_squared": share_explained(fit.observed, fit.singly_held_out),
        "coefficients": _estimates(fit, terms.names, terms.inverse),
        "natural_coefficients": _estimates(fit, in_words, natural @ terms.inverse),
        "formula": _formula(names, fit.sums(natural @ terms.inverse)),
        "anova": _anova(fit),
        "stationary_point": _stationary_point(fit),
    }


def _estimates(fit: Polynomial, names: list[str], weights: Array) -> dict[str, dict[str, Any]]:
    """Of coefficients that are these weighted sums of the runs."""
    values, errors = fit.sums(weights), np.sqrt(fit.variance * (weights**2).sum(axis=1))
    with np.errstate(all="ignore"):
        chances = 2 * scipy.special.stdtr(fit.freedom, -np.abs(values / errors))
    return {
        name: estimate(value, error, fit.freedom) | {"p": float(p)}
        for name, value, error, p in zip(names, values, errors, chances, strict=True)
    }


def _to_natural(terms: Terms) -> Array:
    """The matrix that takes coded coefficients to natural ones, by multiplying out each product."""
    lines = [
        (1.0, 0.0) if f.choices else f.line for f in terms.sample.factors for _ in f.contrast_names
    ]
    matrix, count = np.eye(len(terms.names)), len(terms.monomials)
    matrix[:count, :count] = 0
    for column, monomial in enumerate(terms.monomials):
        for parts in product((0, 1), repeat=len(monomial)):  # the slope, or the offset
            left = tuple(place for place, part in zip(monomial, parts, strict=True) if part == 0)
            weight = np.prod(
                [lines[place][part] for place, part in zip(monomial, parts, strict=True)]
            )
            matrix[terms.monomials.index(left), column] += weight
    return matrix


def _formula(names: list[str], values: Array) -> str:
    terms = [(name, value) for name, value in zip(names, values, strict=False) if value] or [
        ("", 0.0)
    ]
    text = " ".join(
        f"{'-' if value < 0 else '+'} {abs(value):.10g}{'*' * bool(name)}{name}"
        for name, value in terms
    )
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def _anova(fit: Polynomial) -> dict[str, Any]:
    """A term's sum of squares is adjusted: what the residual would gain without it."""
    observed, replicates = fit.observed, fit.terms.sample.replicates
    total, residual = (
        float(observed.var() * len(observed)),
        float(((observed - fit.fitted) ** 2).sum()),
    )
    pure = sum(float(observed[rows].var() * len(rows)) for rows in replicates)

    def row(squares: float, freedom: int, against: dict[str, Any] | None = None) -> dict[str, Any]:
        squares = squares if squares > _ROUNDING * total else 0.0
        mean = squares / freedom if freedom else np.nan
        entry = {
            "sum_of_squares": squares,
            "freedom": freedom,
            "mean_square": mean,
            "contribution": squares / total,
        }
        if against is None:
            return entry
        f = mean / against["mean_square"] if against["mean_square"] > 0 else np.nan
        return entry | {"f": f, "p": float(scipy.special.fdtrc(freedom, against["freedom"], f))}

    def adjusted(columns: list[int]) -> float:
        values, weights = fit.coefficients[columns], fit.terms.inverse[columns]
        return float(values @ np.linalg.solve(weights @ weights.T, values))

    error, chance = row(residual, fit.freedom), row(pure, len(observed) - len(replicates))
    testable = 0 < chance["freedom"] < fit.freedom
    return {
        "model": row(total - residual, len(fit.coefficients) - 1, error),
        "terms": {
            term.name: row(adjusted(term.columns), len(term.columns), error)
            for term in fit.terms.groups
        },
        "residual": error,
        "lack_of_fit": row(residual - pure, fit.freedom - chance["freedom"], chance)
        if testable
        else None,
        "pure_error": chance if testable else None,
        "total": row(total, len(observed) - 1),
    }


def _stationary_point(fit: Polynomial) -> dict[str, Any] | None:
    """None for a surface with a choice, a missing square or a flat direction."""
    terms, sample = fit.terms, fit.terms.sample
    factors = sample.factors
    if terms.degree < 2 or terms.unsquared or any(factor.choices for factor in factors):
        return None
    slope, curvature = (
        fit.coefficients[1 : len(factors) + 1],
        np.zeros((len(factors), len(factors))),
    )
    for monomial, value in zip(terms.monomials, fit.coefficients, strict=False):
        if len(monomial) == 2:
            curvature[monomial] += value / 2
            curvature[monomial[::-1]] += value / 2
    bends = np.linalg.eigvalsh(curvature)
    if np.abs(bends).min() < _FLAT * np.ptp(fit.observed):
        return None
    coded, runs = np.linalg.solve(curvature, -slope / 2), 2 * sample.points - 1
    return {
        "design": {f.name: f.natural(float(x)) for f, x in zip(factors, coded, strict=True)},
        "coded": {f.name: float(x) for f, x in zip(factors, coded, strict=True)},
        "value": float(fit.coefficients[0] + slope @ coded / 2),
        "kind": "minimum" if bends[0] > 0 else "maximum" if bends[-1] < 0 else "saddle",
        "outside": bool(((coded < runs.min(axis=0)) | (coded > runs.max(axis=0))).any()),
    }
