"""The flat plate in section, across its risers."""

import numpy as np

from optdesign.collectors.drawing import Dimension, Shape, View, disc, glazed_box, note, tape
from optdesign.collectors.flat_plate.quantities import INPUTS, OUTPUTS
from optdesign.physics.batch import Batch
from optdesign.physics.passage import Layout, Passage


def views(batch: Batch, layout: Layout, passage: Passage) -> tuple[View, ...]:
    """Return the section through two risers, or through the only one."""
    pitch = passage.shape["riser_pitch"]
    outer = batch["tube_outer_diameter"]
    bore = batch["tube_inner_diameter"]
    count = np.minimum(batch["riser_count"], 2)
    first_riser = np.minimum(pitch / 2, 0.15 * pitch + outer)
    last_riser = first_riser + (count - 1) * pitch
    width = last_riser + first_riser

    shapes, beside, extent = glazed_box(batch, INPUTS, width, outer)
    shapes.append(disc("metal", first_riser, outer / 2, outer, count, pitch))
    shapes.append(disc("fluid", first_riser, outer / 2, bore, count, pitch))
    if "twist_ratio" in layout.parameters:
        shapes.append(tape(first_riser, outer / 2, bore, count, pitch))
    shapes.append(Shape("absorber", (0.0, width), (outer, outer)))

    beside += [
        note(INPUTS["tube_inner_diameter"], bore, last_riser, 0.35 * outer),
        Dimension(INPUTS["tube_outer_diameter"], outer, (width, width), (0.0, outer)),
        note(INPUTS["absorber_thickness"], batch["absorber_thickness"], width, outer),
    ]
    pitch_shown = np.where(count > 1, pitch, np.nan)
    above = Dimension(
        OUTPUTS["riser_pitch"], pitch_shown, (first_riser, last_riser), (outer, outer)
    )
    return (View("Across the risers", (0.0, width), extent, tuple(shapes), tuple(beside), above),)
