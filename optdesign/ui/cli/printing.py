"""Text and JSON on stdout. Nothing printed is read as markup, so users' text stays text."""

import json
import logging
import math
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer


def _width() -> int:
    return max(shutil.get_terminal_size((120, 24)).columns, 60)


def say(text: str = "") -> None:
    typer.echo(
        textwrap.fill(
            text,
            min(_width(), 120),
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def heading(text: str) -> None:
    typer.secho(f"\n{text}", bold=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        typer.echo(f"Note: {message}.", err=True)


class Notes(logging.Handler):
    """Prints what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        warn([record.getMessage()])


def table(rows: Sequence[Sequence[str]], *, left: int = 1) -> None:
    """Aligned columns under a header row. The first `left` are text, and the rest numbers."""
    widths = [max(len(row[place]) for row in rows) for place in range(len(rows[0]))]
    for number, row in enumerate(rows):
        cells = [
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        typer.secho("  ".join(["", *cells]).rstrip(), bold=number == 0)


def wrote(*paths: Path) -> None:
    typer.echo(f"\nWrote {', '.join(map(str, paths))}")


def left_out(counts: Mapping[str, int]) -> str:
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in counts.items())
    return f"{sum(counts.values()):,} left out ({reasons})" if counts else "none left out"


def _plain(value: Any) -> Any:
    """Plain data, with null for what JSON cannot hold."""
    if hasattr(value, "to_dict"):
        value = value.to_dict("records") if value.ndim == 2 else value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def print_json(document: Any, *, without: Sequence[str] = ()) -> None:
    if without:
        document = {key: value for key, value in document.items() if key not in without}
    typer.echo(json.dumps(_plain(document), indent=2))


def done(file: Path, as_json: bool) -> None:
    if as_json:
        print_json({"file": file})
    else:
        wrote(file)
