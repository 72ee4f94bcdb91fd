"""Reporting the progress of a long job."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# It is called with the number of designs solved, and with their total if that is known.
Progress = Callable[[int, int | None], None]


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """Yield the function to which a job reports.

    That is `progress` itself, if it is a function. True gives a bar on stderr, if stderr is a
    terminal. In any other case, nothing is shown.
    """
    if callable(progress):
        yield progress
    elif progress is True and sys.stderr and sys.stderr.isatty():
        with _progress_bar() as report:
            yield report
    else:
        yield lambda done, total: None


@contextmanager
def _progress_bar() -> Iterator[Progress]:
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
