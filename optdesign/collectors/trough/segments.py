"""The trough's `physical` model: twenty segments along the tube.

An array here has a row for each segment and a column for each design. In the symbols, p is the
absorber tube, c the glass cover and f the fluid.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from optdesign.collectors.trough import receiver
from optdesign.collectors.trough.receiver import Receiver, Stretch
from optdesign.core.arrays import Array, Mask, PerDesign, Real, blocks, take
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Drag, Film
from optdesign.physics.correlations.losses import WIND
from optdesign.physics.iteration import State, exponential_profile, iterate, with_rows
from optdesign.physics.steady_state import DuctState, EntropyFlows, SteadyState

SEGMENTS = 20
_COARSE_SEGMENTS = 4  # for a first guess, and for a rough solve

# In K, on a Newton step. The error that remains is a hundred times smaller.
_TOLERANCE = 1e-5
_ROUGH_TOLERANCE = 0.01
_GUESS_TOLERANCE = 0.5

_MIN_GUESS = 150  # K
_MAX_JOINT_STEPS = 14  # on all segments at once; after that they are solved one by one
_BLOCK_CELLS = 12_000  # segments times designs, which stay in the cache

Record = TypeVar("Record", bound=PerDesign)


@dataclass(frozen=True)
class _Trough(PerDesign):
    tube: Receiver
    inlet: Array
    length: Real  # of all the segments that are solved together


@dataclass(frozen=True)
class _Segments(Stretch):
    loss_slope: Array
    stagnation: Array  # the temperature at which the linearised loss takes all the heat

    @property
    def state(self) -> State:
        return self.plate, self.cover, self.fluid, self.outlet


def solve(batch: Batch, channel: Channel) -> SteadyState:
    """Solve one module of each design."""
    tube = receiver.prepare(batch, channel)
    trough = _Trough(tube, batch.column("inlet_temperature"), batch["length"])
    segments, converged = _solve_segments(trough, batch.rough)

    # Re and Pr are monotonic in the temperature, and the temperature is monotonic along the tube.
    # So their extremes are at the ends.
    end_films, end_walls = _at_ends(trough, segments)
    whole = replace(
        _map_segments(_mean, segments),
        outlet=segments.outlet[-1],
        wall=np.maximum(end_walls.max(axis=0), segments.wall.max(axis=0)),
        annulus_rayleigh=np.max(np.atleast_2d(segments.annulus_rayleigh), axis=0),
    )
    duct = DuctState(
        channel=channel,
        film=whole.film,
        drag=_total_drag(trough, segments),
        fluid_temperature=whole.fluid,
        segments=_split(segments.film),
        ends=_split(end_films),
    )
    entropy = EntropyFlows(
        absorbed=trough.length * _mean(tube.absorbed / segments.plate),
        useful=trough.length * _mean(segments.gain / segments.plate),
        lost=trough.length * _mean(segments.loss / segments.plate),
    )
    return receiver.steady_state(batch, tube, whole, converged, duct, entropy=entropy)


def _at_ends(trough: _Trough, segments: _Segments) -> tuple[Film, Array]:
    """Return the film and the wall's temperature at the inlet and at the outlet.

    Each end uses the linearised loss of the nearest segment.
    """
    fluid = np.stack([trough.inlet, segments.outlet[-1]])
    loss_slope = segments.loss_slope[[0, -1]]
    stagnation = segments.stagnation[[0, -1]]
    film, film_resistance = trough.tube.film(fluid)
    resistance = film_resistance + trough.tube.wall_resistance
    gain = loss_slope * (stagnation - fluid) / (1 + loss_slope * resistance)
    return film, fluid + gain * film_resistance


def _total_drag(trough: _Trough, segments: _Segments) -> Drag:
    """Return the mean friction factor and velocity, and the total pressure drop and flow work."""
    count = len(segments.outlet)
    density = trough.tube.fluid.density(segments.fluid)
    drag = trough.tube.channel.drag(segments.film, density, trough.length / count)
    mean = _map_segments(_mean, drag)
    return replace(mean, pressure_drop=count * mean.pressure_drop, flow_work=count * mean.flow_work)


def _solve_segments(trough: _Trough, rough: bool) -> tuple[_Segments, Mask]:
    """Iterate on all segments at once, so that a small batch takes a few calls and not dozens."""
    guess = _first_guess(trough, _COARSE_SEGMENTS)
    if rough:
        segments, converged = _iterate_in_blocks(trough, guess, _ROUGH_TOLERANCE)
    else:
        coarse, _ = _iterate_in_blocks(trough, guess, _GUESS_TOLERANCE)
        guess = _refined_guess(trough, coarse)
        segments, converged = _iterate_in_blocks(trough, guess, _TOLERANCE)

    unsettled = np.flatnonzero(~converged)
    if len(unsettled):
        marched, marching_converged = _march(take(trough, unsettled), len(segments.outlet))
        converged[unsettled] = marching_converged
        segments = with_rows(segments, unsettled, marched, len(converged))
    return segments, converged


def _iterate_in_blocks(trough: _Trough, guess: State, tolerance: float) -> tuple[_Segments, Mask]:
    count, size = guess[0].shape
    segments: Any = None
    converged = np.empty(size, dtype=bool)
    for rows in blocks(size, _BLOCK_CELLS // count):
        block = trough
        if rows.stop - rows.start < size:
            block = take(trough, rows)
        block_guess = tuple(temperature[:, rows] for temperature in guess)
        solved, block_converged = iterate(_step, block, block_guess, tolerance, _MAX_JOINT_STEPS)
        converged[rows] = block_converged
        segments = with_rows(segments, rows, _broadcast(solved, solved.outlet.shape), size)
    return segments, converged


def _march(trough: _Trough, count: int) -> tuple[_Segments, Mask]:
    """Solve one segment after another. This settles even if the regime changes along the tube."""
    guess = _first_guess(trough, 1)
    piece = replace(trough, length=trough.length / count)
    segments = []
    converged = np.ones(len(trough.inlet), dtype=bool)
    for _ in range(count):
        segment, segment_converged = iterate(_step, piece, guess, _TOLERANCE)
        segments.append(_broadcast(segment, segment.outlet.shape))
        converged &= segment_converged
        piece = replace(piece, inlet=segment.outlet[0])
        guess = segment.state
    return _stack(segments), converged


def _step(trough: _Trough, state: State) -> tuple[State, _Segments]:
    """Take one Newton step on each segment's absorber, cover and fluid together.

    With the loss linearised, the fluid approaches stagnation exponentially. In a short segment that
    equals the midpoint rule. Unlike that rule, it cannot pass stagnation in a long segment.
    """
    Tp, Tc, Tf, leaving = state
    tube = trough.tube
    count = len(Tp)
    entering = np.vstack([trough.inlet, leaving[:-1]])
    film, film_resistance = tube.film(Tf)
    loss = receiver.heat_loss(tube, WIND, Tp, Tc)
    resistance = film_resistance + tube.wall_resistance
    specific_heat = tube.fluid.mean_specific_heat(entering, leaving)
    capacity = tube.channel.mass_flow * specific_heat / (trough.length / count)

    stagnation = Tp + (tube.absorbed - loss.rate) / loss.slope
    transfer_units = loss.slope / ((1 + loss.slope * resistance) * capacity)
    approach = exponential_profile(transfer_units)

    # A segment's outlet is linear in its inlet, and is the next segment's inlet.
    slope = 1 - approach
    offset = approach * stagnation
    for index in range(1, count):
        entering[index] = slope[index - 1] * entering[index - 1] + offset[index - 1]

    rise = approach * (stagnation - entering)
    gain = capacity * rise
    Tf = stagnation - rise / transfer_units
    plate = Tf + gain * resistance
    lost = loss.rate + loss.slope * (plate - Tp)
    plate = np.minimum(plate, receiver.MAX_TEMPERATURE)
    segments = _Segments(
        film=film,
        plate=plate,
        cover=loss.cover + loss.cover_slope * (plate - Tp),
        fluid=Tf,
        outlet=entering + rise,
        gain=gain,
        loss=lost,
        wall=Tf + gain * film_resistance,
        annulus_rayleigh=loss.annulus_rayleigh,
        loss_slope=loss.slope,
        stagnation=stagnation,
    )
    return segments.state, segments


def _first_guess(trough: _Trough, count: int) -> State:
    inlet = np.tile(trough.inlet, (count, 1))
    return inlet + 30, 0.5 * (inlet + trough.tube.ambient), inlet + 1, inlet + 2


def _refined_guess(trough: _Trough, coarse: _Segments) -> State:
    """Return a guess for all the segments, on the polynomials through the coarse ones."""
    middle_weights, outlet_weights = _interpolation_weights(SEGMENTS)
    return (
        _interpolate(middle_weights, coarse.plate),
        _interpolate(middle_weights, coarse.cover),
        _interpolate(middle_weights, coarse.fluid),
        _interpolate(outlet_weights, np.vstack([trough.inlet, coarse.outlet])),
    )


def _interpolate(weights: Array, temperatures: Array) -> Array:
    pairs = zip(weights, temperatures, strict=True)
    curve = sum(weight[:, None] * temperature for weight, temperature in pairs)
    return np.clip(curve, _MIN_GUESS, receiver.MAX_TEMPERATURE)


@cache
def _interpolation_weights(count: int) -> tuple[Array, Array]:
    """Return the weights for the middles of `count` segments, and those for their outlets."""
    coarse_ends = np.linspace(0, 1, _COARSE_SEGMENTS + 1)
    fine_ends = np.linspace(0, 1, count + 1)
    coarse_middles = (coarse_ends[1:] + coarse_ends[:-1]) / 2
    fine_middles = (fine_ends[1:] + fine_ends[:-1]) / 2
    middle_weights = _lagrange_weights(coarse_middles, fine_middles)
    outlet_weights = _lagrange_weights(coarse_ends, fine_ends[1:])
    return middle_weights, outlet_weights


def _lagrange_weights(known: Array, wanted: Array) -> Array:
    weights = np.linalg.solve(np.vander(known).T, np.vander(wanted, len(known)).T)
    return weights.astype(float)


def _mean(values: Array) -> Array:
    # The segments are added in order. Otherwise the last digit would depend on the batch's size.
    return sum(values[1:], values[0]) / len(values)


def _map_fields(function: Callable[[Real], Real], record: Record) -> Record:
    """Apply a function to each field of a record, and of the records inside it."""
    fields: dict[str, Real | PerDesign] = {}
    for name, value in vars(record).items():
        if isinstance(value, PerDesign):
            fields[name] = _map_fields(function, value)
        else:
            fields[name] = function(value)
    return type(record)(**fields)


def _map_segments(function: Callable[[Array], Array], record: Record) -> Record:
    """Apply a function to each field that has a row for each segment."""

    def apply(value: Real) -> Real:
        if isinstance(value, np.ndarray) and value.ndim > 1:
            return function(value)
        return value

    return _map_fields(apply, record)


def _broadcast(record: Record, shape: tuple[int, ...]) -> Record:
    """Give each field a row for each segment and a column for each design."""

    def broadcast(value: Real) -> Real:
        if np.shape(value) == shape:
            return value
        return np.broadcast_to(value, shape)

    return _map_fields(broadcast, record)


def _split(film: Film) -> tuple[Film, ...]:
    """Return the film of each row."""
    return tuple(_map_segments(itemgetter(row), film) for row in range(len(film.reynolds)))


def _stack(records: list[Record]) -> Record:
    """Join the records of single segments into one record."""
    fields: dict[str, Array | PerDesign] = {}
    for name in vars(records[0]):
        values = [getattr(record, name) for record in records]
        if isinstance(values[0], PerDesign):
            fields[name] = _stack(values)
        else:
            fields[name] = np.vstack(values)
    return type(records[0])(**fields)
