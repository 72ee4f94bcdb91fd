"""The status of a solved design, and the faults that decide it."""

from typing import NamedTuple

from optdesign.core.arrays import Truth

STATUSES = ("ok", "invalid", "not_converged", "fluid_range")
# The code of a status is its position in STATUSES.
OK = 0
INVALID = 1
NOT_CONVERGED = 2
FLUID_RANGE = 3


class Fault(NamedTuple):
    """One way in which designs fail. If a design has several faults, the first is reported.

    Attributes
    ----------
    status
        The code of the status that the failed designs get.
    reason
        The explanation for the user.
    where
        Whether each design has this fault.
    """

    status: int
    reason: str
    where: Truth
