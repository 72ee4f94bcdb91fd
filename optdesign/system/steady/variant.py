"""One collector under one model with one enhancement, solved at a given mass flow."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from optdesign.collectors.collector import Collector, Enhancement, Model
from optdesign.core.arrays import Real
from optdesign.core.statuses import NOT_CONVERGED, Fault
from optdesign.physics.balance import Balance
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.channel import Channel
from optdesign.physics.circuit import REFERRED
from optdesign.physics.correlations.laws import Laws
from optdesign.physics.correlations.ranges import FREE_GAIN, Range
from optdesign.physics.correlations.record import is_shipped
from optdesign.system.steady.array import arrayed, module_count


@dataclass(frozen=True)
class Variant:
    collector: Collector
    model: Model
    enhancement: Enhancement
    baseline: str = ""  # the choice of plain laws, where the collector has one

    @cached_property
    def laws(self) -> Laws:
        return self.collector.laws(self.model, self.enhancement, self.baseline)

    @cached_property
    def plain(self) -> "Variant":
        return replace(self, enhancement=self.collector.enhancements["plain"])

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        return (
            REFERRED,
            *self.collector.requirements,
            *self.enhancement.layout.requirements,
            *self.model.requirements,
        )

    @cached_property
    def guards(self) -> tuple[Range, ...]:
        """The ranges that are no correlation's. `FREE_GAIN` is not for a user's own law, which is theirs to bound."""
        layout = self.enhancement.layout
        shipped = all(
            is_shipped(each)
            for law in (self.laws.nusselt, self.laws.friction)
            for each in law.correlations
        )
        return (
            (*layout.ranges, *[FREE_GAIN] * (shipped and layout.roughened))
            if self.model.floors
            else ()
        )

    @property
    def ranges(self) -> list[Range]:
        """Those of its laws, in any regime, and its guards."""
        found = [tested for ranges in self.laws.ranges.values() for tested in ranges]
        return [*dict.fromkeys(found), *self.guards]

    def area(self, batch: Batch) -> Real:
        return math.prod(batch[name] for name in self.collector.area) * module_count(batch)

    def flow_limits(self, batch: Batch) -> tuple[Real, Real]:
        """Those of a module's mass flow, for the whole array."""
        limits, strings = self.collector.inputs["mass_flow"], batch["modules_in_parallel"]
        return limits.low * strings, limits.high * strings

    def least_sound_flow(self, batch: Batch) -> Real:
        """Of the whole array. Below it the model does not hold, so a flow control goes no lower."""
        return (
            self.collector.least_flow(batch) * batch["modules_in_parallel"]
            if self.collector.least_flow
            else 0.0
        )

    def channel(self, batch: Batch) -> Channel:
        return Channel.of(batch, self.model.layouts[self.enhancement.layout.name](batch), self.laws)

    def balance(self, batch: Batch) -> Balance:
        return arrayed(self._of_module, batch)

    def _of_module(self, batch: Batch) -> Balance:
        """Laws that step are tried turbulent first, then laminar; either must be consistent."""
        model, channel = self.model, self.channel(batch)
        if model.transition is None:
            return model.solve(batch, channel)
        balance = model.solve(batch, replace(channel, turbulent=True))
        turbulent = balance.film.reynolds >= model.transition
        if turbulent.all():
            return balance
        balance = model.solve(batch, replace(channel, turbulent=turbulent))
        torn = ~turbulent & (balance.film.reynolds >= model.transition)
        step = f"the laws step at Re {model.transition:g}, and neither side holds at this flow"
        return replace(balance, faults=(Fault(NOT_CONVERGED, step, torn), *balance.faults))
