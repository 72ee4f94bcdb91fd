"""Main effects and signal-to-noise ratios, for runs that form an orthogonal array."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.fitting.sample import Sample

_MOST_LEVELS = 10
_RATIOS: dict[
    str, tuple[str, Callable[[Array], Any]]
] = {  # each gives the noise, which is to be small
    "min": ("smaller is better", lambda y: np.mean(y**2)),
    "max": ("larger is better", lambda y: np.mean(1 / y**2)),
    "nominal": (
        "nominal is best",
        lambda y: np.var(y, ddof=1) / np.mean(y) ** 2 if len(y) > 1 else np.nan,
    ),
}


def is_orthogonal(sample: Sample) -> bool:
    """Whether the levels of any two factors meet as often as their own frequencies lead one to expect."""
    places = _places(sample)
    if len(places) < 2 or any(each.max() >= _MOST_LEVELS for each in places):
        return False
    for first, second in combinations(places, 2):
        met = np.zeros((first.max() + 1, second.max() + 1))
        np.add.at(met, (first, second), 1)
        if not np.array_equal(met * len(first), np.outer(met.sum(axis=1), met.sum(axis=0))):
            return False
    return True


def main_effects(sample: Sample, observed: Array) -> dict[str, dict[str, Any]]:
    return _by_level(sample, np.array([observed[rows].mean() for rows in sample.repeats]))


def signal_to_noise(sample: Sample, observed: Array, aim: str) -> dict[str, Any] | None:
    """In decibels, for each distinct design in its first row's order. None where the ratio has no meaning."""
    kind, noise = _RATIOS[aim]
    with np.errstate(all="ignore"):
        ratios = np.array([-10 * np.log10(noise(observed[rows])) for rows in sample.repeats])
    if (observed < 0).any() or not np.isfinite(ratios).all():
        return None
    effects = _by_level(sample, ratios)
    best = {
        name: effect["levels"][int(np.argmax(effect["means"]))] for name, effect in effects.items()
    }
    return {"kind": kind, "runs": ratios.tolist(), "effects": effects, "best": best}


def _places(sample: Sample) -> list[Any]:
    return [
        sample.levels(factor)[1][[rows[0] for rows in sample.repeats]] for factor in sample.factors
    ]


def _by_level(sample: Sample, values: Array) -> dict[str, dict[str, Any]]:
    effects = {}
    for factor, places in zip(sample.factors, _places(sample), strict=True):
        means = np.bincount(places, values) / np.bincount(places)
        effects[factor.name] = {
            "levels": sample.levels(factor)[0],
            "means": means.tolist(),
            "delta": float(np.ptp(means)),
            "contribution": float(means[places].var() / (values.var() or 1.0)),
        }
    ranked = sorted(effects, key=lambda name: -effects[name]["delta"])
    return {name: effect | {"rank": ranked.index(name) + 1} for name, effect in effects.items()}
