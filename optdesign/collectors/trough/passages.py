"""The geometry of the absorber tube, empty or with a tape."""

from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.passage import TAPE_FITS, Layout, Passage

_THIN = 0.001  # m; for its mass, a tape whose laws do not ask how thick it is


def _tube(batch: Batch) -> Passage:
    bore, plug = batch["tube_inner_diameter"], batch["plug_diameter"]
    return Passage(np.pi / 4 * (bore**2 - plug**2), bore - plug, 0.0, {})


def _taped(batch: Batch, thickness: Real = _THIN) -> Passage:
    """The empty tube, on which the tape laws are written."""
    return replace(
        _tube(batch), added_volume=batch["length"] * batch["tube_inner_diameter"] * thickness
    )


def _thickly_taped(batch: Batch) -> Passage:
    return _taped(batch, batch["tape_thickness"])


def _unplugged(batch: Batch) -> Truth:
    return batch["plug_diameter"] == 0


_NO_PLUG = Requirement(("plug_diameter",), _unplugged, "plug_diameter must be 0 with a tape")

LAYOUTS = (
    Layout("empty_tube", "Nothing in the tube, or a plug", (), _tube),
    Layout(
        "thick_tape",
        "A tape of given thickness",
        ("twist_ratio", "tape_thickness"),
        _thickly_taped,
        (),
        (_NO_PLUG, TAPE_FITS),
    ),
    Layout(
        "thin_tape",
        "A tape whose thickness does not count",
        ("twist_ratio",),
        _taped,
        (),
        (_NO_PLUG,),
    ),
)
