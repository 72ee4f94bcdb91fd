"""The geometry of each kind of air passage.

The finned papers idealise their fins. A fraction of a fin may exist, and each fin is as long as the
duct, whatever its shape. The argument `idealised` chooses that convention.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from optdesign.core.arrays import Real, Truth
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.passage import Fins, Layout, Passage
from optdesign.physics.quantities import FINS

_ABSENT = np.float64(np.nan)
_ARC_POINTS = 16  # along a quarter of a sine, to integrate its length


def _smooth(batch: Batch) -> Passage:
    W = batch["width"]
    H = batch["duct_depth"]
    shape = {
        "aspect_ratio": W / H,
        "channel_aspect": np.minimum(W / H, H / W),
        "fin_count": 0.0,
        "built_fin_pitch": _ABSENT,
        "rib_height": _ABSENT,
        "rib_pitch": _ABSENT,
    }
    return Passage(
        flow_area=W * H, hydraulic_diameter=2 * W * H / (W + H), added_volume=0.0, shape=shape
    )


def _with_metal(duct: Passage, batch: Batch, volume: Real) -> Passage:
    """Add metal that counts for the mass and must fit, but leaves the flow area unchanged."""
    added_volume = duct.added_volume + volume
    duct_volume = batch["length"] * batch["width"] * batch["duct_depth"]
    fill = np.maximum(duct.fill, added_volume / duct_volume)
    return replace(duct, added_volume=added_volume, fill=fill)


def _ribbed(batch: Batch, angle: Real = 90.0) -> Passage:
    """For their mass, ribs count as round wire that lies straight at an angle to the flow."""
    duct = _smooth(batch)
    height = batch["rib_height_ratio"] * duct.hydraulic_diameter
    pitch = batch["rib_pitch_ratio"] * height
    wire_length = batch["length"] * batch["width"] / (pitch * np.sin(np.radians(angle)))
    duct = replace(duct, shape=duct.shape | {"rib_height": height, "rib_pitch": pitch})
    return _with_metal(duct, batch, wire_length * np.pi * height**2 / 4)


def _angled(batch: Batch) -> Passage:
    return _ribbed(batch, batch["attack_angle"])


def _meshed(batch: Batch) -> Passage:
    """For its mass, a mesh counts as round wire along the sides of its diamonds."""
    duct = _smooth(batch)
    short = batch["mesh_short_ratio"]
    long = batch["mesh_long_ratio"]
    height = batch["rib_height_ratio"] * duct.hydraulic_diameter
    area = batch["length"] * batch["width"]
    wire_length = area * 2 * np.hypot(short, long) / (short * long * height)
    duct = replace(duct, shape=duct.shape | {"rib_height": height})
    return _with_metal(duct, batch, wire_length * np.pi * height**2 / 4)


def _fin_count_and_pitch(batch: Batch, idealised: bool = False) -> tuple[Real, Real]:
    """Return both, from the one that is given."""
    width = batch["width"]
    given_count = batch["fin_count"]
    channels = width / batch["fin_pitch"]
    if idealised:
        count = np.where(np.isnan(given_count), channels, given_count)[()]
        return count, width / count
    count = np.where(np.isnan(given_count), np.round(channels) - 1, given_count)[()]
    return count, width / (count + 1)


def _finned(batch: Batch, idealised: bool = False, stretch: Real = 1.0) -> Passage:
    """Build a duct with fins that are `stretch` times as long as the duct."""
    L = batch["length"]
    W = batch["width"]
    H = batch["duct_depth"]
    height = batch["fin_height"]
    thickness = batch["fin_thickness"]
    count, pitch = _fin_count_and_pitch(batch, idealised)
    total_length = count * L
    if not idealised:
        total_length = total_length * stretch

    smooth = _smooth(batch)
    spacing = pitch - thickness
    diameter = 2 * (H * pitch - thickness * height) / (pitch + height)
    shape = {
        "channel_aspect": np.minimum(spacing / H, H / spacing),
        "pitch_to_height": pitch / height,
        "tip_clearance": (H - height) / spacing,
        "narrowing": diameter / smooth.hydraulic_diameter,
        "fin_count": count,
        "fin_pitch": pitch,
        "built_fin_pitch": pitch,
    }
    conductivity = batch["fin_conductivity"]
    conductance = conductivity * thickness
    return Passage(
        flow_area=W * H - count * thickness * height,
        hydraulic_diameter=diameter,
        added_volume=total_length * height * thickness,
        shape=smooth.shape | shape,
        fins=Fins(height, conductivity, 2 / conductance, conductance * total_length / (L * W)),
        fill=thickness * stretch / pitch,  # a fin at an angle to the flow takes more of the width
    )


def _taped(batch: Batch, idealised: bool = False) -> Passage:
    """For its mass, each channel's tape is as thick as a fin, and as wide as can turn there."""
    duct = _finned(batch, idealised)
    thickness = batch["fin_thickness"]
    pitch = duct.shape["fin_pitch"]
    tape_count = batch["width"] / pitch
    tape_width = np.minimum(pitch - thickness, batch["duct_depth"])
    return _with_metal(duct, batch, tape_count * batch["length"] * tape_width * thickness)


