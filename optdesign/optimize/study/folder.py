"""What a study's folder holds, and which folder a run gets."""

import logging
import re
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError
from optdesign.core.files import PARTIAL, contents_of, numbered, numbered_like, only_one
from optdesign.optimize.study.manifest import MANIFEST, differences, read_manifest
from optdesign.optimize.study.parquet import read_frame

FRONT = "front.parquet"
DESIGNS = "designs"
CASES = "cases"  # of an outside program
LOCK = ".lock"
REPLACEMENT = ".replacement"  # holds a study that is to overwrite this one, until it is finished
_PART = re.compile(r"part-\d{6,}\.parquet")

_log = logging.getLogger("optdesign")


def parts_in(folder: Path) -> list[Path]:
    return sorted(path for path in (folder / DESIGNS).glob("part-*") if _PART.fullmatch(path.name))


def read_stored_designs(folder: Path) -> pd.DataFrame | None:
    parts = parts_in(folder)
    for stray in sorted(set((folder / DESIGNS).glob("[!._]*.parquet")) - set(parts)):
        _log.warning(
            "%s is no part of the study and is passed over, but pandas would read it too; delete it",
            stray,
        )
    frames = [read_frame(path) for path in parts]
    if not frames:
        return None
    designs = pd.concat(frames, ignore_index=True)
    texts = [name for name in designs if pd.api.types.infer_dtype(designs[name]) == "string"]
    return designs.fillna(
        dict.fromkeys(texts, "")
    )  # the parts of an earlier release may lack a column


def is_vacant(folder: Path) -> bool:
    """Whether nothing is there, but for what a writer killed at its very start leaves."""
    return not folder.exists() or (
        folder.is_dir() and contents_of(folder) <= {LOCK, f".{MANIFEST}{PARTIAL}"}
    )


def manifest_in(folder: Path) -> dict[str, Any] | None:
    try:
        return read_manifest(folder)
    except InputError:
        return None


def holds(folder: Path, manifest: Mapping[str, Any]) -> bool:
    stored = manifest_in(folder)
    return stored is not None and not differences(stored, manifest)


def current_place(folder: Path) -> Path:
    """Where the study's files are: a finished replacement counts from then on, even before it is moved in."""
    replacement = manifest_in(folder / REPLACEMENT) if (folder / REPLACEMENT).is_dir() else None
    return folder / REPLACEMENT if replacement and replacement["progress"]["finished"] else folder


def folder_for(
    first: Path, manifest: Mapping[str, Any], overwrite: bool, usable: Callable[[Path], bool]
) -> Path:
    """Of NAME, NAME-2, NAME-3...: the one that holds this very study, if it is `usable`; or else the first vacant one.

    With `overwrite` it is the one that holds this study, or the only one.
    """
    taken = [folder for folder in numbered_like(first) if not is_vacant(folder)]
    same = [
        folder
        for folder in taken
        if holds(folder, manifest) or holds(folder / REPLACEMENT, manifest)
    ]
    if found := next(filter(usable, same), None) if not overwrite or same[1:] else None:
        return found
    if overwrite and taken:
        return same[0] if same else only_one(taken)
    return next(folder for number in count(1) if is_vacant(folder := numbered(first, number)))
