"""What the air heater's models share: the duct between two plates, and the finished balance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Mask, PerDesign, Real
from optdesign.core.statuses import INVALID, Fault
from optdesign.physics.balance import Balance, Heat, beyond, unbuildable, unsettled
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Drag, Film
from optdesign.physics.fluids import AIR
from optdesign.physics.glazing import Glazing, absorbed_flux, edge_loss, exchange

_MOST_PRESSURE_DROP = 0.1  # of the air pressure; beyond it the air is no longer incompressible


@dataclass(frozen=True)
class Duct(PerDesign):
    """What does not change during the iteration. Fluxes and coefficients are per area of absorber."""

    channel: Channel
    ambient: Real
    inlet: Real
    area: Real
    flow_per_area: Real
    absorbed_flux: Real
    back_loss: Real
    back_exchange: Real
    edge_loss: Real

    def film(self, T: Array) -> tuple[Film, Real]:
        """The flow at the air's temperature `T`, and the conductance from the absorber and its fins to the air."""
        film, fins = (
            self.channel.film(AIR.transport(T), plain_walls=self.channel.laws.one_sided),
            self.channel.passage.fins,
        )
        return film, film.coefficient + fins.conductance(
            film.coefficient
        ) if fins else film.coefficient

    def guess(self, inlet: Array) -> tuple[Array, Array, Array]:
        """The absorber's, the back plate's and the air's temperatures, to start an iteration from."""
        warming = self.absorbed_flux / (8 + 2000 * self.flow_per_area)
        return inlet + warming + self.absorbed_flux / 50, inlet + warming, inlet + 0.8 * warming

    def loss_coefficient(
        self, glazing: Glazing, gap_resistance: Array, glass: Array, upward: Array
    ) -> Real:
        """`upward` is the flux into the inner cover, whose temperature is `glass`."""
        above = (glass - self.ambient) / (upward + glazing.outer_flux + glazing.inner_flux)
        return self.back_loss + self.edge_loss + 1 / (gap_resistance + above)


def prepare(batch: Batch, channel: Channel) -> Duct:
    area, underside = batch["length"] * batch["width"], batch["absorber_underside_emittance"]
    underside = np.where(np.isnan(underside), batch["absorber_emittance"], underside)[()]
    return Duct(
        channel=channel,
        ambient=batch["ambient_temperature"],
        inlet=batch["inlet_temperature"],
        area=area,
        flow_per_area=batch["mass_flow"] / area,
        absorbed_flux=absorbed_flux(batch),
        back_loss=batch["insulation_conductivity"] / batch["insulation_thickness"],
        back_exchange=exchange(underside, batch["back_emittance"]),
        edge_loss=edge_loss(batch, batch["duct_depth"] + batch["cover_gap"]),
    )


@dataclass(frozen=True)
class Heated(PerDesign):
    """What every model's iteration ends with."""

    film: Film
    plate: Array
    fluid: Array
    rise: Array


class Flow(NamedTuple):
    """What the air does from the inlet to the outlet, by whatever path."""

    heat: Real
    entropy_rise: Real
    drag: Drag


def single_pass(batch: Batch, duct: Duct, found: Heated) -> Flow:
    capacity, density = (
        batch["mass_flow"] * found.film.specific_heat,
        AIR.density(found.fluid, batch["air_pressure"]),
    )
    drag = duct.channel.drag(found.film, density, batch["length"], batch["minor_loss_coefficient"])
    return Flow(capacity * found.rise, capacity * np.log1p(found.rise / duct.inlet), drag)


def finish(
    batch: Batch,
    duct: Duct,
    found: Heated,
    converged: Mask,
    flow: Flow,
    loss_flux: Real,
    *other_air: Array,
) -> Balance:
    """The balance, from where an iteration ended. `other_air` holds the temperatures of air besides the outlet's."""
    outlet, drag = duct.inlet + found.rise, flow.drag
    compressed = drag.pressure_drop >= _MOST_PRESSURE_DROP * batch["air_pressure"]
    heat = Heat(duct.area * duct.absorbed_flux, flow.heat, duct.area * loss_flux)
    return Balance(
        batch=batch,
        channel=duct.channel,
        faults=(
            *unsettled(converged, found.plate),
            *unbuildable(duct.channel.passage, drag),
            Fault(INVALID, "the pressure drop reaches a tenth of the air pressure", compressed),
            beyond(AIR, outlet, *other_air),
        ),
        outlet_temperature=outlet,
        fluid_temperature=found.fluid,
        absorber_temperature=found.plate,
        sunlight=duct.area * batch["irradiance"],
        heat=heat,
        entropy=heat.over(found.plate),
        entropy_rise=flow.entropy_rise,
        film=found.film,
        drag=drag,
    )
