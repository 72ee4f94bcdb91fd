"""Handing work to an executor, in pieces whose results come back in order."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import TypeVar

from optdesign.core.errors import InputError, OptDesignError, brief

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def check_executor(executor: object) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            f"the executor is {brief(executor)}; give a concurrent.futures.Executor, or None."
        )


def in_order(
    executor: Executor | None,
    function: Callable[[Piece], Result],
    pieces: Iterable[Piece],
    ahead: int | None = None,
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
        if (
            isinstance(error, pickle.PicklingError | AttributeError | TypeError)
            and "pickle" in str(error).lower()
        ):
            raise InputError(
                f"the problem cannot be sent to other processes ({error}); define your function at the top level "
                "of a module, or use threads or Dask."
            ) from None
        if isinstance(error, BrokenExecutor) or type(error).__name__ in (
            "KilledWorker",
            "CancelledError",
        ):
            raise OptDesignError(
                f"the workers were lost ({type(error).__name__}). Run again: a study resumes. In a script, "
                'keep the call under `if __name__ == "__main__":`.'
            ) from error
        raise
