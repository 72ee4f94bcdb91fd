"""What every evaluator offers, and the base of those that wrap another."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from optdesign.core.arrays import Mask, Real
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table
from optdesign.physics.balance import INVALID, Fault
from optdesign.physics.mounts import Mount
from optdesign.physics.solved import Solved

Kind = TypeVar("Kind", bound="Evaluator")


@dataclass(frozen=True)
class Cost:
    """What a design costs. It sizes tasks and budgets, and decides what is stored and what is solved again."""

    solves: int = 1  # steady ones, for each design: hours times samples
    vectorized: bool = True  # whether a batch is solved at once
    built_in: bool = True  # so a solve is known to take microseconds, and to give the same result again
    outside: bool = False  # another program solves it, perhaps for hours, and may be down


@dataclass(frozen=True)
class Traits:
    """What an evaluator can do. The rest of the package asks this, and not what kind it is."""

    declares_outputs: bool = True  # or else they are known only once it is called
    twin: Mapping[str, float | str] | None = None  # the inputs that turn a design into its plain twin
    mount: Mount | None = None  # with one, it can stand at a site
    draws_outside_air: bool = False
    enhancements: tuple[str, ...] = ()  # those that the problem chooses from
    unused: Mapping[str, frozenset[str]] = field(default_factory=dict)  # the inputs that each enhancement ignores
    alternatives: tuple[tuple[str, ...], ...] = ()  # groups of inputs that give the same thing
    ranges: tuple[str, ...] = ()  # the quantities whose tested range a design can leave
    own_outputs: tuple[str, ...] = ()  # the user's formulas

    def ways(self, name: str) -> tuple[str, ...]:
        """The inputs that give the same thing as `name`, which is among them."""
        return ways_of(name, self.alternatives)

    def uses(self, enhancement: str | None, name: str) -> bool:
        return enhancement is None or name not in self.unused[enhancement]


@dataclass(frozen=True)
class Kept:
    """What a study stores beside the problem's own text, so that it can be reopened as it was."""

    defaults: Mapping[str, float | str] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    digests: Mapping[str, str] = field(default_factory=dict)  # of what matters in those tables
    code: tuple[Callable[..., Any], ...] = ()  # a user's Python, which cannot be stored
    records: Mapping[str, Any] = field(default_factory=dict)  # more entries for its manifest
    hourly_limits: bool = True  # whether its constraints held in every hour, or at the design point alone


