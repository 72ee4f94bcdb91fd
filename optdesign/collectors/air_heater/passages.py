"""The geometry of each kind of air passage."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.passage import Fins, Layout, Passage
from optdesign.physics.quantities import FINS

_NONE = np.float64(np.nan)


def _smooth(batch: Batch) -> Passage:
    W, H = batch["width"], batch["duct_depth"]
    ratios = {"aspect_ratio": W / H, "channel_aspect": np.minimum(W / H, H / W)}
    shape = ratios | {
        "fin_count": 0.0,
        "built_fin_pitch": _NONE,
        "rib_height": _NONE,
        "rib_pitch": _NONE,
    }
    return Passage(W * H, 2 * W * H / (W + H), 0.0, shape)


def _with_metal(duct: Passage, batch: Batch, volume: Real) -> Passage:
    volume, room = (
        duct.added_volume + volume,
        batch["length"] * batch["width"] * batch["duct_depth"],
    )
    return replace(duct, added_volume=volume, fill=np.maximum(duct.fill, volume / room))


def _ribbed(batch: Batch, angle: Real = 90.0) -> Passage:
    """The smooth duct. For their mass, ribs count as round wire laid straight at their angle to the flow."""
    duct = _smooth(batch)
    height = batch["rib_height_ratio"] * duct.hydraulic_diameter
    pitch = batch["rib_pitch_ratio"] * height
    wire = batch["length"] * batch["width"] / (pitch * np.sin(np.radians(angle)))
    shape = duct.shape | {"rib_height": height, "rib_pitch": pitch}
    return _with_metal(replace(duct, shape=shape), batch, wire * np.pi * height**2 / 4)


def _angled(batch: Batch) -> Passage:
    return _ribbed(batch, batch["attack_angle"])


def _meshed(batch: Batch) -> Passage:
    """For its mass, a mesh is round wire along the sides of its diamonds."""
    duct, short, long = _smooth(batch), batch["mesh_short_ratio"], batch["mesh_long_ratio"]
    height = batch["rib_height_ratio"] * duct.hydraulic_diameter
    wire = batch["length"] * batch["width"] * 2 * np.hypot(short, long) / (short * long * height)
    return _with_metal(
        replace(duct, shape=duct.shape | {"rib_height": height}),
        batch,
        wire * np.pi * height**2 / 4,
    )


def _spacing(batch: Batch, idealised: bool = False) -> tuple[Real, Real]:
    """The number of fins and their pitch. The papers' idealisation lets a fraction of a fin exist."""
    W, counted = batch["width"], batch["fin_count"]
    spaced = W / batch["fin_pitch"] if idealised else np.round(W / batch["fin_pitch"]) - 1
    count = np.where(np.isnan(counted), spaced, counted)[()]
    return count, W / (count if idealised else count + 1)


def _finned(batch: Batch, idealised: bool = False, stretch: Real = 1.0) -> Passage:
    """Fins that are `stretch` times as long as the duct; idealised ones are as long as it, whatever their shape."""
    W, H, height, t = (
        batch["width"],
        batch["duct_depth"],
        batch["fin_height"],
        batch["fin_thickness"],
    )
    count, pitch = _spacing(batch, idealised)
    total_length, root = (
        count * batch["length"] * (1.0 if idealised else stretch),
        batch["fin_conductivity"] * t,
    )
    smooth, diameter = _smooth(batch), 2 * (H * pitch - t * height) / (pitch + height)
    shape = {
        "channel_aspect": np.minimum((pitch - t) / H, H / (pitch - t)),
        "pitch_to_height": pitch / height,
        "tip_clearance": (H - height) / (pitch - t),
        "narrowing": diameter / smooth.hydraulic_diameter,
        "fin_count": count,
        "fin_pitch": pitch,
        "built_fin_pitch": pitch,
    }
    return Passage(
        flow_area=W * H - count * t * height,
        hydraulic_diameter=diameter,
        added_volume=total_length * height * t,
        shape=smooth.shape | shape,
        fins=Fins(
            height, batch["fin_conductivity"], 2 / root, root * total_length / (batch["length"] * W)
        ),
        fill=t * stretch / pitch,  # a fin that runs aslant takes more of the width
    )


def _taped(batch: Batch, idealised: bool = False) -> Passage:
    """Straight fins. For its mass, each channel's tape is as thick as a fin and as wide as will turn there."""
    duct, t = _finned(batch, idealised), batch["fin_thickness"]
    pitch = duct.shape["fin_pitch"]
    tapes = (
        batch["width"] / pitch * batch["length"] * np.minimum(pitch - t, batch["duct_depth"]) * t
    )
    return _with_metal(duct, batch, tapes)


