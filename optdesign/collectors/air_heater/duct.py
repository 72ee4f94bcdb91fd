"""What the air heater's models share: the duct between two plates, and the final steady state."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.collectors.faults import convergence_faults, fluid_range_fault, passage_faults
from optdesign.core.arrays import Array, Mask, PerDesign, Real
from optdesign.core.statuses import INVALID, Fault
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Drag, Film
from optdesign.physics.fluids import AIR
from optdesign.physics.glazing import Glazing, absorbed_flux, edge_loss, exchange
from optdesign.physics.steady_state import AbsorberState, DuctState, SteadyState

# Beyond this share of the air pressure, the air is no longer incompressible.
_MAX_PRESSURE_DROP_SHARE = 0.1

# Typical values, which only start the iteration.
_TYPICAL_LOSS_COEFFICIENT = 8  # W/(m² K)
_TWICE_SPECIFIC_HEAT = 2000  # J/(kg K)
_TYPICAL_FILM_COEFFICIENT = 50  # W/(m² K)


@dataclass(frozen=True)
class Duct(PerDesign):
    """The values that do not change during the iteration.

    Fluxes and coefficients are per area of absorber.
    """

    channel: Channel
    ambient: Real
    inlet: Real
    area: Real
    flow_per_area: Real
    absorbed_flux: Real
    back_loss: Real
    back_exchange: Real
    edge_loss: Real

    def film(self, air: Array) -> tuple[Film, Real]:
        """Return the film at an air temperature, and the conductance from absorber to air.

        The conductance includes that of the fins.
        """
        film = self.channel.film(AIR.transport(air), plain_walls=self.channel.laws.one_sided)
        fins = self.channel.passage.fins
        if fins is None:
            return film, film.coefficient
        return film, film.coefficient + fins.conductance(film.coefficient)

    def guess(self, inlet: Array) -> tuple[Array, Array, Array]:
        """Return first guesses of the temperatures of the absorber, the back plate and the air."""
        conductance = _TYPICAL_LOSS_COEFFICIENT + _TWICE_SPECIFIC_HEAT * self.flow_per_area
        warming = self.absorbed_flux / conductance
        back = inlet + warming
        plate = back + self.absorbed_flux / _TYPICAL_FILM_COEFFICIENT
        air = inlet + 0.8 * warming
        return plate, back, air

    def loss_coefficient(
        self, glazing: Glazing, gap_resistance: Array, glass: Array, upward_flux: Array
    ) -> Real:
        """Return the overall loss coefficient, in W/(m² K).

        `upward_flux` enters the inner cover, whose temperature is `glass`.
        """
        leaving_flux = upward_flux + glazing.outer_flux + glazing.inner_flux
        cover_resistance = (glass - self.ambient) / leaving_flux
        return self.back_loss + self.edge_loss + 1 / (gap_resistance + cover_resistance)


def prepare(batch: Batch, channel: Channel) -> Duct:
    """Calculate the values that do not change during the iteration."""
    area = batch["length"] * batch["width"]
    underside = batch["absorber_underside_emittance"]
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
class DuctSolution(PerDesign):
    """What every model's iteration ends with."""

    film: Film
    plate: Array  # the absorber's mean temperature
    fluid: Array  # the air's mean temperature
    rise: Array  # from the inlet to the outlet


class AirFlow(NamedTuple):
    """What happens to the air from the inlet to the outlet, along any path."""

    useful_heat: Real
    entropy_rise: Real
    drag: Drag
    stray_entropy: Real = 0.0  # see `DuctState`


def single_pass(batch: Batch, duct: Duct, solution: DuctSolution) -> AirFlow:
    """Return the heat, the entropy and the friction of air that passes below the absorber."""
    capacity_rate = batch["mass_flow"] * solution.film.specific_heat
    density = AIR.density(solution.fluid, batch["air_pressure"])
    minor_loss = batch["minor_loss_coefficient"]
    return AirFlow(
        useful_heat=capacity_rate * solution.rise,
        entropy_rise=capacity_rate * np.log1p(solution.rise / duct.inlet),
        drag=duct.channel.drag(solution.film, density, batch["length"], minor_loss),
    )


def steady_state(
    batch: Batch,
    duct: Duct,
    solution: DuctSolution,
    converged: Mask,
    flow: AirFlow,
    loss_flux: Real,
    other_air: tuple[Array, ...],
) -> SteadyState:
    """Return the steady state at which an iteration ended.

    `other_air` holds the temperatures, besides the outlet's, at which the air's data must hold.
    """
    outlet = duct.inlet + solution.rise
    drag = flow.drag
    is_compressed = drag.pressure_drop >= _MAX_PRESSURE_DROP_SHARE * batch["air_pressure"]
    return SteadyState(
        useful_heat=flow.useful_heat,
        outlet_temperature=outlet,
        pressure_drop=drag.pressure_drop,
        faults=(
            *convergence_faults(converged, solution.plate),
            *passage_faults(duct.channel.passage, drag),
            Fault(INVALID, "the pressure drop reaches a tenth of the air pressure", is_compressed),
            fluid_range_fault(AIR, outlet, *other_air),
        ),
        entropy_rise=flow.entropy_rise,
        absorber=AbsorberState(
            temperature=solution.plate,
            absorbed_heat=duct.area * duct.absorbed_flux,
            heat_loss=duct.area * loss_flux,
        ),
        duct=DuctState(
            duct.channel, solution.film, drag, solution.fluid, stray_entropy=flow.stray_entropy
        ),
    )
