"""The heat balance with air above the absorber too: split between both sides, or in a double pass."""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.collectors.air_heater import duct as ducts
from optdesign.collectors.air_heater.duct import Duct, Flow, Heated
from optdesign.collectors.air_heater.passages import EMPTY
from optdesign.collectors.air_heater.streams import Stream, courses
from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.balance import Balance
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Film
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluids import AIR
from optdesign.physics.glazing import Glazing, radiative
from optdesign.physics.iteration import State, iterate
from optdesign.physics.quantities import UNSCALED

TURN_LOSS = 2.2  # velocity heads, in the double pass's turn; not checked against a source
_TRICKLE = 1e-12  # the least share of the flow in a passage, which stands for none


@dataclass(frozen=True)
class _Given(PerDesign):
    duct: Duct  # below the absorber
    above: Channel
    glazing: Glazing
    returning: bool


@dataclass(frozen=True)
class _Found(Heated):
    """Its film and its fluid are the lower passage's."""

    glass: Array  # the inner cover
    back: Array
    upper: Array
    upper_film: Film
    upper_rise: Array
    lower_rise: Array
    upper_coefficient: Array
    radiation: Array  # the coefficient from the absorber to the inner cover


def solve(batch: Batch, channel: Channel, *, returning: bool) -> Balance:
    flow, share = batch["mass_flow"], np.clip(batch["upper_flow_share"], _TRICKLE, 1 - _TRICKLE)
    gap = batch.having(
        duct_depth=batch["cover_gap"], mass_flow=flow if returning else flow * share, **UNSCALED
    )
    above = Channel.of(gap, EMPTY.build(gap), channel.laws.plain or channel.laws)
    duct = ducts.prepare(
        batch, channel if returning else replace(channel, mass_flow=flow * (1 - share))
    )
    given = _Given(duct, above, Glazing.of(batch), returning)
    plate, back, air = duct.guess(batch.column("inlet_temperature"))
    found, converged = iterate(
        _step, given, (plate, back, air, air, *given.glazing.guess(plate)), batch.tolerance
    )

    Ta, Tp, Tg = duct.ambient, found.plate, found.glass
    from_air = found.upper_coefficient * (found.upper - Tg)
    upward = found.radiation * (Tp - Tg) + from_air
    loss_flux = upward + duct.back_loss * (found.back - Ta) + duct.edge_loss * (Tp - Ta)
    ends = (duct.inlet + found.upper_rise, 0.5 * (Tp + Tg), found.fluid)
    return replace(
        ducts.finish(batch, duct, found, converged, _flow(batch, given, found), loss_flux, *ends),
        outputs={
            "loss_coefficient": duct.loss_coefficient(given.glazing, (Tp - Tg) / upward, Tg, upward)
        },
        limits=given.glazing.limits(batch) | _upper_limits(above, found.upper_film),
        stray_entropy=duct.area * from_air * (1 / Tg - 1 / Tp),
    )


def _step(given: _Given, state: State) -> tuple[State, _Found]:
    """With the coefficients frozen, the solids drop out, and leave two streams whose gains are linear."""
    (Tp, Tb, Tl, Tu), covers, duct, gap = state[:4], state[4:], given.duct, given.glazing.gap
    Ta, U_b = duct.ambient, duct.back_loss
    (film, U_pl), upper_film, top = (
        duct.film(Tl),
        given.above.film(AIR.transport(Tu)),
        given.glazing.top(covers),
    )
    # Without this floor a search would trickle air through the gap, to switch free convection off.
    h_u = np.maximum(upper_film.coefficient, 2 * gap.convection(Tp, covers[0]))
    h_pg, h_pb, h_b = (
        gap.radiation(Tp, covers[0]),
        radiative(duct.back_exchange, Tp, Tb),
        film.other_walls,
    )

    glass_total, back_total = h_pg + h_u + top.outward, h_pb + h_b + U_b
    plate_to_glass, air_to_glass = h_pg / glass_total, h_u / glass_total
    plate_to_back, air_to_back = h_pb / back_total, h_b / back_total
    up, down = h_u + plate_to_glass * h_u, U_pl + plate_to_back * h_b
    source = duct.absorbed_flux + plate_to_glass * top.source
    plate_loss = plate_to_glass * top.outward + plate_to_back * U_b + duct.edge_loss
    plate_total = up + down + plate_loss
    to_upper, to_lower = up / plate_total, down / plate_total

    upper_capacity = given.above.mass_flow / duct.area * upper_film.specific_heat
    lower_capacity = duct.channel.mass_flow / duct.area * film.specific_heat
    upper, lower = courses(
        Stream(
            upper_capacity,
            to_upper * source + air_to_glass * top.source,
            to_upper * plate_loss + air_to_glass * top.outward,
        ),
        Stream(lower_capacity, to_lower * source, to_lower * plate_loss + air_to_back * U_b),
        to_upper * down,
        duct.inlet - Ta,
        returning=given.returning,
    )
    if given.returning:
        rise = upper.rise + lower.rise
    else:
        rise = (upper_capacity * upper.rise + lower_capacity * lower.rise) / (
            upper_capacity + lower_capacity
        )

    plate = source / plate_total + to_upper * upper.mean + to_lower * lower.mean
    covers = top.covers(
        top.source / glass_total + plate_to_glass * plate + air_to_glass * upper.mean, Ta
    )
    Tp, Tb, Tl, Tu = (
        Ta + plate,
        Ta + plate_to_back * plate + air_to_back * lower.mean,
        Ta + lower.mean,
        Ta + upper.mean,
    )
    found = _Found(
        film, Tp, Tl, rise, covers[0], Tb, Tu, upper_film, upper.rise, lower.rise, h_u, h_pg
    )
    return (Tp, Tb, Tl, Tu, *covers), found


def _flow(batch: Batch, given: _Given, found: _Found) -> Flow:
    below, above, Ti, K = (
        given.duct.channel,
        given.above,
        given.duct.inlet,
        batch["minor_loss_coefficient"],
    )
    lower_density, upper_density = (
        AIR.density(T, batch["air_pressure"]) for T in (found.fluid, found.upper)
    )
    lower = below.drag(found.film, lower_density, batch["length"])
    upper = above.drag(found.upper_film, upper_density, batch["length"])
    lower_head, upper_head = (
        lower_density * lower.velocity**2 / 2,
        upper_density * upper.velocity**2 / 2,
    )
    C_l, C_u = (
        below.mass_flow * found.film.specific_heat,
        above.mass_flow * found.upper_film.specific_heat,
    )
    if given.returning:
        drop = (
            lower.pressure_drop
            + upper.pressure_drop
            + (K + TURN_LOSS) * np.maximum(lower_head, upper_head)
        )
        entropy = C_u * np.log1p(found.upper_rise / Ti) + C_l * np.log1p(
            found.lower_rise / (Ti + found.upper_rise)
        )
    else:  # a damper in the easier passage holds the split, and the streams then mix
        drop = np.maximum(
            lower.pressure_drop + K * lower_head, upper.pressure_drop + K * upper_head
        )
        entropy = (C_u + C_l) * np.log1p(found.rise / Ti)
    drag = replace(lower, pressure_drop=drop, flow_work=batch["mass_flow"] * drop / lower_density)
    return Flow(C_u * found.upper_rise + C_l * found.lower_rise, entropy, drag)


def _upper_limits(above: Channel, film: Film) -> dict[Range, Real]:
    return {
        replace(tested, of=f"{tested.of}, above the absorber,"): at
        for tested, at in above.tested([film]).items()
    }
