"""The space that the fluid flows through."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from optdesign.core.arrays import PerDesign, Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.correlations.ranges import Range


@dataclass(frozen=True)
class Fins(PerDesign):
    """Plates that stand on the absorber, along the flow."""

    height: Real
    conductivity: Real
    factor: Real  # the square of the fin parameter m, over h
    section: Real  # conductivity times the area of the roots, per area of absorber

    def conductance(self, h: Real) -> Real:
        """From the fins to the fluid, per area of absorber. Their tips convect too."""
        m = np.sqrt(h * self.factor)
        tip, spread = h / (m * self.conductivity), np.tanh(m * self.height)
        return self.section * m * (spread + tip) / (1 + tip * spread)


@dataclass(frozen=True)
class Passage(PerDesign):
    flow_area: Real
    hydraulic_diameter: Real
    added_volume: Real  # of fins, tapes or ribs
    shape: dict[
        str, Real
    ]  # ratios and built dimensions, which correlations and outputs read by name
    fins: Fins | None = None
    fill: Real = 0.0  # the share of its room that the metal takes; from 1 on, it cannot be built


@dataclass(frozen=True)
class Layout:
    """A kind of passage, whatever laws it follows. It is what an enhancement is `like`, at the root."""

    name: str
    meaning: str
    parameters: tuple[str, ...]
    build: Callable[[Batch], Passage]
    shape: tuple[str, ...] = ()  # those of `Passage.shape` that a correlation may read
    requirements: tuple[Requirement, ...] = ()
    roughened: bool = False  # on the absorber alone, so that the other walls keep the plain laws
    floored: bool = (
        False  # whether its Nu and f are never below the smooth laws' in the same channel
    )
    # Where its picture of the flow holds, under a model that has floors; each with its key in `Passage.shape`.
    ranges: Mapping[Range, str] = field(default_factory=dict)


def _tape_fits(batch: Batch) -> Truth:
    return batch["tape_thickness"] < batch["tube_inner_diameter"] / 2


TAPE_FITS = Requirement(
    ("tape_thickness", "tube_inner_diameter"),
    _tape_fits,
    "tape_thickness must be under half the bore",
)
