"""The trough's `physical` model: twenty segments along the tube. Their arrays are of segments by designs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from optdesign.collectors.trough import receiver
from optdesign.collectors.trough.receiver import Receiver, Stretch
from optdesign.core.arrays import Array, Mask, PerDesign, Real, blocks, take
from optdesign.physics.balance import Balance, Heat
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Film
from optdesign.physics.correlations.losses import WIND
from optdesign.physics.iteration import Found, State, exponential_profile, iterate, with_rows

SEGMENTS = 20
_FEW = 4  # segments, for a first guess and for a rough solve
_TOLERANCE = 1e-5  # K, on a Newton step: the error left is a hundred times smaller
_TOGETHER = (
    14  # steps on all the segments at once, after which a design is marched through one by one
)
_CELLS = 12_000  # segments times designs, which stay in the cache


@dataclass(frozen=True)
class _Given(PerDesign):
    tube: Receiver
    entering: Array
    length: Real  # of the whole


@dataclass(frozen=True)
class _Segments(Stretch):
    loss_slope: Array
    stagnation: Array  # on the linearised loss

    @property
    def state(self) -> State:
        return self.plate, self.cover, self.fluid, self.outlet


def solve(batch: Batch, channel: Channel) -> Balance:
    tube, inlet = receiver.prepare(batch, channel), batch.column("inlet_temperature")
    parts, converged = _solved(_Given(tube, inlet, batch["length"]), batch.rough)
    count = len(parts.outlet)
    dx, places = batch["length"] / count, [_at(place, parts.film) for place in range(count)]

    # Re and Pr are monotonic in the temperature, and it in the length, so the ends hold their extremes.
    ends, walls = _at_end(
        tube, _mapped(lambda each: each[[0, -1]], parts), np.stack([inlet, parts.outlet[-1]])
    )
    whole = replace(
        _mapped(_mean, parts),
        outlet=parts.outlet[-1],
        wall=np.maximum(walls.max(axis=0), parts.wall.max(axis=0)),
        annulus_rayleigh=np.max(np.atleast_2d(parts.annulus_rayleigh), axis=0),
    )
    mean = _mapped(_mean, channel.drag(parts.film, tube.fluid.density(parts.fluid), dx))
    drag = replace(mean, pressure_drop=count * mean.pressure_drop, flow_work=count * mean.flow_work)
    entropy = Heat(
        *(
            batch["length"] * _mean(flow / parts.plate)
            for flow in (tube.absorbed, parts.gain, parts.loss)
        )
    )
    balance = receiver.finish(batch, tube, whole, drag, entropy, converged, {})
    return replace(balance, along=tuple(places), ends=(_at(0, ends), _at(1, ends)))


def _solved(given: _Given, rough: bool) -> tuple[_Segments, Mask]:
    """All the segments step together, so that a small batch takes a few calls and not dozens."""
    size, count = len(given.entering), _FEW if rough else SEGMENTS
    whole, converged = _in_blocks(given, _guess(given, _FEW), 0.01 if rough else 0.5)
    if not rough:
        whole, converged = _in_blocks(given, _refined(given, whole), _TOLERANCE)
    if len(left := np.flatnonzero(~converged)):
        parts, converged[left] = _marched(take(given, left), count)
        whole = with_rows(whole, left, parts, size)
    return whole, converged


def _in_blocks(given: _Given, guess: State, tolerance: float) -> tuple[_Segments, Mask]:
    count, size = guess[0].shape
    whole: Any = None
    converged = np.empty(size, dtype=bool)
    for rows in blocks(size, _CELLS // count):
        some = given if rows.stop - rows.start == size else take(given, rows)
        parts, converged[rows] = iterate(
            _step, some, tuple(each[:, rows] for each in guess), tolerance, _TOGETHER
        )
        whole = with_rows(whole, rows, _mapped(lambda each: each, parts, parts.outlet.shape), size)
    return whole, converged


def _guess(given: _Given, count: int) -> State:
    inlet = np.tile(given.entering, (count, 1))
    return inlet + 30, 0.5 * (inlet + given.tube.ambient), inlet + 1, inlet + 2


def _refined(given: _Given, few: _Segments) -> State:
    """A guess for all the segments, on the polynomials through a few."""

    def through(weights: Array, values: Array) -> Array:
        curve = sum(weight[:, None] * value for weight, value in zip(weights, values, strict=True))
        return np.clip(curve, 150, receiver.HOTTEST)

    middles, ends = _weights()
    return *(through(middles, each) for each in few.state[:3]), through(
        ends, np.vstack([given.entering, few.outlet])
    )


@cache
def _weights() -> tuple[Array, Array]:
    """Lagrange's, for the segments' middles and for their outlets."""
    few, many = np.linspace(0, 1, _FEW + 1), np.linspace(0, 1, SEGMENTS + 1)
    pairs = (((few[1:] + few[:-1]) / 2, (many[1:] + many[:-1]) / 2), (few, many[1:]))
    middles, ends = (
        np.linalg.solve(np.vander(known).T, np.vander(wanted, len(known)).T)
        for known, wanted in pairs
    )
    return middles.astype(float), ends.astype(float)


def _marched(given: _Given, count: int) -> tuple[_Segments, Mask]:
    """One segment after another, which also settles where the flow changes regime along the tube."""
    given, guess = replace(given, length=given.length / count), _guess(given, 1)
    parts, converged = [], np.ones(len(given.entering), dtype=bool)
    for _ in range(count):
        part, done = iterate(_step, given, guess, _TOLERANCE)
        parts.append(_mapped(lambda each: each, part, part.outlet.shape))
        given, guess, converged = (
            replace(given, entering=part.outlet[0]),
            part.state,
            converged & done,
        )
    return _joined(parts), converged


def _joined(records: list[Found]) -> Found:
    columns = {name: [vars(record)[name] for record in records] for name in vars(records[0])}
    return type(records[0])(
        **{
            name: (_joined if isinstance(each[0], PerDesign) else np.vstack)(each)
            for name, each in columns.items()
        }
    )


def _mapped(
    function: Callable[[Array], Array], record: Found, shape: tuple[int, ...] | None = None
) -> Found:
    """A function of each field that differs between segments; with a `shape`, of every field, broadcast to that."""

    def field(value: Real | PerDesign) -> Real | PerDesign:
        if isinstance(value, PerDesign):
            return _mapped(function, value, shape)
        if shape and np.shape(value) != shape:
            value = np.broadcast_to(value, shape)
        return function(value) if isinstance(value, np.ndarray) and value.ndim > 1 else value

    return type(record)(**{name: field(value) for name, value in vars(record).items()})


def _at(place: int, film: Film) -> Film:
    return _mapped(lambda each: each[place], film)


def _mean(values: Array) -> Array:
    return sum(values[1:], values[0]) / len(
        values
    )  # in order, or the last digit would depend on the batch's size


def _at_end(tube: Receiver, nearest: _Segments, T: Array) -> tuple[Film, Array]:
    """The flow and the wall's temperature at the ends of the tube, on the nearest segment's linearised loss."""
    film, film_resistance = tube.film(T)
    resistance = film_resistance + tube.wall_resistance
    gain = nearest.loss_slope * (nearest.stagnation - T) / (1 + nearest.loss_slope * resistance)
    return film, T + gain * film_resistance


def _step(given: _Given, state: State) -> tuple[State, _Segments]:
    """One Newton step on each segment's absorber, glass and fluid together.

    With the loss linearised, the fluid approaches stagnation exponentially. That is the midpoint rule for a short
    segment and, unlike it, cannot pass stagnation in a long one.
    """
    Tp, Tc, Tf, leaving = state
    tube, entering = given.tube, np.vstack([given.entering, leaving[:-1]])
    film, film_resistance = tube.film(Tf)
    loss = receiver.heat_loss(tube, WIND, Tp, Tc)
    resistance = film_resistance + tube.wall_resistance
    capacity = (
        tube.channel.mass_flow
        * tube.fluid.mean_specific_heat(entering, leaving)
        / (given.length / len(Tp))
    )

    stagnation = Tp + (tube.absorbed - loss.rate) / loss.slope
    units = loss.slope / ((1 + loss.slope * resistance) * capacity)
    approach = exponential_profile(units)
    kept, added = 1 - approach, approach * stagnation
    for place in range(1, len(Tp)):
        entering[place] = kept[place - 1] * entering[place - 1] + added[place - 1]
    rise = approach * (stagnation - entering)
    gain = capacity * rise
    Tf, leaving = stagnation - rise / units, entering + rise
    plate = Tf + gain * resistance
    lost = loss.rate + loss.slope * (plate - Tp)
    plate = np.minimum(plate, receiver.HOTTEST)
    Tc = loss.cover + loss.cover_slope * (plate - Tp)
    wall = Tf + gain * film_resistance
    found = _Segments(
        film,
        plate,
        Tc,
        Tf,
        leaving,
        gain,
        lost,
        wall,
        loss.annulus_rayleigh,
        loss.slope,
        stagnation,
    )
    return (plate, Tc, Tf, leaving), found
