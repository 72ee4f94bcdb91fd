"""How a design's laws were applied. A review reads this to write its notes."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Array, Mask, Real, Truth
from optdesign.core.statuses import OK
from optdesign.physics.correlations.laws import Law
from optdesign.physics.correlations.record import is_shipped
from optdesign.system.results import Results
from optdesign.system.steady.outputs import Reading, Solution

# A law is below its floor only if it is lower by more than rounding.
_BELOW_FLOOR = np.float64(1 - 1e-4)


@dataclass(frozen=True)
class LawDiagnostics:
    """For each design, what its outputs do not show about its laws.

    Attributes
    ----------
    nusselt_floored, friction_floored
        Whether the floor was used in place of a law of the user's own.
    plain_reynolds
        The Reynolds number of the plain collector. It is NaN if either collector does not solve.
    plain_extrapolated
        Whether the plain collector is outside a tested range of its own laws.
    """

    nusselt_floored: Mask
    friction_floored: Mask
    plain_reynolds: Array
    plain_extrapolated: Mask

    @classmethod
    def of(cls, results: Results, among: Mask) -> "LawDiagnostics":
        """Convert the results of `DIAGNOSTIC_READINGS`, for the designs `among`."""
        counts = among & (results.status == OK)
        values = results.values
        return cls(
            nusselt_floored=counts & (values["nusselt_floored"] > 0),
            friction_floored=counts & (values["friction_floored"] > 0),
            plain_reynolds=np.where(counts, values["plain_reynolds"], np.nan),
            plain_extrapolated=counts & (values["plain_extrapolated"] > 0),
        )


def _is_below_floor(solution: Solution, law: Law, floor: Law, multiplier: str) -> Truth:
    if all(is_shipped(correlation) for correlation in law.correlations):
        return False
    own_value = solution.mean_of(law) * solution.point.batch[multiplier]
    return own_value < solution.mean_of(floor) * _BELOW_FLOOR


def _nusselt_floored(solution: Solution) -> Real:
    laws = solution.variant.laws
    if laws.floor is None:
        return 0.0
    is_below = _is_below_floor(solution, laws.nusselt, laws.floor.nusselt, "nusselt_multiplier")
    return np.where(is_below, 1.0, 0.0)


def _friction_floored(solution: Solution) -> Real:
    laws = solution.variant.laws
    if laws.floor is None:
        return 0.0
    is_below = _is_below_floor(solution, laws.friction, laws.floor.friction, "friction_multiplier")
    return np.where(is_below, 1.0, 0.0)


def _plain_reynolds(solution: Solution) -> Real:
    return solution.of_plain("reynolds")


def _ranges_left_by_plain(solution: Solution) -> Real:
    ranges = solution.plain.ranges_of_laws()
    return sum(np.where(tested.margin(value) > 0, 1.0, 0.0) for tested, value in ranges.items())


DIAGNOSTIC_READINGS: dict[str, Reading] = {
    "nusselt_floored": _nusselt_floored,
    "friction_floored": _friction_floored,
    "plain_reynolds": _plain_reynolds,
    "plain_extrapolated": _ranges_left_by_plain,
}
