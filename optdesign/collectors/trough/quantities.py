"""The trough's inputs and its own outputs. The defaults are those of Rawani, Sharma & Singh."""

import math

from optdesign.collectors.trough.receiver import COATINGS
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics import quantities as common
from optdesign.physics.quantities import emittance, fraction, optional, size

INPUTS = by_name(
    Q("length", "m", "L", "Of the receiver", 7.8, 0.5, 200),
    Q("aperture_width", "m", "W", "Of the mirror's opening", 3, 0.3, 10),
    size("tube_inner_diameter", "d_i", "Of the absorber tube", 0.0381, 0.003, 0.5),
    size("tube_outer_diameter", "d_o", "Of the absorber tube", 0.04315, 0.003, 0.5),
    size("cover_inner_diameter", "d_{ci}", "Of the glass", 0.056, 0.003, 1),
    size("cover_outer_diameter", "d_{co}", "Of the glass", 0.063, 0.003, 1),
    size(
        "plug_diameter",
        "d_{plug}",
        "Of a rod along the axis of a plain tube; 0 for none",
        0,
        0,
        0.5,
    ),
    Q(
        "wall_conductivity",
        "W/(m K)",
        "k_w",
        "Of the tube; if not given, no resistance",
        math.nan,
        0.1,
        1000,
        optional=True,
    ),
    Q("annulus", meaning="Between tube and glass", default="air", choices=("air", "vacuum")),
    *common.liquid("therminol_vp1").values(),
    Q(
        "coating",
        meaning="`constant` uses `absorber_emittance`",
        default="constant",
        choices=tuple(COATINGS),
    ),
    fraction("mirror_reflectance", r"\rho_m", "Solar, of the mirror", 0.870654),
    fraction(
        "intercept_factor", r"\gamma", "Share of the reflected light that meets the tube", 0.95
    ),
    optional(
        Q(
            "optical_error",
            "deg",
            r"\sigma",
            "The rms spread of the reflected beam, the sun's own included; it gives the "
            "intercept factor",
            low=0.001,
            high=10,
            display="mrad",
        )
    ),
    Q(
        "rim_angle",
        "deg",
        r"\phi_r",
        "At the focus, from the axis to the rim; used with `optical_error`",
        80,
        5,
        160,
    ),
    fraction("cover_transmittance", r"\tau", "Share of the sunlight that passes the glass", 0.85),
    fraction("absorber_absorptance", r"\alpha_p", "Solar, of the absorber", 0.95),
    Q(
        "optical_efficiency",
        "",
        r"\eta_o",
        "Measured; if given, it replaces the mirror's, the glass's and the absorber's optics",
        math.nan,
        0,
        1,
        optional=True,
    ),
    emittance("absorber_emittance", r"\epsilon_p", "Infrared, of the absorber", 0.95),
    emittance("cover_emittance", r"\epsilon_c", "Infrared, of the glass", 0.88),
    Q(
        "inlet_temperature",
        "K",
        "T_{in}",
        "Fluid entering; it must be within the fluid's range",
        393.15,
        200,
        900,
        "°C",
    ),
    Q("mass_flow", "kg/s", r"\dot{m}", "Of the fluid", 0.1, 0.005, 20),
    *common.operation(irradiance=715.08, ambient=305.05, wind=5.3, flow_shown="L/min"),
    Q(
        "diffuse_irradiance",
        "W/m2",
        "I_d",
        "On the aperture; only `global_efficiency` uses it",
        242.29,
        0,
        1500,
    ),
    Q(
        "sky_temperature_drop",
        "K",
        r"\Delta T_{sky}",
        "How much colder the sky is than the air",
        0,
        0,
        60,
    ),
    common.TWIST_RATIO,
    size("tape_thickness", "t", "Of a plain twisted tape", 0.001, 0, 0.02),
    Q("enhancement", meaning="What is in the tube", default="plain"),
)

OUTPUTS = (
    common.OUTPUTS
    | common.LIQUID_OUTPUTS
    | by_name(
        Q(
            "global_efficiency",
            "",
            r"\eta_g",
            "Useful heat over beam and diffuse light together",
            display="%",
        ),
        common.FILM_TEMPERATURE,
        common.temperature("cover_temperature", "T_c", "Mean over the glass"),
        Q(
            "hydraulic_diameter",
            "m",
            "D_h",
            "Of the empty tube, or of the ring around a plug",
            display="mm",
        ),
        Q(
            "built_intercept_factor",
            "",
            r"\gamma_b",
            "The intercept factor that the model used",
            undefined="optical_efficiency is given",
        ),
        Q("focal_length", "m", "f_m", "Of the mirror", undefined="optical_error is not given"),
    )
)
