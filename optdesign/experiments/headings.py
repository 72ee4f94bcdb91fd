"""What `fit` takes a column's heading to mean."""

import re
from collections.abc import Collection

from optdesign.io.tables.headers import key_of, unlettered
from optdesign.io.tables.table import Column

HEADINGS = {
    "reynolds": ("Re", "reynolds", "Reynolds number"),
    "prandtl": ("Pr", "prandtl", "Prandtl number"),
    "nusselt": ("Nu", "nusselt", "Nusselt number"),
    "fanning_friction": ("fanning_friction", "fanning", "Fanning friction factor", "f Fanning"),
    "darcy_friction": ("darcy_friction", "darcy", "Darcy friction factor", "f Darcy"),
    "friction": ("f", "friction", "friction factor"),
    "rib_height_ratio": ("e/D", "e/Dh"),
    "rib_pitch_ratio": ("P/e",),
    "attack_angle": ("alpha", "α", "angle of attack"),
    "twist_ratio": ("Y",),
    "aspect_ratio": ("W/H",),
}
# The inputs that a heading stands for unasked. This set must never grow: any other column is a parameter of the user's
# own, and must stay one when an input of its name is shipped.
INPUTS = frozenset(
    """
    absorber_absorptance absorber_emittance air_pressure ambient_temperature annulus aperture_width aspect_ratio
    attack_angle back_emittance channel_aspect coating cover_absorptance cover_emittance cover_gap cover_inner_diameter
    cover_outer_diameter cover_transmittance diffuse_irradiance duct_depth enhancement fin_conductivity fin_count
    fin_height fin_pitch fin_thickness fluid friction_multiplier gap_position gap_width_ratio grit_length_ratio
    inlet_temperature insulation_conductivity insulation_thickness intercept_factor irradiance length
    length_to_wavelength mass_flow mass_flux mirror_reflectance nusselt_multiplier optical_efficiency pitch_to_height
    pitch_to_wave_height plug_diameter power_conversion_factor prandtl pumping_efficiency reynolds rib_height_ratio
    rib_pitch_ratio sky_temperature_drop tape_thickness temperature_rise_parameter tilt tube_inner_diameter
    tube_outer_diameter twist_ratio wall_conductivity wave_amplitude wavelength width wind_speed wing_depth_ratio
    """.split()  # noqa: SIM905
)
# Likewise, the enhancements that a table is guessed to be like.
GUESSED = (
    *(
        "plain",
        "fin_tape",
        "herringbone_fin",
        "wavy_fin",
        "arc_rib",
        "w_rib",
        "u_rib",
        "gap_rib",
        "inclined_rib",
    ),
    *("grit_rib", "twisted_tape", "delta_winglet_tape"),
)


def canonical(heading: str, inputs: Collection[str]) -> str:
    """The built-in name that a heading stands for, or else a name made from it."""
    heading = re.sub(r"(?i)^y\s*[+⁺]$", "y_plus", unlettered(heading))  # which is no twist ratio
    known = {key_of(spelling): name for name, names in HEADINGS.items() for spelling in names}
    made = re.sub(r"[^a-z0-9]+", "_", heading.lower()).strip("_")[:40]
    return (known | {key_of(name): name for name in inputs}).get(
        key_of(heading), made if made[:1].isalpha() else f"x{made}"
    )


_RESULT = re.compile(
    r"(?:nu|nusselt|f|friction)(?:number|factor)?(?:ratio|r|[0os]|smooth|plain|ref|avg|mean|local|pred\w*|corr\w*|err\w*)"
    r"|(?:nu|f)r?(?:nu|f)(?:[0osp]|smooth|plain|ref)\w*|thpp|thpf|tpf|tef|pec|yplus|\w*efficiency|\w*performance\w*"
    r"|thermohydraulic\w*|(?:thermal)?enhancement(?:factor|ratio)|stanton\w*|colburn\w*|pressure(?:drop|loss)"
    r"|heattransfercoefficient|htc|(?:useful)?heat(?:gain)?|pumpingpower|entropy\w*|bejan\w*|exergy\w*"
    r"|(?:outlet|wall|plate|absorber|bulk)temp\w*|tout|\w*(?:error|deviation|uncertainty)"
)
_RESULT_OR_SIZE = re.compile(
    r"h|q|j|st|dp|[δd]t|δp|eta|η|be|ns|na|t[wpob]|time"
)  # h is a rib's height too


def why_no_parameter(column: Column, reynolds: Column, first_result: int) -> str:
    """Why a column that is no known input is not fitted over; empty if it is.

    What was set repeats its levels as Re does, or stands before the results. What came out does neither.
    """
    if column.is_bookkeeping:
        return "is bookkeeping"
    size, distinct, key = (
        len(column.cells),
        column.cells.nunique(),
        key_of(column.name.replace("+", "plus")),
    )
    if (
        size >= 8
        and set(column.text) == {str(row) for row in range(1, size + 1)}
        and reynolds.cells.nunique() > 1
    ):
        return "numbers the runs"
    follows = reynolds.place < first_result < column.place
    unrepeated = distinct > 0.75 * size and reynolds.cells.nunique() <= size / 2
    signs = sum(
        [follows, unrepeated, _RESULT_OR_SIZE.fullmatch(key) is not None and distinct > size / 2]
    )
    return "is taken for a result" if _RESULT.fullmatch(key) or signs > 1 else ""
