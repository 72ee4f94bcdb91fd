"""The air heater's inputs and its own outputs. The default size is that of Kumar & Chand."""

import math

from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics import quantities as common
from optdesign.physics.quantities import emittance, fraction, optional, size

_FIN_COUNT = Q(
    "fin_count",
    "",
    "n",
    "Number of fins; another way to give their pitch",
    None,
    1,
    10_000,
    integer=True,
)

INPUTS = by_name(
    Q("length", "m", "L", "Along the flow", 1.2, 0.1, 50),
    Q("width", "m", "W", "Across the flow", 0.4, 0.05, 10),
    size("duct_depth", "H", "From the absorber to the back plate", 0.03, 0.005, 0.3),
    *common.glazing(gap=0.04, absorptance=None, transmittance=0.88, infrared=0.9).values(),
    Q("tilt", "deg", r"\beta", "From the horizontal", 0, 0, 90),
    *common.insulation(conductivity=0.05, back=0.06, edge=math.nan).values(),
    fraction("absorber_absorptance", r"\alpha_p", "Solar, of the absorber", 0.96),
    emittance("absorber_emittance", r"\epsilon_p", "Infrared, of the absorber", 0.95),
    optional(
        emittance(
            "absorber_underside_emittance", r"\epsilon_u", "If not given, `absorber_emittance`", 1
        )
    ),
    emittance("back_emittance", r"\epsilon_b", "Infrared, of the back plate", 0.95),
    Q("inlet_temperature", "K", "T_{in}", "Air entering", None, 220, 450, "°C"),
    Q("mass_flow", "kg/s", r"\dot{m}", "Of air", 0.02, 1e-4, 10),
    Q(
        "flow_path",
        meaning="Below the absorber; on both sides of it; or above it and then back below",
        default="below",
        choices=("below", "both", "double_pass"),
        wording=(("below", "Single pass"), ("both", "Both sides")),
    ),
    fraction(
        "upper_flow_share", "r_u", "Of the flow that passes above the absorber, with `both`", 0.5
    ),
    common.minor_loss(1.5),
    *common.operation(irradiance=900, ambient=300, wind=2.5),
    size("fin_pitch", "p", "Between fins; `physical` rounds it to whole fins", 0.03, 0.003, 5),
    _FIN_COUNT,
    size("fin_height", "H_f", "From the absorber into the duct", 0.028, 0.001, 0.3),
    size("fin_thickness", "t", "Of a fin", 0.001, 5e-5, 0.02),
    Q("fin_conductivity", "W/(m K)", "k_f", "Of the fins' metal", 50, 0.1, 1000),
    common.TWIST_RATIO,
    size("wave_amplitude", "a", "Half of a fin's wave from peak to peak", 0.015, 1e-4, 0.2),
    size("wavelength", r"\lambda", "Of a fin's wave", 0.07, 0.002, 50),
    Q("rib_height_ratio", "", "e/D", "Rib height over the hydraulic diameter", 0.03, 0.005, 0.2),
    Q("rib_pitch_ratio", "", "P/e", "Rib pitch over rib height", 10, 1, 200),
    Q("attack_angle", "deg", r"\alpha", "Between the rib and the flow", 60, 1, 90),
    Q(
        "mesh_short_ratio",
        "",
        "S/e",
        "The short way across a mesh's opening, over its height",
        25,
        2,
        500,
    ),
    Q("mesh_long_ratio", "", "M/e", "The long way across it, over its height", 46.87, 2, 500),
    Q(
        "smooth_duct",
        meaning="The turbulent law of every plain wall, and so the baseline of Na and the ratios",
        default="dittus_boelter",
        choices=("dittus_boelter", "kays"),
        wording=(("dittus_boelter", "Dittus-Boelter"),),
    ),
    Q("enhancement", meaning="What is in the duct", default="plain"),
)

OUTPUTS = common.OUTPUTS | by_name(
    _FIN_COUNT,
    Q("built_fin_pitch", "m", "p_b", "The pitch that the model used", display="mm"),
    Q("rib_height", "m", "e", "Height of a rib", display="mm"),
    Q("rib_pitch", "m", "P", "Distance between ribs", display="mm"),
    Q(
        "hydraulic_diameter",
        "m",
        "D_h",
        "Of the duct, or of one channel between fins",
        display="mm",
    ),
)

# The ratios that the passages calculate, for correlations and their tested ranges.
RATIOS = by_name(
    Q("aspect_ratio", "", "W/H", "Duct width over depth"),
    Q(
        "channel_aspect",
        "",
        "s",
        "Short side over long side, of the duct or of one channel between fins",
    ),
    Q("pitch_to_height", "", "p/H_f", "Fin pitch over fin height"),
    Q("pitch_to_wave_height", "", "p/2a", "Fin pitch over the wave's height from peak to peak"),
    Q("length_to_wavelength", "", r"L/\lambda", "Duct length over wavelength"),
)

BEJAN_FORMS = (
    Q(
        "entropy_generation_number_bejan",
        "",
        "N_{a,B}",
        "Na in Bejan's Stanton-number form",
        undefined=common.NO_TWIN_HEAT,
    ),
    Q(
        "entropy_generation_number_printed",
        "",
        "N_{a,p}",
        "Na as Sahu & Prasad print it; for comparison only",
        undefined=common.NO_TWIN_HEAT,
    ),
)
