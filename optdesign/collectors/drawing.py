"""A section through a batch of designs, as shapes that any picture can draw. Lengths are metres, and y is upwards."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.quantities import Quantity
from optdesign.physics.batch import Batch

Material = Literal[
    "absorber", "metal", "tape", "glass", "insulation", "fluid", "gap", "mirror", "ray"
]


@dataclass(frozen=True)
class Shape:
    """A line through points, which is filled if it is `closed`; or, with a radius, a circle about one point."""

    material: Material
    x: tuple[Real, ...]
    y: tuple[Real, ...]
    radius: Real = 0.0
    closed: bool = False
    count: Real = 1  # copies, each a `step` to the right of the last; none where it is 0
    step: Real = 0.0


@dataclass(frozen=True)
class Dimension:
    """A length between two points; where they are one, a note that points there. NaN where it does not apply."""

    quantity: Quantity
    value: Real
    x: tuple[Real, Real]
    y: tuple[Real, Real]


@dataclass(frozen=True)
class View:
    title: str
    x: tuple[Real, Real]  # its extent
    y: tuple[Real, Real]
    shapes: tuple[Shape, ...]
    beside: tuple[Dimension, ...]  # heights and notes, which are lettered in a column on the right
    above: Dimension | None = None  # a width


def box(
    material: Material,
    left: Real,
    right: Real,
    low: Real,
    high: Real,
    count: Real = 1,
    step: Real = 0.0,
) -> Shape:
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
    return Shape(material, (x,), (y,), diameter / 2, True, count, step)


def tape(x: Real, y: Real, width: Real, count: Real = 1, step: Real = 0.0) -> Shape:
    """Seen along its axis, at one angle of its turn."""
    reach = width / 2 * np.sqrt(0.5)
    return Shape("tape", (x - reach, x + reach), (y - reach, y + reach), count=count, step=step)


def note(quantity: Quantity, value: Real, x: Real, y: Real) -> Dimension:
    return Dimension(quantity, value, (x, x), (y, y))


def glazed_box(
    batch: Batch, inputs: dict[str, Quantity], width: Real, absorber: Real
) -> tuple[list[Shape], list[Dimension], tuple[Real, Real]]:
    """The insulation below 0, and the covers above an absorber: shapes, dimensions and their extent in y."""
    back, two = batch["insulation_thickness"], batch["cover_count"] - 1
    first = absorber + batch["cover_gap"]
    top = first + two * batch["cover_spacing"]
    shapes = [
        box("insulation", 0.0, width, -back, 0.0),
        Shape("glass", (0.0, width), (first, first)),
        Shape("glass", (0.0, width), (top, top), count=two),
    ]
    heights = {
        "insulation_thickness": (-back, 0.0),
        "cover_gap": (absorber, first),
        "cover_spacing": (first, top),
    }
    dimensions = [
        Dimension(
            inputs[name], np.where(high > low, batch[name], np.nan), (width, width), (low, high)
        )
        for name, (low, high) in heights.items()
    ]
    return shapes, dimensions, (-back, top)
