"""Which files a command may replace. Every file that is written passes through here.

A command never writes over one of its own inputs. In a folder of results it replaces only what optdesign made there,
and nobody has changed since; a hidden record in the folder lists those. Any other file goes only if the user named it.
"""

import hashlib
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from optdesign.core.errors import InputError

RECORD = ".made-by-optdesign.json"

_log = logging.getLogger("optdesign")


@dataclass
class _Command:
    name: str
    inputs: set[Path] = field(default_factory=set)
    named: set[Path] = field(default_factory=set)  # the files that the user named for its results
    folders: dict[Path, bool] = field(
        default_factory=dict
    )  # of its results, and whether it may overwrite there
    written: set[Path] = field(default_factory=set)


_RUNNING: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def as_command(name: str) -> Iterator[None]:
    """Watch what is read and written. On success, what the same command left earlier and did not renew is removed."""
    if _RUNNING.get():
        yield
        return
    command = _Command(name)
    token = _RUNNING.set(command)
    try:
        yield
        for folder in (folder for folder, overwrite in command.folders.items() if overwrite):
            for path in _made_by(name, folder):
                if path not in command.written and path not in command.inputs and is_ours(path):
                    path.unlink()
    finally:
        _RUNNING.reset(token)


def note_input(path: Path) -> None:
    command = _RUNNING.get()
    if command:
        command.inputs.add(path.resolve())
        if path.resolve() in command.named:
            raise InputError(
                f"{path} would be replaced by the results; choose another name for them."
            )


def claim_file(path: Path, overwrite: bool, choice: str = "name") -> None:
    """For the one file that the user named. `choice` is what they can change instead."""
    if path.exists() and not overwrite:
        raise InputError(
            f"{path} exists already; choose another {choice}, or replace it with --overwrite."
        )
    command = _RUNNING.get()
    if command:
        command.named.add(path.resolve())
        _refuse_input(command, path)


def claim_folder(folder: Path, overwrite: bool) -> None:
    """For a command's results. What it left there earlier is looked at now, before any work is done."""
    command = _RUNNING.get()
    if command:
        command.folders[folder.resolve()] = overwrite
        for path in _made_by(command.name, folder):
            before_writing(path)


def before_writing(path: Path) -> None:
    command = _RUNNING.get()
    if command is None or not path.exists() or path.resolve() in command.written:
        return
    place = path.parent.resolve()
    if path.resolve() in command.named:
        _refuse_input(command, path)
    elif place in command.folders:
        _refuse_input(command, path)
        if not is_ours(path):
            raise InputError(
                f"{path} exists already, and optdesign did not write it, or it has been edited since. Move it away, or "
                "choose another --out."
            )
        if not command.folders[place]:
            raise InputError(
                f"{path} exists already; choose another --out, or replace it with --overwrite."
            )


def after_writing(path: Path) -> None:
    command = _RUNNING.get()
    if command and path.parent.resolve() in command.folders:
        command.written.add(path.resolve())
        record_as_made(path, command.name)


def record_as_made(path: Path, maker: str) -> None:
    record = _record(path.parent) | {path.name: {"by": maker, "sha256": _digest(path)}}
    (path.parent / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")


def is_ours(path: Path, maker: str | None = None) -> bool:
    """Whether a file is as optdesign wrote it; with a `maker`, as that command did."""
    entry = _record(path.parent).get(path.name)
    return bool(
        entry
        and path.is_file()
        and maker in (None, entry["by"])
        and entry["sha256"] == _digest(path)
    )


def is_edited(path: Path) -> bool:
    return path.exists() and path.name in _record(path.parent) and not is_ours(path)


def set_aside(path: Path) -> None:
    """Under a free name."""
    names = (
        path.with_stem(f"{path.stem}-earlier{f'-{number}' if number > 1 else ''}")
        for number in count(1)
    )
    free = next(name for name in names if not name.exists())
    path.rename(free)
    _log.warning("%s may hold work of yours, so it is kept as %s", path, free.name)


def _refuse_input(command: _Command, path: Path) -> None:
    if path.resolve() in command.inputs:
        raise InputError(
            f"{path} is an input of this command, and would be replaced; choose another --out."
        )


def _made_by(maker: str, folder: Path) -> list[Path]:
    return [folder / name for name, entry in _record(folder).items() if entry["by"] == maker]


def _record(folder: Path) -> dict[str, dict[str, str]]:
    """Empty if it is missing or damaged. It names only files of its own folder."""
    with suppress(OSError, ValueError, AttributeError, KeyError, TypeError):
        entries = json.loads((folder / RECORD).read_text(encoding="utf-8")).items()
        return {
            name: {"by": entry["by"], "sha256": entry["sha256"]}
            for name, entry in entries
            if Path(name).name == name
        }
    return {}


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
