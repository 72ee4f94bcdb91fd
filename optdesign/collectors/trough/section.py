"""The trough in section: its receiver, and its mirror where the model gives that a shape."""

import numpy as np

from optdesign.collectors.drawing import Dimension, Shape, View, disc, note, tape
from optdesign.collectors.trough.optics import focal_length
from optdesign.collectors.trough.quantities import INPUTS, OUTPUTS
from optdesign.physics.batch import Batch
from optdesign.physics.passage import Layout, Passage


def views(batch: Batch, layout: Layout, passage: Passage) -> tuple[View, ...]:
    receiver = _receiver(batch, taped="twist_ratio" in layout.parameters)
    return (receiver,) if np.any(np.isnan(batch["optical_error"])) else (_mirror(batch), receiver)


def _receiver(batch: Batch, *, taped: bool) -> View:
    shapes = [
        disc("glass", 0.0, 0.0, batch["cover_outer_diameter"]),
        disc("gap", 0.0, 0.0, batch["cover_inner_diameter"]),
        disc("absorber", 0.0, 0.0, batch["tube_outer_diameter"]),
        disc("fluid", 0.0, 0.0, batch["tube_inner_diameter"]),
        tape(0.0, 0.0, batch["tube_inner_diameter"])
        if taped
        else disc("metal", 0.0, 0.0, batch["plug_diameter"]),
    ]
    angles = {"cover_outer": 50, "cover_inner": 28, "tube_outer": 0, "tube_inner": -35, "plug": -85}
    beside = []
    for part, angle in angles.items():
        size, turn = batch[f"{part}_diameter"], np.radians(angle)
        given = np.where(size > 0, size, np.nan)
        beside.append(
            note(
                INPUTS[f"{part}_diameter"], given, size / 2 * np.cos(turn), size / 2 * np.sin(turn)
            )
        )
    reach = batch["cover_outer_diameter"] / 2
    return View("The receiver", (-reach, reach), (-reach, reach), tuple(shapes), tuple(beside))


def _mirror(batch: Batch) -> View:
    half, focus = batch["aperture_width"] / 2, focal_length(batch)
    x = tuple(half * share for share in np.linspace(-1, 1, 21))
    rim = half**2 / (4 * focus)
    shapes = (
        Shape("ray", (0.0, 0.0, half), (0.0, focus, rim)),
        Shape("mirror", x, tuple(each**2 / (4 * focus) for each in x)),
        disc("absorber", 0.0, focus, batch["cover_outer_diameter"]),
    )
    beside = (
        Dimension(OUTPUTS["focal_length"], focus, (half, half), (0.0, focus)),
        note(INPUTS["rim_angle"], batch["rim_angle"], half / 4, (3 * focus + rim) / 4),
    )
    above = Dimension(INPUTS["aperture_width"], 2 * half, (-half, half), (rim, rim))
    return View(
        "The mirror",
        (-half, half),
        (0.0, np.maximum(focus, rim) + batch["cover_outer_diameter"]),
        shapes,
        beside,
        above,
    )
