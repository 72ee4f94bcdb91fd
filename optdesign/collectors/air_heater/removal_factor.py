"""The Hottel-Whillier heat balance of the model `sahu_prasad`.

In the symbols, p is the absorber plate, b the back plate and f the air.
"""

from dataclasses import dataclass, replace

from optdesign.collectors.air_heater import duct as ducts
from optdesign.collectors.air_heater.duct import Duct, DuctSolution
from optdesign.core.arrays import PerDesign, Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.losses import TOP_LOSS, klein_terms
from optdesign.physics.correlations.ranges import ranges_of
from optdesign.physics.fluids import AIR
from optdesign.physics.glazing import radiative
from optdesign.physics.iteration import State, exponential_profile, iterate
from optdesign.physics.steady_state import SteadyState

_TOLERANCE = 1e-10  # K


@dataclass(frozen=True)
class _Heater(PerDesign):
    duct: Duct
    edge_loss: Real
    inputs: dict[str, Real]  # for the correlation of the top loss


@dataclass(frozen=True)
class _Solution(DuctSolution):
    loss_coefficient: Real
    efficiency_factor: Real
    removal_factor: Real


def _klein_holds(batch: Batch) -> Truth:
    F, resistance = klein_terms(
        batch["wind_speed"], batch["absorber_emittance"], batch["cover_emittance"]
    )
    return (F > -1) & (resistance > 0)


KLEIN_HOLDS = Requirement(
    ("wind_speed", "absorber_emittance", "cover_emittance"),
    _klein_holds,
    "Klein's top loss correlation breaks down at such a high wind speed and absorber emittance",
    refuses=False,
)


def solve(batch: Batch, channel: Channel) -> SteadyState:
    """Solve one module of each design."""
    duct = ducts.prepare(batch, channel)
    half_perimeter = batch["length"] + batch["width"]
    edge_loss = duct.back_loss * half_perimeter * batch["duct_depth"] / duct.area
    inlet = batch.column("inlet_temperature")
    guess = (inlet + 20, inlet + 10, inlet + 5)
    solution, converged = iterate(_step, _Heater(duct, edge_loss, batch.numbers), guess, _TOLERANCE)

    loss_flux = solution.loss_coefficient * (solution.plate - duct.ambient)
    flow = ducts.single_pass(batch, duct, solution)
    state = ducts.steady_state(batch, duct, solution, converged, flow, loss_flux, (solution.fluid,))
    extra = {
        "loss_coefficient": solution.loss_coefficient,
        "collector_efficiency_factor": solution.efficiency_factor,
        "heat_removal_factor": solution.removal_factor,
    }
    limits = {tested: batch[key] for tested, key in ranges_of(TOP_LOSS).items()}
    return replace(state, extra=extra, limits=limits)


def _step(heater: _Heater, state: State) -> tuple[State, _Solution]:
    Tp, Tb, Tf = state
    duct = heater.duct
    Ta = duct.ambient
    Ti = duct.inlet
    U_b = duct.back_loss
    film = duct.channel.film(AIR.transport(Tf), plain_walls=True)
    U_L = TOP_LOSS(heater.inputs | {"plate": Tp}) + U_b + heater.edge_loss
    h_pb = radiative(duct.back_exchange, Tp, Tb)
    h_bf = film.other_walls
    h_effective = film.coefficient + h_pb * h_bf / (h_pb + h_bf)
    capacity = duct.flow_per_area * film.specific_heat

    efficiency_factor = h_effective / (h_effective + U_L)
    F_R = capacity / U_L * exponential_profile(U_L * efficiency_factor / capacity)
    gain_at_inlet = duct.absorbed_flux - U_L * (Ti - Ta)
    rise = F_R * gain_at_inlet / capacity
    Tf = Ti + rise / 2
    Tp = Ti + gain_at_inlet * (1 - F_R) / U_L
    Tb = (U_b * Ta + h_pb * Tp + h_bf * Tf) / (U_b + h_pb + h_bf)
    return (Tp, Tb, Tf), _Solution(film, Tp, Tf, rise, U_L, efficiency_factor, F_R)
