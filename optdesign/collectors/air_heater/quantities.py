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
    "Number of fins. As an input, it replaces `fin_pitch`",
    None,
    1,
    10_000,
    integer=True,
)

INPUTS = by_name(
    Q("length", "m", "L", "Length of the collector, along the flow", 1.2, 0.1, 50),
    Q("width", "m", "W", "Width of the collector, across the flow", 0.4, 0.05, 10),
    size("duct_depth", "H", "Distance from the absorber to the back plate", 0.03, 0.005, 0.3),
    *common.glazing(gap=0.04, absorptance=None, transmittance=0.88, infrared=0.9).values(),
    Q("tilt", "deg", r"\beta", "Tilt of the collector from the horizontal", 0, 0, 90),
    *common.insulation(conductivity=0.05, back=0.06, edge=math.nan).values(),
    fraction("absorber_absorptance", r"\alpha_p", "Solar absorptance of the absorber", 0.96),
    emittance("absorber_emittance", r"\epsilon_p", "Infrared emittance of the absorber", 0.95),
    optional(
        emittance(
            "absorber_underside_emittance",
            r"\epsilon_u",
            "Infrared emittance of the absorber's underside. The default is `absorber_emittance`",
            1,
        )
    ),
    emittance("back_emittance", r"\epsilon_b", "Infrared emittance of the back plate", 0.95),
    Q(
        "inlet_temperature",
        "K",
        "T_{in}",
        "Temperature of the air at the inlet",
        None,
        220,
        450,
        "°C",
    ),
    Q("mass_flow", "kg/s", r"\dot{m}", "Mass flow of the air", 0.02, 1e-4, 10),
    Q(
        "flow_path",
        meaning=(
            "Path of the air: below the absorber, on both sides of it, or first above it and "
            "then back below it"
        ),
        default="below",
        choices=("below", "both", "double_pass"),
        wording=(("below", "Single pass"), ("both", "Both sides")),
    ),
    fraction(
        "upper_flow_share",
        "r_u",
        "Share of the flow that passes above the absorber, if `flow_path` is `both`",
        0.5,
    ),
    common.minor_loss(1.5),
    *common.operation(irradiance=900, ambient=300, wind=2.5),
    size(
        "fin_pitch",
        "p",
        "Distance from one fin to the next. The `physical` model rounds it to give a whole "
        "number of fins",
        0.03,
        0.003,
        5,
    ),
    _FIN_COUNT,
    size(
        "fin_height", "H_f", "Height of a fin, from the absorber into the duct", 0.028, 0.001, 0.3
    ),
    size("fin_thickness", "t", "Thickness of a fin", 0.001, 5e-5, 0.02),
    Q("fin_conductivity", "W/(m K)", "k_f", "Thermal conductivity of the fins", 50, 0.1, 1000),
    common.TWIST_RATIO,
    size(
        "wave_amplitude",
        "a",
        "Amplitude of a fin's wave, which is half its peak-to-peak height",
        0.015,
        1e-4,
        0.2,
    ),
    size("wavelength", r"\lambda", "Wavelength of a wavy or zigzag fin", 0.07, 0.002, 50),
    Q(
        "rib_height_ratio",
        "",
        "e/D",
        "Rib height divided by the hydraulic diameter",
        0.03,
        0.005,
        0.2,
    ),
    Q("rib_pitch_ratio", "", "P/e", "Rib pitch divided by the rib height", 10, 1, 200),
    Q("attack_angle", "deg", r"\alpha", "Angle between the rib and the flow", 60, 1, 90),
    Q(
        "mesh_short_ratio",
        "",
        "S/e",
        "Short diagonal of an opening in the mesh, divided by the mesh's height",
        25,
        2,
        500,
    ),
    Q(
        "mesh_long_ratio",
        "",
        "M/e",
        "Long diagonal of an opening in the mesh, divided by the mesh's height",
        46.87,
        2,
        500,
    ),
    Q(
        "smooth_duct",
        meaning=(
            "Correlation for turbulent flow along every smooth wall. It is the baseline of Na "
            "and of the ratios"
        ),
        default="dittus_boelter",
        choices=("dittus_boelter", "kays"),
        wording=(("dittus_boelter", "Dittus-Boelter"),),
    ),
    Q("enhancement", meaning="The fins or ribs in the duct, or `plain` for none", default="plain"),
)

OUTPUTS = common.OUTPUTS | by_name(
    _FIN_COUNT,
    Q("built_fin_pitch", "m", "p_b", "Fin pitch that the model used", display="mm"),
    Q("rib_height", "m", "e", "Height of a rib", display="mm"),
    Q("rib_pitch", "m", "P", "Distance between ribs", display="mm"),
    Q(
        "hydraulic_diameter",
        "m",
        "D_h",
        "Hydraulic diameter of the duct, or of one channel between fins",
        display="mm",
    ),
)

# The ratios that the passages calculate, for correlations and their tested ranges.
RATIOS = by_name(
    Q("aspect_ratio", "", "W/H", "Width of the duct divided by its depth"),
    Q(
        "channel_aspect",
        "",
        "s",
        "Short side divided by long side, of the duct or of one channel between fins",
    ),
    Q("pitch_to_height", "", "p/H_f", "Fin pitch divided by the fin height"),
    Q("pitch_to_wave_height", "", "p/2a", "Fin pitch divided by the wave's peak-to-peak height"),
    Q(
        "length_to_wavelength",
        "",
        r"L/\lambda",
        "Length of the duct divided by the fins' wavelength",
    ),
)

BEJAN_FORMS = (
    Q(
        "entropy_generation_number_bejan",
        "",
        "N_{a,B}",
        "Entropy generation number Na, in Bejan's form with the Stanton number",
        undefined=common.NO_PLAIN_HEAT,
    ),
    Q(
        "entropy_generation_number_printed",
        "",
        "N_{a,p}",
        "Entropy generation number Na, by the formula that Sahu & Prasad print. Use it only to "
        "compare with their paper",
        undefined=common.NO_PLAIN_HEAT,
    ),
)
