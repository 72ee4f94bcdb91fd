"""Reading text files as people save them, and writing files completely or not at all."""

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
PARTIAL = ".partial"  # the suffix of a file that is still being written
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds between attempts on a locked file
_MOST_LISTED = 4  # folders in a message
_LONGEST_CAUSE = 120  # characters of tomllib's message
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
_NO_BREAK_SPACE = "\u00a0"
_BACKSLASH_ADVICE = (
    "In double quotes a backslash is an escape; write a path with / instead, "
    "or in single quotes: 'C:\\data\\a.epw'."
)
_FILE_BROWSER_FILES = (".ds_store", "thumbs.db", "desktop.ini", ".directory", "icon\r")
# What the backslashes of a Windows path become in a double-quoted string, as in "C:\temp".
_CONTROL_CHARACTER = re.compile(r"[\b\t\n\f\r]")
# A key of many dotted parts. The memory that tomllib needs grows as the square of their number.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
# The messages of tomllib that a backslash in a path can cause.
_ESCAPE_ERROR = re.compile("Unescaped|hex value|Unicode scalar|Illegal char|Unterminated")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's bytes. A file of more than `limit` bytes is refused before it is read."""
    try:
        if _CONTROL_CHARACTER.search(str(path)):
            raise InputError(f"there is no such file. {_BACKSLASH_ADVICE}")
        if path.is_dir():
            raise InputError("is a folder, not a file; check the path.")
        if not path.is_file():
            raise InputError("there is no such file; check the path.")
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"the file has {size:,} bytes; the limit is {limit / 1e6:g} MB. Make it smaller."
            )
        note_input(path)
        return path.read_bytes()
    except PermissionError:
        raise InputError(
            "cannot be read: another program has locked it, or you have no permission to read "
            "it. Close it in that program, or check its permissions."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror}); check the path and its permissions."
        ) from None


def decode(data: bytes) -> str:
    """Return the text of a file in UTF-8, UTF-16 or Windows-1252.

    A byte-order mark is dropped, and every line ends with a line feed alone.
    """
    for encoding in _possible_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
            return re.sub(r"\r+\n?", "\n", text)
    raise InputError("is not a text file; save it as UTF-8 text.")


def _possible_encodings(data: bytes) -> list[str]:
    """Return the encodings to try, in order."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    # In UTF-16, one of the two bytes of a Latin letter or of a digit is zero.
    head = data[:400]
    if head.count(0) <= len(head) // 3:
        return ["utf-8-sig", "cp1252"]
    if head[1::2].count(0) > head[::2].count(0):
        return ["utf-16-le"]
    return ["utf-16-be"]


def read_toml(path: Path) -> dict[str, Any]:
    """Return the contents of a problem file or a rig file."""
    text = decode(read_bytes(path, MAX_TOML_BYTES))
    text = text.replace(_NO_BREAK_SPACE, " ")  # text that is pasted from a web page has these
    deep_key = _DEEP_KEY.search(text)
    if deep_key:
        line_number = text.count("\n", 0, deep_key.start()) + 1
        raise InputError(
            f"line {line_number} has a key of more than 32 dotted parts, but no valid key has "
            "more than 5; correct the key."
        )
    try:
        contents = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_invalid_toml_message(str(error), text)) from None
    if not contents:
        raise InputError("the file is empty. It must start with the line: format = 1")
    return contents


def _invalid_toml_message(error: str, text: str) -> str:
    """Return tomllib's message, followed by the line that it refers to and a remedy."""
    line = ""
    line_number = re.search(r"at line (\d+)", error)
    if line_number:
        line = text.split("\n")[int(line_number[1]) - 1].strip()
    cause = error[:_LONGEST_CAUSE]
    if line:
        cause += f", in {brief(line)}"
    return f"is not valid TOML: {cause}. {_toml_remedy(error, line)}"


def _toml_remedy(error: str, line: str) -> str:
    if re.search("[“”‘’„]", line):
        return 'Replace the curly quotes by straight ones (").'
    if "\\" in line and _ESCAPE_ERROR.search(error):
        return _BACKSLASH_ADVICE
    if re.search("overwrite|twice|Duplicate", error):
        return "Give each key and each [section] once."
    return 'Write each line as key = value, with text and units in quotes, as in length = "1.5 m".'


def retry_if_locked(action: Callable[[Path], object], path: Path) -> None:
    """Call `action` on `path`, and try again for a few seconds while permission is denied.

    Windows refuses to rename or delete an open file, and a virus scanner opens files briefly.
    """
    for pause in _PAUSES:
        try:
            action(path)
            return
        except PermissionError:
            time.sleep(pause)
    action(path)


def remove(path: Path) -> None:
    """Delete a file, if it exists."""
    try:
        retry_if_locked(lambda file: file.unlink(missing_ok=True), path)
    except OSError as error:
        raise OptDesignError(f"{path}: cannot be removed. {cause_and_remedy(error)}") from None


def cause_and_remedy(error: OSError) -> str:
    """Return the cause of a failure to write or delete a file, and its remedy, as sentences."""
    if isinstance(error, PermissionError):
        return (
            "Another program, such as Excel or a virus scanner, has it open, or it is read-only. "
            "Close it there or choose another place, and run again."
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "No space left" in str(error):
        return "The disk is full. Free some disk space or choose another place, and run again."
    return f"{error.strerror or error}. Choose another place, and run again."


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a scratch file to write to. It replaces `path` once it is complete and on the disk."""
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
            f"{path}: cannot be written. {cause_and_remedy(error)} "
            "What was stored before is intact."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file with Unix line ends, completely or not at all."""
    with writing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def contents_of(folder: Path) -> set[str]:
    """Return the names in a folder, without the hidden files that file browsers create."""
    return {path.name for path in folder.iterdir() if not _is_from_file_browser(path.name)}


def _is_from_file_browser(name: str) -> bool:
    return name.lower() in _FILE_BROWSER_FILES or name.startswith("._")


def numbered(first: Path, number: int) -> Path:
    """Return a path of the series NAME, NAME-2, NAME-3..., where `first` is NAME."""
    if number == 1:
        return first
    return first.with_name(f"{first.name}-{number}")


def numbered_like(first: Path) -> list[Path]:
    """Return the paths of the series NAME, NAME-2, NAME-3... that exist, in order."""
    if not first.parent.is_dir():
        return []
    pattern = re.compile(rf"{re.escape(first.name)}(?:-([2-9]|[1-9]\d{{1,5}}))?")
    numbers = []
    for name in contents_of(first.parent):
        match = pattern.fullmatch(name)
        if match:
            numbers.append(int(match[1] or 1))
    return [numbered(first, number) for number in sorted(numbers)]


def folder_to_overwrite(folders: Sequence[Path]) -> Path:
    """Return the folder that --overwrite means without --out, or refuse if there are several."""
    if len(folders) > 1:
        listing = ", ".join(str(folder) for folder in folders[:_MOST_LISTED])
        if len(folders) > _MOST_LISTED:
            listing += " and more"
        raise InputError(
            f"--overwrite could mean any of {listing}; name one with --out, or remove --overwrite."
        )
    return folders[0]
