"""The scripts that a user's program calls or imports, found by their names."""

import re
from collections.abc import Iterable
from pathlib import Path

_SUFFIXES = (".py", ".sh", ".bash", ".bat", ".cmd", ".ps1", ".m", ".r", ".jl", ".pl", ".jou")
_WORD = re.compile(r"[\w-]+")


def scripts_named_in(files: Iterable[Path]) -> tuple[Path, ...]:
    """Return the scripts that these scripts name, directly or through one another.

    A script counts if it lies in the same folder as the script that names it, and its name
    without the suffix stands there as a word, as in ``import properties`` or ``python solve.py``.
    """
    given = set(files)
    reached = set(given)
    waiting = [path for path in given if _is_script(path)]
    while waiting:
        script = waiting.pop()
        words = set(_WORD.findall(script.read_text(encoding="utf-8", errors="replace")))
        for neighbour in script.parent.iterdir():
            if neighbour.stem in words and neighbour not in reached and _is_script(neighbour):
                reached.add(neighbour)
                waiting.append(neighbour)
    return tuple(sorted(reached - given))


def _is_script(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and path.is_file()
