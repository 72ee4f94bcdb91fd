"""The results of some designs, as they pass from a model through the evaluators."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask, Rows
from optdesign.core.statuses import INVALID, Fault
from optdesign.physics.correlations.ranges import INSIDE, Range


@dataclass(frozen=True)
class Results:
    values: dict[str, Array]  # by output; NaN unless the status is OK
    status: Integers
    tested: dict[Range, Array] = field(
        default_factory=dict
    )  # each design's worst value; NaN where it does not apply
    reasons: dict[str, Integers] = field(
        default_factory=dict
    )  # why designs did not solve, and which
    failure: Exception | None = None  # the first that a user's own function raised
    rejected: Mask | None = None  # the designs that a user's own solver calls infeasible

    @classmethod
    def blank(cls, size: int, outputs: Sequence[str]) -> "Results":
        return cls(
            {name: np.full(size, np.nan) for name in outputs}, np.full(size, INVALID, dtype=np.int8)
        )

    def fail(self, faults: Iterable[Fault]) -> Mask:
        """Give each design the first fault that it has. Returns which have none."""
        sound = np.ones(len(self.status), dtype=bool)
        for status, reason, where in faults:
            if np.any(where) and len(rows := np.flatnonzero(sound & where)):
                self.status[rows], sound[rows] = status, False
                self.explain(reason, rows)
        return sound

    def explain(self, reason: str, rows: Integers) -> None:
        self.reasons[reason] = (
            np.concatenate([self.reasons[reason], rows]) if reason in self.reasons else rows
        )

    def put(self, rows: Rows, part: "Results") -> None:
        """Fill in some of the designs."""
        self.status[rows] = part.status
        for name, values in part.values.items():
            self.values[name][rows] = values
        for tested, values in part.tested.items():
            if tested not in self.tested:
                self.tested[tested] = np.full(len(self.status), np.nan)
            self.tested[tested][rows] = values
        for reason, some in part.reasons.items():
            self.explain(reason, np.arange(len(self.status))[rows][some])

    def rows(self, kept: Mask) -> "Results":
        places: Integers = np.cumsum(kept) - 1
        reasons = {
            reason: places[rows[kept[rows]]]
            for reason, rows in self.reasons.items()
            if kept[rows].any()
        }
        tested = {
            each: np.broadcast_to(values, len(kept))[kept] for each, values in self.tested.items()
        }
        return Results(
            {name: values[kept] for name, values in self.values.items()},
            self.status[kept],
            tested,
            reasons,
        )

    def margins(self) -> dict[str, Array]:
        """By quantity, how far each design lies outside its tested ranges: relative, and positive outside."""
        margins: dict[str, Array] = {}
        for tested, values in self.tested.items():
            margins[tested.name] = np.maximum(
                tested.margin(values), margins.get(tested.name, INSIDE)
            )
        return margins
