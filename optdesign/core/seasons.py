"""The order and the name of a season's months."""

import calendar
from collections.abc import Iterable


def in_season_order(months: Iterable[int]) -> list[int]:
    """Return the numbers of the months in order, starting after the longest gap between them.

    A winter therefore runs from November to February.
    """
    ordered = sorted(set(months))
    gaps_before = [(month - ordered[index - 1]) % 12 for index, month in enumerate(ordered)]
    start = gaps_before.index(max(gaps_before))
    return ordered[start:] + ordered[:start]


def season_text(months: Iterable[int]) -> str:
    """Return a season in words, such as "the year", "November to February" or "May, July"."""
    ordered = in_season_order(months)
    names = [calendar.month_name[month] for month in ordered]
    if len(ordered) == 12:
        return "the year"
    is_unbroken = (ordered[-1] - ordered[0]) % 12 == len(ordered) - 1
    if is_unbroken and len(ordered) > 1:
        return f"{names[0]} to {names[-1]}"
    return ", ".join(names)
