"""The weights of the objectives in a choice."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from optdesign.analysis.decide.candidates import Candidates
from optdesign.analysis.decide.rules import entropy_weights
from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief
from optdesign.problem.files.entries import is_list
from optdesign.problem.results_file import column_in

Weights: TypeAlias = Mapping[str, float] | Sequence[float] | str | None
ENTROPY = "entropy"


def has_weights(weights: Weights) -> bool:
    """Return whether the user gave weights. An empty mapping gives none."""
    if isinstance(weights, Mapping):
        return len(weights) > 0
    return weights is not None


def weights_by_entropy(candidates: Candidates) -> Array:
    """Return the entropy weights of the candidates' objectives. Refuse negative values."""
    values = candidates.table[list(candidates.objectives)]
    for name in values.columns:
        if (values[name] < 0).any():
            lowest = candidates.quantity(name).text(values[name].min())
            raise InputError(
                f"entropy weights are defined for values of at least zero, and {name} goes down "
                f'to {lowest}; add the limit "{name}>0", or give the weights.'
            )
    return entropy_weights(values.to_numpy(dtype=float))


def read_weights(objectives: list[str], weights: Any) -> Array:
    """Return one weight for each objective, from a mapping, a sequence or None.

    An objective that is given no weight has the weight 1.
    """
    if weights is None:
        weights = [1] * len(objectives)
    elif isinstance(weights, Mapping):
        by_objective = {
            column_in(objectives, name, "objective"): weight for name, weight in weights.items()
        }
        weights = [by_objective.get(name, 1) for name in objectives]

    numbers = _as_numbers(weights)
    if numbers is None or not _are_valid(numbers, len(objectives)):
        raise InputError(
            f"the weights are {brief(weights)}; give one for each of {', '.join(objectives)}, "
            "none negative and not all zero."
        )
    return numbers


def _as_numbers(weights: Any) -> Array | None:
    try:
        if is_list(weights):
            weights = list(weights)
        return np.array(weights, dtype=float)
    except (TypeError, ValueError):
        return None


def _are_valid(weights: Array, count: int) -> bool:
    if weights.shape != (count,):
        return False
    return bool(np.isfinite(weights).all() and (weights >= 0).all() and weights.any())
