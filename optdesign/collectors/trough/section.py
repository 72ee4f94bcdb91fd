"""The trough in section: its receiver, and its mirror where the model gives that a shape."""

import numpy as np

from optdesign.collectors.drawing import Dimension, Shape, View, disc, note, tape
from optdesign.collectors.trough.optics import focal_length
from optdesign.collectors.trough.quantities import INPUTS, OUTPUTS
from optdesign.physics.batch import Batch
from optdesign.physics.passage import Layout, Passage

# The angle, in degrees, at which the note on each diameter touches its circle.
_NOTE_ANGLES = {
    "cover_outer_diameter": 50,
    "cover_inner_diameter": 28,
    "tube_outer_diameter": 0,
    "tube_inner_diameter": -35,
    "plug_diameter": -85,
}
_MIRROR_POINTS = 21


def views(batch: Batch, layout: Layout, passage: Passage) -> tuple[View, ...]:
    """Return the receiver's section, after the mirror's if the model gives the mirror a shape."""
    receiver = _receiver(batch, taped="twist_ratio" in layout.parameters)
    if np.any(np.isnan(batch["optical_error"])):
        return (receiver,)
    return _mirror(batch), receiver


def _receiver(batch: Batch, *, taped: bool) -> View:
    shapes = [
        disc("glass", 0.0, 0.0, batch["cover_outer_diameter"]),
        disc("gap", 0.0, 0.0, batch["cover_inner_diameter"]),
        disc("absorber", 0.0, 0.0, batch["tube_outer_diameter"]),
        disc("fluid", 0.0, 0.0, batch["tube_inner_diameter"]),
    ]
    if taped:
        shapes.append(tape(0.0, 0.0, batch["tube_inner_diameter"]))
    else:
        shapes.append(disc("metal", 0.0, 0.0, batch["plug_diameter"]))

    beside = []
    for name, degrees in _NOTE_ANGLES.items():
        diameter = batch[name]
        angle = np.radians(degrees)
        x = diameter / 2 * np.cos(angle)
        y = diameter / 2 * np.sin(angle)
        beside.append(note(INPUTS[name], np.where(diameter > 0, diameter, np.nan), x, y))
    radius = batch["cover_outer_diameter"] / 2
    return View("The receiver", (-radius, radius), (-radius, radius), tuple(shapes), tuple(beside))


def _mirror(batch: Batch) -> View:
    rim_x = batch["aperture_width"] / 2
    focus = focal_length(batch)
    rim_y = rim_x**2 / (4 * focus)
    mirror_x = tuple(rim_x * share for share in np.linspace(-1, 1, _MIRROR_POINTS))
    mirror_y = tuple(x**2 / (4 * focus) for x in mirror_x)
    shapes = (
        Shape("ray", (0.0, 0.0, rim_x), (0.0, focus, rim_y)),
        Shape("mirror", mirror_x, mirror_y),
        disc("absorber", 0.0, focus, batch["cover_outer_diameter"]),
    )
    beside = (
        Dimension(OUTPUTS["focal_length"], focus, (rim_x, rim_x), (0.0, focus)),
        note(INPUTS["rim_angle"], batch["rim_angle"], rim_x / 4, (3 * focus + rim_y) / 4),
    )
    above = Dimension(INPUTS["aperture_width"], 2 * rim_x, (-rim_x, rim_x), (rim_y, rim_y))
    top = np.maximum(focus, rim_y) + batch["cover_outer_diameter"]
    return View("The mirror", (-rim_x, rim_x), (0.0, top), shapes, beside, above)
