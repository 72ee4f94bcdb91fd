"""Moving designs into a feasible region that is too thin to be hit by chance.

An example is a narrow band of outlet temperature.
"""

from collections.abc import Generator

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.optimize.search.task import Scored, Scores
from optdesign.problem.assessment import FAILED

# Steps are shares of a variable's range.
_DIFFERENCE_STEP = 1e-5
_SHORTEST_STEP = 1e-14
_LONGEST_STEP = 0.3
_MAX_STEPS = 10
_MAX_SWEEPS = 30  # over the linearised constraints, for one step
_OVERSHOOT = 1.001  # so that a design ends just inside a limit, and not just outside
_FLAT = 1e-200  # a squared gradient that counts as zero


def projected(points: Array, scores: Scores, movable: Integers) -> Generator[Array, Scores, Scored]:
    """Walk each infeasible design towards the constraints, by a quasi-Newton method.

    Only the variables in the columns `movable` change. The gradients of the margins come from
    finite differences at the start, and from Broyden's update after each step.

    The generator yields points and is sent their scores. It returns, for each design, the point
    of its walk that had the least violation.
    """
    best = Scored(points.copy(), scores.copy())
    rows = np.flatnonzero(_is_solved_but_infeasible(scores))
    has_margins = scores.margins.shape[1] > 0  # a solver's own verdict on a design has no margin
    if len(rows) == 0 or not has_margins:
        return best
    current = points[rows]
    margins = scores.margins[rows]
    slopes = yield from _finite_differences(current, margins, movable)

    for _ in range(_MAX_STEPS):
        step = _step(current[:, movable], margins, slopes)
        moves = np.abs(step).max(axis=1) > _SHORTEST_STEP
        if not moves.any():
            break
        rows = rows[moves]
        current = current[moves]
        step = step[moves]
        current[:, movable] = np.clip(current[:, movable] + step, 0, 1)
        reached = yield current

        is_nearer = reached.violation < best.scores.violation[rows]
        best.points[rows[is_nearer]] = current[is_nearer]
        best.scores.put(rows[is_nearer], reached.take(is_nearer))
        slopes = _broyden_update(slopes[moves], step, reached.margins - margins[moves])

        continues = _is_solved_but_infeasible(reached)
        rows = rows[continues]
        current = current[continues]
        margins = reached.margins[continues]
        slopes = slopes[continues]
    return best


def _is_solved_but_infeasible(scores: Scores) -> Mask:
    return (scores.violation > 0) & (scores.violation < FAILED)


def _finite_differences(
    points: Array, margins: Array, movable: Integers
) -> Generator[Array, Scores, Array]:
    """Return the slopes of the margins, as designs by margins by movable variables."""
    steps = np.where(points[:, movable] > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)  # inwards
    probes = np.repeat(points[:, None, :], len(movable), axis=1)
    probes[:, np.arange(len(movable)), movable] += steps
    probed = yield probes.reshape(-1, points.shape[1])
    change = probed.margins.reshape(len(points), len(movable), -1) - margins[:, None, :]
    return (change / steps[:, :, None]).swapaxes(1, 2)


def _linear_change(slopes: Array, step: Array) -> Array:
    """Return the change in each design's margins that the slopes predict for its step."""
    return np.einsum("dmv,dv->dm", slopes, step)


def _broyden_update(slopes: Array, step: Array, change: Array) -> Array:
    """Return the slopes, corrected so that they predict the `change` which the step has caused."""
    residual = change - _linear_change(slopes, step)
    direction = step / (step**2).sum(axis=1, keepdims=True)
    return slopes + residual[:, :, None] * direction[:, None, :]


def _step(points: Array, margins: Array, slopes: Array) -> Array:
    """Return a short step within the cube that meets the linearised constraints.

    Each sweep projects a design onto the constraint that it breaks most.
    """
    step = np.zeros_like(points)
    designs = np.arange(len(points))
    for _ in range(_MAX_SWEEPS):
        predicted = margins + _linear_change(slopes, step)
        worst = predicted.argmax(axis=1)
        excess = np.maximum(predicted[designs, worst], 0.0)
        gradient = slopes[designs, worst]
        position = points + step
        has_room = np.where(gradient > 0, position > 0, position < 1)  # to move down the gradient
        gradient = np.where(has_room, gradient, 0.0)
        squared_norm = (gradient**2).sum(axis=1)
        multiplier = _OVERSHOOT * excess / np.maximum(squared_norm, _FLAT)
        multiplier = np.where(squared_norm > _FLAT, multiplier, 0.0)
        if not multiplier.any():
            break
        step = np.clip(position - multiplier[:, None] * gradient, 0, 1) - points
    length = np.abs(step).max(axis=1, keepdims=True, initial=0.0)
    return step * (_LONGEST_STEP / np.maximum(length, _LONGEST_STEP))
