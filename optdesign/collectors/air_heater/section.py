"""The air heater in section: across the flow, or along it where the absorber is roughened."""

import numpy as np

from optdesign.collectors.air_heater.quantities import INPUTS, OUTPUTS
from optdesign.collectors.drawing import Dimension, Shape, View, box, disc, glazed_box, note, tape
from optdesign.core.arrays import Real
from optdesign.core.quantities import Quantity
from optdesign.physics.batch import Batch
from optdesign.physics.passage import Layout, Passage

_MESH = Quantity("mesh_opening", "m", display="mm")
_ASPECT = 1.5  # the width that is shown, over the height


def views(batch: Batch, layout: Layout, passage: Passage) -> tuple[View, ...]:
    H, shape = batch["duct_depth"], passage.shape
    pitch: Real = shape["built_fin_pitch"] if passage.fins else shape["rib_pitch"]
    spacing = OUTPUTS["built_fin_pitch" if passage.fins else "rib_pitch"]
    if "mesh_short_ratio" in layout.parameters:
        pitch, spacing = batch["mesh_short_ratio"] * shape["rib_height"], _MESH
    low, high = glazed_box(batch, INPUTS, 0.0, H)[2]
    whole = batch["length" if layout.roughened else "width"]
    width = np.minimum(whole, np.fmax(_ASPECT * (high - low), 2.6 * pitch))
    shapes, beside, extent = glazed_box(batch, INPUTS, width, H)
    above_too = float(batch.choices["flow_path"] != "below")
    shapes = [box("fluid", 0.0, width, 0.0, H + above_too * batch["cover_gap"]), *shapes]
    beside.append(Dimension(INPUTS["duct_depth"], H, (width, width), (0.0, H)))
    above = None
    if passage.fins:
        count = np.minimum(np.ceil(shape["fin_count"]), np.floor(width / pitch - 0.05))
        half, tip = batch["fin_thickness"] / 2, H - batch["fin_height"]
        shapes.append(box("metal", pitch - half, pitch + half, tip, H, count, pitch))
        if "twist_ratio" in layout.parameters:
            swept = np.minimum(pitch - 2 * half, H)
            channels = np.floor(width / pitch + 1e-9)
            shapes += [
                disc("gap", pitch / 2, H / 2, swept, channels, pitch),
                tape(pitch / 2, H / 2, swept, channels, pitch),
            ]
        beside.append(
            note(INPUTS["fin_height"], batch["fin_height"], count * pitch, tip + 0.1 * (H - tip))
        )
        beside.append(note(INPUTS["fin_thickness"], 2 * half, count * pitch, H - 0.1 * (H - tip)))
        above = Dimension(
            spacing, pitch, (np.where(count > 1, pitch, 0), np.minimum(count, 2) * pitch), (H, H)
        )
    shapes += [Shape("metal", (0.0, width), (0.0, 0.0)), Shape("absorber", (0.0, width), (H, H))]
    if not layout.roughened:
        return (View("Across the flow", (0.0, width), extent, tuple(shapes), tuple(beside), above),)
    e = shape["rib_height"]
    shapes.append(disc("metal", pitch / 2, H - e / 2, e, np.floor(width / pitch + 0.45), pitch))
    return View("Along the flow", (0.0, width), extent, tuple(shapes), tuple(beside)), _ribs(
        e, pitch, spacing
    )


def _ribs(e: Real, pitch: Real, spacing: Quantity) -> View:
    margin = np.maximum(0.3 * pitch, 1.5 * e)
    width = pitch + 2 * margin
    shapes = (
        box("fluid", 0.0, width, -2 * e, 0.0),
        disc("metal", margin, -e / 2, e, 2, pitch),
        Shape("absorber", (0.0, width), (0.0, 0.0)),
    )
    height = Dimension(OUTPUTS["rib_height"], e, (width, width), (-e, 0.0))
    above = Dimension(spacing, pitch, (margin, margin + pitch), (0.0, 0.0))
    return View("Two ribs, drawn round", (0.0, width), (-2 * e, 0.0), shapes, (height,), above)
