"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import re
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, OptDesignError, brief
from optdesign.core.ownership import after_writing, before_writing, note_input

PathLike = str | os.PathLike[str]

MAX_TOML_BYTES = 1_000_000
PARTIAL = ".partial"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds
_BACKSLASHES = "In double quotes a backslash is an escape; write a path with / instead, or in single quotes: 'C:\\data\\a.epw'."
_LITTER = (".ds_store", "thumbs.db", "desktop.ini", ".directory", "icon\r")
# A key of many dotted parts, on which tomllib spends memory as their number squared.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's bytes, refused before reading if there are more than `limit`."""
    try:
        if re.search(r"[\b\t\n\f\r]", str(path)):
            raise InputError(f"there is no such file. {_BACKSLASHES}")
        if not path.is_file():
            what = "is a folder, not a file" if path.is_dir() else "there is no such file"
            raise InputError(f"{what}; check the path.")
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"the file has {size:,} bytes; the limit is {limit / 1e6:g} MB. Make it smaller."
            )
        note_input(path)
        return path.read_bytes()
    except PermissionError:
        raise InputError(
            "cannot be read: another program has locked it, or it is not yours. Close it there."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror}); check the path and its permissions."
        ) from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or Windows-1252, with any byte-order mark dropped and line ends made Unix."""
    head = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) // 3:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        with suppress(UnicodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    raise InputError("is not a text file; save it as UTF-8 text.")


def read_toml(path: Path) -> dict[str, Any]:
    """The contents of a problem or rig file."""
    text = decode(read_bytes(path, MAX_TOML_BYTES)).replace(
        "\u00a0", " "
    )  # as pasted from a web page
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(
            f"line {line} has a key of more than 32 dotted parts, and none of the format has over 5; mend it."
        )
    try:
        contents = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_toml_advice(error, text)) from None
    if not contents:
        raise InputError("the file is empty. It starts with the line: format = 1")
    return contents


def _toml_advice(error: Exception, text: str) -> str:
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if re.search("[“”‘’„]", line):
        remedy = 'Replace the curly quotes by straight ones (").'
    elif "\\" in line and re.search(
        "Unescaped|hex value|Unicode scalar|Illegal char|Unterminated", str(error)
    ):
        remedy = _BACKSLASHES
    elif re.search("overwrite|twice|Duplicate", str(error)):
        remedy = "Give each key and each [section] once."
    else:
        remedy = (
            'Write each line as key = value, with text and units in quotes, as in length = "1.5 m".'
        )
    return f"is not valid TOML: {str(error)[:120]}{f', in {brief(line)}' if line else ''}. {remedy}"


def retry_if_locked(action: Callable[[Path], object], path: Path) -> None:
    """Windows refuses to rename or delete a file that is open, as it is for a moment under a virus scanner."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action(path)
            return
        time.sleep(pause)
    action(path)


def remove(path: Path) -> None:
    try:
        retry_if_locked(lambda each: each.unlink(missing_ok=True), path)
    except OSError as error:
        raise OptDesignError(f"{path}: cannot be removed. {trouble(error)}") from None


def trouble(error: OSError) -> str:
    """The cause and the remedy, as sentences."""
    if isinstance(error, PermissionError):
        return (
            "Another program, such as Excel or a virus scanner, has it open, or it is read-only. Close it there or "
            "choose another place, and run again."
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "No space left" in str(error):
        return "The disk is full. Free some disk space or choose another place, and run again."
    return f"{error.strerror or error}. Choose another place, and run again."


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces `path` only once it is whole and on the disk."""
    scratch = path.with_name(f".{path.name}{PARTIAL}")
    before_writing(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        retry_if_locked(scratch.replace, path)
        after_writing(path)
    except OSError as error:
        raise OptDesignError(
            f"{path}: cannot be written. {trouble(error)} What was stored before is intact."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with writing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def contents_of(folder: Path) -> set[str]:
    """The names in a folder, without what file browsers leave wherever they look."""
    names = (path.name for path in folder.iterdir())
    return {name for name in names if name.lower() not in _LITTER and not name.startswith("._")}


def numbered(first: Path, number: int) -> Path:
    return first if number == 1 else first.with_name(f"{first.name}-{number}")


def numbered_like(first: Path) -> list[Path]:
    """Those of NAME, NAME-2, NAME-3... that exist, in order."""
    names = contents_of(first.parent) if first.parent.is_dir() else ()
    found = (
        re.fullmatch(rf"{re.escape(first.name)}(?:-([2-9]|[1-9]\d{{1,5}}))?", name)
        for name in names
    )
    return [
        numbered(first, number) for number in sorted(int(match[1] or 1) for match in found if match)
    ]


def only_one(folders: Sequence[Path]) -> Path:
    """The folder that --overwrite means, where no --out names it."""
    if folders[1:]:
        listing = ", ".join(map(str, folders[:4])) + (" and more" if folders[4:] else "")
        raise InputError(
            f"--overwrite could mean any of {listing}; name one with --out, or leave --overwrite out."
        )
    return folders[0]
