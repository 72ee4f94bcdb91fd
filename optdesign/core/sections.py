"""Checks shared by the sections of problem and rig files."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from optdesign.core.errors import InputError, brief, require_known

FORMAT = 1
_DEEPEST = 8  # tables within tables; no valid file comes near


def section(
    value: object, keys: Iterable[str] | None = None, *, required: Iterable[str] = ()
) -> dict[str, Any]:
    """`value` as a table, with only the given `keys` and all the `required` ones."""
    if not isinstance(value, Mapping):
        raise InputError(f"{brief(value)} should be a table of key = value pairs.")
    if not all(isinstance(key, str) for key in value):
        raise InputError("every key should be text.")
    if keys is not None:
        known = list(keys)
        for key in value:
            require_known(key, known, "key")
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing; add it.")
    return dict(value)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{brief(value)} should be text, in quotes.")
    return value


def check_format(contents: Mapping[str, Any]) -> None:
    if "format" not in contents:
        raise InputError(f"the key 'format' is missing; make the first line: format = {FORMAT}")
    found = contents["format"]
    if isinstance(found, bool) or found != FORMAT:
        newer = isinstance(found, int) and found > FORMAT
        remedy = "upgrade optdesign to read it" if newer else f"write format = {FORMAT}"
        raise InputError(
            f"format is {brief(found)}, but this release reads format {FORMAT}; {remedy}."
        )


def in_lower_case(value: Any, words: Collection[str], free: Collection[str], depth: int = 0) -> Any:
    """A file's contents with each of the format's own `words` in lower case, however it was typed.

    The values of the `free` keys are the user's own text, and stay as they are.
    """
    if isinstance(value, str):
        return value.lower() if value.lower() in words else value
    if depth > _DEEPEST or not isinstance(value, list | dict):
        return value
    if isinstance(value, list):
        return [in_lower_case(entry, words, free, depth + 1) for entry in value]
    folded: dict[str, Any] = {}
    for key, entry in value.items():
        if (word := in_lower_case(key, words, free)) in folded:
            raise InputError(
                f"the key {word!r} is given twice, in different letter case; keep one."
            )
        if word not in free:
            entry = in_lower_case(entry, words, free, depth + 1)
        elif isinstance(entry, dict):
            entry = {in_lower_case(name, words, free): text for name, text in entry.items()}
        folded[word] = entry
    return folded
