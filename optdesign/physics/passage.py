"""The geometry of the space that the fluid flows through."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from optdesign.core.arrays import PerDesign, Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.correlations.ranges import Range


@dataclass(frozen=True)
class Fins(PerDesign):
    """Plates that stand on the absorber, parallel to the flow.

    Attributes
    ----------
    height
        In m.
    conductivity
        Of their material, in W/(m K).
    factor
        The square of the fin parameter m, over the heat-transfer coefficient, in K/W.
    section
        The conductivity times the area of their roots, over the absorber's area, in W/(m K).
    """

    height: Real
    conductivity: Real
    factor: Real
    section: Real

    def conductance(self, h: Real) -> Real:
        """Calculate the heat transfer of straight fins whose tips also convect.

        Parameters
        ----------
        h
            The heat-transfer coefficient on the fins, in W/(m2 K).

        Returns
        -------
        Real
            The conductance from the roots to the fluid, for each area of absorber, in W/(m2 K).
        """
        m = np.sqrt(h * self.factor)
        tip = h / (m * self.conductivity)
        tanh_mH = np.tanh(m * self.height)
        return self.section * m * (tanh_mH + tip) / (1 + tip * tanh_mH)


@dataclass(frozen=True)
class Passage(PerDesign):
    """The cross-section of a duct or a tube, with what is built into it.

    Attributes
    ----------
    flow_area
        In m2.
    hydraulic_diameter
        In m.
    added_volume
        The volume of the fins, tapes or ribs, in m3.
    shape
        Ratios and built dimensions, which correlations and outputs read by name.
    fins
        Its fins, if it has any.
    fill
        The share of the available room that the metal takes. From 1 on, it cannot be built.
    """

    flow_area: Real
    hydraulic_diameter: Real
    added_volume: Real
    shape: dict[str, Real]
    fins: Fins | None = None
    fill: Real = 0.0


@dataclass(frozen=True)
class Layout:
    """A kind of passage, apart from its laws.

    Every enhancement has a layout, either directly or through the enhancement that it is `like`.

    Attributes
    ----------
    name, meaning
        Its name and its description.
    parameters
        The inputs that set its geometry.
    build
        The function that returns the passage of each design.
    shape
        The keys of `Passage.shape` that a correlation may read.
    requirements
        The conditions under which it can be built.
    roughened
        Whether only the absorber is roughened, so that the other walls keep the plain laws.
    floored
        Whether its Nu and f are never below those of the smooth laws in the same channel.
    ranges
        The ranges within which its description of the flow holds, each with its key in
        `Passage.shape`. They apply only in a model that has floors.
    """

    name: str
    meaning: str
    parameters: tuple[str, ...]
    build: Callable[[Batch], Passage]
    shape: tuple[str, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    roughened: bool = False
    floored: bool = False
    ranges: Mapping[Range, str] = field(default_factory=dict)


def _tape_fits(batch: Batch) -> Truth:
    return batch["tape_thickness"] < batch["tube_inner_diameter"] / 2


TAPE_FITS = Requirement(
    ("tape_thickness", "tube_inner_diameter"),
    _tape_fits,
    "tape_thickness must be under half the tube's inner diameter",
)
