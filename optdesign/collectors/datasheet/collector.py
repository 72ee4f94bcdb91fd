"""The efficiency curve of ISO 9806, on the mean of inlet and outlet."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign.collectors.cautions import NO_PARTICLES
from optdesign.collectors.collector import Collector, Enhancement, Model, building
from optdesign.core.arrays import Array, PerDesign, Real, Truth
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.statuses import INVALID, Fault
from optdesign.physics import quantities as common
from optdesign.physics import second_law
from optdesign.physics.balance import Balance, Heat, beyond, unsettled
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.channel import Channel, Drag, Film
from optdesign.physics.circuit import inlet_density
from optdesign.physics.correlations.laws import Law
from optdesign.physics.fluids import Air
from optdesign.physics.iteration import State, iterate
from optdesign.physics.mounts import Tilted
from optdesign.physics.passage import Layout, Passage

_NEAR_RATED = (
    0.95,
    1.25,
)  # of an air collector's flow; at half of it, its curve gives 39 % too much heat
_OFF_RATED = "an air collector's curve holds only near the flow of its test; give each string 0.95 to 1.25 times rated_flow"
_UNUSED = ("reynolds", "nusselt_multiplier", "friction_multiplier")
_INPUTS = by_name(
    Q(
        "gross_area",
        "m2",
        "A_G",
        "Of a module; the one that the coefficients stand on. Required",
        math.nan,
        1e-3,
        1e6,
    ),
    Q("eta0", "", r"\eta_0", "The efficiency with no heat loss. Required", math.nan, 0, 1),
    Q("a1", "W/(m2 K)", "a_1", "The linear loss coefficient. Required", math.nan, 0, 100),
    Q("a2", "W/(m2 K2)", "a_2", "The quadratic loss coefficient", 0, 0, 1),
    Q(
        "b0",
        "",
        "b_0",
        "Of the incidence-angle modifier, at a site: 1.8 (1 - K), with K at 50°",
        0.1,
        0,
        1,
    ),
    Q(
        "rated_pressure_drop",
        "Pa",
        r"\Delta p_r",
        "Of a module, at `rated_flow`; it grows as the square",
        0,
        0,
        1e7,
    ),
    common.optional(
        Q(
            "rated_flow",
            "kg/s",
            r"\dot{m}_r",
            "Of a module's test. Air needs it, and must stay near it",
            low=1e-6,
            high=1e4,
        )
    ),
    Q("tilt", "deg", r"\beta", "From the horizontal", 45, 0, 90),
    *common.liquid("water").values(),
    Q("inlet_temperature", "K", "T_{in}", "Fluid entering", 313.15, 200, 900, "°C"),
    Q("mass_flow", "kg/s", r"\dot{m}", "Of the fluid", 0.04, 1e-4, 1000),
    *(q for q in common.operation(irradiance=900, ambient=300, wind=2.5) if q.name not in _UNUSED),
    Q("enhancement", meaning="It has none", default="plain"),
)
_OUTPUTS = (
    *(
        "thermal_efficiency",
        "exergy_efficiency",
        "effective_efficiency",
        "outlet_temperature",
        "temperature_rise",
    ),
    *(
        "useful_heat",
        "pressure_drop",
        "system_pressure_drop",
        "pumping_power",
        "collector_area",
        "exergy_supplied",
    ),
    *(
        "exergy_gain",
        "exergy_loss_pumping",
        "entropy_generation",
        "volume_flow",
        "system_effective_efficiency",
    ),
)


@dataclass(frozen=True)
class _Found(PerDesign):
    excess: Array  # of the mean over the ambient
    capacity: Real


def _solve(batch: Batch, channel: Channel) -> Balance:
    inlet, Ta, area, flow = (
        batch.column("inlet_temperature"),
        batch["ambient_temperature"],
        batch["gross_area"],
        batch["mass_flow"],
    )
    found, converged = iterate(_step, batch, (inlet,), batch.tolerance)
    mean, sunlight = Ta + found.excess, area * batch["irradiance"]
    outlet, loss = (
        2 * mean - inlet,
        area * (batch["a1"] + batch["a2"] * found.excess) * found.excess,
    )
    heat = Heat(batch["eta0"] * sunlight, found.capacity * (outlet - inlet), loss)
    rated = batch["rated_pressure_drop"]
    drop = np.where(rated > 0, rated * (flow / batch["rated_flow"]) ** 2, 0.0)
    # At a small flow, a mean that lies halfway puts the outlet beyond stagnation.
    leaving = outlet - Ta
    starved = (
        heat.useful
        * (batch["eta0"] * batch["irradiance"] - (batch["a1"] + batch["a2"] * leaving) * leaving)
        < -1e-9
    )
    nothing = np.full(batch.size, np.nan)
    return Balance(
        batch=batch,
        channel=channel,
        faults=(
            Fault(INVALID, _OFF_RATED, _is_off_rated(batch)),
            Fault(
                INVALID, "the flow is too small for a datasheet's curve to hold; give more", starved
            ),
            *unsettled(converged, mean),
            beyond(batch.fluid, inlet, outlet, remedy="try more flow"),
        ),
        outlet_temperature=outlet,
        fluid_temperature=mean,
        absorber_temperature=mean,  # no output: the exergy losses' sum does not depend on it
        sunlight=sunlight,
        heat=heat,
        entropy=heat.over(mean),
        entropy_rise=flow * batch.fluid.entropy_rise(inlet, outlet),
        film=Film(nothing, nothing, nothing, nothing, nothing, found.capacity / flow),
        drag=Drag(nothing, nothing, drop, flow * drop / inlet_density(batch)),
    )


def _step(batch: Batch, state: State) -> tuple[State, _Found]:
    """With the specific heat frozen, the mean's excess is the root of a quadratic."""
    inlet, Ta, area = (
        batch.column("inlet_temperature"),
        batch["ambient_temperature"],
        batch["gross_area"],
    )
    capacity = batch["mass_flow"] * batch.fluid.mean_specific_heat(inlet, state[0])
    linear = batch["a1"] + 2 * capacity / area
    drive = batch["eta0"] * batch["irradiance"] + 2 * capacity / area * (inlet - Ta)
    excess = 2 * drive / (linear + np.sqrt(linear**2 + 4 * batch["a2"] * drive))
    return (2 * (Ta + excess) - inlet,), _Found(excess, capacity)


