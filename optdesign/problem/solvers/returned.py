"""What a user's function or program returns: its numbers, and its remarks on its own run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.io.tables.failures import is_verdict, says_failed, says_no
from optdesign.io.tables.headers import key_of
from optdesign.physics.correlations.ranges import Range
from optdesign.system.results import Results

_RANGE_OWNER = "your solver"
_UNNAMED_RANGE = "solver"  # what `extrapolated` lists if the solver names no quantity
# Longer texts are cut to these numbers of characters.
_LONGEST_FAILURE = 160
_LONGEST_NAME = 100


class Remarks(NamedTuple):
    """What a solver says about one design, besides its results."""

    failure: str = ""  # why the design failed; empty if it did not
    is_feasible: bool = True
    outside: tuple[str, ...] = ()  # the quantities that are extrapolated


def is_remark(name: str) -> bool:
    """Return whether an entry of this name is a remark on the run, and not a result."""
    return is_verdict(name) or key_of(name) in ("feasible", "extrapolated")


def remarks_in(entries: Mapping[str, Any]) -> Remarks:
    """Interpret the entries that a solver returned for one design, such as its `status`."""
    failure = ""
    is_feasible = True
    outside: tuple[str, ...] = ()
    for name, value in entries.items():
        key = key_of(name)
        text = str(value).strip()
        if key == "status" and _is_nonzero_number(text):
            raise InputError(f'its status is {text}, which is ambiguous; give "ok" or "failed".')
        if is_verdict(name) and says_failed(name, value):
            failure = f"{name} = {text[:_LONGEST_FAILURE]}"
        elif key == "feasible" and says_no(value):
            is_feasible = False
        elif key == "extrapolated":
            outside = _extrapolated_quantities(value) or outside
    return Remarks(failure, is_feasible, outside)


def with_remarks(solved: Results, remarks: Mapping[int, Remarks]) -> Results:
    """Mark the designs that the solver calls infeasible or extrapolated. `remarks` is by row."""
    size = len(solved.status)
    rejected = np.zeros(size, dtype=bool)
    for row, remark in remarks.items():
        rejected[row] = not remark.is_feasible
        for name in remark.outside:
            # The true range is unknown, so the design gets the value 1 in a range that ends at 0.
            tested_range = Range(name, high=0.0, of=_RANGE_OWNER)
            values = solved.tested.setdefault(tested_range, np.full(size, np.nan))
            values[row] = 1.0
    if rejected.any():
        return replace(solved, rejected=rejected)
    return solved


def real_numbers(value: Any) -> Array:
    """Return a value as an array of floats in SI units. Masked and complex entries become NaN.

    Raises `TypeError` or `ValueError` if the value is not numeric.
    """
    if hasattr(value, "to_base_units"):
        value = _pint_magnitude(value)
    if getattr(value, "dtype", None) == np.dtype(object):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return np.array([real_numbers(item) for item in value], dtype=float)
    if np.ma.isMaskedArray(value):
        value = np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    if np.iscomplexobj(value):
        value = np.where(np.imag(value) == 0, np.real(value), np.nan)
    return np.asarray(value, dtype=float)


def _pint_magnitude(value: Any) -> Any:
    """Return the magnitude of a pint quantity in SI units, or in degrees for an angle."""
    if str(value.units) in ("degree", "radian"):
        return value.to("degree").magnitude
    return value.to_base_units().magnitude


def _is_nonzero_number(text: str) -> bool:
    digits = text.lstrip("-").replace(".", "")
    return digits.isdecimal() and float(text) != 0


def _extrapolated_quantities(value: Any) -> tuple[str, ...]:
    """Read an `extrapolated` entry, which holds a yes, a no, or names with commas between them."""
    text = str(value).strip()
    if says_no(value) or text.lower() in ("", "none", "nan"):
        return ()
    if not isinstance(value, str) or text.lower() in ("true", "yes"):
        return (_UNNAMED_RANGE,)
    return tuple(name.strip()[:_LONGEST_NAME] for name in text.split(","))
