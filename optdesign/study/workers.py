"""Handing work to an executor, in pieces whose results come back in order."""

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass, replace
from typing import TypeVar

from optdesign.core.errors import InputError, OptDesignError, brief
from optdesign.problem.definition import Assessment, Definition
from optdesign.problem.table import Table, blocks, rows_of, stack

Piece = TypeVar("Piece")
Result = TypeVar("Result")

TASK_SECONDS = 0.25  # long enough to hide the cost of sending a task, short enough to share out and to interrupt
MOST_ROWS = 262_144


def check_executor(executor: object) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"the executor is {brief(executor)}; give a concurrent.futures.Executor, or None.")


def in_order(
    executor: Executor | None, function: Callable[[Piece], Result], pieces: Iterable[Piece], ahead: int | None = None
) -> Iterator[Result]:
    """`map`, with only a few tasks under way at once, so that neither tasks nor results pile up in memory."""
    check_executor(executor)
    if executor is None:
        yield from map(function, pieces)
        return
    ahead = ahead or 2 * worker_count(executor)
    waiting: deque[Future[Result]] = deque()
    try:
        for piece in pieces:
            waiting.append(executor.submit(function, piece))
            if len(waiting) > ahead:
                yield _result(waiting.popleft())
        while waiting:
            yield _result(waiting.popleft())
    finally:
        for future in waiting:
            future.cancel()


def worker_count(executor: Executor) -> int:
    """`Executor` has no public way to ask. This only sizes tasks; no result depends on it."""
    client = getattr(executor, "_client", None)
    count = sum(client.nthreads().values()) if client else getattr(executor, "_max_workers", None)
    return count or os.cpu_count() or 1


def _result(future: "Future[Result]") -> Result:
    try:
        return future.result()
    except Exception as error:
        if isinstance(error, pickle.PicklingError | AttributeError | TypeError) and "pickle" in str(error).lower():
            raise InputError(
                f"the problem cannot be sent to other processes ({error}); define your function at the top level "
                "of a module, or use threads or Dask."
            ) from None
        if isinstance(error, BrokenExecutor) or type(error).__name__ in ("KilledWorker", "CancelledError"):
            raise OptDesignError(
                f"the workers were lost ({type(error).__name__}). Run again: a study resumes. In a script, "
                'keep the call under `if __name__ == "__main__":`.'
            ) from error
        raise


@dataclass(frozen=True)
class _Assess:
    """A task that is safe to repeat, and that says how long it took."""

    definition: Definition
    outputs: Sequence[str] | None
    remote: bool

    def __call__(self, piece: tuple[Table, int]) -> tuple[Assessment, float]:
        start = time.perf_counter()
        found = self.definition.assess(*piece, self.outputs)
        return replace(found, margins={}, failure=self._portable(found.failure)), time.perf_counter() - start

    def _portable(self, error: Exception | None) -> Exception | None:
        try:
            return pickle.loads(pickle.dumps(error)) and error if self.remote else error
        except Exception:  # an exception that cannot be rebuilt would take the whole pool down
            return RuntimeError(f"{type(error).__name__}: {error}")


class Solving:
    """Solves batches in pieces of a fraction of a second, here or on an executor."""

    def __init__(self, definition: Definition, outputs: Sequence[str] | None, executor: Executor | None) -> None:
        check_executor(executor)
        self._definition, self._outputs, self._executor = definition, outputs, executor
        self._workers = worker_count(executor) if executor else 1
        self._seconds: float | None = None  # a design

    def pieces(self, designs: Table, size: int) -> Iterator[tuple[slice, Assessment]]:
        executor, cheap = self._executor, self._definition.hardware is not None
        if executor and cheap and self._seconds and self._seconds * size < TASK_SECONDS:
            executor = None  # a small batch of a built-in model is solved sooner than it is sent
        cuts: deque[slice] = deque()

        def cut() -> Iterator[tuple[Table, int]]:
            start = 0
            while start < size:
                cuts.append(rows := slice(start, min(size, start + self._piece_size(size - start, executor))))
                yield rows_of(designs, rows), rows.stop - start
                start = rows.stop

        task = _Assess(self._definition, self._outputs, remote=executor is not None)
        for found, seconds in in_order(executor, task, cut(), 2 * self._workers):
            rows = cuts.popleft()
            self._seconds = seconds / (rows.stop - rows.start)
            yield rows, found

    def _piece_size(self, left: int, executor: Executor | None) -> int:
        definition = self._definition
        if not definition.vectorized and (executor is None or self._seconds is None):
            return 1  # so that an interruption loses no design that was solved
        if self._seconds is None:
            return 64 if definition.site else 8192
        timed = max(int(TASK_SECONDS / max(self._seconds, 1e-9)), 1)
        if executor is None:
            return min(max(timed, 16 if definition.site else 8192), 65_536)
        if not definition.vectorized:  # ever smaller towards the end, so that all workers finish together
            return max(min(timed, left // (2 * self._workers)), 1)
        return min(max(timed, 16 if definition.site else 256), MOST_ROWS, max(-(-left // self._workers), 16))


def evaluate(
    definition: Definition, designs: Table, size: int, outputs: Sequence[str] | None, executor: Executor | None
) -> Table:
    """`Definition.evaluate`, on an executor if there is one."""
    if executor is None or size == 0:
        return definition.evaluate(designs, size, outputs)
    return stack([found.table for _, found in Solving(definition, outputs, executor).pieces(designs, size)])


def task_rows(definition: Definition, size: int) -> Iterator[slice]:
    """Pieces of a long job, sized by what its designs are expected to cost."""
    if not definition.vectorized:
        return blocks(size, 8)
    return blocks(size, 64 if definition.site else 131_072 if definition.hardware else 8192)


def require_memory(rows: int, columns: int, what: str, remedy: str) -> None:
    """Refuse, before starting, a table that would not fit, with the copy that assembling it takes."""
    needed = 2 * 8 * rows * columns
    if needed > 2e8:
        import psutil

        available = psutil.virtual_memory().available
        if needed > available:
            raise InputError(
                f"{what} would need {needed / 1e9:,.1f} GB of memory, and {available / 1e9:.1f} GB is free; {remedy}."
            )
