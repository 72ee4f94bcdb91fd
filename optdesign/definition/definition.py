"""A problem as the rest of the package sees it: a space, an system, objectives and constraints."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Labels, Mask, blocks, take
from optdesign.core.errors import InputError, require_known
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.tables import Table, join, text_array
from optdesign.definition.flags import FLAGS, REASON, broken_text, listed, undefined_text, with_failures
from optdesign.definition.space import Space
from optdesign.evaluators.function import exception_text
from optdesign.evaluators.sampling import Uncertainty
from optdesign.evaluators.solver import Cost, Traits
from optdesign.evaluators.statistics import statistic_of
from optdesign.evaluators.system import System
from optdesign.physics.balance import OK, STATUSES
from optdesign.physics.correlations.ranges import INSIDE
from optdesign.physics.solved import Solved

FAILED = 1e6  # the violation of a design that did not solve: worse than any that did
_BLOCK = 65_536  # rows assessed at once, which bounds the working memory
PLAIN_HEAT = "plain heat"  # the margin that holds a design's heat up where Na is minimised
LESS_THAN_PLAIN = "it collects less heat than the plain collector, which makes Na low for no gain"
REJECTED = "your solver says that it is not feasible"
_HEATS = ("useful_heat", "plain_useful_heat")
_SAME_HEAT = 1e-6  # relative
_log = logging.getLogger("optdesign")


@dataclass(frozen=True)
class Assessment:
    """A solved batch, judged."""

    table: Table  # the outputs, then the three flags
    margins: dict[str, Array]  # by constraint; finite, and positive where it is broken
    violation: Array  # their positive parts, summed
    failure: Exception | None


@dataclass(frozen=True)
class Definition:
    name: str
    spec: Mapping[str, Any]  # what a problem file would hold, in SI units
    space: Space
    objectives: Mapping[str, str]
    constraints: tuple[Constraint, ...]
    system: System
    uncertainty: Uncertainty | None = None
    forbid: bool = False
    stated: tuple[Constraint, ...] = ()  # the constraints as the user gave them, before any became hourly

    @property
    def title(self) -> str:
        return self.spec.get("title") or self.name

    @property
    def traits(self) -> Traits:
        return self.system.traits

    @property
    def cost(self) -> Cost:
        return self.system.cost

    @property
    def is_approximated(self) -> bool:
        """Whether a search sees other results than the exact ones."""
        return self.system.approximation() is not self.system

    def quantity(self, name: str) -> Quantity:
        return self.system.outputs.get(name) or self.system.inputs.get(name) or Quantity(name)

    @cached_property
    def judged(self) -> tuple[str, ...]:
        """The names that decide a design's worth."""
        return tuple(dict.fromkeys([*self.objectives, *(constraint.name for constraint in self.constraints)]))

    def inputs_and_outputs_behind(self, names: Iterable[str]) -> set[str]:
        """These names, with what their formulas read. A statistic stands for its output."""
        derived = self.system.formulas
        formulas = derived.by_name if derived else {}
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            statistic = statistic_of(name)
            if name in formulas:
                waiting += formulas[name].reads
            elif statistic and statistic.output in self.system.outputs:
                waiting.append(statistic.output)
                continue
            found.add(name)
        return found

    @cached_property
    def minimises_na(self) -> bool:
        """Whether Na, in any of its forms, is minimised. A design must then collect the plain collector's heat."""
        minimised = [name for name, direction in self.objectives.items() if direction == "min"]
        shipped = self.inputs_and_outputs_behind(minimised).difference(self.traits.own_outputs)
        return self.traits.plain_inputs is not None and any(
            name.startswith("entropy_generation_number") for name in shipped
        )

    @cached_property
    def has_worth(self) -> bool:
        """Whether its designs have the shipped `net_present_value`."""
        name = "net_present_value"
        is_ours = self.cost.built_in and name in self.system.outputs and name not in self.traits.own_outputs
        return is_ours and name not in self.refusals()

    @cached_property
    def signs(self) -> Array:
        return np.array([1.0 if direction == "min" else -1.0 for direction in self.objectives.values()])

    @cached_property
    def margin_names(self) -> tuple[str, ...]:
        """The keys of `Assessment.margins`."""
        ends = [f"{constraint.name} {end}" for constraint in self.constraints for end in constraint.written()]
        tested = self.traits.ranges if self.forbid else ()
        heat = [PLAIN_HEAT] if self.minimises_na else []
        return ("solved", *ends, *heat, *(f"{name} tested" for name in tested))

    def costs(self, table: Table | pd.DataFrame) -> Array:
        """The objectives as a matrix in which less is better."""
        columns = [np.asarray(table[name], dtype=float) for name in self.objectives]
        return np.column_stack(columns) * self.signs if columns else np.empty((len(table["status"]), 0))

    def for_search(self) -> "Definition":
        if not self.objectives:
            raise InputError(f'{self.name}: there are no [objectives]; add one, as in thermal_efficiency = "max".')
        if not self.space.variables:
            raise InputError(f"{self.name}: there are no [variables] to search over; add one, or evaluate the design.")
        self.require_available(self.judged)
        self.system.require_solver()
        return self.quick()

    def quick(self) -> "Definition":
        """The problem on its system's stand-in."""
        return replace(self, system=self.system.approximation())

    @cached_property
    def explains(self) -> bool:
        """Whether `reason` is ours, and not a name of the user's own."""
        return REASON.name not in self.system.inputs and REASON.name not in self.system.outputs

    @cached_property
    def stored(self) -> tuple[str, ...] | None:
        """What a study keeps of each design. A user's solver may be slow, so all that it returns is kept (None)."""
        return (*self.judged, *[REASON.name] * self.explains) if self.cost.built_in else None

    def refusals(self, given: Collection[str] = ()) -> dict[str, str]:
        """The outputs that cannot be had, each with the remedy. `given` are inputs that some designs bring."""
        return self.system.refusals({*self.space.names, *given})

    def require_available(self, outputs: Iterable[str], given: Collection[str] = ()) -> None:
        refused = self.refusals(given)
        for name in outputs:
            if name in refused:
                raise InputError(f"there is no {name} here: {refused[name]}.")

    def check_outputs(
        self, outputs: Sequence[str] | str, *, numeric: bool = False, given: Collection[str] = ()
    ) -> tuple[str, ...]:
        """The names that a user asked for, without the flags, which always come."""
        names = tuple(name for name in ([outputs] if isinstance(outputs, str) else outputs) if name not in FLAGS)
        if numeric and self.explains and REASON.name in names:
            raise InputError("reason is text; name a numeric output.")
        for name in names if self.traits.declares_outputs else ():
            require_known(name, [*self.system.outputs, *self.space.names, REASON.name], "output")
        self.require_available(names, given)
        return tuple(dict.fromkeys(names))

    def assess(self, designs: Table, size: int, outputs: Sequence[str] | None) -> Assessment:
        """Solve and judge one batch. `outputs` of None means all of them."""
        explained = self.explains and (outputs is None or REASON.name in outputs)
        asked = [n for n in (self.system.outputs if outputs is None else outputs) if not explained or n != REASON.name]
        heats = _HEATS if self.minimises_na else ()
        needed = [name for name in dict.fromkeys([*asked, *self.judged, *heats]) if name not in designs]
        solved = self.system.solve(designs, size, [name for name in needed if name not in self._only_inputs])
        for name in needed:
            if name not in self._only_inputs:
                require_known(name, solved.values, "output")
        known = {**dict.fromkeys(needed, np.full(size, np.nan)), **solved.values, **designs}

        outside = solved.margins()
        margins = self._margins(known, solved.status != OK, outside)
        if solved.rejected is not None:
            margins["solved"] = np.where(solved.rejected, np.maximum(margins["solved"], 1.0), margins["solved"])
        violation = sum((np.maximum(margin, 0.0) for margin in margins.values()), np.zeros(size))
        names = [*asked, *solved.values] if outputs is None else asked
        table = {name: known[name] for name in names if name not in designs}
        if explained:  # unless a function has turned out to return numbers under that name
            table[REASON.name] = solved.values.get(REASON.name, self._reasons(known, margins, solved, size))
        table["status"] = Labels(solved.status, STATUSES)
        table["extrapolated"] = listed({name: outside[name] > 0 for name in sorted(outside)}, size, ",")
        table["feasible"] = violation == 0
        return Assessment(table, margins, violation, solved.failure)

    def constraint_margins(self, table: Table, size: int) -> dict[str, Array]:
        """Each end of each constraint: finite, relative to it, and positive where it is broken."""
        return {
            f"{constraint.name} {end}": np.minimum(
                np.nan_to_num(np.broadcast_to(margin, size), nan=1.0, posinf=1.0, neginf=INSIDE), FAILED / 1e3
            )
            for constraint in self.constraints
            for end, margin in constraint.margins(table[constraint.name]).items()
        }

    def _margins(self, known: Table, failed: Mask, outside: Mapping[str, Array]) -> dict[str, Array]:
        for name in self.objectives:
            failed = failed | ~np.isfinite(known[name])
        margins = {"solved": np.where(failed, FAILED, INSIDE), **self.constraint_margins(known, len(failed))}
        if self.minimises_na:
            with np.errstate(all="ignore"):
                shortfall = 1 - known["useful_heat"] / known["plain_useful_heat"]
            margins[PLAIN_HEAT] = np.clip(np.nan_to_num(shortfall - _SAME_HEAT, nan=INSIDE), INSIDE, 1.0)
        for name in dict.fromkeys([*self.traits.ranges, *outside]) if self.forbid else ():
            margins[f"{name} tested"] = outside.get(name, np.full(len(failed), INSIDE))
        return margins

    def _reasons(self, known: Table, margins: Mapping[str, Array], solved: Solved, size: int) -> Labels:
        undefined = {name: np.broadcast_to(~np.isfinite(known[name]), size) for name in self.judged}
        holding = {undefined_text(self.quantity(name)): holds for name, holds in undefined.items() if holds.any()}
        for limit in self.constraints:
            for end in limit.written():
                holding[broken_text(limit, end)] = (margins[f"{limit.name} {end}"] > 0) & ~undefined[limit.name]
        if solved.rejected is not None:
            holding[REJECTED] = solved.rejected
        if self.minimises_na:
            holding[LESS_THAN_PLAIN] = (margins[PLAIN_HEAT] > 0) & (margins["solved"] <= 0)
        for name, margin in margins.items():
            if name.endswith(" tested"):
                holding[f"{name.removesuffix(' tested')} is outside its tested range"] = margin > 0
        return with_failures(listed(holding, size, "; "), solved.reasons)

    def evaluate(
        self, designs: Table, size: int, outputs: Sequence[str] | None = None, *, final: bool = False
    ) -> Table:
        """The outputs and flags of any number of designs, in bounded working memory.

        A `final` table goes straight to the user, so its text takes a DataFrame's form block by block, and the first
        error of their function is logged.
        """
        table: Table = {}
        texts: dict[str, list[Any]] = {}
        failure = None
        for rows in blocks(size, _BLOCK) if size else [slice(0, 0)]:
            found = self.assess(take(designs, rows), rows.stop - rows.start, outputs)
            if final and found.failure and not failure:
                _log.warning("your function raised %s", exception_text(failure := found.failure, where=True))
            if size <= _BLOCK:
                return found.table
            for name, part in found.table.items():
                if isinstance(part, Labels):
                    texts.setdefault(name, []).append(text_array(part) if final else part)
                    table[name] = None
                    continue
                if name not in table:
                    table[name] = np.zeros(size, dtype=bool) if name == "feasible" else np.full(size, np.nan)
                table[name][rows] = part
        return table | {name: join(parts) for name, parts in texts.items()}

    @cached_property
    def _only_inputs(self) -> frozenset[str]:
        return frozenset(self.system.inputs).difference(self.system.outputs)
