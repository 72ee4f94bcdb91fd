"""The heat balance with air above the absorber too: split between both sides, or in a double pass.

In the symbols, p is the absorber plate, g the inner glass cover, b the back plate, u the air in the
upper passage and l the air in the lower passage.
"""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.collectors.air_heater import duct as ducts
from optdesign.collectors.air_heater.duct import AirFlow, Duct, DuctSolution
from optdesign.collectors.air_heater.passages import EMPTY
from optdesign.collectors.air_heater.streams import Stream, solve_streams
from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Film
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluids import AIR
from optdesign.physics.glazing import Glazing, radiative
from optdesign.physics.iteration import State, iterate
from optdesign.physics.quantities import UNSCALED
from optdesign.physics.steady_state import SteadyState

TURN_LOSS = 2.2  # velocity heads, in the double pass's turn; not checked against a source
_MIN_FLOW_SHARE = 1e-12  # in one passage, where it stands for no flow


@dataclass(frozen=True)
class _Heater(PerDesign):
    duct: Duct  # below the absorber
    upper_channel: Channel
    glazing: Glazing
    returning: bool


@dataclass(frozen=True)
class _Solution(DuctSolution):
    """The inherited `film` and `fluid` are those of the lower passage."""

    glass: Array  # the inner cover
    back: Array
    upper_air: Array
    upper_film: Film
    upper_rise: Array
    lower_rise: Array
    upper_coefficient: Array
    radiation_coefficient: Array  # from the absorber to the inner cover


def solve(batch: Batch, channel: Channel, *, returning: bool) -> SteadyState:
    """Solve one module of each design.

    With `returning`, all the air passes above the absorber and then back below it. Otherwise the
    flow is split between the two sides.
    """
    heater = _prepare(batch, channel, returning)
    duct = heater.duct
    glazing = heater.glazing
    plate, back, air = duct.guess(batch.column("inlet_temperature"))
    guess = (plate, back, air, air, *glazing.guess(plate))
    solution, converged = iterate(_step, heater, guess, batch.tolerance)

    Ta = duct.ambient
    Tp = solution.plate
    Tg = solution.glass
    air_to_glass_flux = solution.upper_coefficient * (solution.upper_air - Tg)
    upward_flux = solution.radiation_coefficient * (Tp - Tg) + air_to_glass_flux
    loss_flux = upward_flux + duct.back_loss * (solution.back - Ta) + duct.edge_loss * (Tp - Ta)
    loss_coefficient = duct.loss_coefficient(glazing, (Tp - Tg) / upward_flux, Tg, upward_flux)

    stray_entropy = duct.area * air_to_glass_flux * (1 / Tg - 1 / Tp)
    flow = _air_flow(batch, heater, solution, stray_entropy)
    other_air = (duct.inlet + solution.upper_rise, 0.5 * (Tp + Tg), solution.fluid)
    state = ducts.steady_state(batch, duct, solution, converged, flow, loss_flux, other_air)
    limits = glazing.limits(batch) | _upper_limits(heater.upper_channel, solution.upper_film)
    return replace(state, extra={"loss_coefficient": loss_coefficient}, limits=limits)


def _prepare(batch: Batch, channel: Channel, returning: bool) -> _Heater:
    """Build the upper passage, which is a plain duct as deep as the cover gap."""
    upper_flow = batch["mass_flow"]
    if not returning:
        upper_share = np.clip(batch["upper_flow_share"], _MIN_FLOW_SHARE, 1 - _MIN_FLOW_SHARE)
        upper_flow = batch["mass_flow"] * upper_share
        channel = replace(channel, mass_flow=batch["mass_flow"] * (1 - upper_share))
    gap = batch.having(duct_depth=batch["cover_gap"], mass_flow=upper_flow, **UNSCALED)
    upper_channel = Channel.of(gap, EMPTY.build(gap), channel.laws.plain or channel.laws)
    return _Heater(ducts.prepare(batch, channel), upper_channel, Glazing.of(batch), returning)