def ways_of(name: str, alternatives: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    return next((group for group in alternatives if name in group), (name,))


class Evaluator(ABC):
    """Maps a table of designs to results."""

    @property
    @abstractmethod
    def inputs(self) -> Mapping[str, Quantity]: ...

    @property
    @abstractmethod
    def outputs(self) -> Mapping[str, Quantity]: ...

    @property
    @abstractmethod
    def traits(self) -> Traits: ...

    @property
    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        """At least the given outputs of `size` designs. No design's result depends on the others."""

    def nominal(self, name: str, designs: Table) -> Any:
        """The value that an input has in each design, whether the designs give it or not; NaN where it has none."""
        return designs.get(name, np.nan)

    def fixed_value(self, name: str, otherwise: float) -> float:
        """What the problem's [fixed] gives a numeric input, which may be a layer's."""
        return otherwise

    def limits(self, name: str, designs: Table) -> tuple[Real, Real]:
        """An input's physical limits in each design."""
        return self.inputs[name].low, self.inputs[name].high

    def check(self, designs: Table) -> None:  # noqa: B027
        """Refuse values that are of the right kind, but that this evaluator cannot take."""

    def mended(self, samples: Table, designs: Table) -> Table:
        """Samples of some designs, a row for a row, with what scatter alone has made impossible put right."""
        return samples

    def stand_in(self) -> "Evaluator":
        """A cheaper approximation to search on; itself if it has none."""
        return self

    def steady(self) -> "Evaluator":
        """What solves one design in one state, under any layers."""
        return self

    def kept(self) -> Kept:
        return Kept()

    def require_solver(self) -> None:  # noqa: B027
        """Refuse, before any work is begun, if there is nothing to solve with."""

    def warnings(self) -> list[str]:
        """What is in doubt about every result that it gives."""
        return []

    def refusals(self, varied: Collection[str]) -> dict[str, str]:
        """The outputs that the problem lacks something for, each with the remedy. `varied` inputs have values."""
        return {}

    def account(self) -> str:
        """How designs are solved, for a report's methods, where no collector's model says so."""
        return ""

    def with_steady(self, steady: "Evaluator") -> "Evaluator":
        """The same layers over another evaluator."""
        return steady

    def find(self, kind: type[Kind]) -> Kind | None:
        """The outermost evaluator of a kind, for what only that kind can answer."""
        return self if isinstance(self, kind) else None


@dataclass(frozen=True)
class Layer(Evaluator):
    """Wraps any other evaluator, and passes on to it whatever it does not change."""

    inner: Evaluator

    @property
    def added_inputs(self) -> Mapping[str, Quantity]:
        return {}

    def value_of(self, name: str, designs: Table, otherwise: float) -> Real:
        """An added input in each design: its own, the problem's, or `otherwise`, as where a user's name hides it."""
        if name in self.inner.inputs or name in self.inner.outputs:
            return np.float64(otherwise)
        return designs[name] if name in designs else np.float64(self.fixed_value(name, otherwise))

    def fixed_value(self, name: str, otherwise: float) -> float:
        return self.inner.fixed_value(name, otherwise)

    def faults(self, values: Mapping[str, Real], among: Mask) -> list[Fault]:
        """Of the added inputs' values, for some designs."""
        quantities = self.added_inputs
        return [
            Fault(
                INVALID,
                f"{name} must be {quantities[name].limits()}",
                among & np.logical_not(quantities[name].admits(value)),
            )
            for name, value in values.items()
        ]

    @property
    def added_outputs(self) -> Mapping[str, Quantity]:
        return {}

    @cached_property
    def inputs(self) -> Mapping[str, Quantity]:
        return {**self.inner.inputs, **self._unhidden(self.added_inputs)}

    @cached_property
    def outputs(self) -> Mapping[str, Quantity]:
        return {**self.inner.outputs, **self._unhidden(self.added_outputs)}

    def _unhidden(self, added: Mapping[str, Quantity]) -> dict[str, Quantity]:
        """A name that the inner evaluator has is a user's own, and so hides the layer's."""
        return {
            name: q for name, q in added.items() if name not in self.inner.inputs and name not in self.inner.outputs
        }

    @property
    def traits(self) -> Traits:
        return self.inner.traits

    @property
    def cost(self) -> Cost:
        return self.inner.cost

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        return self.inner.solve(designs, size, outputs)

    def nominal(self, name: str, designs: Table) -> Any:
        return self.inner.nominal(name, designs)

    def limits(self, name: str, designs: Table) -> tuple[Real, Real]:
        return self.inner.limits(name, designs) if name in self.inner.inputs else super().limits(name, designs)

    def check(self, designs: Table) -> None:
        self.inner.check(designs)

    def mended(self, samples: Table, designs: Table) -> Table:
        return self.inner.mended(samples, designs)

    def stand_in(self) -> Evaluator:
        cheaper = self.inner.stand_in()
        return self if cheaper is self.inner else replace(self, inner=cheaper)

    def steady(self) -> Evaluator:
        return self.inner.steady()

    def kept(self) -> Kept:
        return self.inner.kept()

    def require_solver(self) -> None:
        self.inner.require_solver()

    def warnings(self) -> list[str]:
        return self.inner.warnings()

    def refusals(self, varied: Collection[str]) -> dict[str, str]:
        return self.inner.refusals(varied)

    def account(self) -> str:
        return self.inner.account()

    def with_steady(self, steady: Evaluator) -> Evaluator:
        return replace(self, inner=self.inner.with_steady(steady))

    def find(self, kind: type[Kind]) -> Kind | None:
        return super().find(kind) or self.inner.find(kind)
