"""The exceptions that users see, and helpers that word their messages."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import SupportsIndex

_LONGEST_COMPARED = 80  # characters of a misspelt name
_LEAST_SIMILARITY = 0.65  # from 0 to 1, between a misspelt name and the name that is suggested


class OptDesignError(Exception):
    """The base of every error that optdesign raises on purpose."""


class InputError(OptDesignError, ValueError):
    """A file, argument or value cannot be used. The message names the cause and the remedy."""


class NoFeasibleDesign(OptDesignError):
    """No design met every constraint. The message names the constraint and the nearest miss."""


def brief(value: object, width: int = 60) -> str:
    """Return a user's value as a message quotes it, in at most `width` characters."""
    # The repr of a NumPy float or string would show its type, as in np.float64(1.5).
    try:
        if isinstance(value, float):
            text = str(value)
        elif isinstance(value, str):
            text = repr(str(value))
        else:
            text = repr(value)
    except ValueError:  # an integer with too many digits to print
        return "a huge number"
    if len(text) <= width:
        return text
    return f"{text[: width - 3]}..."


def nearest(name: object, known: Iterable[str]) -> str | None:
    """Return the known name of which `name` could be a misspelling, or None."""
    by_lower_case = {option.lower(): option for option in known}
    typed = str(name)[:_LONGEST_COMPARED].lower()
    matches = difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    if not matches:
        return None
    return by_lower_case[matches[0]]


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return the remedy for an unknown name: the nearest `known` name, or else all of them."""
    names = list(dict.fromkeys(known))
    closest = nearest(name, names)
    if closest:
        return f"Did you mean {closest!r}?"
    if names:
        return f"Choose from: {', '.join(names)}."
    return "There is none to choose from."


def require_known(name: object, known: Iterable[str], what: str) -> str:
    """Return `name` if it is one of `known`, and otherwise raise an error with a suggestion.

    `what` is the kind of name, such as "output".
    """
    options = list(known)
    if not isinstance(name, str) or name not in options:
        raise InputError(f"unknown {what} {brief(name)}. {suggestion(name, options)}")
    return name


def require_count(value: object, what: str, low: int = 1, high: int | None = None) -> int:
    """Return `value` as a whole number from `low` to `high`, or raise an error about `what`."""
    count = _whole_number(value)
    if count is None or count < low or (high is not None and count > high):
        if high is None:
            limits = f"of at least {low:,}"
        else:
            limits = f"from {low:,} to {high:,}"
        raise InputError(f"{what} is {brief(value)}; give a whole number {limits}.")
    return count


def _whole_number(value: object) -> int | None:
    """Return an integer, or a float without a fraction, as an int. Anything else gives None."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, SupportsIndex) and not isinstance(value, bool):
        return int(value.__index__())
    return None


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, the file or key being read, in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
