"""The inputs and outputs that all collectors share."""

import math
from dataclasses import replace

from optdesign.core.quantities import Quantity, by_name
from optdesign.physics.nanofluids import PARTICLES

BRIGHTEST = 1500  # the highest irradiance that the models accept, in W/m2

# The ways of giving the flow. If a table has one of the plain flows, a column of any other flow is
# an output.
PLAIN_FLOWS = ("mass_flow", "mass_flux", "temperature_rise_parameter")
FLOW = (*PLAIN_FLOWS, "reynolds", "volume_flow", "fan_speed")
FINS = ("fin_pitch", "fin_count")
ALTERNATIVES = (FLOW, FINS)  # each is a group of inputs that give the same thing
BASELINE = "smooth_duct"  # the input that chooses among a collector's `baselines`
UNSCALED = {"nusselt_multiplier": 1.0, "friction_multiplier": 1.0}
# The inputs that turn a design into the plain collector, with which it is compared.
PLAIN_INPUTS: dict[str, float | str] = {"enhancement": "plain", **UNSCALED}


# Kinds of quantity


def fraction(
    name: str, symbol: str, meaning: str, default: float | None, low: float = 0
) -> Quantity:
    """Return an input without a unit, which lies between `low` and 1."""
    return Quantity(name, "", symbol, meaning, default=default, low=low, high=1)


def emittance(name: str, symbol: str, meaning: str, default: float) -> Quantity:
    """Return an emittance. It may not be 0, because the radiation laws divide by it."""
    return fraction(name, symbol, meaning, default, low=1e-6)


def size(name: str, symbol: str, meaning: str, default: float, low: float, high: float) -> Quantity:
    """Return a length that is shown in millimetres. The default and the limits are in metres."""
    return Quantity(name, "m", symbol, meaning, default=default, low=low, high=high, display="mm")


def temperature(name: str, symbol: str, meaning: str) -> Quantity:
    """Return a temperature that is shown in °C."""
    return Quantity(name, "K", symbol, meaning, display="°C")


def optional(quantity: Quantity, default: float = math.nan) -> Quantity:
    """Return the input as one that may be NaN, which means that it is not given."""
    return replace(quantity, default=default, optional=True)


# Inputs

VOLUME_FLOW = Quantity(
    "volume_flow",
    "m3/s",
    r"\dot{V}",
    "Volume flow at the inlet; another way to give the flow",
    low=1e-12,
    high=100,
)
LOAD_PRESSURE_DROP = Quantity(
    "load_pressure_drop",
    "Pa",
    r"\Delta p_L",
    "The `pressure_drop` of `[load]`. It has an effect only with a `[fan]`",
    default=0,
    low=0,
    high=1e7,
)
PLANT = by_name(
    Quantity(
        "modules_in_series",
        "",
        "n_s",
        "Number of modules in series in each string of the array",
        default=1,
        low=1,
        high=50,
        integer=True,
    ),
    Quantity(
        "modules_in_parallel",
        "",
        "n_p",
        "Number of strings in parallel. They share the flow equally",
        default=1,
        low=1,
        high=10_000,
        integer=True,
    ),
    Quantity(
        "external_pressure_drop",
        "Pa",
        r"\Delta p_e",
        "Pressure drop of the plant's ducts or pipes, at `external_reference_flow`",
        default=0,
        low=0,
        high=1e7,
    ),
    Quantity(
        "external_reference_flow",
        "kg/s",
        r"\dot{m}_e",
        "Mass flow at which `external_pressure_drop` holds. The drop grows as the square of the "
        "flow",
        default=math.nan,
        low=1e-6,
        high=1e5,
        optional=True,
    ),
    LOAD_PRESSURE_DROP,
)
FAN_SPEED = Quantity(
    "fan_speed",
    "",
    "n_f",
    "Speed of the `[fan]`, divided by the speed of its curve; another way to give the flow",
    default=1,
    low=0.05,
    high=3,
)
TWIST_RATIO = Quantity(
    "twist_ratio",
    "",
    "Y",
    "Length of half a turn of the tape, divided by the tape's width",
    default=3,
    low=1,
    high=10,
)


