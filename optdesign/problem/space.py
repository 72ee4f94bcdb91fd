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
_STEP_SLACK = 1e-9  # in steps; a last step that misses the top only by rounding still counts
_STEP_DIGITS = 9  # a stepped value is rounded this many digits below the step's first digit
_BOUND_MARGIN = 1e-3  # a value within this share of the range from a bound is on the bound
_SAME_POSITION = 1e-9


@dataclass(frozen=True)
class Variable:
    """An input that a search may change: within a range, in steps, or among choices.

    A search works with positions from 0 to 1. Each level of a discrete variable gets an equal share
    of that interval.

    Attributes
    ----------
    quantity
        The input.
    low, high
        The ends of the range, in SI units. They are NaN if the variable has choices.
    log
        Whether the positions are spread evenly over the logarithm of the value.
    step
        The distance between the allowed values. None if the range is continuous.
    choices
        The allowed numbers or texts, in place of a range.
    scope
        The enhancements under which the variable is active. Empty if it always is.
    owner
        The NAME of the [enhancements.NAME] table that declared the variable, if any.
    """

    quantity: Quantity
    low: float = math.nan
    high: float = math.nan
    log: bool = False
    step: float | None = None
    choices: tuple[Any, ...] = ()
    scope: tuple[str, ...] = ()
    owner: str | None = None

    @property
    def name(self) -> str:
        """The name of the input."""
        return self.quantity.name

    @property
    def key(self) -> str:
        """A name that is unique in the space, even if two enhancements vary the same input."""
        if self.owner and self.scope:
            return f"{self.owner}.{self.name}"
        return self.name

    @property
    def is_text(self) -> bool:
        """Whether the variable chooses among texts."""
        return bool(self.choices) and isinstance(self.choices[0], str)

    @property
    def levels(self) -> int | None:
        """The number of values that the variable can take. None if it is continuous."""
        if self.choices:
            return len(self.choices)
        if self.step is None:
            return None
        return math.floor((self.high - self.low) / self.step + _STEP_SLACK) + 1

    @property
    def last(self) -> float:
        """The top of a range: `high`, or the last step below it."""
        return float(self.decode(np.ones(1))[0])

    def decode(self, u: Array) -> Any:
        """Return the values at the positions `u`: an array, or `Labels` for texts."""
        levels = self.levels
        if levels is None:
            return self._decode_continuous(u)
        level = np.minimum((u * levels).astype(np.int64), levels - 1)
        if self.step is not None:
            decimals = _STEP_DIGITS - math.floor(math.log10(self.step))
            return np.round(self.low + level * self.step, decimals)
        if self.is_text:
            return Labels(level, self.choices)
        return np.array(self.choices)[level]

    def _decode_continuous(self, u: Array) -> Array:
        if self.log:
            values = self.low * np.exp(u * math.log(self.high / self.low))
        else:
            values = self.low + u * (self.high - self.low)
        # Rounding must neither miss the top of the range nor pass it.
        return np.where(u >= 1, self.high, np.minimum(values, self.high))

    def encode(self, values: Array | Labels) -> Array:
        """Return the positions of values. A discrete value lies in the middle of its share.

        In a range, the position of NaN is 0.5.
        """
        if isinstance(values, Labels):
            return (values.recoded(self.choices) + 0.5) / len(self.choices)
        if self.choices:
            nearest = np.abs(values[:, None] - np.array(self.choices)).argmin(axis=1)
            return (nearest + 0.5) / len(self.choices)
        if self.step is not None:
            level = np.round((values - self.low) / self.step)
            u = (level + 0.5) / (self.levels or 1)
        elif self.log:
            u = np.log(values / self.low) / math.log(self.high / self.low)
        else:
            u = (values - self.low) / (self.high - self.low)
        return np.nan_to_num(u, nan=0.5)

    def position(self, value: Any) -> float:
        """Return the position of one value."""
        if self.is_text:
            positions = self.encode(Labels.repeated(value, 1))
        else:
            positions = self.encode(np.array([value], dtype=float))
        return float(positions[0])

    def grid(self, points: int) -> Array:
        """Return at most `points` evenly spaced positions, including the ends.

        A variable with choices gives the position of every choice, however many there are.
        """
        levels = self.levels
        if levels is None:
            if points > 1:
                return np.linspace(0, 1, points)
            return np.array([0.5])
        if self.choices:
            count = levels
        else:
            count = min(points, levels)
        chosen_levels = np.round(np.linspace(0, levels - 1, count))
        return (chosen_levels + 0.5) / levels

    def bound_reached(self, values: Array) -> dict[str, Mask]:
        """Return which values lie on the "min" and on the "max" of the range, to a thousandth."""
        if self.choices:
            return {}
        low, high = self.decode(np.array([_BOUND_MARGIN, 1 - _BOUND_MARGIN]))
        return {"min": values <= low, "max": values >= high}

    def written(self) -> dict[str, Any]:
        """Return the variable as a problem file holds it."""
        write = self.quantity.written
        if self.choices:
            return {"choices": [write(choice) for choice in self.choices]}
        entry: dict[str, Any] = {"min": write(self.low), "max": write(self.high)}
        if self.log:
            entry["scale"] = "log"
        if self.quantity.integer:
            entry["integer"] = True
        if self.step is not None:
            entry["step"] = write(self.step)
        return entry


