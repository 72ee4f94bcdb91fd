"""The faults that several collector models report."""

import numpy as np

from optdesign.core.arrays import Array, Real, Truth
from optdesign.core.statuses import FLUID_RANGE, INVALID, NOT_CONVERGED, Fault
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Drag
from optdesign.physics.constants import ZERO_CELSIUS
from optdesign.physics.fluids import Fluid
from optdesign.physics.passage import Passage

_MAX_LIQUID_PRESSURE_DROP = 1e7  # Pa


def convergence_faults(converged: Truth, temperature: Array) -> tuple[Fault, Fault]:
    """Return the faults of an iteration, given one of the temperatures that it ended with."""
    undefined = "a correlation is zero, negative or undefined here"
    unsettled = "the heat balance did not converge, which can happen where a correlation jumps"
    return (
        Fault(NOT_CONVERGED, undefined, np.isnan(temperature)),
        Fault(NOT_CONVERGED, unsettled, np.logical_not(converged)),
    )


def passage_faults(passage: Passage, drag: Drag) -> tuple[Fault, Fault]:
    """Return the faults of a passage that cannot be built, or whose friction is undefined."""
    overfilled = "there is more metal than the passage has room for"
    undefined = "the friction law is zero, negative or undefined here"
    return (
        Fault(INVALID, overfilled, passage.fill >= 1),
        Fault(INVALID, undefined, ~np.isfinite(drag.pressure_drop)),
    )


def fluid_range_fault(fluid: Fluid, *temperatures: Real, remedy: str = "") -> Fault:
    """Return the fault of the designs in which a temperature is outside the fluid's data."""
    low, high = (f"{end - ZERO_CELSIUS:.4g}" for end in fluid.limits)
    reason = f"the {fluid.name} leaves the range of its data, {low} to {high} °C"
    if remedy:
        reason += f"; {remedy}"
    return Fault(FLUID_RANGE, reason, np.logical_not(fluid.covers(*temperatures)))


def liquid_faults(batch: Batch, outlet: Real, drag: Drag) -> tuple[Fault, Fault]:
    """Return the faults of a liquid whose pressure drop or temperature is too high."""
    is_excessive = drag.pressure_drop > _MAX_LIQUID_PRESSURE_DROP
    remedy = "try more flow, another inlet or a shorter collector"
    return (
        Fault(INVALID, "the pressure drop is beyond 100 bar", is_excessive),
        fluid_range_fault(batch.fluid, batch.column("inlet_temperature"), outlet, remedy=remedy),
    )
