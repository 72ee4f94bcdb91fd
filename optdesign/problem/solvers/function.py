"""A user's own solver."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers, Labels, Real
from optdesign.core.errors import InputError, brief, located, suggestion
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import INVALID, NOT_CONVERGED, OK, Fault
from optdesign.core.tables import Table, to_frame
from optdesign.io.tables.failures import is_coded
from optdesign.problem.solvers.returned import (
    Remarks,
    is_remark,
    real_numbers,
    remarks_in,
    with_remarks,
)
from optdesign.system.results import Results
from optdesign.system.solver import Cost, Solver, StoredData, Traits

RESERVED = ("status", "extrapolated", "feasible", "violation")
_NOT_VECTORISED = "If it takes one design at a time, pass vectorized=False."
_GIVEN_A_TABLE = (
    r"DataFrame|[Ss]eries|required (?:positional|keyword-only) argument|0-dimensional arrays"
)

_Calls = Iterator[tuple[slice, Any]]  # some rows, and what the function returned or raised for them


@dataclass(frozen=True)
class Function(Solver):
    """Calls a function and turns what goes wrong in it into a status. Every number that it returns is kept."""

    function: Callable[..., Any] | None  # None in a reopened study
    variables: Mapping[str, Quantity]
    judged: Mapping[str, Quantity]  # the outputs that are named as objectives or constraints
    vectorized: bool

    @property
    def inputs(self) -> Mapping[str, Quantity]:
        return self.variables

    @property
    def outputs(self) -> Mapping[str, Quantity]:
        return self.judged

    @property
    def traits(self) -> Traits:
        return Traits(declares_outputs=False)

    @property
    def cost(self) -> Cost:
        return Cost(vectorized=self.vectorized, built_in=False)

    def stored_data(self) -> StoredData:
        return StoredData(code=(self.function,) if self.function else ())

    def description(self) -> str:
        return "The designs were solved by the user's own function."

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        if self.function is None:
            raise InputError(
                "this problem solves with a Python function, which a study does not store; "
                "build it again with Problem.from_function to solve more designs."
            )
        columns = {name: self._typed(name, designs[name], size) for name in self.inputs}
        frame = to_frame(columns) if self.vectorized else None
        calls = (
            _call_for_each(self.function, columns)
            if frame is None
            else _call_for_many(self.function, frame, slice(0, size))
        )

        values: Table = {name: np.full(size, np.nan) for name in self.outputs}
        solved, failure = Results({}, np.full(size, OK, dtype=np.int8)), None
        raised, remarks = defaultdict(list), dict[int, Remarks]()
        for rows, outcome in calls:
            if isinstance(outcome, Exception):
                failure = failure or outcome
                raised[exception_text(outcome)].append(rows.start)
                continue
            count, found = rows.stop - rows.start, _entries(outcome)
            said = self._remarks(found, count)
            remarks |= {rows.start + row: each for row, each in said.items()}
            if len(said) == count and all(each.failure for each in said.values()):
                continue  # it need not return the results of a run that failed
            for name, column in self._numbers(found, count).items():
                if name not in values:
                    values[name] = np.full(size, np.nan)
                values[name][rows] = column
                if frame is not None and name in self.outputs and column.size == 1 < count:
                    self._require_constant(name, column, frame.iloc[[rows.start, rows.stop - 1]])
        for reason, places in raised.items():
            solved.status[places] = INVALID
            solved.explain(reason, np.array(places))
        for row, each in remarks.items():
            if each.failure:
                solved.status[row] = NOT_CONVERGED
                solved.explain(f"the function gave {each.failure}", np.array([row]))
        returned = solved.status == OK
        coded = is_coded(np.array([values[name] for name in self.outputs] or [np.zeros(size)]))
        faults = [
            Fault(
                NOT_CONVERGED,
                "the function gave a code for failure in every result",
                returned & coded,
            )
        ]
        for name in self.outputs:
            faults.append(
                Fault(
                    INVALID,
                    f"the function gave no finite {name}",
                    returned & ~np.isfinite(values[name]),
                )
            )
        solved.fail(faults)
        ok = solved.status == OK
        if not ok.all():  # if none solved, whatever was asked for is NaN: there is no telling what it would return
            values = dict.fromkeys(() if ok.any() else outputs, np.nan) | values
            values = {name: np.where(ok, column, np.nan) for name, column in values.items()}
        return with_remarks(replace(solved, values=values, failure=failure), remarks)

    def _typed(self, name: str, value: Labels | Real | str, size: int) -> Labels | Array | Integers:
        if isinstance(value, Labels):
            return value
        if isinstance(value, str):
            return Labels.repeated(value, size)
        column = np.array(
            np.broadcast_to(value, size)
        )  # a copy, which the function is free to change
        whole = self.inputs[name].integer and np.array_equal(column, np.round(column))
        return column.astype(np.int64) if whole else column

    def _remarks(self, found: Mapping[str, Any], count: int) -> dict[int, Remarks]:
        """By row, where the function says more than that all is well."""
        names = [
            name for name in found if is_remark(name) and name not in (*self.inputs, *self.outputs)
        ]
        if not names:
            return {}
        columns = [np.broadcast_to(np.asarray(found[name], dtype=object), count) for name in names]
        with located("the function"):
            rows = list(zip(*columns, strict=True))
            meant = {said: remarks_in(dict(zip(names, said, strict=True))) for said in set(rows)}
        return {row: meant[said] for row, said in enumerate(rows) if meant[said] != Remarks()}

    def _numbers(self, found: Mapping[str, Any], count: int) -> dict[str, Array]:
        """The numeric outputs among what one call returned; each has one value, or one a design."""
        for name in self.outputs:
            if name not in found:
                raise InputError(
                    f"the function does not return {name!r}. {suggestion(name, found)}"
                )
        numbers = {}
        for name, value in found.items():
            if name in (*self.inputs, *RESERVED):
                continue
            try:
                column = real_numbers(value)
                np.broadcast_to(column, count)
                numbers[name] = column
            except (TypeError, ValueError):
                if name in self.outputs:
                    remedy = f" {_NOT_VECTORISED}" if isinstance(value, pd.DataFrame) else ""
                    raise InputError(
                        f"the function's {name!r} should be {count} number(s), one a design.{remedy}"
                    ) from None
        return numbers

    def _require_constant(self, name: str, value: Array, designs: pd.DataFrame) -> None:
        """One number for a whole batch is more often a sum or a mean over it."""
        assert self.function is not None
        for row in range(len(designs)):
            alone = _entries(self.function(designs.iloc[[row]].reset_index(drop=True)))[name]
            if not np.allclose(real_numbers(alone), value, rtol=1e-12, atol=0, equal_nan=True):
                raise InputError(
                    f"the function gives one {name!r} for a whole batch of designs; return one for each. "
                    f"{_NOT_VECTORISED}"
                )


def _entries(returned: Any) -> dict[str, Any]:
    """What a call returned, with each Series in the order of the designs: a solver may have sorted or grouped them."""
    if not isinstance(returned, Mapping | pd.DataFrame | pd.Series):
        raise InputError(
            f"the function returned {brief(returned)}; return a mapping from output names to values."
        )
    entries = {}
    for name, value in returned.items():
        is_shuffled = isinstance(value, pd.Series) and set(value.index) == set(range(len(value)))
        entries[str(name)] = value.sort_index() if is_shuffled else value
    return entries


def _call_for_many(function: Callable[..., Any], frame: pd.DataFrame, rows: slice) -> _Calls:
    """Halve a batch that raises until the designs at fault stand alone, so that they take no others with them."""
    try:
        outcome = function(frame.iloc[rows].reset_index(drop=True))
    except Exception as error:
        outcome = error
    if not isinstance(outcome, Exception):
        yield rows, outcome
    elif rows.stop - rows.start == 1:
        yield rows, _noted(_with_remedy(outcome), frame.iloc[rows.start].to_dict())
    elif rows.stop > rows.start:
        middle = (rows.start + rows.stop) // 2
        yield from _call_for_many(function, frame, slice(rows.start, middle))
        yield from _call_for_many(function, frame, slice(middle, rows.stop))


def _with_remedy(error: Exception) -> Exception:
    """For the errors of a function that expects one design's numbers, and is given a table."""
    if not isinstance(error, TypeError | ValueError) or not re.search(_GIVEN_A_TABLE, str(error)):
        return error
    explained = InputError(f"the function raised {exception_text(error)}. {_NOT_VECTORISED}")
    explained.__cause__ = error
    return explained


def _call_for_each(function: Callable[..., Any], columns: Table) -> _Calls:
    lists = [
        [c.names[code] for code in c.codes] if isinstance(c, Labels) else c.tolist()
        for c in columns.values()
    ]
    for row, entries in enumerate(zip(*lists, strict=True)):
        design = dict(zip(columns, entries, strict=True))
        try:
            outcome = function(**design)
            if outcome is None:
                raise InputError(
                    "the function returned None; return a mapping from output names to values."
                )
        except Exception as error:
            outcome = _noted(error, design)
        yield slice(row, row + 1), outcome


def exception_text(error: Exception, *, where: bool = False) -> str:
    """What a user's function raised, in one line; perhaps with the design at which it did."""
    message = " ".join(str(error)[:300].split())
    notes = getattr(error, "__notes__", [])[-1:] if where else []
    return " ".join([f"{type(error).__name__}{': ' * bool(message)}{message}", *notes])


def _noted(error: Exception, design: Mapping[str, Any]) -> Exception:
    error.add_note("at " + ", ".join(f"{name}={value}" for name, value in design.items()))
    return error
