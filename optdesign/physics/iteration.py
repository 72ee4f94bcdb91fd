"""The fixed-point iteration that all models share, and the temperature profile along a passage."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from optdesign.core.arrays import Array, Mask, PerDesign, Real, Rows, take

State: TypeAlias = tuple[Array, ...]  # the temperatures that are iterated
Given = TypeVar("Given", bound=PerDesign)
Found = TypeVar("Found", bound=PerDesign)

# The relaxation factor of each iteration. Nearly every design converges in the first stage, which
# is twice as fast as a relaxed one.
_RELAXATIONS = (1.0,) * 40 + (0.5,) * 80 + (0.15,) * 200
# It is cheaper to keep iterating fewer finished rows than this than to remove them.
_WORTH_DROPPING = 256


def iterate(
    step: Callable[[Given, State], tuple[State, Found]],
    given: Given,
    state: State,
    tolerance: float = 1e-9,
    most: int = len(_RELAXATIONS),
) -> tuple[Found, Mask]:
    """Repeat `step` until no temperature in `state` changes by more than `tolerance`.

    A design that has converged keeps its state. It therefore gives the same results however long
    the other designs take, and no result depends on the batch.

    Parameters
    ----------
    step
        A function of `given` and a state. It returns the next state, and the results of this step.
    given
        The record of everything that does not change during the iteration.
    state
        The first guess. The designs lie along the last axis of each array. There may be one axis
        before it, for places along the flow.
    tolerance
        In K.
    most
        The largest number of iterations.

    Returns
    -------
    tuple
        The results, and whether each design converged.
    """
    size = state[0].shape[-1]
    places = 1
    if state[0].ndim > 1:
        places = len(state[0])
    rows = np.arange(size)  # the designs that are still in `given` and `state`
    all_results: Any = None
    last_change = np.empty(size)

    for count, relaxation in enumerate(_RELAXATIONS, start=1):
        next_state, results = step(given, state)
        change = _largest_change(state, next_state)
        active = change > tolerance  # False for NaN, which more iterations cannot repair
        active_count = int(np.count_nonzero(active))
        is_last = active_count == 0 or count == most
        if is_last and len(rows) == size:
            return results, change <= tolerance

        finished_count = len(rows) - active_count
        drops_finished = finished_count >= max(_WORTH_DROPPING, active_count) // places
        if is_last or drops_finished:
            last_change[rows] = change
            all_results = with_rows(all_results, rows, results, size)
        if is_last:
            break

        if relaxation < 1:
            next_state = _relaxed(state, next_state, relaxation)
        if drops_finished:
            remaining = np.flatnonzero(active)
            rows = rows[remaining]
            given = take(given, remaining)
            state = tuple(new[..., remaining] for new in next_state)
        elif finished_count > 0:
            state = _updated_where(active, state, next_state)
        else:
            state = next_state
    return all_results, last_change <= tolerance


def _largest_change(state: State, next_state: State) -> Array:
    """Return each design's largest change, over all its temperatures and places."""
    change = np.abs(next_state[0] - state[0])
    for old, new in zip(state[1:], next_state[1:], strict=True):
        np.maximum(change, np.abs(new - old), out=change)
    if change.ndim > 1:
        return change.max(axis=0)
    return change


def _relaxed(state: State, next_state: State, relaxation: float) -> State:
    pairs = zip(state, next_state, strict=True)
    return tuple(old + relaxation * (new - old) for old, new in pairs)


def _updated_where(active: Mask, state: State, next_state: State) -> State:
    pairs = zip(state, next_state, strict=True)
    return tuple(np.where(active, new, old) for old, new in pairs)


def with_rows(whole: Any, rows: Rows, part: PerDesign | Real, size: int) -> Any:
    """Write `part` into some `rows` of `whole`, and return the result.

    `whole` is a record or an array like `part`, but for all `size` designs. Its arrays are changed
    in place. If it is None, it is created.
    """
    if isinstance(part, PerDesign):
        fields = {}
        for name, value in vars(part).items():
            fields[name] = with_rows(getattr(whole, name, None), rows, value, size)
        return type(part)(**fields)
    if whole is None:
        whole = np.empty((*np.shape(part)[:-1], size))
    whole[..., rows] = part
    return whole


def exponential_profile(transfer_units: Array) -> Array:
    """Calculate how far a fluid approaches its equilibrium temperature along a passage.

    Parameters
    ----------
    transfer_units
        The number of transfer units: the conductance over the flow's heat capacity rate.

    Returns
    -------
    Array
        The share of the inlet's difference from equilibrium that is gone at the outlet. Divided by
        `transfer_units`, it is the mean share that remains along the passage.
    """
    return -np.expm1(-transfer_units)


def arithmetic_profile(transfer_units: Array) -> Array:
    """Approximate `exponential_profile`, with a mean temperature halfway from inlet to outlet.

    With more than two transfer units, the outlet of this approximation passes the equilibrium.
    """
    return transfer_units / (1 + transfer_units / 2)
