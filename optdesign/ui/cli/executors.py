"""--workers and --scheduler."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module

from optdesign.core.errors import InputError, require_count
from optdesign.ui.cli import printing

_CONNECT_SECONDS = 4
_MOST_WORKERS, _MOST_ON_WINDOWS = 256, 61


@contextmanager
def executor_for(
    workers: int | None, scheduler: str | None, *, waiting: bool = False
) -> Iterator[Executor | None]:
    """Threads will do where the workers are only `waiting` for other programs."""
    if workers is not None and scheduler:
        raise InputError("--workers uses this machine and --scheduler a cluster; give one of them.")
    if scheduler:
        with _cluster(scheduler) as executor:
            yield executor
    elif workers is None or require_count(workers, "--workers", 1, _MOST_WORKERS) == 1:
        yield None
    elif waiting:
        with ThreadPoolExecutor(workers) as threads:
            yield threads
    else:
        if sys.platform == "win32" and workers > _MOST_ON_WINDOWS:
            printing.warn(
                [f"Windows allows a pool of {_MOST_ON_WINDOWS} workers, so that many are used"]
            )
            workers = _MOST_ON_WINDOWS
        # Spawned, since forking a process that has threads can deadlock.
        pool = ProcessPoolExecutor(
            workers, multiprocessing.get_context("spawn"), initializer=_follow_parent
        )
        try:
            for _ in range(workers):
                pool.submit(_warm_up)
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _warm_up() -> None:
    """A pool starts a process only when it has a task for it."""
    import_module("optdesign.analysis.sweep.plan")


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, which stores what is done, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; in optdesign\'s folder, run: pip install ".[dask]"'
        ) from None
    for library in (
        "distributed",
        "distributed.client",
        "tornado.application",
    ):  # they log tracebacks if it is lost
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {address}; check the address (tcp://HOST:8786), "
            "or start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no workers; start one with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False)
