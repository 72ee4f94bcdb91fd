"""The heat balance with the air below the absorber, under `physical` and `kumar_chand`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from optdesign.collectors.air_heater import duct as ducts
from optdesign.collectors.air_heater.duct import Duct, Heated
from optdesign.core.arrays import Array, PerDesign
from optdesign.physics.balance import Balance
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.losses import GAP
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.correlations.record import Correlation
from optdesign.physics.glazing import STEEPEST, Glazing, radiative
from optdesign.physics.iteration import State, exponential_profile, iterate


@dataclass(frozen=True)
class _Given(PerDesign):
    duct: Duct
    glazing: Glazing


@dataclass(frozen=True)
class _Found(Heated):
    glass: Array  # the inner cover
    back: Array
    gap_coefficient: Array
    outlet_approach: Array


@dataclass(frozen=True)
class Network:
    """The balance under one model's conventions."""

    profile: Callable[[Array], Array] = exponential_profile
    gap_law: Correlation = GAP
    steepest: float = STEEPEST
    approach: Range | None = (
        None  # for a profile that can carry the outlet past equilibrium, which no collector does
    )

    def __call__(self, batch: Batch, channel: Channel) -> Balance:
        duct, glazing = (
            ducts.prepare(batch, channel),
            Glazing.of(batch, self.gap_law, self.steepest),
        )
        guess = duct.guess(batch.column("inlet_temperature"))
        found, converged = iterate(
            self._step, _Given(duct, glazing), (*guess, *glazing.guess(guess[0])), batch.tolerance
        )

        Ta, Tp, Tg = duct.ambient, found.plate, found.glass
        upward = found.gap_coefficient * (Tp - Tg)
        loss_flux = upward + duct.back_loss * (found.back - Ta) + duct.edge_loss * (Tp - Ta)
        flow = ducts.single_pass(batch, duct, found)
        return replace(
            ducts.finish(batch, duct, found, converged, flow, loss_flux, 0.5 * (Tp + Tg)),
            outputs={
                "loss_coefficient": duct.loss_coefficient(
                    glazing, 1 / found.gap_coefficient, Tg, upward
                )
            },
            limits=glazing.limits(batch)
            | ({self.approach: found.outlet_approach} if self.approach else {}),
        )

    def _step(self, given: _Given, state: State) -> tuple[State, _Found]:
        """Freeze the coefficients at the present temperatures and solve the balances, which are then linear."""
        (Tp, Tb, Tf), covers, duct = state[:3], state[3:], given.duct
        Ta, Ti, U_b = duct.ambient, duct.inlet, duct.back_loss
        (film, U_pf), top = duct.film(Tf), given.glazing.top(covers)
        h_pg, h_back = given.glazing.gap.conductance(Tp, covers[0]), film.other_walls
        h_pb = radiative(duct.back_exchange, Tp, Tb)

        # Eliminate the glass and the back plate. Temperatures are measured from ambient, and every conductance is a
        # sum of positive terms, so nothing cancels however lopsided the design.
        through_glass = h_pg / (h_pg + top.outward)
        back_total = h_pb + h_back + U_b
        from_plate, from_air = h_pb / back_total, h_back / back_total
        source = duct.absorbed_flux + through_glass * top.source
        coupling = U_pf + from_plate * h_back
        plate_loss = through_glass * top.outward + from_plate * U_b + duct.edge_loss
        plate_total = coupling + plate_loss
        delivered = coupling / plate_total

        # The air gains K (T_equilibrium - T) per unit area.
        K = delivered * plate_loss + from_air * U_b
        equilibrium = delivered * source / K
        units = K / (duct.flow_per_area * film.specific_heat)
        approach = self.profile(units)
        rise = approach * (equilibrium - (Ti - Ta))
        fluid = equilibrium - rise / units
        plate = source / plate_total + delivered * fluid
        covers = top.covers(through_glass * (plate + top.source / h_pg), Ta)
        Tp, Tb, Tf = Ta + plate, Ta + from_plate * plate + from_air * fluid, Ta + fluid
        return (Tp, Tb, Tf, *covers), _Found(film, Tp, Tf, rise, covers[0], Tb, h_pg, approach)
