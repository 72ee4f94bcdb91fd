"""The study folder, as its one writer sees it. Every file is written whole and then renamed."""

import json
import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from optdesign.core.arrays import Integers, take
from optdesign.core.errors import InputError, OptDesignError
from optdesign.core.files import remove, retry_if_locked, trouble, write_text, writing
from optdesign.core.ownership import is_ours, set_aside
from optdesign.core.tables import Table, from_frame, length, stack
from optdesign.optimize.study.change_detection import edit_since
from optdesign.optimize.study.folder import (
    CASES,
    DESIGNS,
    FRONT,
    LOCK,
    REPLACEMENT,
    current_place,
    holds,
    is_vacant,
    manifest_in,
    parts_in,
)
from optdesign.optimize.study.manifest import KEPT_TABLES, MANIFEST, differences, read_manifest
from optdesign.optimize.study.parquet import count_rows, read_frame, write_table
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.cases import cases_in

_DRAWN = ("front.csv", "front.png", "convergence.png", "report.html")  # what the run command adds
_TABLES = tuple(f"{name}.parquet" for name in KEPT_TABLES.values())
ELSEWHERE = "Choose another --out, or replace it with --overwrite (in Python, overwrite=True)."
_OVERWRITING = "began_with_overwrite"
_FLUSH_SECONDS = 1.0
_FLUSH_ROWS = 500_000

_log = logging.getLogger("optdesign")


class Store:
    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest
        self._pending: list[Table] = []
        self._rows = 0
        self._flushed = time.monotonic()
        self._next = max(
            (int(path.stem.removeprefix("part-")) + 1 for path in parts_in(folder)), default=0
        )
        self.stored = sum(map(count_rows, parts_in(folder)))

    @property
    def is_whole(self) -> bool:
        progress = self.manifest["progress"]
        return bool(progress["finished"] and self.stored >= progress["evaluations"])

    def add(self, part: Table) -> None:
        self._pending.append(part)
        self._rows += length(part)
        if self._rows >= _FLUSH_ROWS or time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self.checkpoint()

    def checkpoint(self) -> None:
        if self._pending:
            self._flush()
            self.save()

    def _flush(self) -> None:
        if self._pending:
            table = stack(self._pending)
            # The name is fixed until the rows are let go, so a flush that was interrupted can be done again.
            with writing(self.folder / DESIGNS / f"part-{self._next:06d}.parquet") as scratch:
                write_table(table, scratch)
            self._pending, self._rows, self._next, self.stored = (
                [],
                0,
                self._next + 1,
                self.stored + length(table),
            )
        self._flushed = time.monotonic()

    def replace(self, rows: Integers, fresh: Table) -> None:
        """Put other results in the place of some that are stored."""
        start = 0
        for path in parts_in(self.folder):
            count = count_rows(path)
            if len(here := np.flatnonzero((rows >= start) & (rows < start + count))):
                order = np.arange(count)
                order[rows[here] - start] = count + here
                with writing(path) as scratch:
                    write_table(take(stack([from_frame(read_frame(path)), fresh]), order), scratch)
            start += count

    def save(self, **progress: Any) -> None:
        self.manifest["progress"] |= {"evaluations": self.stored, **progress}
        write_text(
            self.folder / MANIFEST, json.dumps(self.manifest, indent=2, ensure_ascii=False) + "\n"
        )

    def write_front(self, front: Table) -> None:
        with writing(self.folder / FRONT) as scratch:
            write_table(front, scratch)

    def finish(self, front: Table) -> None:
        self._flush()
        self.write_front(front)
        self.save(finished=True)


