"""The air heater in section: across the flow, or along it if the absorber is roughened."""

import numpy as np

from optdesign.collectors.air_heater.quantities import INPUTS, OUTPUTS
from optdesign.collectors.drawing import Dimension, Shape, View, box, disc, glazed_box, note, tape
from optdesign.core.arrays import Real
from optdesign.core.quantities import Quantity
from optdesign.physics.batch import Batch
from optdesign.physics.passage import Layout, Passage

_MESH_OPENING = Quantity("mesh_opening", "m", display="mm")

# The part that is drawn is at least this many heights wide, and at least this many pitches.
_HEIGHTS_SHOWN = 1.5
_PITCHES_SHOWN = 2.6


def views(batch: Batch, layout: Layout, passage: Passage) -> tuple[View, ...]:
    """Return the section, and for a roughened absorber also a detail of two ribs."""
    depth = batch["duct_depth"]
    pitch_quantity, pitch = _pitch(batch, layout, passage)
    width = _width_shown(batch, layout, pitch)
    casing = glazed_box(batch, INPUTS, width, depth)
    top_of_air = depth
    if batch.choices["flow_path"] != "below":
        top_of_air = depth + batch["cover_gap"]

    shapes = [box("fluid", 0.0, width, 0.0, top_of_air), *casing.shapes]
    beside = list(casing.dimensions)
    beside.append(Dimension(INPUTS["duct_depth"], depth, (width, width), (0.0, depth)))
    above = None
    if passage.fins:
        count = np.minimum(np.ceil(passage.shape["fin_count"]), np.floor(width / pitch - 0.05))
        shapes += _fin_shapes(batch, layout, width, count, pitch)
        beside += _fin_notes(batch, count * pitch)
        start = np.where(count > 1, pitch, 0)
        end = np.minimum(count, 2) * pitch
        above = Dimension(pitch_quantity, pitch, (start, end), (depth, depth))
    shapes.append(Shape("metal", (0.0, width), (0.0, 0.0)))
    shapes.append(Shape("absorber", (0.0, width), (depth, depth)))

    extent = ((0.0, width), casing.extent)
    if not layout.roughened:
        return (View("Across the flow", *extent, tuple(shapes), tuple(beside), above),)
    rib_height = passage.shape["rib_height"]
    rib_count = np.floor(width / pitch + 0.45)
    shapes.append(disc("metal", pitch / 2, depth - rib_height / 2, rib_height, rib_count, pitch))
    section = View("Along the flow", *extent, tuple(shapes), tuple(beside))
    return section, _two_ribs(rib_height, pitch, pitch_quantity)


def _pitch(batch: Batch, layout: Layout, passage: Passage) -> tuple[Quantity, Real]:
    """Return the distance at which the enhancement repeats. It is NaN in an empty duct."""
    if "mesh_short_ratio" in layout.parameters:
        return _MESH_OPENING, batch["mesh_short_ratio"] * passage.shape["rib_height"]
    if passage.fins:
        return OUTPUTS["built_fin_pitch"], passage.shape["built_fin_pitch"]
    return OUTPUTS["rib_pitch"], passage.shape["rib_pitch"]


def _width_shown(batch: Batch, layout: Layout, pitch: Real) -> Real:
    bottom, top = glazed_box(batch, INPUTS, 0.0, batch["duct_depth"]).extent
    enough = np.fmax(_HEIGHTS_SHOWN * (top - bottom), _PITCHES_SHOWN * pitch)
    if layout.roughened:
        return np.minimum(batch["length"], enough)
    return np.minimum(batch["width"], enough)


def _fin_shapes(batch: Batch, layout: Layout, width: Real, count: Real, pitch: Real) -> list[Shape]:
    """Return the fins, and the tapes between them if there are any."""
    depth = batch["duct_depth"]
    thickness = batch["fin_thickness"]
    tip = depth - batch["fin_height"]
    shapes = [box("metal", pitch - thickness / 2, pitch + thickness / 2, tip, depth, count, pitch)]
    if "twist_ratio" in layout.parameters:
        tape_width = np.minimum(pitch - thickness, depth)
        channels = np.floor(width / pitch + 1e-9)
        shapes.append(disc("gap", pitch / 2, depth / 2, tape_width, channels, pitch))
        shapes.append(tape(pitch / 2, depth / 2, tape_width, channels, pitch))
    return shapes


def _fin_notes(batch: Batch, x: Real) -> list[Dimension]:
    """Return notes that point to the fin at `x`, near its tip and near its root."""
    root = batch["duct_depth"]
    tip = root - batch["fin_height"]
    inset = 0.1 * (root - tip)
    return [
        note(INPUTS["fin_height"], batch["fin_height"], x, tip + inset),
        note(INPUTS["fin_thickness"], batch["fin_thickness"], x, root - inset),
    ]


def _two_ribs(height: Real, pitch: Real, pitch_quantity: Quantity) -> View:
    margin = np.maximum(0.3 * pitch, 1.5 * height)
    width = pitch + 2 * margin
    bottom = -2 * height
    shapes = (
        box("fluid", 0.0, width, bottom, 0.0),
        disc("metal", margin, -height / 2, height, 2, pitch),
        Shape("absorber", (0.0, width), (0.0, 0.0)),
    )
    beside = Dimension(OUTPUTS["rib_height"], height, (width, width), (-height, 0.0))
    above = Dimension(pitch_quantity, pitch, (margin, margin + pitch), (0.0, 0.0))
    return View("Two ribs, drawn round", (0.0, width), (bottom, 0.0), shapes, (beside,), above)
