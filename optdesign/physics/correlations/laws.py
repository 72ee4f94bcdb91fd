"""How a passage transfers heat and resists flow: correlations joined across regimes, and floored."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from optdesign.core.arrays import Real, Truth
from optdesign.physics.correlations.ranges import Range, ranges_of
from optdesign.physics.correlations.record import Correlation

LAMINAR_END = 2300.0
TURBULENT_START = 4000.0

Symbols: TypeAlias = dict[str, Real]
Regime: TypeAlias = Literal["laminar", "turbulent", "any"]


@dataclass(frozen=True)
class Law:
    """One correlation, or one for each regime; or none, for a collector whose passage is not known."""

    main: Correlation | None
    laminar: Correlation | None = None
    floored_at_laminar: bool = (
        False  # a short duct is all entrance, where turbulent flow does no worse than laminar
    )

    def __call__(self, symbols: Symbols, turbulent: Truth | None = None) -> Real:
        """Given `turbulent`, one regime or the other, as the papers have it.

        Otherwise it is linear in Re from the laminar value at 2300 to the turbulent one at 4000, so that a search
        meets no jump.
        """
        if self.main is None:
            return np.nan
        if self.laminar is None:
            return self.main(symbols)
        if turbulent is not None:
            return np.where(turbulent, self.main(symbols), self.laminar(symbols))
        Re = symbols["reynolds"]
        if np.max(Re) <= LAMINAR_END:  # the blend would give the same, to the last bit
            return self.laminar(symbols)
        if np.min(Re) >= TURBULENT_START:
            return self._turbulent(symbols)
        slow = self.laminar(symbols | {"reynolds": np.minimum(Re, LAMINAR_END)})
        fast = self._turbulent(symbols | {"reynolds": np.maximum(Re, TURBULENT_START)})
        share = np.minimum(
            np.maximum((Re - LAMINAR_END) / (TURBULENT_START - LAMINAR_END), 0.0), 1.0
        )
        return (1 - share) * slow + share * fast

    def _turbulent(self, symbols: Symbols) -> Real:
        assert self.main is not None and self.laminar is not None
        if self.floored_at_laminar:
            return np.maximum(self.main(symbols), self.laminar(symbols))
        return self.main(symbols)

    @property
    def correlations(self) -> tuple[Correlation, ...]:
        return tuple(self.by_regime.values())

    @property
    def by_regime(self) -> dict[Regime, Correlation]:
        if self.main is None:
            return {}
        return (
            {"any": self.main}
            if self.laminar is None
            else {"laminar": self.laminar, "turbulent": self.main}
        )

    def swapped(self, swap: Callable[[Correlation], Correlation]) -> "Law":
        return replace(
            self, main=self.main and swap(self.main), laminar=self.laminar and swap(self.laminar)
        )


@dataclass(frozen=True)
class Laws:
    """An enhancement's laws as one model applies them."""

    nusselt: Law
    friction: Law
    floor: "Laws | None" = None  # what it never does worse than
    plain: "Laws | None" = None  # of a wall with no enhancement; None if these are they
    one_sided: bool = False  # whether they hold for the absorber alone

    @property
    def correlations(self) -> tuple[Correlation, ...]:
        floor = self.floor.correlations if self.floor else ()
        return (*self.nusselt.correlations, *self.friction.correlations, *floor)

    @cached_property
    def by_regime(self) -> dict[Regime, list[Correlation]]:
        """The correlations in use in each regime, but for the floor's."""
        found = defaultdict(list)
        for law in (self.nusselt, self.friction):
            for regime, correlation in law.by_regime.items():
                found[regime].append(correlation)
        return dict(found)

    @cached_property
    def ranges(self) -> dict[Regime, dict[Range, str]]:
        return {regime: ranges_of(*correlations) for regime, correlations in self.by_regime.items()}
