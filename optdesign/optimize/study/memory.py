"""Refusing what cannot fit in memory."""

from optdesign.core.errors import InputError


def require_memory(rows: int, columns: int, what: str, remedy: str) -> None:
    """Refuse, before starting, a table that would not fit, with the copy that assembling it takes."""
    needed = 2 * 8 * rows * columns
    if needed > 2e8:
        import psutil

        available = psutil.virtual_memory().available
        if needed > available:
            raise InputError(
                f"{what} would need {needed / 1e9:,.1f} GB of memory, and {available / 1e9:.1f} GB is free; {remedy}."
            )