@contextmanager
def open_store(
    folder: Path, problem: Problem, manifest: dict[str, Any], overwrite: bool
) -> Iterator[Store]:
    """Lock a folder for writing: a new study, or the same one to go on with.

    One that overwrites another is written beside it, and takes its place only once it is finished.
    """
    _existing(folder, overwrite)
    lock = FileLock(folder / LOCK)  # the system releases it when its holder dies
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing this study; wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise OptDesignError(f"{folder}: cannot be written. {trouble(error)}") from None
    try:
        _move_in_replacement(folder)
        store = _store_for(folder, manifest, overwrite)
        for name, table in problem.system.stored_data().tables.items():
            if not (path := store.folder / f"{name}.parquet").exists():
                with writing(path) as scratch:
                    table.to_parquet(scratch)
        try:
            yield store
        except BaseException:  # Ctrl-C above all: keep what was solved
            with suppress(OptDesignError):
                store.checkpoint()
            raise
        _move_in_replacement(folder)
    finally:
        lock.release()


def _store_for(folder: Path, manifest: dict[str, Any], overwrite: bool) -> Store:
    stored, beside = (
        _existing(folder, overwrite),
        folder / REPLACEMENT,
    )  # again, now that no one else can change it
    if not overwrite and holds(beside, manifest):  # an overwrite that was interrupted
        return Store(beside, read_manifest(beside))
    for place in (beside, folder) if overwrite else ():
        if _is_interrupted_overwrite(place, manifest):
            _log.warning(
                "going on with the overwrite that was interrupted; to start afresh, delete %s",
                place,
            )
            return Store(place, read_manifest(place))
    if overwrite or stored is None:
        manifest |= {_OVERWRITING: True} if overwrite and "command" in manifest else {}
        shutil.rmtree(beside, ignore_errors=True)
        store = Store(folder if is_vacant(folder) else beside, manifest)
        store.save()
        return store
    if changed := differences(stored, manifest):
        more = f"; and {len(changed) - 4} more" if len(changed) > 4 else ""
        raise InputError(
            f"{folder} holds another study: {'; '.join(changed[:4])}{more}. {ELSEWHERE}"
        )
    return Store(folder, stored)


def _is_interrupted_overwrite(place: Path, asked: dict[str, Any]) -> bool:
    """Of a study whose cases may have cost hours, by the very same program."""
    stored = manifest_in(place)
    if stored is None or not stored.get(_OVERWRITING) or stored["progress"]["finished"]:
        return False
    return not differences(stored, asked) and not edit_since(stored, asked)


def _move_in_replacement(folder: Path) -> None:
    """Copy a finished replacement over the study. It stays whole until that is done, so this is safe to repeat."""
    beside = current_place(folder)
    if beside == folder:
        return
    # What a user may have open goes first, so that a refusal leaves the study whole.
    for path in (folder / name for name in _DRAWN):
        if path.exists() and not is_ours(path, "run"):
            set_aside(path)
    for path in (*(folder / name for name in (*_DRAWN, FRONT, *_TABLES)), *parts_in(folder)):
        remove(path)
    for path in (*parts_in(beside), *(beside / name for name in (FRONT, *_TABLES, MANIFEST))):
        if path.exists():
            with writing(folder / path.relative_to(beside)) as scratch:
                shutil.copyfile(path, scratch)
    if (beside / CASES).is_dir():
        _move_in_cases(beside / CASES, folder / CASES)
    remove(beside / MANIFEST)
    shutil.rmtree(beside, ignore_errors=True)


def _move_in_cases(new: Path, old: Path) -> None:
    """Replace the numbered cases. Anything else among them is the user's, and is kept."""
    cases = {case.folder for case in cases_in(old)}
    for path in old.glob("*"):
        if path not in cases and not (new / path.name).exists():
            retry_if_locked(path.rename, new / path.name)
    shutil.rmtree(old, ignore_errors=True)
    retry_if_locked(new.rename, old)


def _existing(folder: Path, overwrite: bool) -> dict[str, Any] | None:
    """The manifest of the study in a folder. Anything else that is there is refused, and left alone."""
    if is_vacant(folder):
        return None
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"{folder} is there already and is not a study, so it is left alone; choose a new or empty --out."
        )
    try:
        return read_manifest(folder)
    except InputError:
        if overwrite and parts_in(folder):
            return None
        raise
