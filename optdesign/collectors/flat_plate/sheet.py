"""Hottel, Whillier and Bliss's balance of a sheet and its risers, under the air heater's covers.

In the symbols, p is the absorber plate, g the inner glass cover and f the fluid.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.collectors.faults import (
    convergence_faults,
    fluid_range_fault,
    liquid_faults,
    passage_faults,
)
from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Film
from optdesign.physics.fluids import AIR, Fluid
from optdesign.physics.glazing import Glazing, absorbed_flux, edge_loss
from optdesign.physics.iteration import State, exponential_profile, iterate
from optdesign.physics.steady_state import AbsorberState, DuctState, SteadyState

# Typical values, which only start the iteration.
_TYPICAL_PLATE_CONDUCTANCE = 50  # W/(m² K), from the plate to the fluid
_TYPICAL_MEAN_RISE = 3  # K


@dataclass(frozen=True)
class Sheet(PerDesign):
    """An absorber sheet with its risers. Lengths are in m."""

    pitch: Real
    inner_diameter: Real
    outer_diameter: Real
    conductance: Real  # the sheet's conductivity times its thickness, in W/K
    bond: Real  # the conductance from the sheet to a riser, in W/(m K)

    def factors(self, U_L: Real, h: Real) -> tuple[Real, Real]:
        """Calculate the fin efficiency and the efficiency factor, after Hottel, Whillier and Bliss.

        Parameters
        ----------
        U_L
            The overall loss coefficient, in W/(m² K).
        h
            The heat transfer coefficient inside a riser, in W/(m² K).

        Returns
        -------
        F : Real
            The fin efficiency of the sheet between two risers.
        F' : Real
            The collector efficiency factor.
        """
        fin_width = self.pitch - self.outer_diameter
        fin_parameter = np.sqrt(U_L / self.conductance) * fin_width / 2
        F = np.tanh(fin_parameter) / fin_parameter
        sheet_term = 1 / (self.outer_diameter + fin_width * F)
        bond_term = U_L / self.bond
        film_term = U_L / (np.pi * self.inner_diameter * h)
        return F, 1 / (self.pitch * (sheet_term + bond_term + film_term))


@dataclass(frozen=True)
class _FlatPlate(PerDesign):
    """The values that do not change during the iteration."""

    sheet: Sheet
    glazing: Glazing
    channel: Channel
    fluid: Fluid
    inlet: Array
    area: Real
    absorbed_flux: Real
    casing_loss: Real  # the coefficient of the back and the edges


@dataclass(frozen=True)
class _Solution(PerDesign):
    film: Film
    plate: Array
    glass: Array  # the inner cover
    fluid: Array
    rise: Array
    equilibrium: Array  # the absorber's temperature with no flow
    gap_coefficient: Array
    loss_coefficient: Array
    fin_efficiency: Real
    efficiency_factor: Real
    removal_factor: Array


def solve(batch: Batch, channel: Channel) -> SteadyState:
    """Solve one module of each design."""
    collector = _prepare(batch, channel)
    inlet = collector.inlet
    glazing = collector.glazing
    plate_guess = inlet + collector.absorbed_flux / _TYPICAL_PLATE_CONDUCTANCE
    guess = (plate_guess, inlet + _TYPICAL_MEAN_RISE, *glazing.guess(plate_guess))
    solution, converged = iterate(_step, collector, guess, batch.tolerance)

    outlet = inlet + solution.rise
    capacity_rate = batch["mass_flow"] * solution.film.specific_heat
    density = batch.fluid.density(solution.fluid)
    drag = channel.drag(solution.film, density, batch["length"], batch["minor_loss_coefficient"])
    top_flux = solution.gap_coefficient * (solution.plate - solution.glass)
    casing_flux = collector.casing_loss * (solution.plate - glazing.ambient)
    hottest_wall = np.maximum(
        _wall_temperature(collector.sheet, solution, inlet),
        _wall_temperature(collector.sheet, solution, outlet),
    )
    return SteadyState(
        useful_heat=capacity_rate * solution.rise,
        outlet_temperature=outlet,
        pressure_drop=drag.pressure_drop,
        faults=(
            *convergence_faults(converged, solution.plate),
            *passage_faults(channel.passage, drag),
            *liquid_faults(batch, outlet, drag),
            fluid_range_fault(AIR, 0.5 * (solution.plate + solution.glass)),
        ),
        extra={
            "loss_coefficient": solution.loss_coefficient,
            "fin_efficiency": solution.fin_efficiency,
            "collector_efficiency_factor": solution.efficiency_factor,
            "heat_removal_factor": solution.removal_factor,
            "film_temperature": hottest_wall,
        },
        limits=glazing.limits(batch) | batch.fluid.tested(hottest_wall),
        entropy_rise=capacity_rate * np.log1p(solution.rise / inlet),
        absorber=AbsorberState(
            temperature=solution.plate,
            absorbed_heat=collector.area * collector.absorbed_flux,
            heat_loss=collector.area * (top_flux + casing_flux),
        ),
        duct=DuctState(channel, solution.film, drag, solution.fluid),
    )


def _prepare(batch: Batch, channel: Channel) -> _FlatPlate:
    insulation = batch["insulation_thickness"]
    back_loss = batch["insulation_conductivity"] / insulation
    sheet = Sheet(
        pitch=channel.passage.shape["riser_pitch"],
        inner_diameter=batch["tube_inner_diameter"],
        outer_diameter=batch["tube_outer_diameter"],
        conductance=batch["absorber_conductivity"] * batch["absorber_thickness"],
        bond=batch["bond_conductance"],
    )
    return _FlatPlate(
        sheet=sheet,
        glazing=Glazing.of(batch),
        channel=channel,
        fluid=batch.fluid,
        inlet=batch.column("inlet_temperature"),
        area=batch["length"] * batch["width"],
        absorbed_flux=absorbed_flux(batch),
        casing_loss=back_loss + edge_loss(batch, batch["cover_gap"] + insulation),
    )


def _step(collector: _FlatPlate, state: State) -> tuple[State, _Solution]:
    """Freeze the coefficients, so that the absorber gains U_L (T_equilibrium - Tp).

    The equilibrium includes the cold sky, and the sunlight that the glass absorbs.
    """
    Tp, Tf = state[:2]
    covers = state[2:]
    glazing = collector.glazing
    Ta = glazing.ambient
    film = collector.channel.film(collector.fluid.transport(Tf))
    top = glazing.top(covers)
    h_pg = glazing.gap.conductance(Tp, covers[0])
    through_glass = h_pg / (h_pg + top.outward)
    U_L = through_glass * top.outward + collector.casing_loss
    equilibrium = Ta + (collector.absorbed_flux + through_glass * top.source) / U_L

    fin_efficiency, efficiency_factor = collector.sheet.factors(U_L, film.coefficient)
    capacity_rate = collector.channel.mass_flow * film.specific_heat
    transfer_units = collector.area * U_L * efficiency_factor / capacity_rate
    approach = exponential_profile(transfer_units)
    possible_rise = equilibrium - collector.inlet
    F_R = efficiency_factor * approach / transfer_units
    Tp = equilibrium - F_R * possible_rise
    Tf = equilibrium - approach / transfer_units * possible_rise
    covers = top.covers(through_glass * (Tp - Ta + top.source / h_pg), Ta)
    solution = _Solution(
        film=film,
        plate=Tp,
        glass=covers[0],
        fluid=Tf,
        rise=approach * possible_rise,
        equilibrium=equilibrium,
        gap_coefficient=h_pg,
        loss_coefficient=U_L,
        fin_efficiency=fin_efficiency,
        efficiency_factor=efficiency_factor,
        removal_factor=F_R,
    )
    return (Tp, Tf, *covers), solution


def _wall_temperature(sheet: Sheet, solution: _Solution, fluid: Array) -> Array:
    """Return the temperature of a riser's inner face, where the fluid has the given temperature."""
    conductance = sheet.pitch * solution.efficiency_factor * solution.loss_coefficient
    gain_per_metre = conductance * (solution.equilibrium - fluid)
    return fluid + gain_per_metre / (np.pi * sheet.inner_diameter * solution.film.coefficient)
