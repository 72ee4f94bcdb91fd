"""A user's formulas of inputs, outputs and prices, as outputs of their own."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table
from optdesign.evaluators.evaluator import Layer, Traits
from optdesign.physics.balance import OK
from optdesign.physics.solved import Solved


class OwnOutput(NamedTuple):
    quantity: Quantity
    formula: Formula
    reads: tuple[str, ...]  # what its arguments stand for


@dataclass(frozen=True)
class Derived(Layer):
    """The user's names hide those beneath, which the layers there go on using."""

    formulas: Mapping[str, OwnOutput]  # each after those that it reads

    @cached_property
    def inputs(self) -> Mapping[str, Quantity]:
        return {name: quantity for name, quantity in self.inner.inputs.items() if name not in self.formulas}

    @cached_property
    def outputs(self) -> Mapping[str, Quantity]:
        return {**self.inner.outputs, **{name: own.quantity for name, own in self.formulas.items()}}

    @cached_property
    def traits(self) -> Traits:
        groups = self.inner.traits.alternatives
        left = tuple(tuple(name for name in group if name not in self.formulas) for group in groups)
        return replace(self.inner.traits, alternatives=left, own_outputs=tuple(self.formulas))

    def refusals(self, varied: Collection[str]) -> dict[str, str]:
        refused = self.inner.refusals(varied)
        for name, own in self.formulas.items():
            remedies = [refused[read] for read in own.reads if read in refused]
            refused.pop(name, None)
            if remedies:
                refused[name] = remedies[0]
        return refused

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        needed = dict.fromkeys(outputs)
        for name in reversed(list(self.formulas)):
            needed |= dict.fromkeys(self.formulas[name].reads if name in needed else ())
        beneath = [
            name for name in needed if name not in self.formulas and (name in outputs or name in self.inner.outputs)
        ]
        solved = self.inner.solve(designs, size, beneath)
        values = dict(solved.values)

        def value_of(name: str) -> Real:
            return values[name] if name in values else self.inner.nominal(name, designs)

        for name in filter(needed.__contains__, self.formulas):
            with np.errstate(all="ignore"):
                found = self.formulas[name].formula(*map(value_of, self.formulas[name].reads))
            values[name] = np.where((solved.status == OK) & np.isfinite(found), found, np.nan)
        wanted = outputs if self.traits.declares_outputs else values
        return replace(solved, values={name: values[name] for name in wanted})
