"""Main effects and signal-to-noise ratios, for runs that form an orthogonal array."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers
from optdesign.core.fitting.sample import Sample

_MAX_LEVELS = 10


def _mean_square(values: Array) -> Any:
    return np.mean(values**2)


def _mean_inverse_square(values: Array) -> Any:
    return np.mean(1 / values**2)


def _relative_variance(values: Array) -> Any:
    if len(values) < 2:
        return np.nan
    return np.var(values, ddof=1) / np.mean(values) ** 2


# For each aim, the name of its ratio and its measure of noise, which should be small.
_RATIOS: dict[str, tuple[str, Callable[[Array], Any]]] = {
    "min": ("smaller is better", _mean_square),
    "max": ("larger is better", _mean_inverse_square),
    "nominal": ("nominal is best", _relative_variance),
}


def is_orthogonal(sample: Sample) -> bool:
    """Return whether the designs form an orthogonal array.

    In such an array, the levels of any two factors occur together exactly as often as they would
    if the factors were independent.
    """
    columns = _level_columns(sample)
    if len(columns) < 2 or any(column.max() >= _MAX_LEVELS for column in columns):
        return False
    for first, second in combinations(columns, 2):
        pair_counts = np.zeros((first.max() + 1, second.max() + 1))
        np.add.at(pair_counts, (first, second), 1)
        count_products = np.outer(pair_counts.sum(axis=1), pair_counts.sum(axis=0))
        if not np.array_equal(pair_counts * len(first), count_products):
            return False
    return True


def main_effects(sample: Sample, observed: Array) -> dict[str, dict[str, Any]]:
    """Return, for each factor, the mean response at each of its levels."""
    design_means = np.array([observed[rows].mean() for rows in sample.repeats])
    return _effects(sample, design_means)


def signal_to_noise(sample: Sample, observed: Array, aim: str) -> dict[str, Any] | None:
    """Return the signal-to-noise ratios in decibels, their effects, and each factor's best level.

    `aim` is "min", "max" or "nominal". There is a ratio for each distinct design, in the order in
    which the designs first appear. The result is None if the ratio has no meaning for these values.
    """
    kind, noise = _RATIOS[aim]
    with np.errstate(all="ignore"):
        ratios = np.array([-10 * np.log10(noise(observed[rows])) for rows in sample.repeats])
    if (observed < 0).any() or not np.isfinite(ratios).all():
        return None
    effects = _effects(sample, ratios)
    best_levels = {}
    for name, effect in effects.items():
        best = int(np.argmax(effect["means"]))
        best_levels[name] = effect["levels"][best]
    return {"kind": kind, "runs": ratios.tolist(), "effects": effects, "best": best_levels}


def _level_columns(sample: Sample) -> list[Integers]:
    """Return, for each factor, the number of the level that each distinct design has."""
    first_rows = [rows[0] for rows in sample.repeats]
    columns = []
    for factor in sample.factors:
        _, level_of_run = sample.levels(factor)
        columns.append(level_of_run[first_rows])
    return columns


def _effects(sample: Sample, values: Array) -> dict[str, dict[str, Any]]:
    """Return each factor's effect on `values`, which has an entry for each distinct design."""
    total_variance = values.var() or 1.0
    effects: dict[str, dict[str, Any]] = {}
    for factor, level_of_design in zip(sample.factors, _level_columns(sample), strict=True):
        levels, _ = sample.levels(factor)
        means = np.bincount(level_of_design, values) / np.bincount(level_of_design)
        effects[factor.name] = {
            "levels": levels,
            "means": means.tolist(),
            "delta": float(np.ptp(means)),
            "contribution": float(means[level_of_design].var() / total_variance),
        }
    strongest_first = sorted(effects, key=lambda name: -effects[name]["delta"])
    for rank, name in enumerate(strongest_first, start=1):
        effects[name]["rank"] = rank
    return effects
