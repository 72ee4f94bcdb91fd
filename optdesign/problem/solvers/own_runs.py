"""A problem with no collector, whose designs the user runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import OK
from optdesign.core.tables import Table
from optdesign.system.results import Results
from optdesign.system.solver import Cost, Solver, Traits

_NO_SOLVER = (
    "this problem has no collector, so nothing solves its designs. Run them yourself (`plan`, then `surface` or "
    '`suggest`), give `run` a --command, or add a line such as collector = "air_heater".'
)


@dataclass(frozen=True)
class OwnRuns(Solver):
    """It names inputs and results, and solves nothing. A surface or a program is one that does."""

    given: Mapping[str, Quantity]
    fixed: Mapping[str, float | str]
    results: Mapping[str, Quantity]

    @property
    def inputs(self) -> Mapping[str, Quantity]:
        return self.given

    @property
    def outputs(self) -> Mapping[str, Quantity]:
        return self.results

    @property
    def traits(self) -> Traits:
        return Traits()

    @property
    def cost(self) -> Cost:
        return Cost(vectorized=False, built_in=False)

    def nominal(self, name: str, designs: Table) -> Any:
        return designs.get(name, self.fixed.get(name, np.nan))

    def require_solver(self) -> None:
        raise InputError(_NO_SOLVER)

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        raise InputError(_NO_SOLVER)

    def columns(self, designs: Table, size: int) -> Table:
        """Every input, with a value for each design."""
        values = {name: self.nominal(name, designs) for name in self.given}
        return {
            name: v
            if isinstance(v, Labels)
            else Labels.repeated(v, size)
            if isinstance(v, str)
            else np.full(size, v)
            for name, v in values.items()
        }


@dataclass(frozen=True)
class Recorded(OwnRuns):
    """Answers with the results of a table's rows, so that they can be judged as any designs are."""

    values: Table

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        solved = Results.blank(size, ())
        solved.status[np.isfinite(list(self.values.values())).all(axis=0)] = OK
        return replace(solved, values=self.values)
