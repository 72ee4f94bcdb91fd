"""The geometry of each kind of air passage."""

from typing import Any

import numpy as np

from optdesign.physics.iteration import Inputs
from optdesign.physics.records import Requirement

_NONE = np.float64(np.nan)


def smooth(given: Inputs) -> dict[str, Any]:
    W, H = given["width"], given["duct_depth"]
    return {
        "flow_area": W * H,
        "hydraulic_diameter": 2 * W * H / (W + H),
        "aspect_ratio": W / H,
        "fin_count": 0.0,
        "built_fin_pitch": _NONE,
        "rib_height": _NONE,
        "rib_pitch": _NONE,
        "added_volume": 0.0,
    }


def ribbed(given: Inputs) -> dict[str, Any]:
    """The smooth duct. For their mass, ribs count as round wire laid straight at the attack angle."""
    duct = smooth(given)
    height = given["rib_height_ratio"] * duct["hydraulic_diameter"]
    pitch = given["rib_pitch_ratio"] * height
    wire = given["length"] * given["width"] / (pitch * np.sin(np.radians(given.get("attack_angle", 90.0))))
    return {**duct, "rib_height": height, "rib_pitch": pitch, "added_volume": wire * np.pi * height**2 / 4}


def _spacing(given: Inputs) -> tuple[Any, Any]:
    """The number of fins and their pitch. The papers' idealisation lets a fraction of a fin exist."""
    W = given["width"]
    if given.get("idealised"):
        count = given["fin_count"] if "fin_count" in given else W / given["fin_pitch"]
        return count, W / count
    count = given["fin_count"] if "fin_count" in given else np.round(W / given["fin_pitch"]) - 1
    return count, W / (count + 1)


def _finned(given: Inputs, stretch: Any) -> dict[str, Any]:
    """Fins that are `stretch` times as long as the duct."""
    W, H, height, t = given["width"], given["duct_depth"], given["fin_height"], given["fin_thickness"]
    count, pitch = _spacing(given)
    total_length = count * given["length"] * (1.0 if given.get("idealised") else stretch)
    return {
        **smooth(given),
        "flow_area": W * H - count * t * height,
        "hydraulic_diameter": 2 * (H * pitch - t * height) / (pitch + height),
        "channel_aspect": np.minimum((pitch - t) / H, H / (pitch - t)),
        "pitch_to_height": pitch / height,
        "fin_count": count,
        "fin_pitch": pitch,
        "built_fin_pitch": pitch,
        "total_fin_length": total_length,
        "added_volume": total_length * height * t,
    }


def taped(given: Inputs) -> dict[str, Any]:
    """Straight fins. For its mass, each channel's tape is as thick as a fin and as wide as will turn there."""
    duct, t = _finned(given, 1.0), given["fin_thickness"]
    tape_width = np.minimum(duct["fin_pitch"] - t, given["duct_depth"])
    tapes = given["width"] / duct["fin_pitch"] * given["length"] * tape_width * t
    return {**duct, "added_volume": duct["added_volume"] + tapes}


def _waved(given: Inputs, stretch: Any) -> dict[str, Any]:
    duct = _finned(given, stretch)
    return {
        **duct,
        "pitch_to_wave_height": duct["fin_pitch"] / (2 * given["wave_amplitude"]),
        "length_to_wavelength": given["length"] / given["wavelength"],
    }


def zigzag(given: Inputs) -> dict[str, Any]:
    return _waved(given, np.hypot(1, 4 * given["wave_amplitude"] / given["wavelength"]))


def sinusoidal(given: Inputs) -> dict[str, Any]:
    # A sine's arc length, by the midpoint rule, which converges geometrically on a periodic integrand.
    slope = 2 * np.pi * given["wave_amplitude"] / given["wavelength"]
    cosines = np.cos((np.arange(16) + 0.5) * np.pi / 32)
    return _waved(given, sum(np.sqrt(1 + (slope * cosine) ** 2) for cosine in cosines) / len(cosines))


def _fins_fit_depth(given: Inputs) -> Any:
    return given["fin_height"] <= given["duct_depth"]


def _has_a_fin(given: Inputs) -> Any:
    return _spacing(given)[0] >= 1


def _leaves_a_channel(given: Inputs) -> Any:
    return (_spacing(given)[1] > given["fin_thickness"]) & (given.get("fin_pitch", np.inf) > given["fin_thickness"])


FIN_REQUIREMENTS = (
    Requirement(("fin_height", "duct_depth"), _fins_fit_depth, "fin_height must not exceed duct_depth"),
    Requirement(("fin_pitch", "width"), _has_a_fin, "fin_pitch must leave room for one fin across the width"),
    Requirement(("fin_pitch", "fin_thickness", "width"), _leaves_a_channel, "fin_pitch must exceed fin_thickness"),
)
