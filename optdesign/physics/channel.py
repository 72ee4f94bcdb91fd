"""Flow through a passage: its film and its friction. Every collector's models stand on this."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Array, PerDesign, Real, Truth
from optdesign.physics.batch import Batch
from optdesign.physics.correlations.laws import (
    LAMINAR_END,
    TURBULENT_START,
    Law,
    Laws,
    Regime,
    Symbols,
)
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluids import Transport
from optdesign.physics.passage import Passage


@dataclass(frozen=True)
class Film(PerDesign):
    """The flow at one fluid temperature, and how well the absorber's wall heats it."""

    reynolds: Array
    prandtl: Array
    nusselt: Real
    coefficient: Real
    other_walls: Real  # their coefficient
    specific_heat: Real


@dataclass(frozen=True)
class Drag(PerDesign):
    fanning_friction: Real
    velocity: Real
    pressure_drop: Real
    flow_work: Real


@dataclass(frozen=True)
class Channel(PerDesign):
    """A passage with its laws and the flow through it."""

    passage: Passage
    laws: Laws
    mass_flow: Real
    symbols: dict[str, Real]  # all that a correlation may read, but for Re and Pr
    turbulent: Truth | None  # the regime, under a model whose laws step from one to the other
    empty: Passage | None = (
        None  # the duct without its fins, whose friction loss is the least that this can have
    )

    @classmethod
    def of(
        cls, batch: Batch, passage: Passage, laws: Laws, turbulent: Truth | None = None
    ) -> "Channel":
        symbols = batch.numbers | passage.shape | {"hydraulic_diameter": passage.hydraulic_diameter}
        return cls(passage, laws, batch["mass_flow"], symbols, turbulent)

    def film(self, fluid: Transport, *, plain_walls: bool = False) -> Film:
        """With `plain_walls`, the walls but for the absorber follow the plain law."""
        laws, diameter, prandtl = self.laws, self.passage.hydraulic_diameter, fluid.prandtl
        reynolds = self.mass_flow * diameter / self.passage.flow_area / fluid.viscosity
        symbols = self.symbols | {"reynolds": reynolds, "prandtl": prandtl}
        nusselt = _positive(laws.nusselt(symbols, self.turbulent) * symbols["nusselt_multiplier"])
        plain = laws.plain.nusselt(symbols, self.turbulent) if plain_walls and laws.plain else None
        if laws.floor:
            known = plain if laws.floor is laws.plain else None
            nusselt = np.maximum(
                nusselt, laws.floor.nusselt(symbols, self.turbulent) if known is None else known
            )
        scale = fluid.conductivity / diameter
        h = nusselt * scale
        return Film(
            reynolds,
            prandtl,
            nusselt,
            h,
            h if plain is None else plain * scale,
            fluid.specific_heat,
        )

    def drag(self, film: Film, density: Real, length: Real, minor_loss: Real = 0.0) -> Drag:
        """`minor_loss` is that of the entry and the exit, in velocity heads."""
        symbols = self.symbols_at(film)
        friction = _positive(
            self.laws.friction(symbols, self.turbulent) * symbols["friction_multiplier"]
        )
        if self.laws.floor:
            friction = np.maximum(friction, self.laws.floor.friction(symbols, self.turbulent))
        if self.empty is not None:
            friction = np.maximum(friction, self._friction_of_empty_duct(symbols, self.empty))
        velocity = self.mass_flow / (density * self.passage.flow_area)
        drop = 2 * friction * density * velocity**2 * length / self.passage.hydraulic_diameter
        if np.any(minor_loss):
            drop = drop + minor_loss * density * velocity**2 / 2
        return Drag(friction, velocity, drop, self.mass_flow * drop / density)

    def _friction_of_empty_duct(self, symbols: Symbols, empty: Passage) -> Real:
        """The friction factor at which this passage would lose as much pressure as the empty duct, at equal flow."""
        diameter_ratio = empty.hydraulic_diameter / self.passage.hydraulic_diameter
        velocity_ratio = self.passage.flow_area / empty.flow_area
        flow = {
            "reynolds": symbols["reynolds"] * diameter_ratio * velocity_ratio,
            "hydraulic_diameter": empty.hydraulic_diameter,
        }
        plain = self.laws.plain or self.laws
        return plain.friction(symbols | empty.shape | flow) * velocity_ratio**2 / diameter_ratio

    def symbols_at(self, film: Film) -> Symbols:
        return self.symbols | {"reynolds": film.reynolds, "prandtl": film.prandtl}

    def mean_of(self, law: Law, films: Sequence[Film]) -> Real:
        """What a law gives in this passage, with no multiplier and no floor, as a mean over some stretches."""
        return sum(law(self.symbols_at(film), self.turbulent) for film in films) / len(films)

    def tested(self, films: Sequence[Film]) -> dict[Range, Real]:
        """Each range of the laws in use, with the worst value among these flows; NaN where it does not apply."""
        (first, *others), in_use = map(self.symbols_at, films), self._regimes(films)
        found: dict[Range, Real] = {}
        for regime, ranges in self.laws.ranges.items():
            blended = regime == "turbulent" and self.turbulent is None
            for tested, key in ranges.items() if np.any(in_use[regime]) else ():
                value = first[key]
                for symbols in others:
                    value = tested.worse(value, symbols[key])
                if (
                    blended and key == "reynolds" and tested.low == TURBULENT_START
                ):  # the blend never gives it less
                    value = np.maximum(value, TURBULENT_START)
                found[tested] = np.where(in_use[regime], value, found.get(tested, np.nan))
        return found

    def _regimes(self, films: Sequence[Film]) -> dict[Regime, Truth]:
        """The designs that each regime's correlations serve, anywhere between these flows."""
        if self.turbulent is not None:
            return {
                "any": True,
                "laminar": np.logical_not(self.turbulent),
                "turbulent": self.turbulent,
            }
        numbers = [film.reynolds for film in films]
        laminar, turbulent = (
            np.min(numbers, axis=0) < TURBULENT_START,
            np.max(numbers, axis=0) > LAMINAR_END,
        )
        return {"any": True, "laminar": laminar, "turbulent": turbulent}


def _positive(value: Real) -> Real:
    """NaN where a law has been driven to zero or below, so that no floor can hide it."""
    return value if np.all(value > 0) else np.where(value > 0, value, np.nan)
