"""The fixed-point iteration that every model shares, and the temperature profile along a heated passage."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from optdesign.core.arrays import Array, Mask, PerDesign, Real, Rows, take

State: TypeAlias = tuple[Array, ...]
Given = TypeVar("Given", bound=PerDesign)
Found = TypeVar("Found", bound=PerDesign)

# (iterations, relaxation). Nearly every design converges in the first stage, which is twice as fast as a relaxed one.
_SCHEDULE = ((40, 1.0), (80, 0.5), (200, 0.15))
_RELAXATIONS = tuple(relaxation for count, relaxation in _SCHEDULE for _ in range(count))
_WORTH_DROPPING = 256  # finished rows; fewer are cheaper to carry along than to cut out


def iterate(
    step: Callable[[Given, State], tuple[State, Found]],
    given: Given,
    state: State,
    tolerance: float = 1e-9,
    most: int = len(_RELAXATIONS),
) -> tuple[Found, Mask]:
    """Repeat `step` until no temperature in `state` moves by more than `tolerance`.

    `step` returns the next state and the results that go with it. A design that has converged keeps its state, so it
    gives the same results however long the others take: no answer depends on the batch. The designs lie along the
    last axis; the state may have one before it, for places along the flow.

    Returns the results, and which designs converged.
    """
    size, places = state[0].shape[-1], len(state[0]) if state[0].ndim > 1 else 1
    rows = np.arange(size)
    results: Any = None
    change = np.empty(size)

    for count, relaxation in enumerate(_RELAXATIONS, start=1):
        following, found = step(given, state)
        moved = np.abs(following[0] - state[0])
        for new, old in zip(following[1:], state[1:], strict=True):
            np.maximum(moved, np.abs(new - old), out=moved)
        moved = moved.max(axis=0) if moved.ndim > 1 else moved
        active = moved > tolerance  # False for NaN, which no iteration will mend
        left = 0 if count == most else np.count_nonzero(active)
        if left == 0 and len(rows) == size:
            return found, moved <= tolerance
        if relaxation < 1:
            following = tuple(
                old + relaxation * (new - old) for new, old in zip(following, state, strict=True)
            )

        if left == 0 or len(rows) - left >= max(_WORTH_DROPPING // places, left // places):
            change[rows] = moved
            results = with_rows(results, rows, found, size)
            if left == 0:
                break
            keep = np.flatnonzero(active)
            rows, given, state = (
                rows[keep],
                take(given, keep),
                tuple(new[..., keep] for new in following),
            )
        elif left < len(rows):
            state = tuple(
                np.where(active, new, old) for new, old in zip(following, state, strict=True)
            )
        else:
            state = following
    return results, change <= tolerance


def with_rows(whole: Any, rows: Rows, part: PerDesign | Real, size: int) -> Any:
    """A record for all the designs, or None at first, with some rows filled in from a record like it."""
    if isinstance(part, PerDesign):
        known = {} if whole is None else vars(whole)
        return type(part)(
            **{
                name: with_rows(known.get(name), rows, entry, size)
                for name, entry in vars(part).items()
            }
        )
    whole = np.empty((*np.shape(part)[:-1], size)) if whole is None else whole
    whole[..., rows] = part
    return whole


def exponential_profile(transfer_units: Array) -> Array:
    """The share of its way to equilibrium that a fluid covers. Divided by the units, it is the mean share left."""
    return -np.expm1(-transfer_units)


def arithmetic_profile(transfer_units: Array) -> Array:
    """The same when the mean temperature is taken as halfway. Beyond two units the outlet passes equilibrium."""
    return transfer_units / (1 + transfer_units / 2)