def _step(heater: _Heater, state: State) -> tuple[State, _Solution]:
    """Freeze the coefficients, and eliminate the solids. Two streams with linear gains remain."""
    Tp, Tb, Tl, Tu = state[:4]
    covers = state[4:]
    duct = heater.duct
    gap = heater.glazing.gap
    Ta = duct.ambient
    U_b = duct.back_loss
    lower_film, U_pl = duct.film(Tl)
    upper_film = heater.upper_channel.film(AIR.transport(Tu))
    top = heater.glazing.top(covers)
    # Without this floor, a search would trickle air through the gap to switch free convection off.
    h_u = np.maximum(upper_film.coefficient, 2 * gap.convection(Tp, covers[0]))
    h_pg = gap.radiation(Tp, covers[0])
    h_pb = radiative(duct.back_exchange, Tp, Tb)
    h_bl = lower_film.other_walls

    # Eliminate the glass and the back plate. Temperatures are measured from the ambient.
    glass_total = h_pg + h_u + top.outward
    plate_to_glass = h_pg / glass_total
    air_to_glass = h_u / glass_total
    back_total = h_pb + h_bl + U_b
    plate_to_back = h_pb / back_total
    air_to_back = h_bl / back_total

    # Eliminate the absorber.
    plate_to_upper = h_u + plate_to_glass * h_u
    plate_to_lower = U_pl + plate_to_back * h_bl
    source = duct.absorbed_flux + plate_to_glass * top.source
    plate_loss = plate_to_glass * top.outward + plate_to_back * U_b + duct.edge_loss
    plate_total = plate_to_upper + plate_to_lower + plate_loss
    upper_share = plate_to_upper / plate_total
    lower_share = plate_to_lower / plate_total

    upper_stream = Stream(
        capacity=heater.upper_channel.mass_flow / duct.area * upper_film.specific_heat,
        source=upper_share * source + air_to_glass * top.source,
        loss=upper_share * plate_loss + air_to_glass * top.outward,
    )
    lower_stream = Stream(
        capacity=duct.channel.mass_flow / duct.area * lower_film.specific_heat,
        source=lower_share * source,
        loss=lower_share * plate_loss + air_to_back * U_b,
    )
    mutual = upper_share * plate_to_lower
    upper, lower = solve_streams(
        upper_stream, lower_stream, mutual, duct.inlet - Ta, returning=heater.returning
    )
    if heater.returning:
        rise = upper.rise + lower.rise
    else:
        gain = upper_stream.capacity * upper.rise + lower_stream.capacity * lower.rise
        rise = gain / (upper_stream.capacity + lower_stream.capacity)

    plate_excess = source / plate_total + upper_share * upper.mean + lower_share * lower.mean
    glass_excess = (
        top.source / glass_total + plate_to_glass * plate_excess + air_to_glass * upper.mean
    )
    covers = top.covers(glass_excess, Ta)
    Tp = Ta + plate_excess
    Tb = Ta + plate_to_back * plate_excess + air_to_back * lower.mean
    Tl = Ta + lower.mean
    Tu = Ta + upper.mean
    solution = _Solution(
        film=lower_film,
        plate=Tp,
        fluid=Tl,
        rise=rise,
        glass=covers[0],
        back=Tb,
        upper_air=Tu,
        upper_film=upper_film,
        upper_rise=upper.rise,
        lower_rise=lower.rise,
        upper_coefficient=h_u,
        radiation_coefficient=h_pg,
    )
    return (Tp, Tb, Tl, Tu, *covers), solution


def _air_flow(batch: Batch, heater: _Heater, solution: _Solution, stray_entropy: Real) -> AirFlow:
    """Combine the heat, the entropy and the friction of the two passages."""
    lower_channel = heater.duct.channel
    upper_channel = heater.upper_channel
    inlet = heater.duct.inlet
    minor_loss = batch["minor_loss_coefficient"]
    lower_density = AIR.density(solution.fluid, batch["air_pressure"])
    upper_density = AIR.density(solution.upper_air, batch["air_pressure"])
    lower = lower_channel.drag(solution.film, lower_density, batch["length"])
    upper = upper_channel.drag(solution.upper_film, upper_density, batch["length"])
    lower_head = lower_density * lower.velocity**2 / 2
    upper_head = upper_density * upper.velocity**2 / 2
    C_l = lower_channel.mass_flow * solution.film.specific_heat
    C_u = upper_channel.mass_flow * solution.upper_film.specific_heat

    if heater.returning:
        minor_drop = (minor_loss + TURN_LOSS) * np.maximum(lower_head, upper_head)
        drop = lower.pressure_drop + upper.pressure_drop + minor_drop
        at_turn = inlet + solution.upper_rise
        upper_entropy = C_u * np.log1p(solution.upper_rise / inlet)
        entropy_rise = upper_entropy + C_l * np.log1p(solution.lower_rise / at_turn)
    else:
        # A damper in the passage with less resistance holds the split. The streams then mix.
        lower_drop = lower.pressure_drop + minor_loss * lower_head
        upper_drop = upper.pressure_drop + minor_loss * upper_head
        drop = np.maximum(lower_drop, upper_drop)
        entropy_rise = (C_u + C_l) * np.log1p(solution.rise / inlet)

    useful_heat = C_u * solution.upper_rise + C_l * solution.lower_rise
    drag = replace(lower, pressure_drop=drop, flow_work=batch["mass_flow"] * drop / lower_density)
    return AirFlow(useful_heat, entropy_rise, drag, stray_entropy)


def _upper_limits(channel: Channel, film: Film) -> dict[Range, Real]:
    """Return the tested ranges of the upper passage's laws, marked as belonging to it."""
    limits = {}
    for tested, value in channel.tested([film]).items():
        limits[replace(tested, of=f"{tested.of}, above the absorber,")] = value
    return limits
