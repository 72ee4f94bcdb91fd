"""Na along the flow at one geometry: the intervals in which it stays low, and where two enhancements cross."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Real
from optdesign.core.tables import Table, to_frame
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem

NA, RISE = "entropy_generation_number", "temperature_rise_parameter"
DUCT_ENTROPY = "duct_entropy_generation"
_POINTS = 400


@dataclass(frozen=True)
class FlowLine:
    """One geometry over the range of flow: the problem's own range, or a tenth to ten times a fixed flow."""

    problem: Problem
    design: Mapping[str, Any]

    @property
    def _measure(self) -> str:
        """What is minimised: Na, or a plain duct's entropy generation."""
        return next(iter(self.problem.objectives))

    @property
    def _flow(self) -> tuple[str, float, float]:
        for variable in self.problem.space.variables:
            if variable.name in self.problem.traits.ways("mass_flow"):
                ends = variable.choices or (variable.low, variable.high)
                return variable.name, min(ends), max(ends)
        return "mass_flow", self.design["mass_flow"] / 10, self.design["mass_flow"] * 10

    def at(self, flows: Array, **changes: float | str) -> pd.DataFrame:
        held: Table = {
            name: self.design[name]
            for name in self.problem.space.names
            if name not in self.problem.traits.ways("mass_flow")
        }
        held = {
            name: value if isinstance(value, str) else np.full(len(flows), value)
            for name, value in (held | changes).items()
        }
        inputs = held | {self._flow[0]: flows}
        outputs = list(dict.fromkeys(["mass_flow", RISE, NA, "bejan_number", self._measure]))
        return to_frame(
            {self._flow[0]: flows} | evaluate_table(self.problem, inputs, len(flows), outputs)
        )

    def curve(self, points: int = _POINTS, **changes: float | str) -> pd.DataFrame:
        return self.at(np.geomspace(*self._flow[1:], points), **changes)

    def interval(self, most: float) -> tuple[list[float] | None, list[str] | None]:
        """The ΔT/I of the unbroken stretch around the design where the measure is at most `most`, and what ends it."""
        name, low, high = self._flow
        if not self.design[self._measure] <= most:
            return None, None
        stretches = [self._stretch(self.design[name], end, most) for end in (low, high)]
        rises = np.concatenate([rise for rise, _ in stretches])
        ends = sorted(stretches, key=lambda stretch: stretch[0][-1])
        return [float(rises.min()), float(rises.max())], [reason for _, reason in ends]

    def _stretch(self, start: float, end: float, most: float) -> tuple[Array, str]:
        """From the design towards one end of the range, closing in on the first flow that does not qualify."""
        rises, reason = [np.array([self.design[RISE]])], "search_edge"
        for points in (_POINTS, 40, 40, 40):
            flows = np.geomspace(start, end, points)
            found = self.at(flows)
            good = (found["feasible"] & (found[self._measure] <= most)).to_numpy()
            stop = len(good) if good.all() else int(good.argmin())
            rises.append(found[RISE].to_numpy()[:stop])
            if stop == len(good):
                break
            reason = self._why(found.iloc[stop], most)
            start, end = flows[max(stop - 1, 0)], flows[stop]
        return np.concatenate(rises), reason

    def _why(self, beyond: pd.Series, most: float) -> str:
        if np.isnan(beyond[self._measure]):
            return "no_solution"
        if beyond[self._measure] > most:
            return "crossing"
        return "tested_range" if self.problem.forbid and beyond["extrapolated"] else "constraint"


def crossovers(curves: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    """Where one enhancement's Na passes another's at equal ΔT/I.

    `leads` marks those at which the best one changes. Where a rival's curve has stopped at a bound, no one can say
    that: the rival may be better there, and `unknown` names it.
    """
    lines = {}
    for name, curve in curves.items():
        # From the highest flow down to the peak of ΔT/I: beyond it, a rise is met a second time.
        ordered = curve.dropna(subset=[NA]).sort_values("mass_flow", ascending=False)
        ordered = ordered[ordered[RISE] >= ordered[RISE].cummax()]
        if len(ordered) > 1:
            lines[name] = ordered[RISE].to_numpy(), ordered[NA].to_numpy()

    def na(name: str, rise: Real) -> Array:
        return np.asarray(np.interp(rise, *lines[name], left=np.nan, right=np.nan))

    found = []
    for first, second in combinations(lines, 2):
        rise = np.union1d(lines[first][0], lines[second][0])
        lead = na(first, rise) - na(second, rise)
        clear = np.abs(lead) > 1e-4  # two ribs that are both at the plain duct's floor do not cross
        rise, lead = rise[clear], lead[clear]
        for row in np.flatnonzero(lead[:-1] * lead[1:] < 0):
            at = float(
                rise[row] + (rise[row + 1] - rise[row]) * lead[row] / (lead[row] - lead[row + 1])
            )
            below, above = (first, second) if lead[row] < 0 else (second, first)
            others = {
                other: float(na(other, at)) for other in lines if other not in (first, second)
            }
            beaten, unknown = (
                any(value < na(first, at) for value in others.values()),
                [o for o, value in others.items() if np.isnan(value)],
            )
            crossing = {
                RISE: at,
                NA: float(na(first, at)),
                "better_below": below,
                "better_above": above,
            }
            found.append(
                crossing
                | {"leads": not beaten and not unknown, "unknown": [] if beaten else unknown}
            )
    return sorted(found, key=lambda crossing: crossing[RISE])
