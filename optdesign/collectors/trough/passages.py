"""The geometry of the absorber tube, empty or with a tape."""

from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.passage import TAPE_FITS, Layout, Passage

# In m. It gives the mass of a tape whose laws do not depend on its thickness.
_THIN_TAPE_THICKNESS = 0.001


def _tube(batch: Batch) -> Passage:
    bore = batch["tube_inner_diameter"]
    plug = batch["plug_diameter"]
    return Passage(
        flow_area=np.pi / 4 * (bore**2 - plug**2),
        hydraulic_diameter=bore - plug,
        added_volume=0.0,
        shape={},
    )


def _taped(batch: Batch, thickness: Real = _THIN_TAPE_THICKNESS) -> Passage:
    """The laws of tapes refer to the empty tube, so a tape adds only its volume."""
    volume = batch["length"] * batch["tube_inner_diameter"] * thickness
    return replace(_tube(batch), added_volume=volume)


def _thickly_taped(batch: Batch) -> Passage:
    return _taped(batch, batch["tape_thickness"])


def _has_no_plug(batch: Batch) -> Truth:
    return batch["plug_diameter"] == 0


_NO_PLUG = Requirement(("plug_diameter",), _has_no_plug, "plug_diameter must be 0 with a tape")

LAYOUTS = (
    Layout("empty_tube", "An empty tube, or a tube with a plug along its axis", (), _tube),
    Layout(
        "thick_tape",
        "A twisted tape of given thickness",
        ("twist_ratio", "tape_thickness"),
        _thickly_taped,
        requirements=(_NO_PLUG, TAPE_FITS),
    ),
    Layout(
        "thin_tape",
        "A twisted tape whose thickness is neglected",
        ("twist_ratio",),
        _taped,
        requirements=(_NO_PLUG,),
    ),
)
