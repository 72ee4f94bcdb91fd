"""The Hottel-Whillier heat balance of the model `sahu_prasad`."""

from dataclasses import dataclass, replace

from optdesign.collectors.air_heater import duct as ducts
from optdesign.collectors.air_heater.duct import Duct, Heated
from optdesign.core.arrays import PerDesign, Real, Truth
from optdesign.physics.balance import Balance
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.losses import TOP_LOSS, klein_terms
from optdesign.physics.correlations.ranges import ranges_of
from optdesign.physics.fluids import AIR
from optdesign.physics.glazing import radiative
from optdesign.physics.iteration import State, exponential_profile, iterate


@dataclass(frozen=True)
class _Given(PerDesign):
    duct: Duct
    edge_loss: Real
    cover: dict[str, Real]  # what the top loss reads


@dataclass(frozen=True)
class _Found(Heated):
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
    "Klein's top loss breaks down in so much wind over so black an absorber",
    refuses=False,
)


def solve(batch: Batch, channel: Channel) -> Balance:
    duct, Ti = ducts.prepare(batch, channel), batch.column("inlet_temperature")
    edge_loss = (
        duct.back_loss * (batch["length"] + batch["width"]) * batch["duct_depth"] / duct.area
    )
    found, converged = iterate(
        _step, _Given(duct, edge_loss, batch.numbers), (Ti + 20, Ti + 10, Ti + 5), 1e-10
    )
    outputs = {
        "loss_coefficient": found.loss_coefficient,
        "collector_efficiency_factor": found.efficiency_factor,
        "heat_removal_factor": found.removal_factor,
    }
    loss_flux = found.loss_coefficient * (found.plate - duct.ambient)
    balance = ducts.finish(
        batch, duct, found, converged, ducts.single_pass(batch, duct, found), loss_flux, found.fluid
    )
    return replace(
        balance,
        outputs=outputs,
        limits={tested: batch[key] for tested, key in ranges_of(TOP_LOSS).items()},
    )


def _step(given: _Given, state: State) -> tuple[State, _Found]:
    Tp, Tb, Tf = state
    duct = given.duct
    Ta, Ti, U_b = duct.ambient, duct.inlet, duct.back_loss
    film = duct.channel.film(AIR.transport(Tf), plain_walls=True)
    U_L = TOP_LOSS(given.cover | {"plate": Tp}) + U_b + given.edge_loss
    h_r, h_back = radiative(duct.back_exchange, Tp, Tb), film.other_walls
    h_e = film.coefficient + h_r * h_back / (h_r + h_back)
    capacity = duct.flow_per_area * film.specific_heat

    efficiency_factor = h_e / (h_e + U_L)
    F_R = capacity / U_L * exponential_profile(U_L * efficiency_factor / capacity)
    available = duct.absorbed_flux - U_L * (Ti - Ta)
    rise = F_R * available / capacity
    Tf = Ti + rise / 2
    Tp = Ti + available * (1 - F_R) / U_L
    Tb = (U_b * Ta + h_r * Tp + h_back * Tf) / (U_b + h_r + h_back)
    return (Tp, Tb, Tf), _Found(film, Tp, Tf, rise, U_L, efficiency_factor, F_R)
