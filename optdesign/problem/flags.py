"""The columns of text that say what is wrong with each design."""

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Integers, Labels, Mask
from optdesign.core.quantities import Constraint, Quantity

FLAGS = ("status", "extrapolated", "feasible")
NUMBER = "design"  # the column that gives a design's row in its study
REASON = Quantity(
    "reason", meaning="Why a design did not solve or is infeasible, in words; empty otherwise"
)


def listed(holding: Mapping[str, Mask], size: int, separator: str) -> Labels:
    """Return, for each design, the texts that apply to it, joined by `separator`.

    `holding` gives each text with the designs to which it applies. Each combination of texts is
    joined only once, however many designs have it.
    """
    codes = np.zeros(size, dtype=np.intp)
    combinations = [""]
    for text, applies in holding.items():
        if not applies.any():
            continue
        # Each combination splits in two: an even code without this text, and an odd code with it.
        codes = 2 * codes + applies
        is_used = np.bincount(codes) > 0
        extended = []
        for code in np.flatnonzero(is_used):
            combination = combinations[code // 2]
            if code % 2:
                combination = f"{combination}{separator}{text}".removeprefix(separator)
            extended.append(combination)
        combinations = extended
        codes = (np.cumsum(is_used) - 1)[codes]  # this closes the gaps of the unused codes
    return Labels(codes.astype(np.int32), tuple(combinations))


def with_failures(unmet: Labels, failures: Mapping[str, Integers]) -> Labels:
    """Give each design that did not solve the reason for that, in place of its unmet constraints.

    `failures` gives each reason with its rows. The codes of `unmet` are changed in place.
    """
    for code, rows in enumerate(failures.values(), start=len(unmet.names)):
        unmet.codes[rows] = code
    return Labels(unmet.codes, (*unmet.names, *failures))


def broken_text(constraint: Constraint, end: str) -> str:
    """Return the reason for a design that breaks a constraint at its "min" or "max" end."""
    if end == "min":
        side = "below"
        limit = constraint.low
    else:
        side = "above"
        limit = constraint.high
    return f"{constraint.name} is {side} its {end}, {constraint.quantity.text(limit, 6)}"


def undefined_text(quantity: Quantity) -> str:
    """Return the reason for a design that solved, but has no value of this quantity."""
    if quantity.undefined:
        return f"{quantity.name} is undefined: {quantity.undefined}"
    return f"{quantity.name} is undefined"
