"""Refusing a job that cannot fit in memory."""

from optdesign.core.errors import InputError

_BYTES_PER_VALUE = 8
_COPIES = 2  # joining a table's parts makes a copy of it
_ALWAYS_FITS = 2e8  # bytes


def require_memory(rows: int, columns: int, what: str, remedy: str) -> None:
    """Refuse a table that would not fit in memory. `what` and `remedy` go into the message."""
    needed = _COPIES * _BYTES_PER_VALUE * rows * columns
    if needed <= _ALWAYS_FITS:
        return
    import psutil

    available = psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"{what} would need {needed / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:.1f} GB is free; {remedy}."
        )
