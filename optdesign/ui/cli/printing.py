"""Printing text, tables and JSON. Nothing is read as markup, so a user's text is shown as it is."""

import json
import logging
import math
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

from optdesign.core.summary import DEFAULT_WIDTH, Heading, Paragraph, Summary, TextTable

_MIN_WIDTH = 60


def print_summary(summary: Summary) -> None:
    """Print a summary, wrapped to the width of the terminal."""
    columns = shutil.get_terminal_size(fallback=(DEFAULT_WIDTH, 24)).columns
    width = min(max(columns, _MIN_WIDTH), DEFAULT_WIDTH)
    for line in summary.lines(width):
        typer.secho(line.text, bold=line.is_bold or None)


def say(text: str = "") -> None:
    """Print a paragraph."""
    print_summary(Summary([Paragraph(text)]))


def heading(text: str) -> None:
    """Print an empty line, and then a heading in bold."""
    print_summary(Summary([Heading(text)]))


def warn(messages: Iterable[str]) -> None:
    """Print each message as a note on stderr."""
    for message in messages:
        typer.echo(f"Note: {message}.", err=True)


class NoteHandler(logging.Handler):
    """A logging handler that prints the library's messages as notes."""

    def emit(self, record: logging.LogRecord) -> None:
        warn([record.getMessage()])


def table(rows: Sequence[Sequence[str]], *, left: int = 1) -> None:
    """Print rows in aligned columns. The first row is the header.

    The first `left` columns hold text and are aligned left. The others are aligned right.
    """
    print_summary(Summary([TextTable(rows, left)]))


def wrote(*paths: Path) -> None:
    """Print the names of the files that a command wrote."""
    names = ", ".join(str(path) for path in paths)
    typer.echo(f"\nWrote {names}")


def wrote_file(file: Path, as_json: bool) -> None:
    """Print the name of a command's only file, as text or as JSON."""
    if as_json:
        print_json({"file": file})
    else:
        wrote(file)


def print_json(document: Any, *, without: Sequence[str] = ()) -> None:
    """Print a document as JSON. The top-level keys in `without` are omitted."""
    if without:
        document = {key: value for key, value in document.items() if key not in without}
    typer.echo(json.dumps(_to_json_types(document), indent=2))


def _to_json_types(value: Any) -> Any:
    """Convert a value to the types that JSON has. NaN and infinity become None."""
    if hasattr(value, "to_dict"):  # a DataFrame or a Series
        if value.ndim == 2:
            value = value.to_dict("records")
        else:
            value = value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): _to_json_types(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json_types(entry) for entry in value]
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str | int | float | None):
        return value
    return str(value)
