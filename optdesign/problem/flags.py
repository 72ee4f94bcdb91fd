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
    """For each design, the texts that hold for it, joined."""
    codes, texts = np.zeros(size, dtype=np.intp), [""]
    for name, holds in holding.items():
        if holds.any():
            codes = 2 * codes + holds
            seen = np.bincount(codes) > 0
            texts = [
                f"{texts[code // 2]}{separator}{name}".removeprefix(separator)
                if code % 2
                else texts[code // 2]
                for code in np.flatnonzero(seen)
            ]
            codes = (np.cumsum(seen) - 1)[codes]
    return Labels(codes.astype(np.int32), tuple(texts))


def with_failures(unmet: Labels, failures: Mapping[str, Integers]) -> Labels:
    """A design that did not solve has that reason, in place of the constraints that it then cannot meet."""
    for place, rows in enumerate(failures.values(), start=len(unmet.names)):
        unmet.codes[rows] = place
    return Labels(unmet.codes, (*unmet.names, *failures))


def broken_text(constraint: Constraint, end: str) -> str:
    side, at = ("below", constraint.low) if end == "min" else ("above", constraint.high)
    return f"{constraint.name} is {side} its {end}, {constraint.quantity.text(at, 6)}"


def undefined_text(quantity: Quantity) -> str:
    return f"{quantity.name} is undefined{': ' * bool(quantity.undefined)}{quantity.undefined}"
