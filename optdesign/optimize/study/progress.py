"""Reporting how far a long job has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[
    [int, int | None], None
]  # designs solved, and how many there will be if that is known


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """The caller's own function; for True, a bar on stderr if that is a terminal; else nothing."""
    if progress is not True or not (sys.stderr and sys.stderr.isatty()):
        yield progress if callable(progress) else lambda done, total: None
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        bars.TextColumn("Solving"),
        bars.BarColumn(),
        bars.TextColumn("{task.completed:,} designs"),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
