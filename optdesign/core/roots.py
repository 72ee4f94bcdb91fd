"""Finding, for each design, the largest flow at which a quantity takes a wanted value.

The equation is given as a *scaling*, which is 1 at a solution. The *residual* is the scaling
minus 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask, PerDesign

# A function of flows, and of the rows of the designs that they belong to. Where it is below 1, the
# flow can usually be multiplied by it without passing a solution.
Scaling: TypeAlias = Callable[[Array, Integers], Array]

_TOLERANCE = 1e-7  # the largest residual of a solution

# The descent. Its smallest step is a share of the flow.
_FIRST_MIN_STEP = 0.002
_LARGEST_MIN_STEP = 0.1
_MIN_STEP_GROWTH = 1.5
_NEAR = 0.01  # a residual that is close to a solution

# The scan.
_SCAN_POINTS = 64
_ZOOMS = 5
_ZOOM_POINTS = 9

# The narrowing of a bracket.
_MAX_STEPS = 80
_NARROWEST = 1e-11  # the relative width at which it ends
_EXACT = 1e-13  # the residual at which it ends
_STEEPEST = 1e3  # a scaling that changes faster with the flow's logarithm has a jump


def descend(scaling: Scaling, start: Array, least_flow: float) -> Array:
    """Return each design's largest solution from `start` down to `least_flow`, or NaN if none.

    The flow is multiplied by the scaling again and again, and so approaches the solution from
    above. A minimum step, which grows while it is in use, makes the flow cross the solution and
    so brackets it. If the scaling comes near 1 and then falls again, that step may have passed two
    solutions, so the result is NaN.
    """
    size = len(start)
    flow_above = np.full(size, np.nan)
    flow_below = np.full(size, np.nan)
    highest_residual = np.full(size, -np.inf)

    # These three hold only the designs that are still descending.
    rows = np.arange(size)
    flow = start
    min_step = np.full(size, _FIRST_MIN_STEP)
    while len(rows) > 0:
        residual = scaling(flow, rows) - 1
        turned_back = (residual < highest_residual[rows]) & (highest_residual[rows] > -_NEAR)
        highest_residual[rows] = np.fmax(highest_residual[rows], residual)

        crossed = residual >= 0
        flow_below[rows[crossed]] = flow[crossed]
        descending = (residual < 0) & (residual > -1) & (flow > least_flow) & ~turned_back
        flow_above[rows[descending]] = flow[descending]

        relative_change = np.minimum(residual, -min_step)
        flow = np.maximum(flow * (1 + relative_change), least_flow)
        min_step = np.where(-residual < min_step, _MIN_STEP_GROWTH * min_step, min_step)
        min_step = np.minimum(min_step, _LARGEST_MIN_STEP)

        rows = rows[descending]
        flow = flow[descending]
        min_step = min_step[descending]

    solutions = np.full(size, np.nan)
    rows = np.flatnonzero(flow_above > flow_below)
    solutions[rows] = find_root(scaling, flow_below[rows], flow_above[rows], rows)
    return solutions


def scan(scaling: Scaling, rows: Integers, low: float, high: float) -> tuple[Array, Integers]:
    """Return every solution that a scan from `low` to `high` shows, and the row of each.

    The scan assumes nothing about the scaling. Where the scaling approaches 1 and turns back, that
    interval is scanned again more finely.
    """
    solution_parts = []
    row_parts = []
    # Each line of `flows` is one scan, of the design at the same position in `rows`.
    flows = np.tile(np.geomspace(low, high, _SCAN_POINTS), (len(rows), 1))
    for zoom in range(_ZOOMS + 1):
        scalings = scaling(flows.ravel(), np.repeat(rows, flows.shape[1]))
        residuals = scalings.reshape(flows.shape) - 1

        line, point = np.nonzero(np.abs(residuals) < _TOLERANCE)
        solution_parts.append(flows[line, point])
        row_parts.append(rows[line])

        changes_sign = residuals[:, :-1] * residuals[:, 1:] < 0
        line, point = np.nonzero(changes_sign)
        roots = find_root(scaling, flows[line, point], flows[line, point + 1], rows[line])
        solution_parts.append(roots)
        row_parts.append(rows[line])

        line, point = np.nonzero(_near_misses(residuals))
        if zoom == _ZOOMS or len(line) == 0:
            break
        flows = np.geomspace(flows[line, point], flows[line, point + 2], _ZOOM_POINTS, axis=1)
        rows = rows[line]

    solutions = np.concatenate(solution_parts)
    solution_rows = np.concatenate(row_parts)
    is_solved = ~np.isnan(solutions)
    return solutions[is_solved], solution_rows[is_solved]


def _near_misses(residuals: Array) -> Mask:
    """Return, for each three neighbouring points, whether a solution may hide between them."""
    before = residuals[:, :-2]
    after = residuals[:, 2:]
    miss = np.abs(residuals[:, 1:-1])
    turns_back = (miss < np.abs(before)) & (miss <= np.abs(after)) & (before * after > 0)
    depth = np.maximum(np.abs(before), np.abs(after)) - miss
    may_reach_zero = miss < 4 * depth
    return turns_back & (miss > _TOLERANCE) & may_reach_zero


@dataclass
class _Point(PerDesign):
    """A flow and its residual, for each bracket."""

    flow: Array
    residual: Array


def find_root(scaling: Scaling, low: Array, high: Array, rows: Integers) -> Array:
    """Return the solution between `low` and `high` for each of `rows`, by Chandrupatla's method.

    The result is NaN where the bracket holds only a jump of the scaling.
    """
    solutions = np.full(len(rows), np.nan)
    if len(rows) == 0:
        return solutions

    at_ends = scaling(np.concatenate([low, high]), np.concatenate([rows, rows])) - 1
    at_low, at_high = np.split(at_ends, 2)
    # The ends of the brackets that are still being narrowed. `new` was evaluated last.
    active = np.arange(len(rows))
    new = _Point(low, at_low)
    old = _Point(high, at_high)
    # The next flow lies this share of the way from `new` to `old`. The first is interpolated.
    share = np.nan_to_num(at_low / (at_low - at_high), nan=0.5)
    share = np.clip(share, 0.01, 0.99)

    for _ in range(_MAX_STEPS):
        flow = new.flow + share * (old.flow - new.flow)
        trial = _Point(flow, scaling(flow, rows[active]) - 1)
        dropped, old = _split_by_side(trial, new, old)
        new = trial

        new_is_better = abs(new.residual) < abs(old.residual)
        best_flow = np.where(new_is_better, new.flow, old.flow)
        miss = np.where(new_is_better, abs(new.residual), abs(old.residual))
        solutions[active] = np.where(miss < _TOLERANCE, best_flow, np.nan)

        width = abs(old.flow / new.flow - 1)
        is_continuous = (miss < _STEEPEST * width) & np.isfinite(new.residual)
        unfinished = (width > _NARROWEST) & (miss > _EXACT) & is_continuous
        if not unfinished.any():
            break

        smallest_share = _NARROWEST / 2 / width
        share = np.clip(_next_share(new, old, dropped), smallest_share, 1 - smallest_share)
        share = share[unfinished]
        new = new.take(unfinished)
        old = old.take(unfinished)
        active = active[unfinished]
    return solutions


def _split_by_side(trial: _Point, new: _Point, old: _Point) -> tuple[_Point, _Point]:
    """Return the bracket's end on the same side of the root as `trial`, and then its other end."""
    is_beside_new = np.sign(trial.residual) == np.sign(new.residual)
    same_side = _Point(
        np.where(is_beside_new, new.flow, old.flow),
        np.where(is_beside_new, new.residual, old.residual),
    )
    other_side = _Point(
        np.where(is_beside_new, old.flow, new.flow),
        np.where(is_beside_new, old.residual, new.residual),
    )
    return same_side, other_side


def _next_share(new: _Point, old: _Point, dropped: _Point) -> Array:
    """Return the share of the way from `new` to `old` at which to try next.

    It comes from inverse quadratic interpolation where the three points allow that. Elsewhere the
    bracket is halved.
    """
    f_new = new.residual
    f_old = old.residual
    f_dropped = dropped.residual
    position = (new.flow - old.flow) / (dropped.flow - old.flow)
    height = (f_new - f_old) / (f_dropped - f_old)
    can_interpolate = (height**2 < position) & ((1 - height) ** 2 < 1 - position)

    dropped_share = (dropped.flow - new.flow) / (old.flow - new.flow)
    old_term = f_new / (f_old - f_new) * f_dropped / (f_old - f_dropped)
    dropped_term = dropped_share * f_new / (f_dropped - f_new) * f_old / (f_dropped - f_old)
    return np.where(can_interpolate, old_term + dropped_term, 0.5)
