"""A problem as the rest of the package sees it: a space, a solver, objectives and constraints."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optdesign.core.errors import InputError, require_known
from optdesign.core.quantities import Quantity, interval_text
from optdesign.physics.records import OK, STATUSES
from optdesign.physics.solve import INSIDE
from optdesign.problem.hardware import Hardware
from optdesign.problem.solver import Solver
from optdesign.problem.space import Space
from optdesign.problem.table import Labels, Table, blocks, join, rows_of

if TYPE_CHECKING:
    from optdesign.problem.scatter import Uncertainty
    from optdesign.problem.site import Site

FLAGS = ("status", "extrapolated", "feasible")
FAILED = 1e6  # the violation of a design that did not solve: worse than any that did
_BLOCK = 65_536  # rows assessed at once, which bounds the working memory


@dataclass(frozen=True)
class Constraint:
    quantity: Quantity
    low: float = -math.inf
    high: float = math.inf

    @property
    def name(self) -> str:
        return self.quantity.name

    def margins(self, values: Any) -> dict[str, Any]:
        """How far `values` lie beyond each end, relative to it. Zero or less is met."""
        ends = (("min", self.low, -1.0), ("max", self.high, 1.0))
        return {end: (values - at) * (sign / (abs(at) or 1.0)) for end, at, sign in ends if math.isfinite(at)}

    def met(self, values: Any) -> Any:
        return (values >= self.low) & (values <= self.high)

    def written(self) -> dict[str, Any]:
        ends = {"min": self.low, "max": self.high}
        return {end: self.quantity.written(at) for end, at in ends.items() if math.isfinite(at)}

    def __str__(self) -> str:
        return f"{self.name} {interval_text(self.quantity, self.low, self.high)}"


@dataclass(frozen=True)
class Assessment:
    """A solved batch, judged."""

    table: Table  # the outputs, then the three flags
    margins: dict[str, Any]  # by constraint; finite, and positive where it is broken
    violation: Any  # their positive parts, summed
    failure: Exception | None


@dataclass(frozen=True)
class Definition:
    name: str
    spec: Mapping[str, Any]  # what a problem file would hold, in SI units
    space: Space
    objectives: Mapping[str, str]
    constraints: tuple[Constraint, ...]
    solver: Solver
    hardware: Hardware | None = None  # None for a user's function
    quick_solver: Solver | None = None  # an approximation, for searching
    site: "Site | None" = None
    uncertainty: "Uncertainty | None" = None
    vectorized: bool = True
    forbid: bool = False

    @property
    def title(self) -> str:
        return self.spec.get("title") or self.name

    def quantity(self, name: str) -> Quantity:
        return self.solver.outputs.get(name) or self.solver.inputs.get(name) or Quantity(name)

    @cached_property
    def judged(self) -> tuple[str, ...]:
        """The names that decide a design's worth."""
        return tuple(dict.fromkeys([*self.objectives, *(constraint.name for constraint in self.constraints)]))

    @cached_property
    def signs(self) -> Any:
        return np.array([1.0 if direction == "min" else -1.0 for direction in self.objectives.values()])

    @cached_property
    def margin_names(self) -> tuple[str, ...]:
        """The keys of `Assessment.margins`."""
        ends = [f"{constraint.name} {end}" for constraint in self.constraints for end in constraint.written()]
        tested = self.hardware.ranges if self.forbid and self.hardware else ()
        return ("solved", *ends, *(f"{name} tested" for name in tested))

    def costs(self, table: Any) -> Any:
        """The objectives as a matrix in which less is better."""
        columns = [np.asarray(table[name], dtype=float) for name in self.objectives]
        return np.column_stack(columns) * self.signs if columns else np.empty((len(table["status"]), 0))

    def for_search(self) -> "Definition":
        if not self.objectives:
            raise InputError(f'{self.name}: there are no [objectives]; add one, as in thermal_efficiency = "max".')
        if not self.space.variables:
            raise InputError(f"{self.name}: there are no [variables] to search over; add one, or evaluate the design.")
        return self.quick()

    def quick(self) -> "Definition":
        """The problem on its approximate solver, where it has one."""
        return self if self.quick_solver is None else replace(self, solver=self.quick_solver, quick_solver=None)

    def check_outputs(self, outputs: Sequence[str] | str) -> tuple[str, ...]:
        """The names that a user asked for, without the flags, which always come."""
        names = tuple(name for name in ([outputs] if isinstance(outputs, str) else outputs) if name not in FLAGS)
        for name in names if self.hardware else ():  # a function's outputs are known only once it is called
            require_known(name, [*self.solver.outputs, *self.space.names], "output")
        return tuple(dict.fromkeys(names))

    def assess(self, designs: Table, size: int, outputs: Sequence[str] | None) -> Assessment:
        """Solve and judge one batch. `outputs` of None means all of them."""
        asked = self.solver.outputs if outputs is None else outputs
        needed = [name for name in dict.fromkeys([*asked, *self.judged]) if name not in designs]
        solved = self.solver.solve(designs, size, [name for name in needed if name not in self._only_inputs])
        for name in needed:
            if name not in self._only_inputs:
                require_known(name, solved.values, "output")
        known = {**dict.fromkeys(needed, np.full(size, np.nan)), **solved.values, **designs}

        failed = solved.status != OK
        for name in self.objectives:
            failed = failed | ~np.isfinite(known[name])
        margins = {"solved": np.where(failed, FAILED, INSIDE)}
        for constraint in self.constraints:
            for end, margin in constraint.margins(known[constraint.name]).items():
                margin = np.nan_to_num(np.broadcast_to(margin, size), nan=1.0, posinf=1.0, neginf=INSIDE)
                margins[f"{constraint.name} {end}"] = np.minimum(margin, FAILED / 1e3)
        if self.forbid and self.hardware:
            for name in dict.fromkeys([*self.hardware.ranges, *solved.margins]):
                margins[f"{name} tested"] = np.nan_to_num(solved.margins.get(name, np.full(size, INSIDE)), nan=1.0)
        violation = sum(np.maximum(margin, 0.0) for margin in margins.values())

        names = [*asked, *solved.values] if outputs is None else outputs
        table = {name: known[name] for name in names if name not in designs}
        table["status"] = Labels(solved.status, STATUSES)
        table["extrapolated"] = _outside(solved.margins, size)
        table["feasible"] = violation == 0
        return Assessment(table, margins, violation, solved.failure)

    def evaluate(
        self, designs: Table, size: int, outputs: Sequence[str] | None = None, *, final: bool = False
    ) -> Table:
        """The outputs and flags of any number of designs, in bounded working memory.

        A `final` table goes straight into a DataFrame, so its text may take that form block by block.
        """
        if size <= _BLOCK:
            return self.assess(designs, size, outputs).table
        table: Table = {}
        texts: dict[str, list[Any]] = {}
        for rows in blocks(size, _BLOCK):
            for name, part in self.assess(rows_of(designs, rows), rows.stop - rows.start, outputs).table.items():
                if isinstance(part, Labels):
                    texts.setdefault(name, []).append(part.series() if final else part)
                    table[name] = None
                    continue
                if name not in table:
                    table[name] = np.zeros(size, dtype=bool) if name == "feasible" else np.full(size, np.nan)
                table[name][rows] = part
        return table | {name: join(parts) for name, parts in texts.items()}

    @cached_property
    def _only_inputs(self) -> frozenset[str]:
        return frozenset(self.solver.inputs).difference(self.solver.outputs)


def _outside(margins: Mapping[str, Any], size: int) -> Labels:
    """For each design, the names of the ranges that it leaves, in alphabetical order."""
    codes, texts = np.zeros(size, dtype=np.intp), [""]
    for name in sorted(margins):
        outside = margins[name] > 0
        if outside.any():
            codes = 2 * codes + outside
            seen = np.bincount(codes) > 0
            texts = [
                f"{texts[code // 2]},{name}".lstrip(",") if code % 2 else texts[code // 2]
                for code in np.flatnonzero(seen)
            ]
            codes = (np.cumsum(seen) - 1)[codes]
    return Labels(codes.astype(np.int16), tuple(texts))
