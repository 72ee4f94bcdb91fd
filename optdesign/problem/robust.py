"""Statistics of an output under uncertainty, as outputs of their own: `useful_heat_mean`, `pressure_drop_p95`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.quantities import Quantity
from optdesign.core.units import difference_of
from optdesign.physics.records import OK
from optdesign.physics.solve import Solved
from optdesign.problem.scatter import Uncertainty
from optdesign.problem.solver import Solver
from optdesign.problem.table import Table, blocks, rows_of

ROWS = 65_536  # designs times samples, solved at once


def statistic_of(name: str) -> tuple[str, str] | None:
    """The output and the statistic that a name asks for, if it has that form."""
    match = re.fullmatch(r"(.+)_(mean|sd|p\d\d?)", name)
    return (match[1], match[2]) if match else None


def _reduce(samples: Any, statistic: str) -> Any:
    if statistic == "mean":
        return samples.mean(axis=1)
    return samples.std(axis=1, ddof=1) if statistic == "sd" else np.percentile(samples, int(statistic[1:]), axis=1)


@dataclass(frozen=True)
class Robust:
    """Every design meets the same samples, so a statistic is a smooth function of it. It is NaN if a sample fails."""

    inner: Solver
    uncertainty: Uncertainty
    statistics: Mapping[str, tuple[str, str]]

    @property
    def inputs(self) -> Mapping[str, Quantity]:
        return self.inner.inputs

    @cached_property
    def outputs(self) -> Mapping[str, Quantity]:
        outputs = dict(self.inner.outputs)
        for name, (base, statistic) in self.statistics.items():
            quantity = difference_of(outputs[base]) if statistic == "sd" else outputs[base]
            outputs[name] = replace(
                quantity, name=name, symbol="", meaning=f"The {statistic} of {base} under uncertainty"
            )
        return outputs

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        solved = self.inner.solve(designs, size, [name for name in outputs if name not in self.statistics])
        wanted = {name: self.statistics[name] for name in outputs if name in self.statistics}
        bases, samples = list(dict.fromkeys(base for base, _ in wanted.values())), self.uncertainty.samples
        values = {name: np.empty(size) for name in wanted}
        for rows in blocks(size if wanted else 0, ROWS // samples):
            count = rows.stop - rows.start
            drawn = self.uncertainty.draw(rows_of(designs, rows), count, samples, seed=0)
            found = drawn | self.inner.solve(drawn, count * samples, bases).values
            for name, (base, statistic) in wanted.items():
                values[name][rows] = _reduce(found[base].reshape(count, samples), statistic)
        values = {name: np.where(solved.status == OK, value, np.nan) for name, value in values.items()}
        return replace(solved, values=solved.values | values)
