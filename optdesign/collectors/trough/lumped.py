"""The trough's `rawani` model: the whole tube at one absorber temperature, through a heat-removal factor."""

from dataclasses import dataclass

import numpy as np

from optdesign.collectors.trough import receiver
from optdesign.collectors.trough.receiver import Receiver, Stretch
from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.balance import Balance, Heat
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.losses import WIND_HILPERT
from optdesign.physics.iteration import State, exponential_profile, iterate

_PRINTED_DROP_FACTOR = 4  # the paper puts its Darcy factor into Fanning's formula
_RELAXATION = 0.5  # radiation makes the plain update of the absorber's temperature overshoot


@dataclass(frozen=True)
class _Given(PerDesign):
    tube: Receiver
    inlet: Array
    length: Real


@dataclass(frozen=True)
class _Found(Stretch):
    efficiency_factor: Array
    removal_factor: Array


def solve(batch: Batch, channel: Channel) -> Balance:
    tube, Ti, L = (
        receiver.prepare(batch, channel),
        batch.column("inlet_temperature"),
        batch["length"],
    )
    found, converged = iterate(
        _step, _Given(tube, Ti, L), (Ti + 30, 0.5 * (Ti + tube.ambient), Ti + 5)
    )
    drag = channel.drag(found.film, tube.fluid.density(found.fluid), _PRINTED_DROP_FACTOR * L)
    entropy = Heat(tube.absorbed * L, found.gain * L, found.loss * L).over(found.plate)
    outputs = {
        "collector_efficiency_factor": found.efficiency_factor,
        "heat_removal_factor": found.removal_factor,
    }
    return receiver.finish(batch, tube, found, drag, entropy, converged, outputs)


def _step(given: _Given, state: State) -> tuple[State, _Found]:
    Tp, Tc, Tf = state
    tube, Ta, Ti = given.tube, given.tube.ambient, given.inlet
    film, film_resistance = tube.film(Tf)
    loss = receiver.heat_loss(tube, WIND_HILPERT, Tp, Tc)
    conductance = np.where(np.abs(Tp - Ta) > 1e-6, loss.rate / (Tp - Ta), loss.slope)  # U_L pi d_o
    capacity = tube.channel.mass_flow * film.specific_heat / given.length

    efficiency_factor = 1 / (1 + conductance * (film_resistance + tube.wall_resistance))
    F_R = capacity / conductance * exponential_profile(efficiency_factor * conductance / capacity)
    gain = F_R * (tube.absorbed - conductance * (Ti - Ta))
    plate = Ta + (tube.absorbed - gain) / conductance
    Tf = Ti + gain / (2 * capacity)
    found = _Found(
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
    move = _RELAXATION * (np.minimum(plate, receiver.HOTTEST) - Tp)
    return (Tp + move, loss.cover + loss.cover_slope * move, Tf), found
