"""The geometry of the risers. Together they count as one passage."""

import numpy as np

from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.passage import TAPE_FITS, Layout, Passage


def _risers(batch: Batch, tape_thickness: Real = 0.0) -> Passage:
    count = batch["riser_count"]
    bore = batch["tube_inner_diameter"]
    return Passage(
        flow_area=count * np.pi / 4 * bore**2,
        hydraulic_diameter=bore,
        added_volume=count * batch["length"] * bore * tape_thickness,
        shape={"riser_pitch": batch["width"] / count},
    )


def _taped(batch: Batch) -> Passage:
    return _risers(batch, batch["tape_thickness"])


def _fit_side_by_side(batch: Batch) -> Truth:
    return batch["tube_outer_diameter"] < batch["width"] / batch["riser_count"]


RISERS_FIT = Requirement(
    ("riser_count", "tube_outer_diameter", "width"),
    _fit_side_by_side,
    "the risers must fit side by side within the width",
)
LAYOUTS = (
    Layout("empty_tube", "Empty risers", (), _risers),
    Layout(
        "thick_tape",
        "A twisted tape of given thickness in each riser",
        ("twist_ratio", "tape_thickness"),
        _taped,
        requirements=(TAPE_FITS,),
        floored=True,
    ),
)