def _wavy(batch: Batch, idealised: bool, stretch: Real) -> Passage:
    duct = _finned(batch, idealised, stretch)
    ratios = {
        "pitch_to_wave_height": duct.shape["fin_pitch"] / (2 * batch["wave_amplitude"]),
        "length_to_wavelength": batch["length"] / batch["wavelength"],
    }
    return replace(duct, shape=duct.shape | ratios)


def _zigzag(batch: Batch, idealised: bool = False) -> Passage:
    slope = 4 * batch["wave_amplitude"] / batch["wavelength"]
    return _wavy(batch, idealised, stretch=np.hypot(1, slope))


def _sinusoidal(batch: Batch, idealised: bool = False) -> Passage:
    # The midpoint rule gives the arc length. It converges geometrically on a periodic integrand.
    steepest_slope = 2 * np.pi * batch["wave_amplitude"] / batch["wavelength"]
    cosines = np.cos((np.arange(_ARC_POINTS) + 0.5) * np.pi / (2 * _ARC_POINTS))
    arc_length = sum(np.sqrt(1 + (steepest_slope * cosine) ** 2) for cosine in cosines)
    return _wavy(batch, idealised, stretch=arc_length / _ARC_POINTS)


def _fins_fit_depth(batch: Batch) -> Truth:
    return batch["fin_height"] <= batch["duct_depth"]


def _has_a_fin(batch: Batch) -> Truth:
    count, _ = _fin_count_and_pitch(batch)
    return count >= 1


def _leaves_a_channel(batch: Batch) -> Truth:
    _, built_pitch = _fin_count_and_pitch(batch)
    return np.fmin(built_pitch, batch["fin_pitch"]) > batch["fin_thickness"]


_FIN_PARAMETERS = (*FINS, "fin_height", "fin_thickness", "fin_conductivity")
_RIB_PARAMETERS = ("rib_height_ratio", "rib_pitch_ratio")
_DUCT_SHAPE = ("aspect_ratio", "channel_aspect")
_FIN_SHAPE = (*_DUCT_SHAPE, "pitch_to_height", "built_fin_pitch")
_FIN_REQUIREMENTS = (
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
# The model gives the whole section one velocity, but real air would pass over short, close fins.
_NO_BYPASS = Range(
    "fin_height",
    high=1.0,
    of="fins that the air cannot bypass",
    measure="tip clearance / fin spacing",
)
# The hydraulic diameter of a finned duct leaves out the side walls.
_NARROWER_THAN_EMPTY = Range(
    "hydraulic_diameter",
    high=1.0,
    of="a finned duct",
    measure="hydraulic_diameter / the empty duct's",
)

_fin_layout = partial(
    Layout,
    shape=_FIN_SHAPE,
    requirements=_FIN_REQUIREMENTS,
    ranges={_NO_BYPASS: "tip_clearance", _NARROWER_THAN_EMPTY: "narrowing"},
)
_wavy_layout = partial(
    _fin_layout,
    parameters=(*_FIN_PARAMETERS, "wave_amplitude", "wavelength"),
    shape=(*_FIN_SHAPE, "pitch_to_wave_height", "length_to_wavelength"),
    floored=True,
)
_rib_layout = partial(
    Layout, shape=(*_DUCT_SHAPE, "rib_height", "rib_pitch"), roughened=True, floored=True
)

EMPTY = Layout("empty_duct", "An empty duct with smooth walls", (), _smooth, _DUCT_SHAPE)
FINNED = (
    _fin_layout("straight_fins", "Straight fins", _FIN_PARAMETERS, _finned),
    _fin_layout(
        "taped_fins",
        "Straight fins with a twisted tape in each channel",
        (*_FIN_PARAMETERS, "twist_ratio"),
        _taped,
        floored=True,
    ),
    _wavy_layout("zigzag_fins", "Zigzag (herringbone) fins", build=_zigzag),
    _wavy_layout("sine_fins", "Sinusoidal fins", build=_sinusoidal),
)
RIBBED = (
    _rib_layout("cross_ribs", "Ribs on the absorber, across the flow", _RIB_PARAMETERS, _ribbed),
    _rib_layout(
        "angled_ribs",
        "Ribs on the absorber, at an angle to the flow",
        (*_RIB_PARAMETERS, "attack_angle"),
        _angled,
    ),
    _rib_layout(
        "mesh",
        "A mesh on the absorber",
        ("rib_height_ratio", "mesh_short_ratio", "mesh_long_ratio"),
        _meshed,
        shape=(*_DUCT_SHAPE, "rib_height"),
    ),
)
IDEALISED: dict[str, Callable[[Batch], Passage]] = {
    "taped_fins": partial(_taped, idealised=True),
    "zigzag_fins": partial(_zigzag, idealised=True),
    "sine_fins": partial(_sinusoidal, idealised=True),
}