def operation(
    *, irradiance: float, ambient: float, wind: float, flow_shown: str | None = None
) -> tuple[Quantity, ...]:
    """Return the inputs for the flow, the weather and the plant, which all collectors have.

    The first three arguments are one collector's defaults, in SI units. `flow_shown` is the unit
    in which its volume flow is shown.
    """
    return (
        *_flow_inputs(flow_shown),
        *_weather_inputs(irradiance, ambient, wind),
        fraction(
            "pumping_efficiency", r"\eta_p", "Efficiency of the fan or pump", default=0.85, low=1e-3
        ),
        fraction(
            "power_conversion_factor",
            "C",
            "Flow work obtained per unit of primary heat",
            default=0.18,
            low=1e-3,
        ),
        _multiplier(
            "nusselt_multiplier",
            "k_{Nu}",
            "Factor on the enhancement's Nusselt number. It does not apply to the plain collector",
        ),
        _multiplier(
            "friction_multiplier",
            "k_f",
            "Factor on the enhancement's friction factor. It does not apply to the plain collector",
        ),
        *PLANT.values(),
    )


def _flow_inputs(volume_flow_display: str | None) -> tuple[Quantity, ...]:
    return (
        Quantity(
            "mass_flux",
            "kg/(m2 s)",
            "G",
            "Mass flow per collector area; another way to give the flow",
            low=1e-9,
            high=1e4,
        ),
        Quantity(
            "temperature_rise_parameter",
            "K m2/W",
            r"\Delta T/I",
            "Temperature rise divided by the irradiance; another way to give the flow",
            low=1e-9,
            high=1e4,
        ),
        Quantity(
            "reynolds",
            "",
            "Re",
            "Reynolds number, based on the hydraulic diameter; another way to give the flow",
            low=1e-3,
            high=1e9,
        ),
        replace(VOLUME_FLOW, display=volume_flow_display),
    )


def _weather_inputs(irradiance: float, ambient: float, wind: float) -> tuple[Quantity, ...]:
    return (
        Quantity(
            "irradiance",
            "W/m2",
            "I",
            "Irradiance on the collector's plane. For a trough, it is the beam irradiance alone",
            default=irradiance,
            low=0,
            high=BRIGHTEST,
        ),
        Quantity(
            "ambient_temperature",
            "K",
            "T_a",
            "Temperature of the outside air. It is also the dead state for exergy",
            default=ambient,
            low=220,
            high=330,
            display="°C",
        ),
        Quantity(
            "wind_speed", "m/s", "V_w", "Wind speed over the cover", default=wind, low=0, high=30
        ),
        Quantity(
            "air_pressure",
            "Pa",
            "p_a",
            "Atmospheric pressure",
            default=101325,
            low=5e4,
            high=1.1e5,
            display="kPa",
        ),
    )


def _multiplier(name: str, symbol: str, meaning: str) -> Quantity:
    return Quantity(name, "", symbol, meaning, default=1, low=0.01, high=100)


def glazing(
    *, gap: float, absorptance: float | None, transmittance: float, infrared: float
) -> dict[str, Quantity]:
    """Return the inputs of flat covers, with one collector's defaults.

    `gap` is the distance from the absorber in m, and `infrared` is the emittance of the glass.
    """
    return by_name(
        size(
            "cover_gap",
            r"\delta",
            "Distance from the absorber to the glass",
            default=gap,
            low=0.005,
            high=0.3,
        ),
        fraction(
            "cover_absorptance",
            r"\alpha_g",
            "Share of the sunlight that a cover absorbs. The default is at most 1 minus the "
            "transmittance",
            default=absorptance,
        ),
        fraction(
            "cover_transmittance",
            r"\tau",
            "Share of the sunlight that passes a cover",
            default=transmittance,
        ),
        emittance(
            "cover_emittance", r"\epsilon_g", "Infrared emittance of the glass", default=infrared
        ),
        Quantity(
            "cover_count",
            "",
            "N",
            "Number of identical covers",
            default=1,
            low=1,
            high=2,
            integer=True,
        ),
        size(
            "cover_spacing",
            r"\delta_c",
            "Distance between two covers",
            default=0.025,
            low=0.003,
            high=0.3,
        ),
    )


def insulation(*, conductivity: float, back: float, edge: float) -> dict[str, Quantity]:
    """Return the inputs of the insulation, with one collector's defaults.

    `back` and `edge` are thicknesses in m. `edge` is NaN if the sides lose no heat by default.
    """
    edge_thickness = size(
        "edge_insulation_thickness",
        "t_e",
        "Thickness of the insulation at the edges",
        default=edge,
        low=0.001,
        high=1,
    )
    return by_name(
        Quantity(
            "insulation_conductivity",
            "W/(m K)",
            "k_i",
            "Thermal conductivity of the insulation at the back and the edges",
            default=conductivity,
            low=1e-3,
            high=10,
        ),
        size(
            "insulation_thickness",
            "t_i",
            "Thickness of the insulation at the back",
            default=back,
            low=0.001,
            high=1,
        ),
        optional(edge_thickness, default=edge),
    )


