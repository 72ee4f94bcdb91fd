"""The flat plate's inputs and its own outputs.

The default is a selective copper absorber of 2 m².
"""

from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics import quantities as common
from optdesign.physics.quantities import emittance, fraction, size

INPUTS = by_name(
    Q("length", "m", "L", "Length of the collector, along the risers", 2, 0.1, 50),
    Q("width", "m", "W", "Width of the collector, across the risers", 1, 0.05, 10),
    Q(
        "riser_count",
        "",
        "n",
        "Number of risers. They share the flow equally",
        8,
        1,
        1000,
        integer=True,
    ),
    size("tube_inner_diameter", "d_i", "Inner diameter of a riser", 0.008, 0.001, 0.2),
    size("tube_outer_diameter", "d_o", "Outer diameter of a riser", 0.01, 0.001, 0.2),
    size("absorber_thickness", "t_p", "Thickness of the absorber sheet", 0.0005, 2e-5, 0.02),
    Q(
        "absorber_conductivity",
        "W/(m K)",
        "k_p",
        "Thermal conductivity of the absorber sheet",
        385,
        0.1,
        1000,
    ),
    Q(
        "bond_conductance",
        "W/(m K)",
        "C_b",
        "Thermal conductance of the bond between the sheet and a riser, per unit length",
        100,
        0.1,
        1e12,
    ),
    *common.glazing(gap=0.025, absorptance=0.02, transmittance=0.9, infrared=0.88).values(),
    Q("tilt", "deg", r"\beta", "Tilt of the collector from the horizontal", 45, 0, 90),
    *common.insulation(conductivity=0.04, back=0.05, edge=0.025).values(),
    fraction("absorber_absorptance", r"\alpha_p", "Solar absorptance of the absorber", 0.95),
    emittance("absorber_emittance", r"\epsilon_p", "Infrared emittance of the absorber", 0.1),
    *common.liquid("water").values(),
    Q(
        "inlet_temperature",
        "K",
        "T_{in}",
        "Temperature of the fluid at the inlet. It must be within the range of the fluid's data",
        313.15,
        200,
        900,
        "°C",
    ),
    Q("mass_flow", "kg/s", r"\dot{m}", "Mass flow through all the risers together", 0.04, 1e-4, 20),
    common.minor_loss(2),
    *common.operation(irradiance=900, ambient=300, wind=2.5, flow_shown="L/min"),
    common.TWIST_RATIO,
    size("tape_thickness", "t", "Thickness of a twisted tape", 0.0005, 0, 0.02),
    Q("enhancement", meaning="The insert in the risers, or `plain` for none", default="plain"),
)

OUTPUTS = (
    common.OUTPUTS
    | common.LIQUID_OUTPUTS
    | by_name(
        Q("fin_efficiency", "", "F", "Fin efficiency of the sheet between two risers"),
        common.EFFICIENCY_FACTOR,
        common.REMOVAL_FACTOR,
        common.FILM_TEMPERATURE,
        Q("riser_pitch", "m", "s", "Distance from one riser to the next", display="mm"),
        Q("hydraulic_diameter", "m", "D_h", "Hydraulic diameter of an empty riser", display="mm"),
    )
)
