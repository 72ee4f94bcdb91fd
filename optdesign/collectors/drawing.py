"""A section through a batch of designs, as shapes that any picture can draw.

Lengths are in metres, and y points upwards.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.quantities import Quantity
from optdesign.physics.batch import Batch

Material = Literal[
    "absorber", "metal", "tape", "glass", "insulation", "fluid", "gap", "mirror", "ray"
]


@dataclass(frozen=True)
class Shape:
    """A line through points, or a circle about one point.

    Attributes
    ----------
    radius
        The radius of a circle, or 0 for a line.
    closed
        Whether the shape is filled.
    count, step
        The number of copies, which may be 0, and the distance from one to the next on its right.
    """

    material: Material
    x: tuple[Real, ...]
    y: tuple[Real, ...]
    radius: Real = 0.0
    closed: bool = False
    count: Real = 1
    step: Real = 0.0


@dataclass(frozen=True)
class Dimension:
    """A length between two points, or a note that points to one place if both are the same.

    The value is NaN in a design to which it does not apply.
    """

    quantity: Quantity
    value: Real
    x: tuple[Real, Real]
    y: tuple[Real, Real]


@dataclass(frozen=True)
class View:
    """One drawing.

    Attributes
    ----------
    x, y
        The extent of the drawing.
    beside
        The heights and the notes, which are written in a column on the right.
    above
        A width, which is written above the drawing.
    """

    title: str
    x: tuple[Real, Real]
    y: tuple[Real, Real]
    shapes: tuple[Shape, ...]
    beside: tuple[Dimension, ...]
    above: Dimension | None = None


def box(
    material: Material,
    left: Real,
    right: Real,
    low: Real,
    high: Real,
    count: Real = 1,
    step: Real = 0.0,
) -> Shape:
    """Return a filled rectangle."""
    return Shape(
        material,
        (left, right, right, left),
        (low, low, high, high),
        closed=True,
        count=count,
        step=step,
    )


def disc(
    material: Material, x: Real, y: Real, diameter: Real, count: Real = 1, step: Real = 0.0
) -> Shape:
    """Return a filled circle."""
    return Shape(material, (x,), (y,), radius=diameter / 2, closed=True, count=count, step=step)


def tape(x: Real, y: Real, width: Real, count: Real = 1, step: Real = 0.0) -> Shape:
    """Return a twisted tape as it is seen along its axis, at one angle of its turn."""
    reach = width / 2 * np.sqrt(0.5)
    return Shape("tape", (x - reach, x + reach), (y - reach, y + reach), count=count, step=step)


def note(quantity: Quantity, value: Real, x: Real, y: Real) -> Dimension:
    """Return a note that points to one place."""
    return Dimension(quantity, value, (x, x), (y, y))


class Casing(NamedTuple):
    """The insulation and the covers of a flat collector."""

    shapes: list[Shape]
    dimensions: list[Dimension]
    extent: tuple[Real, Real]  # in y


def glazed_box(batch: Batch, inputs: dict[str, Quantity], width: Real, absorber: Real) -> Casing:
    """Return the insulation below y = 0, and the covers above an absorber at y = `absorber`."""
    insulation = batch["insulation_thickness"]
    outer_covers = batch["cover_count"] - 1
    inner_cover = absorber + batch["cover_gap"]
    top = inner_cover + outer_covers * batch["cover_spacing"]
    shapes = [
        box("insulation", 0.0, width, -insulation, 0.0),
        Shape("glass", (0.0, width), (inner_cover, inner_cover)),
        Shape("glass", (0.0, width), (top, top), count=outer_covers),
    ]
    layers = {
        "insulation_thickness": (-insulation, 0.0),
        "cover_gap": (absorber, inner_cover),
        "cover_spacing": (inner_cover, top),
    }
    dimensions = []
    for name, (low, high) in layers.items():
        thickness = np.where(high > low, batch[name], np.nan)
        dimensions.append(Dimension(inputs[name], thickness, (width, width), (low, high)))
    return Casing(shapes, dimensions, (-insulation, top))
