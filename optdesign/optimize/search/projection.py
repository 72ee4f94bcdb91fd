"""Moving designs onto a feasible region that is too thin to be hit by chance, such as a narrow band of temperature."""

from collections.abc import Generator

import numpy as np

from optdesign.core.arrays import Array, Integers
from optdesign.optimize.search.task import Scored, Scores
from optdesign.problem.assessment import FAILED

_PROBE = 1e-5  # of a variable's range, for differences
_ROUNDS = 10
_SWEEPS = 30
_FARTHEST = 0.3  # in one round
_OVERSHOOT = 1.001  # so that a design ends just inside, and not just outside


def projected(points: Array, scores: Scores, movable: Integers) -> Generator[Array, Scores, Scored]:
    """Each infeasible design at the end of a quasi-Newton walk towards the constraints, in its `movable` variables.

    The margins' gradients come from differences at the start, and from Broyden's update after each step.
    """
    points, scores = points.copy(), scores.take(np.arange(len(points)))
    rows = np.flatnonzero((scores.violation > 0) & (scores.violation < FAILED))
    has_margins = scores.margins.shape[1] > 0  # a solver's own verdict on a design has none
    if len(rows) == 0 or not has_margins:
        return Scored(points, scores)
    x, margins = points[rows], scores.margins[rows]
    steps = np.where(x[:, movable] > 0.5, -_PROBE, _PROBE)
    probes = np.repeat(x[:, None, :], len(movable), axis=1)
    probes[:, np.arange(len(movable)), movable] += steps
    probed = yield probes.reshape(-1, x.shape[1])
    change = probed.margins.reshape(len(rows), len(movable), -1) - margins[:, None, :]
    slopes = (change / steps[:, :, None]).swapaxes(1, 2)  # designs by margins by variables

    for _ in range(_ROUNDS):
        step = _step(x[:, movable], margins, slopes)
        going = np.abs(step).max(axis=1) > 1e-14
        rows, x, margins, slopes, step = (
            rows[going],
            x[going],
            margins[going],
            slopes[going],
            step[going],
        )
        if len(rows) == 0:
            break
        x[:, movable] = np.clip(x[:, movable] + step, 0, 1)
        found = yield x
        nearer = found.violation < scores.violation[rows]
        points[rows[nearer]] = x[nearer]
        scores.put(rows[nearer], found.take(nearer))
        surprise = found.margins - margins - np.einsum("dmv,dv->dm", slopes, step)
        slopes = (
            slopes
            + surprise[:, :, None] * (step / (step**2).sum(axis=1, keepdims=True))[:, None, :]
        )
        going = (found.violation > 0) & (found.violation < FAILED)
        rows, x, margins, slopes = rows[going], x[going], found.margins[going], slopes[going]
    return Scored(points, scores)


def _step(x: Array, margins: Array, slopes: Array) -> Array:
    """A short step within the cube that meets the linearised constraints, by projecting onto the worst in turn."""
    step, each = np.zeros_like(x), np.arange(len(x))
    for _ in range(_SWEEPS):
        left = margins + np.einsum("dmv,dv->dm", slopes, step)
        worst = left.argmax(axis=1)
        excess, slope = np.maximum(left[each, worst], 0.0), slopes[each, worst]
        slope = np.where(
            np.where(slope > 0, x + step > 0, x + step < 1), slope, 0.0
        )  # not against a bound
        square = (slope**2).sum(axis=1)
        move = np.where(square > 1e-200, _OVERSHOOT * excess / np.maximum(square, 1e-200), 0.0)
        if not move.any():
            break
        step = np.clip(x + step - move[:, None] * slope, 0, 1) - x
    return step * (
        _FARTHEST / np.maximum(np.abs(step).max(axis=1, keepdims=True, initial=0.0), _FARTHEST)
    )
