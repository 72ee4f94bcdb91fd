"""The trough's `rawani` model: one absorber temperature, and a heat-removal factor.

In the symbols, p is the absorber tube, c the glass cover and f the fluid.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.collectors.trough import receiver
from optdesign.collectors.trough.receiver import Receiver, Stretch
from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.losses import WIND_HILPERT
from optdesign.physics.iteration import State, exponential_profile, iterate
from optdesign.physics.steady_state import DuctState, SteadyState

_PRINTED_DROP_FACTOR = 4  # the paper puts its Darcy factor into Fanning's formula
_RELAXATION = 0.5  # radiation makes a full update of the absorber's temperature overshoot
_MIN_EXCESS = 1e-6  # K; nearer to the ambient, the loss's slope gives the loss coefficient


@dataclass(frozen=True)
class _Trough(PerDesign):
    tube: Receiver
    inlet: Array
    length: Real


@dataclass(frozen=True)
class _Solution(Stretch):
    efficiency_factor: Array
    removal_factor: Array


def solve(batch: Batch, channel: Channel) -> SteadyState:
    """Solve one module of each design."""
    tube = receiver.prepare(batch, channel)
    inlet = batch.column("inlet_temperature")
    length = batch["length"]
    guess = (inlet + 30, 0.5 * (inlet + tube.ambient), inlet + 5)
    solution, converged = iterate(_step, _Trough(tube, inlet, length), guess)

    density = tube.fluid.density(solution.fluid)
    drag = channel.drag(solution.film, density, _PRINTED_DROP_FACTOR * length)
    duct = DuctState(channel, solution.film, drag, solution.fluid)
    extra = {
        "collector_efficiency_factor": solution.efficiency_factor,
        "heat_removal_factor": solution.removal_factor,
    }
    return receiver.steady_state(batch, tube, solution, converged, duct, extra=extra)


def _step(trough: _Trough, state: State) -> tuple[State, _Solution]:
    """Freeze the coefficients, and solve the balance. Heat flows and conductances are per metre."""
    Tp, Tc, Tf = state
    tube = trough.tube
    Ta = tube.ambient
    Ti = trough.inlet
    film, film_resistance = tube.film(Tf)
    loss = receiver.heat_loss(tube, WIND_HILPERT, Tp, Tc)
    # This is U_L times the tube's perimeter.
    conductance = np.where(np.abs(Tp - Ta) > _MIN_EXCESS, loss.rate / (Tp - Ta), loss.slope)
    capacity = tube.channel.mass_flow * film.specific_heat / trough.length

    efficiency_factor = 1 / (1 + conductance * (film_resistance + tube.wall_resistance))
    F_R = capacity / conductance * exponential_profile(efficiency_factor * conductance / capacity)
    gain = F_R * (tube.absorbed - conductance * (Ti - Ta))
    plate = Ta + (tube.absorbed - gain) / conductance
    Tf = Ti + gain / (2 * capacity)
    solution = _Solution(
        film=film,
        plate=plate,
        cover=loss.cover,
        fluid=Tf,
        outlet=2 * Tf - Ti,
        gain=gain,
        loss=conductance * (plate - Ta),
        wall=Tf + gain * film_resistance,
        annulus_rayleigh=loss.annulus_rayleigh,
        efficiency_factor=efficiency_factor,
        removal_factor=F_R,
    )
    change = _RELAXATION * (np.minimum(plate, receiver.MAX_TEMPERATURE) - Tp)
    return (Tp + change, loss.cover + loss.cover_slope * change, Tf), solution