def minor_loss(default: float) -> Quantity:
    """Return the input for the pressure losses other than friction, with a collector's default."""
    return Quantity(
        "minor_loss_coefficient",
        "",
        "K",
        "Pressure loss of the entry, the exit and the plenums, in velocity heads",
        default=default,
        low=0,
        high=1000,
    )


_SUBSTANCE_WORDING = (
    ("therminol_vp1", "Therminol VP-1"),
    ("al2o3", "Al₂O₃"),
    ("cuo", "CuO"),
    ("tio2", "TiO₂"),
    ("sio2", "SiO₂"),
    ("cu", "Cu"),
    ("mwcnt", "Carbon nanotubes"),
)


def liquid(default: str) -> dict[str, Quantity]:
    """Return the inputs that choose a liquid. The catalogue adds the choices of `fluid` later."""
    return by_name(
        Quantity(
            "fluid",
            meaning="The heat transfer fluid: a shipped fluid, or a liquid of your own",
            default=default,
            wording=_SUBSTANCE_WORDING,
        ),
        Quantity(
            "nanoparticle",
            meaning="Material of the nanoparticles, if `particle_fraction` is above 0",
            default="al2o3",
            choices=tuple(PARTICLES),
            wording=_SUBSTANCE_WORDING,
        ),
        Quantity(
            "particle_fraction",
            "",
            r"\phi",
            "Volume fraction of nanoparticles in the liquid",
            default=0,
            low=0,
            high=0.1,
            display="%",
        ),
    )


# Outputs that only some collectors have

LIQUID_OUTPUTS = by_name(replace(VOLUME_FLOW, meaning="Volume flow at the inlet", display="L/min"))
FAN_PRESSURE = Quantity(
    "fan_pressure",
    "Pa",
    r"\Delta p_f",
    "Pressure rise of the `[fan]`: `system_pressure_drop` plus the load's pressure drop",
)
FILM_TEMPERATURE = temperature(
    "film_temperature",
    "T_{film}",
    "Highest temperature of the tube's inner wall, as a mean around the circumference",
)
EFFICIENCY_FACTOR = Quantity(
    "collector_efficiency_factor", "", "F'", "Hottel and Whillier's efficiency factor"
)
REMOVAL_FACTOR = Quantity(
    "heat_removal_factor", "", "F_R", "Hottel and Whillier's heat-removal factor"
)


# Shared outputs

# The cases in which an output is undefined.
_NO_SUN = "there is no sun"
_SKY_COOLS = (
    "the sky cools the fluid below ambient, which gives exergy that does not come from the sun"
)
_NO_HEAT = "the absorber gives the fluid no heat"
NO_PLAIN_HEAT = (
    "this collector or the plain collector gains no heat, or the plain collector does not solve"
)
_PLAIN_FAILS = "the plain collector does not solve"

# The outputs that compare a design with the smooth passage.
AGAINST_SMOOTH = (
    "entropy_generation_number",
    "thermohydraulic_factor",
    "nusselt_ratio",
    "friction_ratio",
)
# The outputs that are also given for the plain collector, with the prefix "plain_".
PLAIN_OUTPUTS = (
    "useful_heat",
    "thermal_efficiency",
    "exergy_efficiency",
    "exergy_gain",
    "outlet_temperature",
    "pressure_drop",
    "pumping_power",
)

