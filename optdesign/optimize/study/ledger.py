"""Every design that a search has solved, each once.

A method is a function of its seed and of the scores that it is given. So a study is resumed by running the method
again from the start, and answering from the stored designs until it asks for a new one.
"""

import zlib
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Array, Labels, take
from optdesign.core.tables import Table, length, stack
from optdesign.optimize.search.task import Finished, Scored, Scores, finite_costs
from optdesign.optimize.study.solving import Solving
from optdesign.problem.assessment import FAILED, constraint_margins
from optdesign.problem.problem import Problem

_PATIENCE = (
    60  # batches in a row with no new design, after which the method has nothing more to give
)
_HOPELESS = 1000  # designs, all of which raised


class Ledger:
    def __init__(
        self,
        problem: Problem,
        budget: int | None,
        executor: Executor | None,
        stored: Table | None,
        on_solved: Callable[[Table, "Ledger"], None],
    ) -> None:
        self._problem, self._budget, self._on_solved = problem, budget, on_solved
        self._solving = Solving(problem, problem.stored, executor)
        self._parts: list[Table] = []
        self._rows: dict[int, int] = {}
        self._scores = self._blank(1024)
        self._idle = 0
        self.size = self.spent = 0
        self.failure: Exception | None = None
        if stored:
            self._append(stored)
            self._rows = dict(zip(self._keys(stored).tolist(), range(self.size), strict=True))
        self._unmet = np.ones(
            self.size, dtype=bool
        )  # the stored designs that the method has not yet asked for again

    def score(self, points: Array) -> Scores:
        designs = self._problem.space.decode(points)
        known, start = self._rows, self.size
        offset = start - len(known)
        rows = np.array(
            [known.setdefault(key, len(known) + offset) for key in self._keys(designs).tolist()],
            dtype=np.intp,
        )
        # New designs are numbered as they first appear, so each is where the running maximum rises.
        fresh = np.flatnonzero(
            np.diff(np.maximum.accumulate(np.maximum(rows, start - 1)), prepend=start - 1)
        )
        allowed = fresh if self._budget is None else fresh[: max(self._budget - start, 0)]
        if len(allowed):
            self._solve(
                designs if len(allowed) == len(points) else take(designs, allowed), len(allowed)
            )

        met = len(allowed)
        if len(self._unmet):
            again = np.unique(rows[rows < len(self._unmet)])
            met += int(self._unmet[again].sum())
            self._unmet[again] = False
        self.spent += met
        self._idle = 0 if met else self._idle + 1
        if len(allowed) < len(fresh) or self.spent == self._budget or self._idle > _PATIENCE:
            raise Finished
        return self._scores.take(rows)

    def first(self, count: int) -> Scored:
        """The first stored designs, for a method to go on from. They count as spent."""
        count = min(count, self.size)
        self._unmet[:count], self.spent = False, count
        space = self._problem.space
        points = (
            space.encode(take(self.table(), slice(0, count)))
            if count
            else np.empty((0, len(space.variables)))
        )
        return Scored(points, self._scores.take(np.arange(count)))

    def table(self) -> Table:
        self._parts = [stack(self._parts)]
        return self._parts[0]

    @property
    def all_failed(self) -> bool:
        return bool((self._scores.violation[: self.size] >= FAILED).all())

    def _solve(self, designs: Table, size: int) -> None:
        for rows, found in self._solving.pieces(designs, size):
            part = {**take(designs, rows), **found.table, "violation": found.violation}
            self.failure = self.failure or found.failure
            self._append(part)
            self._on_solved(part, self)
            if (
                self.failure
                and self.size >= _HOPELESS > self.size - length(part)
                and self.all_failed
            ):
                raise Finished

    def _append(self, part: Table) -> None:
        end = self.size + length(part)
        if end > len(self._scores.violation):
            self._scores = self._scores.take(slice(0, self.size)).followed_by(
                self._blank(2 * end - self.size)
            )
        self._scores.put(
            slice(self.size, end),
            Scores(finite_costs(self._problem, part), part["violation"], self._margins(part)),
        )
        self._parts.append(part)
        self.size = end

    @property
    def _has_unstored_margins(self) -> bool:
        return self._problem.forbid or self._problem.minimises_na

    def _blank(self, size: int) -> Scores:
        problem = self._problem
        margins = (
            sum(len(limit.written()) for limit in problem.constraints) + self._has_unstored_margins
        )
        return Scores(
            np.empty((size, len(problem.objectives))), np.empty(size), np.empty((size, margins))
        )

    def _margins(self, part: Table) -> Array:
        """From what is stored alone, so that a replay sees the same. The margins that are not stored count as one."""
        size, violation = length(part), part["violation"]
        margins = list(constraint_margins(self._problem, part, size).values())
        if self._has_unstored_margins:
            rest = violation - sum(np.maximum(margin, 0.0) for margin in margins)
            margins.append(np.where(rest > 1e-12 * violation, rest, 0.0))
        return np.column_stack(margins) if margins else np.empty((size, 0))

    def _keys(self, designs: Table) -> NDArray[np.uint64]:
        """A 64-bit hash of each design's values."""
        keys = np.zeros(length(designs), dtype=np.uint64)
        for name in self._problem.space.names:
            column = designs[name]
            if isinstance(column, Labels):
                keys += np.array(
                    [zlib.crc32(text.encode()) for text in column.names], dtype=np.uint64
                )[column.codes]
            else:  # without the last bits, in which two machines' exp may differ
                keys += np.where(np.isnan(column), np.inf, column + 0.0).view(
                    np.uint64
                ) >> np.uint64(8)
            keys ^= keys >> np.uint64(29)
            keys *= np.uint64(0xBF58476D1CE4E5B9)
            keys ^= keys >> np.uint64(32)
        return keys
