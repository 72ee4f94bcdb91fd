"""The executors behind --workers and --scheduler."""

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
from optdesign.core.notes import Note
from optdesign.ui.cli import printing

_CONNECT_SECONDS = 4
_MAX_WORKERS = 256
_MAX_WORKERS_ON_WINDOWS = 61
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application")


@contextmanager
def executor_for(
    workers: int | None, scheduler: str | None, *, use_threads: bool = False
) -> Iterator[Executor | None]:
    """Open the executor that the options ask for, or give None to solve in this process.

    `use_threads` is for workers that only wait for other programs, and so need no processes.
    """
    if workers is not None and scheduler:
        raise InputError("--workers uses this machine and --scheduler a cluster; give one of them.")
    if scheduler:
        with _dask_cluster(scheduler) as executor:
            yield executor
    elif workers is None or require_count(workers, "--workers", 1, _MAX_WORKERS) == 1:
        yield None
    elif use_threads:
        with ThreadPoolExecutor(workers) as executor:
            yield executor
    else:
        with _process_pool(workers) as executor:
            yield executor


@contextmanager
def _process_pool(workers: int) -> Iterator[Executor]:
    if sys.platform == "win32" and workers > _MAX_WORKERS_ON_WINDOWS:
        workers = _MAX_WORKERS_ON_WINDOWS
        text = f"Windows allows at most {workers} workers, so {workers} are used"
        printing.warn([Note("too_many_workers", text)])

    # The workers are spawned, because forking a process that has threads can deadlock.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_initialise_worker)
    try:
        # A pool starts a process only when it has a task for it.
        for _ in range(workers):
            pool.submit(_import_solvers)
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _import_solvers() -> None:
    import_module("optdesign.analysis.sweep.plan")


def _initialise_worker() -> None:
    # The parent handles Ctrl-C, because it must store the designs that have been solved.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """End this worker when its parent ends, even if the parent is killed."""
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)


@contextmanager
def _dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; in optdesign\'s folder, run: pip install ".[dask]"'
        ) from None

    # These loggers print tracebacks if the connection is lost.
    for name in _DASK_LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL)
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
                f"the scheduler at {address} has no workers; "
                f"start one with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False)