_DESIGN_OUTPUTS = by_name(
    Quantity(
        "thermal_efficiency",
        "",
        r"\eta_{th}",
        "Useful heat divided by the sunlight on the collector",
        display="%",
        undefined=_NO_SUN,
    ),
    Quantity(
        "exergy_efficiency",
        "",
        r"\eta_{ex}",
        "Exergy gain divided by the exergy of the sunlight",
        display="%",
        undefined=f"{_NO_SUN}, or {_SKY_COOLS}",
    ),
    Quantity(
        "effective_efficiency",
        "",
        r"\eta_{eff}",
        "Thermal efficiency, less the primary heat that is needed to drive the flow through the "
        "collector",
        display="%",
        undefined=_NO_SUN,
    ),
    Quantity(
        "system_effective_efficiency",
        "",
        r"\eta_{eff,sys}",
        "Thermal efficiency, less the primary heat that is needed to drive the flow through the "
        "whole circuit",
        display="%",
        undefined=_NO_SUN,
    ),
    temperature("outlet_temperature", "T_{out}", "Temperature of the fluid at the outlet"),
    Quantity("temperature_rise", "K", r"\Delta T", "Outlet temperature minus inlet temperature"),
    temperature("absorber_temperature", "T_p", "Mean temperature of the absorber"),
    Quantity("useful_heat", "W", "Q", "Heat gained by the fluid"),
    Quantity("absorbed_heat", "W", "Q_{abs}", "Sunlight absorbed by the absorber"),
    Quantity(
        "heat_loss", "W", "Q_{leak}", "Heat that leaves the absorber and does not reach the fluid"
    ),
    Quantity(
        "pressure_drop",
        "Pa",
        r"\Delta p",
        "Pressure drop of the collector: friction along the passage, plus the minor losses",
    ),
    Quantity(
        "system_pressure_drop",
        "Pa",
        r"\Delta p_{sys}",
        "Pressure drop of the collector plus the external pressure drop",
    ),
    Quantity(
        "pumping_power",
        "W",
        "W_p",
        "Power of the fan or pump: the whole circuit's flow work divided by the pumping "
        "efficiency, or the power from the fan's curve",
    ),
    Quantity("collector_area", "m2", "A", "Sunlit area of all the modules together"),
    Quantity("reynolds", "", "Re", "Reynolds number, based on the hydraulic diameter"),
    Quantity("prandtl", "", "Pr", "Prandtl number of the fluid"),
    Quantity("nusselt", "", "Nu", "Nusselt number at the absorber"),
    Quantity("fanning_friction", "", "f", "Fanning friction factor, a quarter of Darcy's"),
    Quantity(
        "heat_transfer_coefficient",
        "W/(m2 K)",
        "h",
        "Heat transfer coefficient from the absorber's surface to the fluid",
    ),
    Quantity("loss_coefficient", "W/(m2 K)", "U_L", "Overall loss coefficient, per absorber area"),
    Quantity("exergy_supplied", "W", "Ex_{sun}", "Exergy of the incident sunlight"),
    Quantity(
        "exergy_gain", "W", "Ex", "Exergy gained by the fluid, less the exergy spent on pumping"
    ),
    Quantity(
        "exergy_loss_optical",
        "W",
        "Ex_{opt}",
        "Exergy lost with the sunlight that the absorber does not absorb",
    ),
    Quantity(
        "exergy_loss_absorption",
        "W",
        "Ex_{abs}",
        "Exergy destroyed when sunlight becomes heat in the absorber",
    ),
    Quantity(
        "exergy_loss_leakage",
        "W",
        "Ex_{leak}",
        "Exergy lost with the heat loss to the surroundings",
    ),
    Quantity(
        "exergy_loss_transfer",
        "W",
        "Ex_{ht}",
        "Exergy destroyed by heat transfer from the absorber to the fluid",
    ),
    Quantity("exergy_loss_pumping", "W", "Ex_{p}", "Exergy spent on pumping"),
    Quantity(
        "entropy_generation",
        "W/K",
        "S_{gen}",
        "Sum of the five exergy losses, divided by the ambient temperature",
        undefined=_SKY_COOLS,
    ),
    Quantity(
        "duct_entropy_generation",
        "W/K",
        "S_{duct}",
        "Entropy generated in the passage, by heat transfer and friction",
        undefined=_NO_HEAT,
    ),
    Quantity(
        "bejan_number",
        "",
        "Be",
        "Heat transfer's share of the duct's entropy generation",
        undefined=_NO_HEAT,
    ),
    Quantity(
        "entropy_generation_number",
        "",
        "N_a",
        "Na: the duct's entropy generation divided by that of the plain collector",
        undefined=NO_PLAIN_HEAT,
    ),
    Quantity(
        "thermohydraulic_factor",
        "",
        r"\eta_{h}",
        "(Nu / Nu0) / (f / f0)^(1/3), where Nu0 and f0 are those of the plain collector",
        undefined=(
            f"it does not count the area of fins (use effective_efficiency), or {_PLAIN_FAILS}"
        ),
    ),
)


def _of_plain_collector(output: Quantity) -> Quantity:
    return Quantity(
        f"plain_{output.name}",
        output.unit,
        f"({output.symbol})_0",
        f"The plain collector's {output.label}",
        display=output.display,
        undefined=_PLAIN_FAILS,
    )


OUTPUTS = by_name(
    *_DESIGN_OUTPUTS.values(),
    *[_of_plain_collector(_DESIGN_OUTPUTS[name]) for name in PLAIN_OUTPUTS],
    Quantity(
        "nusselt_ratio",
        "",
        "Nu/Nu_0",
        "Nusselt number divided by that of the smooth passage at the same Reynolds number",
    ),
    Quantity(
        "friction_ratio",
        "",
        "f/f_0",
        "Friction factor divided by that of the smooth passage at the same Reynolds number",
    ),
    replace(VOLUME_FLOW, meaning="Volume flow at the inlet"),
)
EXERGY_LOSSES = tuple(name for name in OUTPUTS if name.startswith("exergy_loss_"))
