"""Deciding where a command writes, without replacing a user's files."""

from pathlib import Path

from optdesign.core.errors import InputError
from optdesign.core.files import folder_to_overwrite, numbered, numbered_like
from optdesign.core.ownership import claim_file, claim_folder

_FILE_SUFFIXES = (".csv", ".png", ".toml", ".parquet")


def results_folder(out: Path | None, name: str, overwrite: bool) -> Path:
    """Claim and return the folder of --out, or else the next free folder for `name` in runs/."""
    folder = out or _default_folder(Path("runs", name), overwrite)
    looks_like_file = out is not None and out.suffix in _FILE_SUFFIXES and not out.is_dir()
    if folder.is_file() or looks_like_file:
        raise InputError(
            f"--out {folder} is a file's name, and this command writes several; give a folder."
        )
    claim_folder(folder, overwrite)
    return folder


def claim_result_file(path: Path, overwrite: bool) -> None:
    """Raise an error unless the command may write the file of --out."""
    claim_file(path, overwrite, "--out")


def _default_folder(first: Path, overwrite: bool) -> Path:
    existing = numbered_like(first)
    if overwrite and existing:
        return folder_to_overwrite(existing)
    number = 1
    while numbered(first, number).exists():
        number += 1
    return numbered(first, number)
