"""The trough's inputs and its own outputs. The defaults are those of Rawani, Sharma & Singh."""

import math

from optdesign.collectors.trough.receiver import COATINGS
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics import quantities as common
from optdesign.physics.quantities import emittance, fraction, optional, size

INPUTS = by_name(
    Q("length", "m", "L", "Length of the receiver", 7.8, 0.5, 200),
    Q("aperture_width", "m", "W", "Width of the mirror's opening", 3, 0.3, 10),
    size("tube_inner_diameter", "d_i", "Inner diameter of the absorber tube", 0.0381, 0.003, 0.5),
    size("tube_outer_diameter", "d_o", "Outer diameter of the absorber tube", 0.04315, 0.003, 0.5),
    size("cover_inner_diameter", "d_{ci}", "Inner diameter of the glass envelope", 0.056, 0.003, 1),
    size("cover_outer_diameter", "d_{co}", "Outer diameter of the glass envelope", 0.063, 0.003, 1),
    size(
        "plug_diameter",
        "d_{plug}",
        "Diameter of a rod along the axis of a plain tube. Give 0 for no rod",
        0,
        0,
        0.5,
    ),
    Q(
        "wall_conductivity",
        "W/(m K)",
        "k_w",
        "Thermal conductivity of the tube's wall. If it is not given, the wall has no thermal "
        "resistance",
        math.nan,
        0.1,
        1000,
        optional=True,
    ),
    Q(
        "annulus",
        meaning="Whether there is air or a vacuum between the tube and the glass",
        default="air",
        choices=("air", "vacuum"),
    ),
    *common.liquid("therminol_vp1").values(),
    Q(
        "coating",
        meaning=(
            "Coating of the absorber, which sets its emittance. `constant` uses "
            "`absorber_emittance`"
        ),
        default="constant",
        choices=tuple(COATINGS),
    ),
    fraction("mirror_reflectance", r"\rho_m", "Solar reflectance of the mirror", 0.870654),
    fraction(
        "intercept_factor",
        r"\gamma",
        "Share of the reflected beam that hits the absorber tube",
        0.95,
    ),
    optional(
        Q(
            "optical_error",
            "deg",
            r"\sigma",
            "Angular spread (rms) of the reflected beam, including the sun's own spread. The "
            "intercept factor is calculated from it",
            low=0.001,
            high=10,
            display="mrad",
        )
    ),
    Q(
        "rim_angle",
        "deg",
        r"\phi_r",
        "Angle at the focus between the mirror's axis and its rim. It is used with `optical_error`",
        80,
        5,
        160,
    ),
    fraction("cover_transmittance", r"\tau", "Share of the sunlight that passes the glass", 0.85),
    fraction("absorber_absorptance", r"\alpha_p", "Solar absorptance of the absorber", 0.95),
    Q(
        "optical_efficiency",
        "",
        r"\eta_o",
        "Measured optical efficiency. If it is given, it replaces the optical properties of the "
        "mirror, the glass and the absorber",
        math.nan,
        0,
        1,
        optional=True,
    ),
    emittance("absorber_emittance", r"\epsilon_p", "Infrared emittance of the absorber", 0.95),
    emittance("cover_emittance", r"\epsilon_c", "Infrared emittance of the glass", 0.88),
    Q(
        "inlet_temperature",
        "K",
        "T_{in}",
        "Temperature of the fluid at the inlet. It must be within the range of the fluid's data",
        393.15,
        200,
        900,
        "°C",
    ),
    Q("mass_flow", "kg/s", r"\dot{m}", "Mass flow of the fluid", 0.1, 0.005, 20),
    *common.operation(irradiance=715.08, ambient=305.05, wind=5.3, flow_shown="L/min"),
    Q(
        "diffuse_irradiance",
        "W/m2",
        "I_d",
        "Diffuse irradiance on the aperture. Only `global_efficiency` uses it",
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
    size("tape_thickness", "t", "Thickness of a plain twisted tape", 0.001, 0, 0.02),
    Q(
        "enhancement",
        meaning="The insert in the absorber tube, or `plain` for none",
        default="plain",
    ),
)

OUTPUTS = (
    common.OUTPUTS
    | common.LIQUID_OUTPUTS
    | by_name(
        Q(
            "global_efficiency",
            "",
            r"\eta_g",
            "Useful heat divided by the sum of the beam and the diffuse sunlight",
            display="%",
        ),
        common.FILM_TEMPERATURE,
        common.temperature("cover_temperature", "T_c", "Mean temperature of the glass envelope"),
        Q(
            "hydraulic_diameter",
            "m",
            "D_h",
            "Hydraulic diameter of the empty tube, or of the annulus around a plug",
            display="mm",
        ),
        Q(
            "built_intercept_factor",
            "",
            r"\gamma_b",
            "The intercept factor that the model used",
            undefined="optical_efficiency is given",
        ),
        Q(
            "focal_length",
            "m",
            "f_m",
            "Focal length of the mirror",
            undefined="optical_error is not given",
        ),
    )
)
