"""Solving a table of designs in pieces, each sized by what its designs cost, here or on an executor."""

import math
import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from optdesign.core.arrays import blocks, take
from optdesign.core.tables import Table, stack
from optdesign.optimize.study.workers import check_executor, in_order, worker_count
from optdesign.problem.assessment import Assessment, assess, evaluate_table
from optdesign.problem.problem import Problem
from optdesign.system.solver import Cost

TASK_SECONDS = 0.25  # long enough to hide the cost of sending a task, short enough to share out and to interrupt
_BLOCK = 8192  # steady solves that hide the fixed cost of a call
_MOST_HERE, _MOST_SENT = 65_536, 262_144  # designs in a piece
_FEWEST = 16  # designs in a vectorised piece


@dataclass(frozen=True)
class _Assess:
    """A task that is safe to repeat, and that says how long it took."""

    problem: Problem
    outputs: Sequence[str] | None
    remote: bool

    def __call__(self, piece: tuple[Table, int]) -> tuple[Assessment, float]:
        start = time.perf_counter()
        found = assess(self.problem, *piece, self.outputs)
        return replace(
            found, margins={}, failure=self._portable(found.failure)
        ), time.perf_counter() - start

    def _portable(self, error: Exception | None) -> Exception | None:
        try:
            return pickle.loads(pickle.dumps(error)) and error if self.remote else error
        except Exception:  # an exception that cannot be rebuilt would take the whole pool down
            return RuntimeError(f"{type(error).__name__}: {error}")


@dataclass
class _Ramp:
    """The fewest designs for a call of a user's vectorised function, which may be slow by the design or by the call.

    It starts small, so that an interruption loses little, and grows for as long as that makes a design cheaper.
    """

    size: int = 2
    seconds: float = math.inf  # a design, in the last call that was a gain
    settled: bool = False

    def learn(self, size: int, seconds: float) -> None:
        if self.settled or size < self.size:
            return
        self.settled = seconds > 0.7 * self.seconds
        self.size, self.seconds = max(self.size // 4, 2) if self.settled else 4 * size, seconds


class Solving:
    """Solves batches in pieces of a fraction of a second, here or on an executor."""

    def __init__(
        self, problem: Problem, outputs: Sequence[str] | None, executor: Executor | None
    ) -> None:
        check_executor(executor)
        self._problem, self._outputs, self._executor = problem, outputs, executor
        self._workers = worker_count(executor) if executor else 1
        self._seconds: float | None = None  # a design
        self._ramp = _Ramp()

    def pieces(self, designs: Table, size: int) -> Iterator[tuple[slice, Assessment]]:
        executor = self._executor
        if (
            executor
            and self._problem.cost.built_in
            and self._seconds
            and self._seconds * size < TASK_SECONDS
        ):
            executor = None  # a small batch of a built-in model is solved sooner than it is sent
        cuts: deque[slice] = deque()

        def cut() -> Iterator[tuple[Table, int]]:
            start = 0
            while start < size:
                cuts.append(
                    rows := slice(
                        start, min(size, start + self._piece_size(size - start, executor))
                    )
                )
                yield take(designs, rows), rows.stop - start
                start = rows.stop

        task = _Assess(self._problem, self._outputs, remote=executor is not None)
        for found, seconds in in_order(
            executor, task, cut(), size if self._problem.cost.outside else 2 * self._workers
        ):
            rows = cuts.popleft()
            self._seconds = seconds / (rows.stop - rows.start)
            self._ramp.learn(rows.stop - rows.start, self._seconds)
            yield rows, found

    def _piece_size(self, left: int, executor: Executor | None) -> int:
        cost = self._problem.cost
        if cost.outside:
            return 1
        # A design of many solves also has some of its own, whose fixed cost only hundreds of designs hide.
        least, block = _designs_in(256, cost), min(_designs_in(8 * _BLOCK, cost), _BLOCK)
        if cost.vectorized and not cost.built_in:
            least = block = min(self._ramp.size, block)
        if self._seconds is None:
            return block
        # A user's function may cost much by the call, so its calls are longer.
        longer = 8 if cost.vectorized and not cost.built_in else 1
        timed = max(int(longer * TASK_SECONDS / max(self._seconds, 1e-9)), 1)
        if not cost.vectorized:
            # Here one at a time, so that an interruption loses nothing. On workers ever fewer towards the end, so that
            # they all finish together.
            return max(min(timed, left // (2 * self._workers)), 1) if executor else 1
        if executor is None:
            return min(max(timed, block), _MOST_HERE)
        return min(max(timed, least), _MOST_SENT, max(-(-left // self._workers), _FEWEST))


def _designs_in(solves: int, cost: Cost) -> int:
    return max(solves // cost.solves, _FEWEST) if cost.vectorized else 1


def evaluate(
    problem: Problem,
    designs: Table,
    size: int,
    outputs: Sequence[str] | None,
    executor: Executor | None,
) -> Table:
    """`Problem.evaluate`, on an executor if there is one."""
    if executor is None or size == 0:
        return evaluate_table(problem, designs, size, outputs)
    return stack(
        [found.table for _, found in Solving(problem, outputs, executor).pieces(designs, size)]
    )


def task_rows(problem: Problem, size: int) -> Iterator[slice]:
    """Pieces of a long job, sized by what its designs are expected to cost."""
    cost = problem.cost
    return blocks(
        size, _designs_in(16 * _BLOCK if cost.built_in else _BLOCK, cost) if cost.vectorized else 8
    )
