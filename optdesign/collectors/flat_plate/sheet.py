"""Hottel, Whillier and Bliss's balance of a sheet and its risers, under the air heater's covers."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.balance import Balance, Heat, beyond, of_liquid, unbuildable, unsettled
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Film
from optdesign.physics.fluids import AIR, Fluid
from optdesign.physics.glazing import Glazing, absorbed_flux, edge_loss
from optdesign.physics.iteration import State, exponential_profile, iterate


@dataclass(frozen=True)
class Sheet(PerDesign):
    pitch: Real
    inner_diameter: Real
    outer_diameter: Real
    conductance: Real  # its conductivity times its thickness
    bond: Real

    def factors(self, U_L: Real, h: Real) -> tuple[Real, Real]:
        """The fin efficiency F and the collector's efficiency factor F'."""
        fin = self.pitch - self.outer_diameter
        x = np.sqrt(U_L / self.conductance) * fin / 2
        F = np.tanh(x) / x
        resistance = (
            1 / (self.outer_diameter + fin * F)
            + U_L / self.bond
            + U_L / (np.pi * self.inner_diameter * h)
        )
        return F, 1 / (self.pitch * resistance)


@dataclass(frozen=True)
class _Given(PerDesign):
    sheet: Sheet
    glazing: Glazing
    channel: Channel
    fluid: Fluid
    inlet: Array
    area: Real
    absorbed_flux: Real
    casing_loss: Real  # through the back and the edges


@dataclass(frozen=True)
class _Found(PerDesign):
    film: Film
    plate: Array
    glass: Array  # the inner cover
    fluid: Array
    rise: Array
    equilibrium: Array  # of the absorber, with no flow
    gap_coefficient: Array
    loss_coefficient: Array
    fin_efficiency: Real
    efficiency_factor: Real
    removal_factor: Array


def solve(batch: Batch, channel: Channel) -> Balance:
    given = _prepare(batch, channel)
    Ti, Ta, area = given.inlet, given.glazing.ambient, given.area
    plate = Ti + given.absorbed_flux / 50
    found, converged = iterate(
        _step, given, (plate, Ti + 3, *given.glazing.guess(plate)), batch.tolerance
    )

    outlet, capacity = Ti + found.rise, batch["mass_flow"] * found.film.specific_heat
    drag = channel.drag(
        found.film,
        batch.fluid.density(found.fluid),
        batch["length"],
        batch["minor_loss_coefficient"],
    )
    lost = found.gap_coefficient * (found.plate - found.glass) + given.casing_loss * (
        found.plate - Ta
    )
    heat = Heat(area * given.absorbed_flux, capacity * found.rise, area * lost)
    wall = np.maximum(_wall(given.sheet, found, Ti), _wall(given.sheet, found, outlet))
    return Balance(
        batch=batch,
        channel=channel,
        faults=(
            *unsettled(converged, found.plate),
            *unbuildable(channel.passage, drag),
            *of_liquid(batch, outlet, drag),
            beyond(AIR, 0.5 * (found.plate + found.glass)),
        ),
        outlet_temperature=outlet,
        fluid_temperature=found.fluid,
        absorber_temperature=found.plate,
        sunlight=area * batch["irradiance"],
        heat=heat,
        entropy=heat.over(found.plate),
        entropy_rise=capacity * np.log1p(found.rise / Ti),
        film=found.film,
        drag=drag,
        outputs={
            "loss_coefficient": found.loss_coefficient,
            "fin_efficiency": found.fin_efficiency,
            "collector_efficiency_factor": found.efficiency_factor,
            "heat_removal_factor": found.removal_factor,
            "film_temperature": wall,
        },
        limits=given.glazing.limits(batch) | batch.fluid.tested(wall),
    )


def _prepare(batch: Batch, channel: Channel) -> _Given:
    back = batch["insulation_thickness"]
    return _Given(
        sheet=Sheet(
            pitch=channel.passage.shape["riser_pitch"],
            inner_diameter=batch["tube_inner_diameter"],
            outer_diameter=batch["tube_outer_diameter"],
            conductance=batch["absorber_conductivity"] * batch["absorber_thickness"],
            bond=batch["bond_conductance"],
        ),
        glazing=Glazing.of(batch),
        channel=channel,
        fluid=batch.fluid,
        inlet=batch.column("inlet_temperature"),
        area=batch["length"] * batch["width"],
        absorbed_flux=absorbed_flux(batch),
        casing_loss=batch["insulation_conductivity"] / back
        + edge_loss(batch, batch["cover_gap"] + back),
    )


def _step(given: _Given, state: State) -> tuple[State, _Found]:
    """With the coefficients frozen the absorber gains U_L (T_equilibrium - Tp), sky and sunlit glass included."""
    (Tp, Tf), covers, Ta = state[:2], state[2:], given.glazing.ambient
    film, top = given.channel.film(given.fluid.transport(Tf)), given.glazing.top(covers)
    h_pg = given.glazing.gap.conductance(Tp, covers[0])
    through_glass = h_pg / (h_pg + top.outward)
    U_L = through_glass * top.outward + given.casing_loss
    equilibrium = Ta + (given.absorbed_flux + through_glass * top.source) / U_L

    F, efficiency_factor = given.sheet.factors(U_L, film.coefficient)
    units = given.area * U_L * efficiency_factor / (given.channel.mass_flow * film.specific_heat)
    approach, available = exponential_profile(units), equilibrium - given.inlet
    F_R = efficiency_factor * approach / units
    Tp, Tf = equilibrium - F_R * available, equilibrium - approach / units * available
    covers = top.covers(through_glass * (Tp - Ta + top.source / h_pg), Ta)
    found = _Found(
        film,
        Tp,
        covers[0],
        Tf,
        approach * available,
        equilibrium,
        h_pg,
        U_L,
        F,
        efficiency_factor,
        F_R,
    )
    return (Tp, Tf, *covers), found


def _wall(sheet: Sheet, found: _Found, fluid: Array) -> Array:
    """The temperature of a riser's inner face, where the fluid has the given one."""
    gain = (
        sheet.pitch * found.efficiency_factor * found.loss_coefficient * (found.equilibrium - fluid)
    )
    return fluid + gain / (np.pi * sheet.inner_diameter * found.film.coefficient)
