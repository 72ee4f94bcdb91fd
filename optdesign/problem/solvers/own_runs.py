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
    "this problem has no collector, so nothing solves its designs. Run them yourself (`plan`, then "
    "`surface` or `suggest`), give `run` a --command, or add a line such as "
    'collector = "air_heater".'
)


@dataclass(frozen=True)
class OwnRuns(Solver):
    """A solver that only names its inputs and results, and cannot solve.

    Its subclasses solve with a response surface or with an outside program.

    Attributes
    ----------
    given
        The inputs, by name.
    fixed
        The values of the inputs that do not vary.
    results
        The outputs, by name.
    """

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
        """Return every input as a column, with a value for each design."""
        columns: Table = {}
        for name in self.given:
            value = self.nominal(name, designs)
            if isinstance(value, Labels):
                columns[name] = value
            elif isinstance(value, str):
                columns[name] = Labels.repeated(value, size)
            else:
                columns[name] = np.full(size, value)
        return columns


@dataclass(frozen=True)
class Recorded(OwnRuns):
    """A solver that returns a table's recorded results, so that its rows can be judged."""

    values: Table

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        solved = Results.blank(size, ())
        is_complete = np.isfinite(list(self.values.values())).all(axis=0)
        solved.status[is_complete] = OK
        return replace(solved, values=self.values)
