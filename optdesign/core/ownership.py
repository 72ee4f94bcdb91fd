"""Which files a command may replace. Every file that is written is checked here.

A command never overwrites one of its own inputs. In a folder of results, it replaces only the
files that optdesign wrote and that nobody has changed since. A hidden record in the folder lists
those files. Any other file is replaced only if the user named it.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from optdesign.core.errors import InputError
from optdesign.core.notes import log_note

RECORD = ".made-by-optdesign.json"


@dataclass
class _Command:
    """The files of a running command. All paths are resolved.

    Attributes
    ----------
    name
        The command's name, which the record gives as a file's maker.
    inputs
        The files that it has read.
    named_outputs
        The files that the user named for its results.
    may_overwrite
        For each folder of its results, whether it may overwrite files there.
    written
        The files that it has written in those folders.
    """

    name: str
    inputs: set[Path] = field(default_factory=set)
    named_outputs: set[Path] = field(default_factory=set)
    may_overwrite: dict[Path, bool] = field(default_factory=dict)
    written: set[Path] = field(default_factory=set)


_RUNNING: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def as_command(name: str) -> Iterator[None]:
    """Track the files that are read and written inside, as those of the command `name`.

    On success, the results of an earlier run that this run did not write again are removed.
    """
    if _RUNNING.get():
        yield
        return
    command = _Command(name)
    token = _RUNNING.set(command)
    try:
        yield
        for folder, may_overwrite in command.may_overwrite.items():
            if may_overwrite:
                _remove_stale_results(command, folder)
    finally:
        _RUNNING.reset(token)


def note_input(path: Path) -> None:
    """Record that the running command reads a file. Refuse if its results would replace it."""
    command = _RUNNING.get()
    if command is None:
        return
    command.inputs.add(path.resolve())
    if path.resolve() in command.named_outputs:
        raise InputError(f"{path} would be replaced by the results; choose another name for them.")


def claim_file(path: Path, overwrite: bool, choice: str = "name") -> None:
    """Reserve a file that the user named for the results, or refuse if it may not be replaced.

    `choice` is what the message tells the user to change.
    """
    if path.exists() and not overwrite:
        raise InputError(
            f"{path} exists already; choose another {choice}, or replace it with --overwrite."
        )
    command = _RUNNING.get()
    if command:
        command.named_outputs.add(path.resolve())
        _refuse_input(command, path)


def claim_folder(folder: Path, overwrite: bool) -> None:
    """Reserve a folder for the running command's results.

    The command's earlier results there are checked now, so that a refusal comes before any work.
    """
    command = _RUNNING.get()
    if command:
        command.may_overwrite[folder.resolve()] = overwrite
        for path in _made_by(command.name, folder):
            before_writing(path)


def before_writing(path: Path) -> None:
    """Refuse if `path` exists and the running command may not replace it."""
    command = _RUNNING.get()
    if command is None or not path.exists() or path.resolve() in command.written:
        return
    folder = path.parent.resolve()
    if path.resolve() in command.named_outputs:
        _refuse_input(command, path)
    elif folder in command.may_overwrite:
        _refuse_input(command, path)
        if not is_ours(path):
            raise InputError(
                f"{path} exists already, and optdesign did not write it, "
                "or it has been edited since. Move it away, or choose another --out."
            )
        if not command.may_overwrite[folder]:
            raise InputError(
                f"{path} exists already; choose another --out, or replace it with --overwrite."
            )


def after_writing(path: Path) -> None:
    """Record a file that the running command has written in a folder of its results."""
    command = _RUNNING.get()
    if command and path.parent.resolve() in command.may_overwrite:
        command.written.add(path.resolve())
        record_as_made(path, command.name)


def record_as_made(path: Path, maker: str) -> None:
    """Enter a file in its folder's record, with its hash and the command that made it."""
    record = _read_record(path.parent)
    record[path.name] = {"by": maker, "sha256": _digest(path)}
    (path.parent / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")


def is_ours(path: Path, maker: str | None = None) -> bool:
    """Return whether a file is as optdesign wrote it, or as the command `maker` did, if given."""
    entry = _read_record(path.parent).get(path.name)
    if entry is None or not path.is_file():
        return False
    if maker is not None and maker != entry["by"]:
        return False
    return entry["sha256"] == _digest(path)


def is_edited(path: Path) -> bool:
    """Return whether optdesign wrote this file, and someone has changed it since."""
    return path.exists() and path.name in _read_record(path.parent) and not is_ours(path)


def set_aside(path: Path) -> None:
    """Rename a file to the first free name of NAME-earlier, NAME-earlier-2..., with a warning."""
    new_path = path.with_stem(f"{path.stem}-earlier")
    number = 1
    while new_path.exists():
        number += 1
        new_path = path.with_stem(f"{path.stem}-earlier-{number}")
    path.rename(new_path)
    log_note("file_kept", f"{path} may hold work of yours, so it is kept as {new_path.name}")


def _remove_stale_results(command: _Command, folder: Path) -> None:
    for path in _made_by(command.name, folder):
        is_in_use = path in command.written or path in command.inputs
        if not is_in_use and is_ours(path):
            path.unlink()


def _refuse_input(command: _Command, path: Path) -> None:
    if path.resolve() in command.inputs:
        raise InputError(
            f"{path} is an input of this command, and would be replaced; choose another --out."
        )


def _made_by(maker: str, folder: Path) -> list[Path]:
    return [folder / name for name, entry in _read_record(folder).items() if entry["by"] == maker]


def _read_record(folder: Path) -> dict[str, dict[str, str]]:
    """Return a folder's record by file name. A missing or damaged record counts as empty."""
    record = {}
    try:
        entries = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        for name, entry in entries.items():
            if Path(name).name == name:  # a record cannot claim a file in another folder
                record[name] = {"by": entry["by"], "sha256": entry["sha256"]}
    except (OSError, ValueError, AttributeError, KeyError, TypeError):
        return {}
    return record


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