def _unknown(batch: Batch) -> Passage:
    return Passage(np.nan, np.nan, 0.0, {})


def _least_flow(batch: Batch) -> Real:
    return _NEAR_RATED[0] * batch["rated_flow"] if isinstance(batch.fluid, Air) else 0.0


def _is_off_rated(batch: Batch) -> Truth:
    share = np.round(batch["mass_flow"] / batch["rated_flow"], 9)
    return ((share < _NEAR_RATED[0]) | (share > _NEAR_RATED[1])) & isinstance(batch.fluid, Air)


def _air_is_rated(batch: Batch) -> Truth:
    return ~np.isnan(batch["rated_flow"]) | (not isinstance(batch.fluid, Air))


def _is_rated(batch: Batch) -> Truth:
    return (batch["rated_pressure_drop"] == 0) | ~np.isnan(batch["rated_flow"])


_SEALED = Layout("sealed", "Whatever the maker built", (), _unknown)
_CURVE = Model(
    "physical",
    "The efficiency curve of ISO 9806",
    _solve,
    second_law.PHYSICAL,
    building(_SEALED),
    (),
    description="The collector was described by its steady efficiency curve, in the form of ISO 9806.",
)

DATASHEET = Collector(
    name="datasheet",
    inputs=_INPUTS,
    outputs={name: common.OUTPUTS[name] for name in _OUTPUTS},
    ratios={},
    area=("gross_area",),
    dimensions=("gross_area", "eta0", "a1", "a2"),
    layouts={},
    models={_CURVE.name: _CURVE},
    mount=Tilted(modifier="b0"),
    tables=(),
    options=("rated_flow", "rated_pressure_drop", "fluid", "nanoparticle", "particle_fraction"),
    draws_outside_air=True,
    least_flow=_least_flow,
    requirements=(
        Requirement(
            ("rated_pressure_drop", "rated_flow"),
            _is_rated,
            "rated_pressure_drop needs a rated_flow",
            False,
        ),
        Requirement(
            ("fluid", "rated_flow"),
            _air_is_rated,
            "air needs the rated_flow of a module's test",
            False,
        ),
    ),
    idle=(NO_PARTICLES,),
    enhancements={
        "plain": Enhancement(
            "plain", "As it is sold", _SEALED, {}, Law(None), Law(None), shipped=True
        )
    },
)
