"""Checks that the sections of problem files and rig files share."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from optdesign.core.errors import InputError, brief, require_known

FORMAT = 1
_MAX_DEPTH = 8  # of tables within tables; a valid file has far fewer levels


def section(
    value: object, keys: Iterable[str] | None = None, *, required: Iterable[str] = ()
) -> dict[str, Any]:
    """Return `value` as a dict, if it is a table with only `keys` and with all `required` keys.

    If `keys` is None, any key is allowed.
    """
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
    """Return `value` if it is text, and otherwise raise an error."""
    if not isinstance(value, str):
        raise InputError(f"{brief(value)} should be text, in quotes.")
    return value


def check_format(contents: Mapping[str, Any]) -> None:
    """Refuse a file that does not state the format that this release reads."""
    if "format" not in contents:
        raise InputError(f"the key 'format' is missing; make the first line: format = {FORMAT}")
    stated = contents["format"]
    if isinstance(stated, bool) or stated != FORMAT:
        if isinstance(stated, int) and stated > FORMAT:
            remedy = "upgrade optdesign to read it"
        else:
            remedy = f"write format = {FORMAT}"
        raise InputError(
            f"format is {brief(stated)}, but this release reads format {FORMAT}; {remedy}."
        )


def in_lower_case(value: Any, words: Collection[str], free: Collection[str], depth: int = 0) -> Any:
    """Return a file's contents with the format's own `words` in lower case, as keys and as values.

    The values of the `free` keys are the user's own text, and are not changed.
    """
    if isinstance(value, str):
        return _lower_if_known(value, words)
    if depth > _MAX_DEPTH or not isinstance(value, list | dict):
        return value
    if isinstance(value, list):
        return [in_lower_case(entry, words, free, depth + 1) for entry in value]

    table: dict[str, Any] = {}
    for typed_key, entry in value.items():
        key = _lower_if_known(typed_key, words)
        if key in table:
            raise InputError(f"the key {key!r} is given twice, in different letter case; keep one.")
        if key not in free:
            table[key] = in_lower_case(entry, words, free, depth + 1)
        elif isinstance(entry, dict):
            table[key] = {_lower_if_known(name, words): own for name, own in entry.items()}
        else:
            table[key] = entry
    return table


def _lower_if_known(word: Any, words: Collection[str]) -> Any:
    if isinstance(word, str) and word.lower() in words:
        return word.lower()
    return word
