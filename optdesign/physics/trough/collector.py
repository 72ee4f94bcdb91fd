"""The trough's table of inserts and models."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from optdesign.core.quantities import Quantity
from optdesign.physics import second_law
from optdesign.physics.correlations import losses, tubes
from optdesign.physics.correlations.regimes import Interpolated, Stepped
from optdesign.physics.iteration import Inputs
from optdesign.physics.quantities import EFFICIENCY_FACTOR, REMOVAL_FACTOR
from optdesign.physics.records import Collector, Enhancement, Exergy, Laws, Model, Requirement
from optdesign.physics.trough import lumped, quantities, receiver, segments

_NESTED = (
    *("plug_diameter", "tube_inner_diameter", "tube_outer_diameter"),
    *("cover_inner_diameter", "cover_outer_diameter", "aperture_width"),
)


def _tube(given: Inputs) -> dict[str, Any]:
    bore, plug = given["tube_inner_diameter"], given["plug_diameter"]
    return {"flow_area": np.pi / 4 * (bore**2 - plug**2), "hydraulic_diameter": bore - plug, "added_volume": 0.0}


def _taped(given: Inputs) -> dict[str, Any]:
    """The empty tube, on which the tape laws are written. For its mass, a winglet tape has the default thickness."""
    thickness = given.get("tape_thickness", quantities.INPUTS["tape_thickness"].default)
    return {**_tube(given), "added_volume": given["length"] * given["tube_inner_diameter"] * thickness}


def _smaller(inner: str, outer: str, given: Inputs) -> Any:
    return given[inner] < given[outer]


def _unplugged(given: Inputs) -> Any:
    return given["plug_diameter"] == 0


def _tape_fits(given: Inputs) -> Any:
    return given["tape_thickness"] < given["tube_inner_diameter"] / 2


_NO_PLUG = Requirement(("plug_diameter",), _unplugged, "plug_diameter must be 0 with a tape")
_FITS = Requirement(("tape_thickness", "tube_inner_diameter"), _tape_fits, "tape_thickness must be under half the bore")

_ENHANCEMENTS = (
    Enhancement(
        "plain",
        "An empty tube",
        (),
        _tube,
        {
            "physical": Laws(
                Interpolated(tubes.TUBE_LAMINAR_NUSSELT, tubes.TUBE_NUSSELT),
                Interpolated(tubes.TUBE_LAMINAR_FRICTION, tubes.TUBE_FRICTION),
            ),
            "rawani": Laws(Stepped(tubes.RAWANI_LAMINAR_NUSSELT, tubes.DITTUS_BOELTER), tubes.RAWANI_FRICTION),
        },
    ),
    Enhancement(
        "twisted_tape",
        "A plain twisted tape",
        ("twist_ratio", "tape_thickness"),
        _taped,
        dict.fromkeys(("physical", "rawani"), Laws(tubes.TAPE_NUSSELT, tubes.TAPE_FRICTION)),
        (_NO_PLUG, _FITS),
    ),
    Enhancement(
        "delta_winglet_tape",
        "A twisted tape with oblique delta winglets cut into its edges",
        ("twist_ratio", "wing_depth_ratio"),
        _taped,
        dict.fromkeys(("physical", "rawani"), Laws(tubes.WINGLET_NUSSELT, tubes.WINGLET_FRICTION)),
        (_NO_PLUG,),
    ),
)

_MODELS = (
    Model(
        "physical",
        "For design: twenty segments along the tube, and the exergy that the fluid really gains",
        segments.solve,
        second_law.PHYSICAL,
        (losses.ANNULUS, losses.WIND),
        limits=receiver.LIMITS,
    ),
    Model(
        "rawani",
        "Computes as Rawani, Sharma & Singh did, to reproduce their paper; never optimise on it",
        lumped.solve,
        Exergy(partial(second_law.carnot, sun=4500.0), second_law.exergy_at_inlet, second_law.pumping_power),
        (losses.ANNULUS, losses.WIND_HILPERT),
        outputs=(EFFICIENCY_FACTOR, REMOVAL_FACTOR),
        limits=receiver.LIMITS,
        transition=2000.0,
    ),
)

TROUGH = Collector(
    "trough",
    {**quantities.INPUTS, "enhancement": Quantity("enhancement", meaning="What is in the tube", default="plain")},
    quantities.OUTPUTS,
    {enhancement.name: enhancement for enhancement in _ENHANCEMENTS},
    {model.name: model for model in _MODELS},
    width="aperture_width",
    requirements=tuple(
        Requirement((inner, outer), partial(_smaller, inner, outer), f"{inner} must be less than {outer}")
        for inner, outer in pairwise(_NESTED)
    ),
)
