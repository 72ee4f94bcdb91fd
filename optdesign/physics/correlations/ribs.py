"""Rib-roughened absorbers, as collected by Sahu & Prasad 2019. None has a laminar branch. No DOI here is checked."""

from typing import Any

import numpy as np

from optdesign.physics.correlations.record import BOTH, Law, Source


def _pair(
    shape: str, source: Source, nusselt: Any, friction: Any, notes: tuple[str, str] = ("", "")
) -> tuple[Law, Law]:
    return (
        source.law(f"{shape}_nusselt", "nusselt", nusselt, notes[0]),
        source.law(f"{shape}_friction", "fanning_friction", friction, notes[1]),
    )


def _source(citation: str, **ranges: tuple[float, float]) -> Source:
    return Source(citation, ranges, BOTH)


ARC = _pair(
    "arc_rib",
    _source(
        "Saini & Saini 2008, doi:10.1016/j.solener.2008.05.010",
        reynolds=(2000, 17000),
        rib_height_ratio=(0.021, 0.0422),
        attack_angle=(29.7, 60),  # the source's 30 degrees is written as alpha/90 = 0.33
        rib_pitch_ratio=(10, 10),
    ),
    "0.001047 * rib_height_ratio^0.3772 * (attack_angle / 90)^-0.1198 * Re^1.3186",
    "0.14408 * rib_height_ratio^0.1765 * (attack_angle / 90)^0.1185 * Re^-0.17103",
)
W = _pair(
    "w_rib",
    _source(
        "Lanjewar et al. 2011, doi:10.1016/j.energy.2011.03.054",
        reynolds=(2300, 14000),
        rib_height_ratio=(0.018, 0.03375),
        attack_angle=(30, 75),
        rib_pitch_ratio=(10, 10),
    ),
    "0.0613 * rib_height_ratio^0.4487 * (attack_angle / 60)^-0.1331 * exp(-0.5307 * ln(attack_angle / 60)^2)"
    " * Re^0.9079",
    "0.6182 * rib_height_ratio^0.4622 * (attack_angle / 60)^0.0817 * exp(-0.28 * ln(attack_angle / 60)^2) * Re^-0.2254",
)
U = _pair(
    "u_rib",
    _source(
        "Bopche & Tandale 2009, doi:10.1016/j.ijheatmasstransfer.2008.09.039",
        reynolds=(3800, 18000),
        rib_height_ratio=(0.0186, 0.03986),
        rib_pitch_ratio=(6.67, 57.14),
    ),
    "0.5429 * rib_height_ratio^0.3619 * rib_pitch_ratio^-0.1592 * Re^0.7054",
    "1.2134 * rib_height_ratio^0.3285 * rib_pitch_ratio^-0.4259 * Re^-0.2076",
    ("", "Sahu & Prasad print Re^-0.2376, which falls a third short of the reported friction."),
)
GAP = _pair(
    "gap_rib",
    _source(
        "Aharwal et al. 2008, doi:10.1016/j.renene.2007.03.023; 2009, doi:10.1016/j.ijheatmasstransfer.2009.05.032",
        reynolds=(3000, 18000),
        rib_height_ratio=(0.018, 0.0377),
        attack_angle=(60, 60),
        rib_pitch_ratio=(10, 10),
        gap_position=(0.1667, 0.667),
        gap_width_ratio=(0.5, 2),
    ),
    "0.0102 * rib_height_ratio^0.51 * (1 - 0.01 * (0.25 - gap_position)^2 * (1 - gap_width_ratio)^2) * Re^1.148",
    "0.5 * rib_height_ratio^0.72 * Re^-0.0836",
    ("Sahu & Prasad's printed form gives up to 16.8 times the smooth value, where 2.59 was measured.", ""),
)


def _inclined_friction(Re: Any, rib_height_ratio: Any, attack_angle: Any, aspect_ratio: Any) -> Any:
    """0.1911 (e/D)^0.196 (W/H)^-0.093 Re^-0.165 exp(-0.993 (1 - alpha/70)^2)"""
    shape = rib_height_ratio**0.196 * aspect_ratio**-0.093 * np.exp(-0.993 * (1 - attack_angle / 70) ** 2)
    return 0.1911 * shape * Re**-0.165


def _inclined_nusselt(Re: Any, rib_height_ratio: Any, attack_angle: Any, aspect_ratio: Any) -> Any:
    """0.0024 (e/D)^0.001 (W/H)^-0.06 Re^1.084 exp(-0.04 (1 - alpha/60)^2) while e+ = (e/D) Re sqrt(f/2) is below 35,
    then 0.0071 (e/D)^-0.24 (W/H)^-0.028 Re^0.88 exp(-0.475 (1 - alpha/60)^2)"""
    r, skew = rib_height_ratio, (1 - attack_angle / 60) ** 2
    roughness = r * Re * np.sqrt(_inclined_friction(Re, r, attack_angle, aspect_ratio) / 2)
    return np.where(
        roughness < 35,
        0.0024 * r**0.001 * aspect_ratio**-0.06 * np.exp(-0.04 * skew) * Re**1.084,
        0.0071 * r**-0.24 * aspect_ratio**-0.028 * np.exp(-0.475 * skew) * Re**0.88,
    )


INCLINED = _pair(
    "inclined_rib",
    _source(
        "Gupta et al. 1997, doi:10.1016/S0038-092X(97)00005-4",
        reynolds=(3000, 18000),
        rib_height_ratio=(0.02, 0.053),
        attack_angle=(30, 90),
        rib_pitch_ratio=(7.5, 10),
    ),
    _inclined_nusselt,
    _inclined_friction,
    ("It jumps by about 9 % at e+ = 35.", "Sahu & Prasad print exp(-0.0993 (1 - alpha/60)^2)."),
)
GRIT = _pair(
    "grit_rib",
    _source(
        "Karmare & Tikekar 2007, doi:10.1016/j.ijheatmasstransfer.2007.01.065",
        reynolds=(4000, 17000),
        rib_height_ratio=(0.035, 0.044),
        rib_pitch_ratio=(12.5, 36),
        grit_length_ratio=(1, 1.72),
    ),
    "0.0024 * rib_height_ratio^0.42 * grit_length_ratio^-0.146 * rib_pitch_ratio^-0.27 * Re^1.3",
    "15.55 * rib_height_ratio^0.91 * grit_length_ratio^-0.27 * rib_pitch_ratio^-0.51 * Re^-0.263",
)
