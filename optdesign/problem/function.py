"""A user's own solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, brief, suggestion
from optdesign.core.quantities import Quantity
from optdesign.physics.records import INVALID, OK
from optdesign.physics.solve import Solved
from optdesign.problem.table import Labels, Table, to_frame

RESERVED = ("status", "extrapolated", "feasible", "violation")


@dataclass(frozen=True)
class Function:
    """Calls a function and turns what goes wrong in it into a status. Every number that it returns is kept."""

    function: Callable[..., Any] | None  # None in a reopened study
    inputs: Mapping[str, Quantity]
    outputs: Mapping[str, Quantity]  # those named as objectives or constraints
    vectorized: bool

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        if self.function is None:
            raise InputError(
                "this problem solves with a Python function, which a study does not store; "
                "build it again with Problem.from_function to solve more designs."
            )
        columns = {name: self._typed(name, designs[name], size) for name in self.inputs}
        values = {name: np.full(size, np.nan) for name in self.outputs}
        failures: list[Exception] = []
        if self.vectorized:
            self._call_for_many(self.function, to_frame(columns), slice(0, size), values, failures)
        else:
            self._call_for_each(self.function, columns, values, failures)
        ok = np.logical_and.reduce([np.ones(size, dtype=bool), *(np.isfinite(values[name]) for name in self.outputs)])
        if not ok.all():
            values = {name: np.where(ok, column, np.nan) for name, column in values.items()}
        values |= {name: np.full(size, np.nan) for name in outputs if name not in values and not ok.any()}
        return Solved(values, np.where(ok, OK, INVALID).astype(np.int8), failure=failures[0] if failures else None)

    def _typed(self, name: str, value: Any, size: int) -> Any:
        if isinstance(value, Labels):
            return value
        if isinstance(value, str):
            return Labels(np.zeros(size, dtype=np.int8), (value,))
        column = np.array(np.broadcast_to(value, size))  # a copy, which the function is free to change
        whole = self.inputs[name].integer and np.array_equal(column, np.round(column))
        return column.astype(np.int64) if whole else column

    def _call_for_many(
        self, function: Callable[..., Any], frame: pd.DataFrame, rows: slice, values: Table, failures: list[Exception]
    ) -> None:
        """Halve a batch that raises until the designs at fault stand alone, so that they take no others with them."""
        try:
            returned = function(frame.iloc[rows].reset_index(drop=True))
        except Exception as error:
            if rows.stop - rows.start == 1:
                failures += [] if failures else [_noted(error, frame.iloc[rows.start].to_dict())]
                return
        else:
            self._keep(returned, rows, len(frame), values)
            return
        middle = (rows.start + rows.stop) // 2
        for half in (slice(rows.start, middle), slice(middle, rows.stop)):
            self._call_for_many(function, frame, half, values, failures)

    def _call_for_each(
        self, function: Callable[..., Any], columns: Table, values: Table, failures: list[Exception]
    ) -> None:
        lists = [[c.names[code] for code in c.codes] if isinstance(c, Labels) else c.tolist() for c in columns.values()]
        for row, entries in enumerate(zip(*lists, strict=True)):
            design = dict(zip(columns, entries, strict=True))
            try:
                returned = function(**design)
            except Exception as error:
                failures += [] if failures else [_noted(error, design)]
            else:
                self._keep(returned, slice(row, row + 1), len(lists[0]), values)

    def _keep(self, returned: Any, rows: slice, size: int, values: Table) -> None:
        if not isinstance(returned, Mapping | pd.DataFrame | pd.Series):
            raise InputError(f"the function returned {brief(returned)}; return a mapping from output names to values.")
        found = {str(name): value for name, value in returned.items()}
        for name in self.outputs:
            if name not in found:
                raise InputError(f"the function does not return {name!r}. {suggestion(name, found)}")
        count = rows.stop - rows.start
        for name, value in found.items():
            if name in self.inputs or name in RESERVED:
                continue
            try:
                column = np.broadcast_to(np.asarray(value, dtype=float), count)
            except (TypeError, ValueError):
                if name in self.outputs:
                    raise InputError(f"the function's {name!r} should be {count} number(s), one a design.") from None
                continue
            if name not in values:
                values[name] = np.full(size, np.nan)
            values[name][rows] = column


def _noted(error: Exception, design: Mapping[str, Any]) -> Exception:
    error.add_note("at " + ", ".join(f"{name}={value}" for name, value in design.items()))
    return error
