"""The design space: variables, and how a point of the unit cube becomes a design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Labels, Mask
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table

MAX_VARIABLES = 50


@dataclass(frozen=True)
class Variable:
    """An input that a search may change: within a range, in steps, or among choices."""

    quantity: Quantity
    low: float = math.nan
    high: float = math.nan
    log: bool = False
    step: float | None = None
    choices: tuple[Any, ...] = ()
    scope: tuple[str, ...] = ()  # the enhancements under which it is live; empty for always
    owner: str | None = None  # the [enhancements.NAME] table that declared it

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def key(self) -> str:
        """A name that is unique in the space, where two enhancements may each vary the same input."""
        return f"{self.owner}.{self.name}" if self.owner and self.scope else self.name

    @property
    def is_text(self) -> bool:
        return bool(self.choices) and isinstance(self.choices[0], str)

    @property
    def levels(self) -> int | None:
        """How many values it can take; None if it is continuous."""
        if self.choices:
            return len(self.choices)
        return (
            None if self.step is None else math.floor((self.high - self.low) / self.step + 1e-9) + 1
        )

    @property
    def last(self) -> float:
        """The top of a range: `high`, or the last step below it."""
        return float(self.decode(np.ones(1))[0])

    def decode(self, u: Array) -> Any:
        """Values from positions in 0..1. Each level of a discrete variable gets an equal share."""
        levels = self.levels
        if levels is None:
            ratio = math.log(self.high / self.low) if self.log else 0.0
            inside = (
                self.low * np.exp(u * ratio) if self.log else self.low + u * (self.high - self.low)
            )
            return np.where(u >= 1, self.high, np.minimum(inside, self.high))
        level = np.minimum((u * levels).astype(np.int64), levels - 1)
        if self.step is not None:
            return np.round(self.low + level * self.step, 9 - math.floor(math.log10(self.step)))
        return Labels(level, self.choices) if self.is_text else np.array(self.choices)[level]

    def encode(self, values: Array | Labels) -> Array:
        """The positions of values: the middle of its share, if the variable is discrete; 0.5 for NaN."""
        if isinstance(values, Labels):
            return (values.recoded(self.choices) + 0.5) / len(self.choices)
        if self.choices:
            return (np.abs(values[:, None] - np.array(self.choices)).argmin(axis=1) + 0.5) / len(
                self.choices
            )
        if self.step is not None:
            u = (np.round((values - self.low) / self.step) + 0.5) / (self.levels or 1)
        elif self.log:
            u = np.log(values / self.low) / math.log(self.high / self.low)
        else:
            u = (values - self.low) / (self.high - self.low)
        return np.nan_to_num(u, nan=0.5)

    def position(self, value: Any) -> float:
        """That of one value."""
        return float(
            self.encode(
                Labels.repeated(value, 1) if self.is_text else np.array([value], dtype=float)
            )[0]
        )

    def grid(self, points: int) -> Array:
        """At most `points` evenly spaced positions, the ends among them; every choice, however many."""
        levels = self.levels
        if levels is None:
            return np.linspace(0, 1, points) if points > 1 else np.array([0.5])
        count = levels if self.choices else min(points, levels)
        return (np.round(np.linspace(0, levels - 1, count)) + 0.5) / levels

    def bound_reached(self, values: Array) -> dict[str, Mask]:
        """Which of `values` sit on each end of the range, to a thousandth of it."""
        if self.choices:
            return {}
        low, high = self.decode(np.array([1e-3, 1 - 1e-3]))
        return {"min": values <= low, "max": values >= high}

    def written(self) -> dict[str, Any]:
        """The variable as a problem file holds it."""
        write = self.quantity.written
        if self.choices:
            return {"choices": [write(choice) for choice in self.choices]}
        entry = {"min": write(self.low), "max": write(self.high)}
        entry |= {"scale": "log"} if self.log else {}
        entry |= {"integer": True} if self.quantity.integer else {}
        return entry | ({} if self.step is None else {"step": write(self.step)})


@dataclass(frozen=True)
class Branch:
    """The part of the cube that belongs to one enhancement, and is searched on its own."""

    enhancement: str | None
    variables: tuple[Variable, ...]
    columns: Integers  # their places in the whole cube
    origin: Array  # a point of the whole cube that chooses the enhancement
    selecting: Mask  # the place of the variable that does so, if there is one

    def embed(self, points: Array) -> Array:
        if len(self.columns) == len(self.origin):
            return points
        whole = np.tile(self.origin, (len(points), 1))
        whole[:, self.columns] = points
        return whole

    def holds(self, points: Array) -> Mask:
        """Which points of the whole cube choose this enhancement."""
        chosen = np.flatnonzero(self.selecting)
        return np.abs(points[:, chosen] - self.origin[chosen]).sum(axis=1) < 1e-9

    @property
    def combinations(self) -> float:
        """How many designs it holds; infinite if a variable is continuous."""
        return math.prod(float(variable.levels or math.inf) for variable in self.variables)


@dataclass(frozen=True)
class Space:
    variables: tuple[Variable, ...]
    # For an input that varies under some enhancements only: its value under each of the others that use it.
    otherwise: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The columns of a table of designs."""
        return tuple(dict.fromkeys(variable.name for variable in self.variables))

    @cached_property
    def selector(self) -> Variable | None:
        """The variable that chooses the enhancement."""
        return next((v for v in self.variables if v.name == "enhancement" and v.is_text), None)

    def live(self, enhancement: str | None) -> tuple[Variable, ...]:
        return tuple(v for v in self.variables if not v.scope or enhancement in v.scope)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        branches = []
        for enhancement in self.selector.choices if self.selector else (None,):
            origin = np.full(len(self.variables), 0.5)
            if self.selector:
                origin[self.variables.index(self.selector)] = self.selector.position(enhancement)
            live = tuple(v for v in self.live(enhancement) if v is not self.selector)
            columns = np.array([*map(self.variables.index, live)], dtype=int)
            branches.append(
                Branch(
                    enhancement,
                    live,
                    columns,
                    origin,
                    np.array([v is self.selector for v in self.variables]),
                )
            )
        return tuple(branches)

    def encode(self, designs: Table) -> Array:
        """The points of the cube at which these designs lie."""
        with np.errstate(all="ignore"):  # a column also holds the values of other enhancements
            return np.column_stack(
                [variable.encode(designs[variable.name]) for variable in self.variables]
            ).clip(0, 1)

    def decode(self, points: Array) -> Table:
        """The designs at points of the cube. A parameter that a row's enhancement does not use is NaN."""
        positions = np.ascontiguousarray(np.clip(points, 0.0, 1.0).T)
        designs: Table = dict.fromkeys(self.names)
        for variable, u in zip(self.variables, positions, strict=True):
            if not variable.scope:
                designs[variable.name] = variable.decode(u)
        for variable, u in zip(self.variables, positions, strict=True):
            if variable.scope:
                chosen = designs["enhancement"]
                if designs[variable.name] is None:
                    held = self.otherwise.get(variable.name, {})
                    designs[variable.name] = np.array(
                        [held.get(name, np.nan) for name in chosen.names]
                    )[chosen.codes]
                live = chosen.map(variable.scope.__contains__)
                designs[variable.name][live] = variable.decode(u[live])
        return designs
