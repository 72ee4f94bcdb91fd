"""What a study's folder holds, and which folder a run gets."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError
from optdesign.core.files import PARTIAL, contents_of, folder_to_overwrite, numbered, numbered_like
from optdesign.core.notes import log_note
from optdesign.optimize.study.manifest import MANIFEST, differences, read_manifest
from optdesign.optimize.study.parquet import read_frame

FRONT = "front.parquet"
DESIGNS = "designs"
CASES = "cases"  # of an outside program
LOCK = ".lock"
REPLACEMENT = ".replacement"  # holds a study that will overwrite this one when it has finished
_PART = re.compile(r"part-\d{6,}\.parquet")


def parts_in(folder: Path) -> list[Path]:
    """Return the files that hold a study's designs, in order."""
    return sorted(path for path in (folder / DESIGNS).glob("part-*") if _PART.fullmatch(path.name))


def read_stored_designs(folder: Path) -> pd.DataFrame | None:
    """Return all stored designs of a study, or None if it has none."""
    parts = parts_in(folder)
    visible_to_pandas = set((folder / DESIGNS).glob("[!._]*.parquet"))
    for stray in sorted(visible_to_pandas - set(parts)):
        log_note(
            "stray_file",
            f"{stray} does not belong to the study. optdesign ignores this file, but pandas would "
            "read it together with the study's designs. Delete the file",
        )
    if not parts:
        return None
    designs = pd.concat([read_frame(path) for path in parts], ignore_index=True)
    # The parts that an earlier release wrote may lack a column of text.
    texts = [name for name in designs if pd.api.types.infer_dtype(designs[name]) == "string"]
    return designs.fillna(dict.fromkeys(texts, ""))


def is_vacant(folder: Path) -> bool:
    """Return whether a folder is missing or empty.

    The files that a run leaves if it is killed at its very start do not count.
    """
    if not folder.exists():
        return True
    leftovers = {LOCK, f".{MANIFEST}{PARTIAL}"}
    return folder.is_dir() and contents_of(folder) <= leftovers


def manifest_in(folder: Path) -> dict[str, Any] | None:
    """Return a folder's manifest, or None if it is missing or damaged."""
    try:
        return read_manifest(folder)
    except InputError:
        return None


def holds_study(folder: Path, manifest: Mapping[str, Any]) -> bool:
    """Return whether a folder holds the study that this manifest describes."""
    stored = manifest_in(folder)
    return stored is not None and not differences(stored, manifest)


def current_place(folder: Path) -> Path:
    """Return where a study's files are. A finished replacement counts before it is moved in."""
    replacement = folder / REPLACEMENT
    if replacement.is_dir():
        manifest = manifest_in(replacement)
        if manifest and manifest["progress"]["finished"]:
            return replacement
    return folder


def folder_for(
    first: Path, manifest: Mapping[str, Any], overwrite: bool, usable: Callable[[Path], bool]
) -> Path:
    """Choose a folder for a study among `first`, `first`-2, `first`-3 and so on.

    It is the folder that holds this same study, if that is `usable`. Otherwise it is the first
    vacant folder. With `overwrite`, it is the folder that holds this study, or the only folder.
    """
    taken = [folder for folder in numbered_like(first) if not is_vacant(folder)]
    same_study = [
        folder
        for folder in taken
        if holds_study(folder, manifest) or holds_study(folder / REPLACEMENT, manifest)
    ]
    if not overwrite or len(same_study) > 1:
        for folder in same_study:
            if usable(folder):
                return folder
    if overwrite and same_study:
        return same_study[0]
    if overwrite and taken:
        return folder_to_overwrite(taken)
    number = 1
    while not is_vacant(numbered(first, number)):
        number += 1
    return numbered(first, number)
