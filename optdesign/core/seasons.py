"""The months of a season, in their own order."""

import calendar
from collections.abc import Iterable


def in_season_order(months: Iterable[int]) -> list[int]:
    """Months by their numbers, starting after the longest break. So a winter runs from November to February."""
    ordered = sorted(set(months))
    breaks = [(month - ordered[place - 1]) % 12 for place, month in enumerate(ordered)]
    start = breaks.index(max(breaks))
    return ordered[start:] + ordered[:start]


def season_text(months: Iterable[int]) -> str:
    ordered = in_season_order(months)
    names = [calendar.month_name[month] for month in ordered]
    if len(ordered) == 12:
        return "the year"
    is_unbroken = (ordered[-1] - ordered[0]) % 12 == len(ordered) - 1
    if is_unbroken and len(ordered) > 1:
        return f"{names[0]} to {names[-1]}"
    return ", ".join(names)