@dataclass(frozen=True)
class Branch:
    """The part of the unit cube that belongs to one enhancement. It is searched on its own.

    Attributes
    ----------
    enhancement
        The enhancement. None if no variable chooses one, so that the branch is the whole cube.
    variables
        The variables that are active in the branch.
    columns
        The axes of the whole cube that belong to those variables.
    origin
        A point of the whole cube that chooses the enhancement.
    selecting
        For each axis of the whole cube, whether it is the one that chooses the enhancement.
    """

    enhancement: str | None
    variables: tuple[Variable, ...]
    columns: Integers
    origin: Array
    selecting: Mask

    def embed(self, points: Array) -> Array:
        """Return points of the branch as points of the whole cube."""
        if len(self.columns) == len(self.origin):
            return points
        whole = np.tile(self.origin, (len(points), 1))
        whole[:, self.columns] = points
        return whole

    def holds(self, points: Array) -> Mask:
        """Return which points of the whole cube choose this enhancement."""
        axes = np.flatnonzero(self.selecting)
        distance = np.abs(points[:, axes] - self.origin[axes]).sum(axis=1)
        return distance < _SAME_POSITION

    @property
    def combinations(self) -> float:
        """The number of designs in the branch. It is infinite if a variable is continuous."""
        return math.prod(float(variable.levels or math.inf) for variable in self.variables)


@dataclass(frozen=True)
class Space:
    """The variables of a problem. Each is one axis of a unit cube.

    Attributes
    ----------
    variables
        The variables, in the order of the axes.
    otherwise
        For each input that only some enhancements vary, its fixed value under each of the other
        enhancements that use it.
    """

    variables: tuple[Variable, ...]
    otherwise: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The columns of a table of designs."""
        return tuple(dict.fromkeys(variable.name for variable in self.variables))

    @cached_property
    def selector(self) -> Variable | None:
        """The variable that chooses the enhancement, if there is one."""
        for variable in self.variables:
            if variable.name == "enhancement" and variable.is_text:
                return variable
        return None

    def live(self, enhancement: str | None) -> tuple[Variable, ...]:
        """Return the variables that are active under an enhancement."""
        active = []
        for variable in self.variables:
            if not variable.scope or enhancement in variable.scope:
                active.append(variable)
        return tuple(active)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """A branch for each enhancement that can be chosen, or one branch for the whole cube."""
        if self.selector is None:
            return (self._branch(None),)
        return tuple(self._branch(enhancement) for enhancement in self.selector.choices)

    def _branch(self, enhancement: str | None) -> Branch:
        selector = self.selector
        origin = np.full(len(self.variables), 0.5)
        if selector:
            origin[self.variables.index(selector)] = selector.position(enhancement)
        active = tuple(variable for variable in self.live(enhancement) if variable is not selector)
        columns = np.array([self.variables.index(variable) for variable in active], dtype=int)
        selecting = np.array([variable is selector for variable in self.variables])
        return Branch(enhancement, active, columns, origin, selecting)

    def encode(self, designs: Table) -> Array:
        """Return the points of the cube at which these designs lie."""
        # A column also holds the values of other enhancements, which may be outside the range.
        with np.errstate(all="ignore"):
            positions = [variable.encode(designs[variable.name]) for variable in self.variables]
            return np.column_stack(positions).clip(0, 1)

    def decode(self, points: Array) -> Table:
        """Return the designs at points of the cube.

        A parameter is NaN in the rows whose enhancement does not use it.
        """
        positions = np.ascontiguousarray(np.clip(points, 0.0, 1.0).T)
        designs: Table = dict.fromkeys(self.names)
        for variable, u in zip(self.variables, positions, strict=True):
            if not variable.scope:
                designs[variable.name] = variable.decode(u)
        # The enhancement of each row is now known, so the variables that depend on it can follow.
        for variable, u in zip(self.variables, positions, strict=True):
            if variable.scope:
                self._decode_scoped(variable, u, designs)
        return designs

    def _decode_scoped(self, variable: Variable, u: Array, designs: Table) -> None:
        """Write a variable's values into the rows of `designs` in which it is active."""
        enhancements = designs["enhancement"]
        if designs[variable.name] is None:
            fixed = self.otherwise.get(variable.name, {})
            designs[variable.name] = enhancements.map(lambda name: fixed.get(name, np.nan))
        is_active = enhancements.map(lambda name: name in variable.scope)
        designs[variable.name][is_active] = variable.decode(u[is_active])
