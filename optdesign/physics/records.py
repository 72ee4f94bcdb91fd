"""The records that describe a collector. A new enhancement or model is an entry in a table, not a subclass."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optdesign.core.quantities import Quantity
from optdesign.physics.correlations.record import Law
from optdesign.physics.correlations.regimes import Rule
from optdesign.physics.iteration import Inputs

STATUSES = ("ok", "invalid", "not_converged", "fluid_range")
OK, INVALID, NOT_CONVERGED, FLUID_RANGE = range(4)

Ranges = Mapping[str, tuple[float, float]]


def status_of(*, converged: Any, possible: Any, in_range: Any) -> Any:
    """The status code of each design; the first failure in the order of the arguments is the one reported."""
    return np.where(converged, np.where(possible, np.where(in_range, OK, FLUID_RANGE), INVALID), NOT_CONVERGED)


@dataclass(frozen=True)
class Laws:
    """How a passage transfers heat and resists flow under one model."""

    nusselt: Rule
    friction: Rule
    floor: "Laws | None" = None  # what the passage would give with no enhancement: it never does worse

    def nusselt_number(self, flow: Inputs, floor: Any = None) -> Any:
        """The Nusselt number; `floor` is the floor's own, where the caller has it already."""
        value = _positive(self.nusselt(flow) * flow["nusselt_multiplier"])
        if self.floor is None:
            return value
        return np.maximum(value, self.floor.nusselt(flow) if floor is None else floor)

    def fanning_friction(self, flow: Inputs) -> Any:
        value = _positive(self.friction(flow) * flow["friction_multiplier"])
        return value if self.floor is None else np.maximum(value, self.floor.friction(flow))

    @property
    def laws(self) -> tuple[Law, ...]:
        return (*self.nusselt.laws, *self.friction.laws, *(self.floor.laws if self.floor else ()))


def _positive(value: Any) -> Any:
    """NaN where a law has been driven to zero or below, so that no floor can hide it."""
    return value if np.all(value > 0) else np.where(value > 0, value, np.nan)


@dataclass(frozen=True)
class Requirement:
    """A condition that several inputs must meet together for a design to be buildable."""

    names: tuple[str, ...]
    holds: Callable[[Inputs], Any]
    message: str


@dataclass(frozen=True)
class Enhancement:
    name: str
    meaning: str
    parameters: tuple[str, ...]
    passage: Callable[[Inputs], dict[str, Any]]  # the geometry that the models and correlations read
    laws: Mapping[str, Laws]  # by model
    requirements: tuple[Requirement, ...] = ()

    @property
    def ranges(self) -> Ranges:
        """The tested ranges: where both of its design correlations were measured."""
        laws = self.laws["physical"]
        ranges = dict(laws.nusselt.ranges)
        for name, (low, high) in laws.friction.ranges.items():
            known = ranges.get(name, (low, high))
            ranges[name] = (max(low, known[0]), min(high, known[1]))
        return ranges


@dataclass(frozen=True)
class Balance:
    """A solved batch: all that the second-law budget reads. Heat flows are in W and entropy flows in W/K."""

    inputs: Inputs  # with the passage's geometry
    status: Any
    outlet_temperature: Any
    fluid_temperature: Any  # mean
    absorber_temperature: Any  # mean
    sunlight: Any
    absorbed: Any
    useful: Any
    leak: Any  # from the loss fluxes, never by subtraction, so that closure is a real check
    absorbed_entropy: Any  # each of the three heat flows over the absorber's local temperature
    useful_entropy: Any
    leak_entropy: Any
    entropy_rise: Any  # of the fluid, from heating
    pressure_drop: Any
    flow_work: Any
    details: Mapping[str, Any]  # the model's other outputs, by name
    spans: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)  # least and most, where they vary along the flow
    ranges: Ranges = field(default_factory=dict)  # the model's own limits, beside the enhancement's


@dataclass(frozen=True)
class Exergy:
    """A model's definition of exergy."""

    sunlight_factor: Callable[[Any], Any]  # of the ambient temperature
    of_heat: Callable[[Balance], Any]
    pumping_charge: Callable[[Balance], Any]


@dataclass(frozen=True)
class Model:
    name: str
    meaning: str
    solve: Callable[[Inputs, Enhancement, int], Balance]
    exergy: Exergy
    losses: tuple[Law, ...]
    outputs: tuple[Quantity, ...] = ()  # beyond its collector's
    limits: tuple[str, ...] = ()  # the names that its `Balance.ranges` may hold
    transition: float | None = None  # the Re at which its stepped laws change regime


@dataclass(frozen=True)
class Collector:
    name: str
    inputs: Mapping[str, Quantity]
    outputs: Mapping[str, Quantity]
    enhancements: Mapping[str, Enhancement]
    models: Mapping[str, Model]
    width: str  # the input that, times the length, gives the area in the sun
    requirements: tuple[Requirement, ...] = ()

    def area(self, inputs: Inputs) -> Any:
        return inputs["length"] * inputs[self.width]

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: q.default for name, q in self.inputs.items() if q.default is not None}

    def covered(self, model: str) -> tuple[str, ...]:
        """The enhancements that a model covers."""
        return tuple(name for name, enhancement in self.enhancements.items() if model in enhancement.laws)

    @property
    def parameters(self) -> frozenset[str]:
        """The inputs that only some enhancements use."""
        return frozenset(name for enhancement in self.enhancements.values() for name in enhancement.parameters)
