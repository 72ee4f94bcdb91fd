"""Finding, for each design, the largest flow at which something takes a wanted value."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from optdesign.core.arrays import Array, Integers

# Of flows and the designs that they belong to: 1 at a solution. Below 1, it is a factor by which the flow can usually
# be cut without passing one.
Scaling: TypeAlias = Callable[[Array, Integers], Array]

_LEAST_STEP = (0.002, 0.1)  # of the descent, at first and at most
_NEAR = 0.01
_TOLERANCE = 1e-7
_NARROW, _EXACT = 1e-11, 1e-13  # a bracket's relative width, and a miss, at which closing in ends
_STEEPEST = 1e3  # a scaling that changes faster with the flow's logarithm has a jump
_MOST_STEPS = 80
_POINTS = 64  # of a scan
_ZOOMS, _ZOOM_POINTS = 5, 9


def descend(scaling: Scaling, start: Array, least_flow: float) -> Array:
    """The largest solution up to `start`, if the scaling is safe to cut by; NaN where none is met.

    Cutting approaches it from above. A least step, which grows while it is needed, makes it cross and so brackets it.
    Where the scaling comes near 1 and turns back, that step may have passed two solutions, so the result is NaN.
    """
    size = len(start)
    rows, flow = np.arange(size), start
    above, below = np.full(size, np.nan), np.full(size, np.nan)
    least = np.full(size, _LEAST_STEP[0])
    nearest = np.full(size, -np.inf)
    while len(rows):
        over = scaling(flow, rows) - 1
        turned = (over < nearest[rows]) & (nearest[rows] > -_NEAR)
        nearest[rows] = np.fmax(nearest[rows], over)
        below[rows[over >= 0]] = flow[over >= 0]
        short = (over < 0) & (over > -1) & (flow > least_flow) & ~turned
        above[rows[short]] = flow[short]
        flow = np.maximum(flow * (1 + np.minimum(over, -least)), least_flow)
        least = np.minimum(np.where(-over < least, 1.5 * least, least), _LEAST_STEP[1])
        rows, flow, least = rows[short], flow[short], least[short]
    found = np.full(size, np.nan)
    rows = np.flatnonzero(above > below)
    found[rows] = find_root(scaling, below[rows], above[rows], rows)
    return found


def scan(scaling: Scaling, rows: Integers, low: float, high: float) -> tuple[Array, Integers]:
    """Every solution of some designs that a scan of all flows shows, and the design that each belongs to.

    It assumes nothing of the scaling. Where that turns back short of 1, the scan looks closer.
    """
    flows, found = np.tile(np.geomspace(low, high, _POINTS), (len(rows), 1)), []
    for zoom in range(_ZOOMS + 1):
        over = scaling(flows.ravel(), np.repeat(rows, flows.shape[1])).reshape(flows.shape) - 1
        line, place = np.nonzero(np.abs(over) < _TOLERANCE)
        found.append((flows[line, place], rows[line]))
        line, place = np.nonzero(over[:, :-1] * over[:, 1:] < 0)
        found.append(
            (find_root(scaling, flows[line, place], flows[line, place + 1], rows[line]), rows[line])
        )

        miss, rise = np.abs(over[:, 1:-1]), np.maximum(np.abs(over[:, :-2]), np.abs(over[:, 2:]))
        turns = (
            (miss < np.abs(over[:, :-2]))
            & (miss <= np.abs(over[:, 2:]))
            & (over[:, :-2] * over[:, 2:] > 0)
        )
        line, place = np.nonzero(
            turns & (miss > _TOLERANCE) & (miss < 4 * (rise - miss))
        )  # it may reach 1 between
        if zoom == _ZOOMS or len(line) == 0:
            break
        flows, rows = (
            np.geomspace(flows[line, place], flows[line, place + 2], _ZOOM_POINTS, axis=1),
            rows[line],
        )
    solutions, owners = (np.concatenate(part) for part in zip(*found, strict=True))
    return solutions[~np.isnan(solutions)], owners[~np.isnan(solutions)]


def find_root(scaling: Scaling, low: Array, high: Array, rows: Integers) -> Array:
    """The solution within each bracket, by Chandrupatla's method; NaN where that holds only a jump in a law."""
    found, places = np.full(len(rows), np.nan), np.arange(len(rows))
    if len(rows) == 0:
        return found
    new, old = low, high
    at_new, at_old = np.split(scaling(np.r_[low, high], np.r_[rows, rows]) - 1, 2)
    share = np.clip(np.nan_to_num(at_new / (at_new - at_old), nan=0.5), 0.01, 0.99)
    for _ in range(_MOST_STEPS):
        flow = new + share * (old - new)
        over = scaling(flow, rows[places]) - 1
        same = np.sign(over) == np.sign(at_new)
        dropped, at_dropped = np.where(same, new, old), np.where(same, at_new, at_old)
        new, at_new, old, at_old = (
            flow,
            over,
            np.where(same, old, new),
            np.where(same, at_old, at_new),
        )

        nearer, width = abs(at_new) < abs(at_old), abs(old / new - 1)
        miss = np.where(nearer, abs(at_new), abs(at_old))
        found[places] = np.where(miss < _TOLERANCE, np.where(nearer, new, old), np.nan)
        going = (width > _NARROW) & (miss > _EXACT) & (miss < _STEEPEST * width) & np.isfinite(over)
        if not going.any():
            break
        # Inverse quadratic interpolation where the three points allow it, and otherwise halving.
        place, height = (new - old) / (dropped - old), (at_new - at_old) / (at_dropped - at_old)
        curved = at_new / (at_old - at_new) * at_dropped / (at_old - at_dropped)
        curved += (
            (dropped - new)
            / (old - new)
            * at_new
            / (at_dropped - at_new)
            * at_old
            / (at_dropped - at_old)
        )
        share = np.where((height**2 < place) & ((1 - height) ** 2 < 1 - place), curved, 0.5)
        share = np.clip(share, _NARROW / 2 / width, 1 - _NARROW / 2 / width)
        new, at_new, old, at_old, share = (
            each[going] for each in (new, at_new, old, at_old, share)
        )
        places = places[going]
    return found