def _waved(batch: Batch, idealised: bool, stretch: Real) -> Passage:
    duct = _finned(batch, idealised, stretch)
    ratios = {
        "pitch_to_wave_height": duct.shape["fin_pitch"] / (2 * batch["wave_amplitude"]),
        "length_to_wavelength": batch["length"] / batch["wavelength"],
    }
    return replace(duct, shape=duct.shape | ratios)


def _zigzag(batch: Batch, idealised: bool = False) -> Passage:
    return _waved(batch, idealised, np.hypot(1, 4 * batch["wave_amplitude"] / batch["wavelength"]))


def _sinusoidal(batch: Batch, idealised: bool = False) -> Passage:
    # A sine's arc length, by the midpoint rule, which converges geometrically on a periodic integrand.
    slope = 2 * np.pi * batch["wave_amplitude"] / batch["wavelength"]
    cosines = np.cos((np.arange(16) + 0.5) * np.pi / 32)
    return _waved(
        batch,
        idealised,
        sum(np.sqrt(1 + (slope * cosine) ** 2) for cosine in cosines) / len(cosines),
    )


def _fins_fit_depth(batch: Batch) -> Truth:
    return batch["fin_height"] <= batch["duct_depth"]


def _has_a_fin(batch: Batch) -> Truth:
    return _spacing(batch)[0] >= 1


def _leaves_a_channel(batch: Batch) -> Truth:
    return np.fmin(_spacing(batch)[1], batch["fin_pitch"]) > batch["fin_thickness"]


_FIN = (*FINS, "fin_height", "fin_thickness", "fin_conductivity")
_SHAPE = ("aspect_ratio", "channel_aspect")
_FIN_SHAPE = (*_SHAPE, "pitch_to_height", "built_fin_pitch")
_FITTING = (
    Requirement(
        ("fin_height", "duct_depth"), _fins_fit_depth, "fin_height must not exceed duct_depth"
    ),
    Requirement(
        ("fin_pitch", "width"), _has_a_fin, "fin_pitch must leave room for one fin across the width"
    ),
    Requirement(
        ("fin_pitch", "fin_thickness", "width"),
        _leaves_a_channel,
        "fin_pitch must exceed fin_thickness",
    ),
)
# The whole section gets one velocity, where air would pass over short, close fins; and its side walls are left out.
_ONE_CHANNEL = {
    Range(
        "fin_height",
        high=1.0,
        of="fins that the air cannot bypass",
        measure="tip clearance / fin spacing",
    ): ("tip_clearance"),
    Range(
        "hydraulic_diameter",
        high=1.0,
        of="a finned duct",
        measure="hydraulic_diameter / the empty duct's",
    ): ("narrowing"),
}
_fins = partial(Layout, shape=_FIN_SHAPE, requirements=_FITTING, ranges=_ONE_CHANNEL)
_waves = partial(
    _fins,
    parameters=(*_FIN, "wave_amplitude", "wavelength"),
    shape=(*_FIN_SHAPE, "pitch_to_wave_height", "length_to_wavelength"),
    floored=True,
)
_RIB = ("rib_height_ratio", "rib_pitch_ratio")
_ribs = partial(Layout, shape=(*_SHAPE, "rib_height", "rib_pitch"), roughened=True, floored=True)

EMPTY = Layout("empty_duct", "Nothing in the duct", (), _smooth, _SHAPE)
FINNED = (
    _fins("straight_fins", "Straight fins", _FIN, _finned),
    _fins(
        "taped_fins",
        "Straight fins, a tape in each channel",
        (*_FIN, "twist_ratio"),
        _taped,
        floored=True,
    ),
    _waves("zigzag_fins", "Fins that zigzag", build=_zigzag),
    _waves("sine_fins", "Fins that follow a sine", build=_sinusoidal),
)
RIBBED = (
    _ribs("cross_ribs", "Roughness on the absorber, across the flow", _RIB, _ribbed),
    _ribs(
        "angled_ribs",
        "Roughness on the absorber, at an angle to the flow",
        (*_RIB, "attack_angle"),
        _angled,
    ),
    _ribs(
        "mesh",
        "A mesh on the absorber",
        ("rib_height_ratio", "mesh_short_ratio", "mesh_long_ratio"),
        _meshed,
        shape=(*_SHAPE, "rib_height"),
    ),
)
# As the finned papers have them: a fraction of a fin may exist, and each is as long as the duct.
IDEALISED: dict[str, Callable[[Batch], Passage]] = {
    "taped_fins": partial(_taped, idealised=True),
    "zigzag_fins": partial(_zigzag, idealised=True),
    "sine_fins": partial(_sinusoidal, idealised=True),
}
