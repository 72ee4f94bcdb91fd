"""The status of a solved design, and the faults that decide it."""

from typing import NamedTuple

from optdesign.core.arrays import Truth

STATUSES = ("ok", "invalid", "not_converged", "fluid_range")
OK, INVALID, NOT_CONVERGED, FLUID_RANGE = range(4)


class Fault(NamedTuple):
    """One way in which designs fail. Of several, the first that holds is the one reported."""

    status: int
    reason: str
    where: Truth
