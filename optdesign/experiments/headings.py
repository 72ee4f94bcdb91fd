"""What the headings mean in a table to which a correlation is fitted."""

import re
from collections.abc import Collection
from itertools import chain

from optdesign.io.tables.headers import key_of, without_factor_letter
from optdesign.io.tables.table import Column

# The usual headings of each quantity.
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
ALL_HEADINGS = tuple(chain.from_iterable(HEADINGS.values()))

# The inputs that a heading is taken to mean unless the user says otherwise. This set must never
# grow. Any other column is the user's own parameter, and must stay so if an input of that name is
# added to the package.
INPUTS = frozenset(
    """
    absorber_absorptance absorber_emittance air_pressure ambient_temperature annulus aperture_width
    aspect_ratio attack_angle back_emittance channel_aspect coating cover_absorptance
    cover_emittance cover_gap cover_inner_diameter cover_outer_diameter cover_transmittance
    diffuse_irradiance duct_depth enhancement fin_conductivity fin_count fin_height fin_pitch
    fin_thickness fluid friction_multiplier gap_position gap_width_ratio grit_length_ratio
    inlet_temperature insulation_conductivity insulation_thickness intercept_factor irradiance
    length length_to_wavelength mass_flow mass_flux mirror_reflectance nusselt_multiplier
    optical_efficiency pitch_to_height pitch_to_wave_height plug_diameter power_conversion_factor
    prandtl pumping_efficiency reynolds rib_height_ratio rib_pitch_ratio sky_temperature_drop
    tape_thickness temperature_rise_parameter tilt tube_inner_diameter tube_outer_diameter
    twist_ratio wall_conductivity wave_amplitude wavelength width wind_speed wing_depth_ratio
    """.split()  # noqa: SIM905
)
# The enhancements that a table can be guessed to be like. This list must never grow either.
GUESSED = (
    "plain",
    "fin_tape",
    "herringbone_fin",
    "wavy_fin",
    "arc_rib",
    "w_rib",
    "u_rib",
    "gap_rib",
    "inclined_rib",
    "grit_rib",
    "twisted_tape",
    "delta_winglet_tape",
)

_RESULT_HEADING = re.compile(
    r"(?:nu|nusselt|f|friction)(?:number|factor)?"
    r"(?:ratio|r|[0os]|smooth|plain|ref|avg|mean|local|pred\w*|corr\w*|err\w*)"
    r"|(?:nu|f)r?(?:nu|f)(?:[0osp]|smooth|plain|ref)\w*"
    r"|thpp|thpf|tpf|tef|pec|yplus|\w*efficiency|\w*performance\w*"
    r"|thermohydraulic\w*|(?:thermal)?enhancement(?:factor|ratio)"
    r"|stanton\w*|colburn\w*|pressure(?:drop|loss)"
    r"|heattransfercoefficient|htc|(?:useful)?heat(?:gain)?|pumpingpower"
    r"|entropy\w*|bejan\w*|exergy\w*"
    r"|(?:outlet|wall|plate|absorber|bulk)temp\w*|tout|\w*(?:error|deviation|uncertainty)"
)
# These symbols may mean a result or a dimension. For example, h is also the height of a rib.
_AMBIGUOUS_HEADING = re.compile(r"h|q|j|st|dp|[δd]t|δp|eta|η|be|ns|na|t[wpob]|time")
_LONGEST_NAME = 40  # characters
_FEWEST_NUMBERED_RUNS = 8
_MOSTLY_DISTINCT = 0.75  # distinct values, as a share of the rows


def canonical_name(heading: str, inputs: Collection[str]) -> str:
    """Return the built-in name that a heading means, or else a name made from the heading.

    The built-in names are `inputs` and the keys of `HEADINGS`.
    """
    # Without this, y+ would be read as Y, the twist ratio.
    heading = re.sub(r"(?i)^y\s*[+⁺]$", "y_plus", without_factor_letter(heading))

    built_in = {}
    for name, spellings in HEADINGS.items():
        for spelling in spellings:
            built_in[key_of(spelling)] = name
    for name in inputs:
        built_in[key_of(name)] = name
    if key_of(heading) in built_in:
        return built_in[key_of(heading)]

    name = re.sub(r"[^a-z0-9]+", "_", heading.lower()).strip("_")[:_LONGEST_NAME]
    if name[:1].isalpha():
        return name
    return f"x{name}"


def why_no_parameter(column: Column, reynolds: Column, first_result: int) -> str:
    """Say why an unknown column is not a parameter of the fit. Return "" if it is one.

    A parameter that the experimenter set repeats its levels, as Re does, or stands before the
    results. A result does neither. `first_result` is the position of the first column of Nu or f.
    """
    if column.is_bookkeeping:
        return "looks like a record of the run, and not like an input"
    rows = len(column.cells)
    reynolds_levels = reynolds.cells.nunique()
    counts_rows = set(column.text) == {str(row) for row in range(1, rows + 1)}
    if counts_rows and rows >= _FEWEST_NUMBERED_RUNS and reynolds_levels > 1:
        return "numbers the runs"

    key = key_of(column.name.replace("+", "plus"))
    levels = column.cells.nunique()
    follows_results = reynolds.place < first_result < column.place
    is_unrepeated = levels > _MOSTLY_DISTINCT * rows and reynolds_levels <= rows / 2
    has_symbol_of_result = _AMBIGUOUS_HEADING.fullmatch(key) is not None and levels > rows / 2
    signs = sum([follows_results, is_unrepeated, has_symbol_of_result])
    if _RESULT_HEADING.fullmatch(key) or signs > 1:
        return "looks like a result"
    return ""
