"""What a user's function or program gave back: its numbers, and what it says about its own run."""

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

_SOLVERS_OWN = "your solver"
_NOT_NAMED = "solver"  # as `extrapolated` lists a range that the solver does not name


class Remarks(NamedTuple):
    """On one design."""

    failure: str = ""  # why it failed
    is_feasible: bool = True
    outside: tuple[str, ...] = ()  # the quantities that it says are extrapolated


def is_remark(name: str) -> bool:
    return is_verdict(name) or key_of(name) in ("feasible", "extrapolated")


def remarks_in(entries: Mapping[str, Any]) -> Remarks:
    remarks = Remarks()
    for name, value in entries.items():
        text = str(value).strip()
        if (
            key_of(name) == "status"
            and text.lstrip("-").replace(".", "").isdecimal()
            and float(text) != 0
        ):
            raise InputError(
                f'its status is {text}, which could mean anything; give "ok" or "failed".'
            )
        if is_verdict(name) and says_failed(name, value):
            remarks = remarks._replace(failure=f"{name} = {text[:160]}")
        elif key_of(name) == "feasible" and says_no(value):
            remarks = remarks._replace(is_feasible=False)
        elif (
            key_of(name) == "extrapolated"
            and not says_no(value)
            and text.lower() not in ("", "none", "nan")
        ):
            is_named = isinstance(value, str) and text.lower() not in ("true", "yes")
            names = [part.strip()[:100] for part in text.split(",")] if is_named else [_NOT_NAMED]
            remarks = remarks._replace(outside=tuple(names))
    return remarks


def with_remarks(solved: Results, remarks: Mapping[int, Remarks]) -> Results:
    """The designs, by their rows, that the solver itself calls infeasible or extrapolated."""
    size = len(solved.status)
    rejected = np.zeros(size, dtype=bool)
    for row, each in remarks.items():
        rejected[row] = not each.is_feasible
        for name in each.outside:
            solved.tested.setdefault(Range(name, high=0.0, of=_SOLVERS_OWN), np.full(size, np.nan))[
                row
            ] = 1.0
    return replace(solved, rejected=rejected) if rejected.any() else solved


def real_numbers(value: Any) -> Array:
    """In SI units. What is masked or complex is NaN. Raises TypeError or ValueError for what is no number."""
    if hasattr(value, "to_base_units"):  # pint's
        is_angle = str(value.units) in ("degree", "radian")
        value = value.to("degree").magnitude if is_angle else value.to_base_units().magnitude
    if getattr(value, "dtype", None) == np.dtype(object):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return np.array([real_numbers(each) for each in value], dtype=float)
    if np.ma.isMaskedArray(value):
        value = np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    if np.iscomplexobj(value):
        value = np.where(np.imag(value) == 0, np.real(value), np.nan)
    return np.asarray(value, dtype=float)
