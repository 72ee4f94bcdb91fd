"""Joining a laminar and a turbulent law into one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.physics.correlations.record import Law

LAMINAR_END = 2300.0
TURBULENT_START = 4000.0


@dataclass(frozen=True)
class _Regimes:
    laminar: Law
    turbulent: Law

    @property
    def laws(self) -> tuple[Law, ...]:
        return self.laminar, self.turbulent

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return self.turbulent.ranges


class Interpolated(_Regimes):
    """Linear in Re from the laminar value at 2300 to the turbulent one at 4000, so that a search meets no jump."""

    def __call__(self, flow: Mapping[str, Any]) -> Any:
        Re = flow["reynolds"]
        if Re.min() >= TURBULENT_START:  # the blend would give the same, to the last bit
            return self.turbulent(flow)
        laminar = self.laminar({**flow, "reynolds": np.minimum(Re, LAMINAR_END)})
        turbulent = self.turbulent({**flow, "reynolds": np.maximum(Re, TURBULENT_START)})
        share = np.minimum(np.maximum((Re - LAMINAR_END) / (TURBULENT_START - LAMINAR_END), 0.0), 1.0)
        return (1 - share) * laminar + share * turbulent


class Stepped(_Regimes):
    """One law or the other, as the papers have it. The solver chooses the regime and checks that it is consistent."""

    def __call__(self, flow: Mapping[str, Any]) -> Any:
        return np.where(flow["turbulent"], self.turbulent(flow), self.laminar(flow))


Rule = Law | Interpolated | Stepped
