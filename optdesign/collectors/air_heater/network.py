"""The heat balance with the air below the absorber, for `physical` and `kumar_chand`.

In the symbols, p is the absorber plate, g the inner glass cover, b the back plate and f the air.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from optdesign.collectors.air_heater import duct as ducts
from optdesign.collectors.air_heater.duct import Duct, DuctSolution
from optdesign.core.arrays import Array, PerDesign
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.losses import GAP
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.correlations.record import Correlation
from optdesign.physics.glazing import STEEPEST, Glazing, radiative
from optdesign.physics.iteration import State, exponential_profile, iterate
from optdesign.physics.steady_state import SteadyState


@dataclass(frozen=True)
class _Heater(PerDesign):
    duct: Duct
    glazing: Glazing


@dataclass(frozen=True)
class _Solution(DuctSolution):
    glass: Array  # the inner cover
    back: Array
    gap_coefficient: Array
    outlet_approach: Array


@dataclass(frozen=True)
class Network:
    """The thermal network of the cover, the absorber, the air and the back plate.

    Attributes
    ----------
    profile
        The share of its way to equilibrium that the air covers, from the transfer units.
    gap_law
        The correlation of free convection between the absorber and the cover.
    steepest
        The largest tilt, in degrees, that is passed to `gap_law`.
    approach
        The valid range of that share, for a profile that can carry the outlet past equilibrium.
        No real collector does so.
    """

    profile: Callable[[Array], Array] = exponential_profile
    gap_law: Correlation = GAP
    steepest: float = STEEPEST
    approach: Range | None = None

    def solve(self, batch: Batch, channel: Channel) -> SteadyState:
        """Solve one module of each design."""
        duct = ducts.prepare(batch, channel)
        glazing = Glazing.of(batch, self.gap_law, self.steepest)
        plate, back, air = duct.guess(batch.column("inlet_temperature"))
        guess = (plate, back, air, *glazing.guess(plate))
        solution, converged = iterate(self._step, _Heater(duct, glazing), guess, batch.tolerance)

        Ta = duct.ambient
        Tp = solution.plate
        Tg = solution.glass
        upward_flux = solution.gap_coefficient * (Tp - Tg)
        loss_flux = upward_flux + duct.back_loss * (solution.back - Ta) + duct.edge_loss * (Tp - Ta)
        gap_resistance = 1 / solution.gap_coefficient
        loss_coefficient = duct.loss_coefficient(glazing, gap_resistance, Tg, upward_flux)

        limits = glazing.limits(batch)
        if self.approach:
            limits[self.approach] = solution.outlet_approach
        flow = ducts.single_pass(batch, duct, solution)
        gap_air = 0.5 * (Tp + Tg)
        state = ducts.steady_state(batch, duct, solution, converged, flow, loss_flux, (gap_air,))
        return replace(state, extra={"loss_coefficient": loss_coefficient}, limits=limits)

    def _step(self, heater: _Heater, state: State) -> tuple[State, _Solution]:
        """Freeze the coefficients at the present temperatures, and solve the linear balances."""
        Tp, Tb, Tf = state[:3]
        covers = state[3:]
        duct = heater.duct
        Ta = duct.ambient
        U_b = duct.back_loss
        film, U_pf = duct.film(Tf)
        top = heater.glazing.top(covers)
        h_pg = heater.glazing.gap.conductance(Tp, covers[0])
        h_pb = radiative(duct.back_exchange, Tp, Tb)
        h_bf = film.other_walls

        # Eliminate the glass and the back plate. Temperatures are measured from the ambient. Every
        # conductance is a sum of positive terms, so no digits cancel even in an extreme design.
        through_glass = h_pg / (h_pg + top.outward)
        back_total = h_pb + h_bf + U_b
        plate_to_back = h_pb / back_total
        air_to_back = h_bf / back_total
        source = duct.absorbed_flux + through_glass * top.source
        plate_to_air = U_pf + plate_to_back * h_bf
        plate_loss = through_glass * top.outward + plate_to_back * U_b + duct.edge_loss
        plate_total = plate_to_air + plate_loss
        delivered_share = plate_to_air / plate_total

        # The air gains K (T_equilibrium - T) per unit area.
        K = delivered_share * plate_loss + air_to_back * U_b
        equilibrium = delivered_share * source / K
        transfer_units = K / (duct.flow_per_area * film.specific_heat)
        approach = self.profile(transfer_units)
        rise = approach * (equilibrium - (duct.inlet - Ta))
        air_excess = equilibrium - rise / transfer_units
        plate_excess = source / plate_total + delivered_share * air_excess

        covers = top.covers(through_glass * (plate_excess + top.source / h_pg), Ta)
        Tp = Ta + plate_excess
        Tb = Ta + plate_to_back * plate_excess + air_to_back * air_excess
        Tf = Ta + air_excess
        solution = _Solution(
            film=film,
            plate=Tp,
            fluid=Tf,
            rise=rise,
            glass=covers[0],
            back=Tb,
            gap_coefficient=h_pg,
            outlet_approach=approach,
        )
        return (Tp, Tb, Tf, *covers), solution
