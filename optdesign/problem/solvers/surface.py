"""Response surfaces, fitted to a user's runs, in place of their solver."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Labels, blocks, take
from optdesign.core.errors import InputError, located
from optdesign.core.fitting.models import Fit, fit_response
from optdesign.core.fitting.sample import Sample
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import INVALID, OK, Fault
from optdesign.core.tables import Table
from optdesign.core.units import difference_of
from optdesign.physics.correlations.ranges import Range
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.system.results import Results
from optdesign.system.solver import Cost, StoredData, Traits

_REMOTE = Range(
    "combination",
    high=2.0,
    of="the runs",
    measure="the distance from the runs / the farthest run's",
)
_CELLS = 1_000_000  # designs times runs, at once


@dataclass(frozen=True)
class Surface(OwnRuns):
    sample: Sample
    observed: Mapping[str, Array]
    model: str
    table: pd.DataFrame  # the same runs, as a study keeps them

    @cached_property
    def fits(self) -> dict[str, Fit]:
        fits = {}
        for name, values in self.observed.items():
            with located(name):
                fits[name] = fit_response(self.sample, values, self.model)
        return fits

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"fits": self.fits}  # or every task on a worker would fit them again

    @cached_property
    def errors(self) -> dict[str, str]:
        """The outputs that give a standard error, and of what."""
        return {
            f"{name}_error": name
            for name in self.results
            if f"{name}_error" not in (*self.given, *self.results)
        }

    @cached_property
    def outputs(self) -> Mapping[str, Quantity]:
        kinds = {name: difference_of(self.results[of]) for name, of in self.errors.items()}
        return {
            **self.results,
            **{name: Quantity(name, q.unit, display=q.display) for name, q in kinds.items()},
        }

    @cached_property
    def _spans(self) -> list[Range]:
        columns = {
            f.name: self.sample.designs[f.name] for f in self.sample.factors if not f.choices
        }
        return [
            Range(name, values.min(), values.max(), "the runs") for name, values in columns.items()
        ]

    @cached_property
    def _signs(self) -> list[Range]:
        """A polynomial soon gives a negative pressure drop, and a search goes straight there."""
        return [
            Range(name, low=0.0, of="the runs")
            for name, values in self.observed.items()
            if values.min() > 0
        ]

    @cached_property
    def traits(self) -> Traits:
        return Traits(
            ranges=tuple(dict.fromkeys(each.name for each in (*self._spans, *self._signs, _REMOTE)))
        )

    @property
    def cost(self) -> Cost:
        return Cost()

    def require_solver(self) -> None:
        _ = self.fits

    def stored_data(self) -> StoredData:
        digest = hashlib.sha256(
            self.table.to_csv(index=False, float_format="%.12g").encode()
        ).hexdigest()[:16]
        return StoredData(tables={"runs": self.table}, digests={"runs": digest})

    def warnings(self) -> list[str]:
        return [warning for name, fit in self.fits.items() if (warning := fit.warning(name))]

    def require_useful(self) -> None:
        """Refuse a search on a surface that predicts nothing."""
        for name, fit in self.fits.items():
            if fit.verdict == "useless":
                raise InputError(f"{fit.warning(name)}.")

    def description(self) -> str:
        fits = "; ".join(
            f"{name}: {fit.name}, R² {fit.r_squared:.4f}, cross-validated {fit.predicted_share:.4f}"
            for name, fit in self.fits.items()
        )
        block = f", for block {self.sample.blocks.names[0]}" if self.sample.blocks.names[1:] else ""
        return f"The results are predictions of response surfaces, fitted to {len(self.sample)} runs ({fits}){block}."

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        columns = self.columns(designs, size)
        solved = Results(
            Results.blank(size, [*self.results, *outputs]).values, np.full(size, OK, dtype=np.int8)
        )
        sound = np.flatnonzero(solved.fail(self._faults(columns)))
        remoteness = np.full(size, np.nan)
        for block in blocks(len(sound), _CELLS // len(self.sample)):
            some = take(columns, rows := sound[block])
            remoteness[rows] = self.sample.remoteness(some)
            for name, values in solved.values.items():
                model = self.fits[self.errors.get(name, name)].model
                values[rows] = model.error(some) if name in self.errors else model.predict(some)
        known = columns | solved.values
        solved.tested.update({each: known[each.name] for each in (*self._spans, *self._signs)})
        for each in self._spans:  # a design that leaves one needs no second flag
            remoteness[each.margin(known[each.name]) > 0] = np.nan
        solved.tested[_REMOTE] = remoteness
        return Results(
            {name: solved.values[name] for name in outputs},
            solved.status,
            solved.tested,
            solved.reasons,
        )

    def _faults(self, columns: Table) -> list[Fault]:
        faults = []
        for name in sorted(self.fixed.keys() - {factor.name for factor in self.sample.factors}):
            values, held = columns[name], self.fixed[name]
            other = values.map(held.__ne__) if isinstance(values, Labels) else values != held
            faults.append(Fault(INVALID, f"the runs do not vary {name}", other))
        for factor in self.sample.factors:
            values = columns[factor.name]
            if isinstance(values, Labels):
                unrun = [name for name in values.names if name not in factor.choices]
                faults += [
                    Fault(INVALID, f"no run has {factor.name} {name}", values.map(name.__eq__))
                    for name in unrun
                ]
            else:
                needed = "a positive number" if factor.log else "a number"
                faults.append(
                    Fault(
                        INVALID,
                        f"{factor.name} must be {needed}",
                        ~np.isfinite(factor.coded(values)),
                    )
                )
        return faults
