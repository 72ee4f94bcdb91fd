"""What a model finds for a batch: all that the second-law budget and the outputs read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Mask, Real, Truth
from optdesign.core.statuses import FLUID_RANGE, INVALID, NOT_CONVERGED, Fault
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Drag, Film
from optdesign.physics.constants import ZERO_CELSIUS
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluids import Fluid
from optdesign.physics.passage import Passage


def unsettled(converged: Truth, temperature: Array) -> tuple[Fault, Fault]:
    return (
        Fault(
            NOT_CONVERGED,
            "a correlation is zero, negative or undefined here",
            np.isnan(temperature),
        ),
        Fault(
            NOT_CONVERGED,
            "the heat balance did not settle, as happens where a correlation jumps",
            np.logical_not(converged),
        ),
    )


def unbuildable(passage: Passage, drag: Drag) -> tuple[Fault, Fault]:
    return (
        Fault(INVALID, "there is more metal than the passage has room for", passage.fill >= 1),
        Fault(
            INVALID,
            "the friction law is zero, negative or undefined here",
            ~np.isfinite(drag.pressure_drop),
        ),
    )


def beyond(fluid: Fluid, *temperatures: Real, remedy: str = "") -> Fault:
    low, high = (f"{end - ZERO_CELSIUS:.4g}" for end in fluid.limits)
    reason = f"the {fluid.name} leaves the range of its data, {low} to {high} °C{remedy and '; '}{remedy}"
    return Fault(FLUID_RANGE, reason, np.logical_not(fluid.covers(*temperatures)))


def of_liquid(batch: Batch, outlet: Real, drag: Drag) -> tuple[Fault, Fault]:
    remedy = "try more flow, another inlet or a shorter collector"
    return (
        Fault(INVALID, "the pressure drop is beyond 100 bar", drag.pressure_drop > 1e7),
        beyond(batch.fluid, batch.column("inlet_temperature"), outlet, remedy=remedy),
    )


class Heat(NamedTuple):
    """The absorber's three heat flows in W, or each over the absorber's local temperature in W/K."""

    absorbed: Real
    useful: Real
    leak: Real  # from the loss fluxes, never by subtraction, so that closure is a real check

    def over(self, temperature: Real) -> "Heat":
        return Heat(*(flow / temperature for flow in self))


@dataclass(frozen=True)
class Balance:
    batch: Batch
    channel: Channel
    faults: tuple[Fault, ...]
    outlet_temperature: Real
    fluid_temperature: Real  # mean
    absorber_temperature: Real  # mean
    sunlight: Real
    heat: Heat
    entropy: Heat
    entropy_rise: Real  # of the fluid, from heating
    film: Film  # means, where these vary along the flow
    drag: Drag
    outputs: Mapping[str, Real] = field(
        default_factory=dict
    )  # those that only this collector or model has
    along: tuple[Film, ...] = ()  # of equal stretches, where `film` is their mean
    ends: tuple[
        Film, ...
    ] = ()  # at the inlet and the outlet, where tested ranges are judged along the flow
    limits: Mapping[Range, Real] = field(
        default_factory=dict
    )  # the model's own ranges, each with its quantity
    stray_entropy: Real = 0.0  # from heat that the fluid passes on to a colder wall, in the passage
    # Along one string of an array, each with the designs that have it. Entropies and ranges are then read from these.
    modules: tuple[tuple[Truth, "Balance"], ...] = ()

    def along_string(self, of: Callable[["Balance"], Real]) -> Real:
        """The sum of something over the modules of one string."""
        return (
            sum(np.where(has, of(module), 0.0) for has, module in self.modules)
            if self.modules
            else of(self)
        )

    def total(self, of: Callable[["Balance"], Real]) -> Real:
        return (
            self.along_string(of) * self.batch["modules_in_parallel"] if self.modules else of(self)
        )

    def mean(self, of: Callable[["Balance"], Real]) -> Real:
        return self.along_string(of) / self.batch["modules_in_series"] if self.modules else of(self)

    def worst(self, of: Callable[["Balance"], Mapping[Range, Real]]) -> dict[Range, Real]:
        """Each range that a module has, with the worst value among the modules."""
        found = {} if self.modules else dict(of(self))
        for has, module in self.modules:
            for tested, value in of(module).items():
                here = np.where(has, value, np.nan)
                found[tested] = np.where(
                    np.isnan(here),
                    found.get(tested, np.nan),
                    tested.worse(found.get(tested, np.nan), here),
                )
        return found

    @cached_property
    def solved(self) -> Mask:
        failed = np.zeros(self.batch.size, dtype=bool)
        for fault in self.faults:
            failed |= fault.where
        return ~failed


@dataclass(frozen=True)
class Exergy:
    """A model's definition of exergy."""

    sunlight_factor: Callable[[Real], Real]  # of the ambient temperature
    of_heat: Callable[[Balance], Real]
    pumping_charge: Callable[[Balance], Real]
