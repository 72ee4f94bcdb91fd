"""The exceptions that users see, and help in wording them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class OptDesignError(Exception):
    """Base of every error that optdesign raises on purpose."""


class InputError(OptDesignError, ValueError):
    """A file, argument or value cannot be used. The message names the cause and the remedy."""


class NoFeasibleDesign(OptDesignError):
    """No design met every constraint. The message names the constraint and the nearest miss."""


def brief(value: object, width: int = 60) -> str:
    """A user's value as it is quoted in a message, cut short if it is long."""
    try:
        text = (
            str(value)
            if isinstance(value, float)
            else repr(str(value) if isinstance(value, str) else value)
        )
    except ValueError:  # an integer with too many digits to print
        return "a huge number"
    return text if len(text) <= width else f"{text[: width - 3]}..."


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` could be a misspelling of."""
    names = {option.lower(): option for option in known}
    close = difflib.get_close_matches(str(name)[:80].lower(), names, n=1, cutoff=0.65)
    return names[close[0]] if close else None


def suggestion(name: object, known: Iterable[str]) -> str:
    """The remedy for a name that is not among `known`: the nearest one, or else the list."""
    names = list(dict.fromkeys(known))
    if close := nearest(name, names):
        return f"Did you mean {close!r}?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."


def require_known(name: object, known: Iterable[str], what: str) -> str:
    """Return `name` if it is one of `known`; otherwise raise, saying what it should have been."""
    options = list(known)
    if not isinstance(name, str) or name not in options:
        raise InputError(f"unknown {what} {brief(name)}. {suggestion(name, options)}")
    return name


def require_count(value: object, what: str, low: int = 1, high: int | None = None) -> int:
    """Return `value` as a whole number within its limits, or raise."""
    index = getattr(value, "__index__", None)
    count = None if isinstance(value, bool) or index is None else int(index())
    if isinstance(value, float) and value.is_integer():
        count = int(value)
    if count is None or count < low or (high is not None and count > high):
        limits = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise InputError(f"{what} is {brief(value)}; give a whole number {limits}.")
    return count


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the file or key being read in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
