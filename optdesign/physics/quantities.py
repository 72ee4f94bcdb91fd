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
    "At the inlet; another way to give the flow",
    low=1e-12,
    high=100,
)
LOAD_PRESSURE_DROP = Quantity(
    "load_pressure_drop",
    "Pa",
    r"\Delta p_L",
    "The `pressure_drop` of `[load]`, which only a `[fan]` meets",
    default=0,
    low=0,
    high=1e7,
)
PLANT = by_name(
    Quantity(
        "modules_in_series",
        "",
        "n_s",
        "Along each string of an array",
        default=1,
        low=1,
        high=50,
        integer=True,
    ),
    Quantity(
        "modules_in_parallel",
        "",
        "n_p",
        "Strings, which share the flow equally",
        default=1,
        low=1,
        high=10_000,
        integer=True,
    ),
    Quantity(
        "external_pressure_drop",
        "Pa",
        r"\Delta p_e",
        "Of the plant's ducts or pipes, at the reference flow",
        default=0,
        low=0,
        high=1e7,
    ),
    Quantity(
        "external_reference_flow",
        "kg/s",
        r"\dot{m}_e",
        "That drop grows as the flow's square",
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
    "With a `[fan]`: over the speed of its curve. It then gives the flow",
    default=1,
    low=0.05,
    high=3,
)
TWIST_RATIO = Quantity(
    "twist_ratio", "", "Y", "Length of a half turn over the tape's width", default=3, low=1, high=10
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
        fraction("pumping_efficiency", r"\eta_p", "Of the fan or pump", default=0.85, low=1e-3),
        fraction(
            "power_conversion_factor",
            "C",
            "Flow work obtained per unit of primary heat",
            default=0.18,
            low=1e-3,
        ),
        _multiplier(
            "nusselt_multiplier", "k_{Nu}", "Scales the enhancement's Nusselt law, not the twin's"
        ),
        _multiplier(
            "friction_multiplier", "k_f", "Scales the enhancement's friction law, not the twin's"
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
            "Temperature rise over irradiance; another way to give the flow",
            low=1e-9,
            high=1e4,
        ),
        Quantity(
            "reynolds",
            "",
            "Re",
            "Reynolds number, on the hydraulic diameter; another way to give the flow",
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
            "Sunlight on the collector's plane; for a trough, the beam",
            default=irradiance,
            low=0,
            high=BRIGHTEST,
        ),
        Quantity(
            "ambient_temperature",
            "K",
            "T_a",
            "Outside air, and the dead state for exergy",
            default=ambient,
            low=220,
            high=330,
            display="°C",
        ),
        Quantity("wind_speed", "m/s", "V_w", "Wind over the cover", default=wind, low=0, high=30),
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
            "From the absorber to the glass",
            default=gap,
            low=0.005,
            high=0.3,
        ),
        fraction(
            "cover_absorptance",
            r"\alpha_g",
            "Share of the sunlight absorbed in a cover; "
            "the default is cut to what the transmittance leaves",
            default=absorptance,
        ),
        fraction(
            "cover_transmittance",
            r"\tau",
            "Share of the sunlight that passes a cover",
            default=transmittance,
        ),
        emittance("cover_emittance", r"\epsilon_g", "Infrared, of the glass", default=infrared),
        Quantity("cover_count", "", "N", "Of like covers", default=1, low=1, high=2, integer=True),
        size(
            "cover_spacing", r"\delta_c", "Between two covers", default=0.025, low=0.003, high=0.3
        ),
    )


def insulation(*, conductivity: float, back: float, edge: float) -> dict[str, Quantity]:
    """Return the inputs of the insulation, with one collector's defaults.

    `back` and `edge` are thicknesses in m. `edge` is NaN if the sides lose no heat by default.
    """
    edge_thickness = size(
        "edge_insulation_thickness",
        "t_e",
        "Of the sides' insulation",
        default=edge,
        low=0.001,
        high=1,
    )
    return by_name(
        Quantity(
            "insulation_conductivity",
            "W/(m K)",
            "k_i",
            "Of the back's and the edges' insulation",
            default=conductivity,
            low=1e-3,
            high=10,
        ),
        size(
            "insulation_thickness", "t_i", "Of the back insulation", default=back, low=0.001, high=1
        ),
        optional(edge_thickness, default=edge),
    )


def minor_loss(default: float) -> Quantity:
    """Return the input for the pressure losses other than friction, with a collector's default."""
    return Quantity(
        "minor_loss_coefficient",
        "",
        "K",
        "Of the entry, the exit and plenums, in velocity heads",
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
            meaning="A shipped liquid, or one of your own",
            default=default,
            wording=_SUBSTANCE_WORDING,
        ),
        Quantity(
            "nanoparticle",
            meaning="What `particle_fraction` is of",
            default="al2o3",
            choices=tuple(PARTICLES),
            wording=_SUBSTANCE_WORDING,
        ),
        Quantity(
            "particle_fraction",
            "",
            r"\phi",
            "Of nanoparticles in the liquid, by volume",
            default=0,
            low=0,
            high=0.1,
            display="%",
        ),
    )


# Outputs that only some collectors have

LIQUID_OUTPUTS = by_name(replace(VOLUME_FLOW, meaning="At the inlet", display="L/min"))
FAN_PRESSURE = Quantity(
    "fan_pressure", "Pa", r"\Delta p_f", "With a `[fan]`: the system's pressure drop and the load's"
)
FILM_TEMPERATURE = temperature(
    "film_temperature",
    "T_{film}",
    "Of the inner wall where it is hottest, as a mean around the tube",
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
_SKY_COOLS = "the sky cools the fluid below ambient, an exergy that the sun's budget does not count"
_NO_HEAT = "the absorber gives the fluid no heat"
NO_TWIN_HEAT = "this collector or its plain twin gains no heat, or the twin does not solve"
_PLAIN_FAILS = "the plain twin does not solve"

# The outputs that compare a design with the smooth passage.
AGAINST_SMOOTH = (
    "entropy_generation_number",
    "thermohydraulic_factor",
    "nusselt_ratio",
    "friction_ratio",
)
# The outputs that are also given for the plain collector, with the prefix "plain_".
TWIN_OUTPUTS = (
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
        "Useful heat over incident sunlight",
        display="%",
        undefined=_NO_SUN,
    ),
    Quantity(
        "exergy_efficiency",
        "",
        r"\eta_{ex}",
        "Exergy gain over the sunlight's exergy",
        display="%",
        undefined=f"{_NO_SUN}, or {_SKY_COOLS}",
    ),
    Quantity(
        "effective_efficiency",
        "",
        r"\eta_{eff}",
        "Thermal efficiency net of the primary heat for flow work",
        display="%",
        undefined=_NO_SUN,
    ),
    Quantity(
        "system_effective_efficiency",
        "",
        r"\eta_{eff,sys}",
        "The same, with the flow work of the whole circuit",
        display="%",
        undefined=_NO_SUN,
    ),
    temperature("outlet_temperature", "T_{out}", "Fluid leaving"),
    Quantity("temperature_rise", "K", r"\Delta T", "Outlet less inlet"),
    temperature("absorber_temperature", "T_p", "Mean over the absorber"),
    Quantity("useful_heat", "W", "Q", "Heat gained by the fluid"),
    Quantity("absorbed_heat", "W", "Q_{abs}", "Sunlight absorbed by the absorber"),
    Quantity(
        "heat_loss", "W", "Q_{leak}", "Heat that leaves the absorber and does not reach the fluid"
    ),
    Quantity(
        "pressure_drop",
        "Pa",
        r"\Delta p",
        "Friction along the passage, and `minor_loss_coefficient` velocity heads",
    ),
    Quantity(
        "system_pressure_drop", "Pa", r"\Delta p_{sys}", "The collector's and the external one"
    ),
    Quantity(
        "pumping_power",
        "W",
        "W_p",
        "The whole circuit's flow work over the pumping efficiency, or from the fan's curve",
    ),
    Quantity("collector_area", "m2", "A", "Area in the sun, of all the modules"),
    Quantity("reynolds", "", "Re", "Reynolds number, on the hydraulic diameter"),
    Quantity("prandtl", "", "Pr", "Prandtl number of the fluid"),
    Quantity("nusselt", "", "Nu", "Nusselt number at the absorber"),
    Quantity("fanning_friction", "", "f", "Fanning friction factor, a quarter of Darcy's"),
    Quantity(
        "heat_transfer_coefficient", "W/(m2 K)", "h", "From the absorber's surface to the fluid"
    ),
    Quantity("loss_coefficient", "W/(m2 K)", "U_L", "Overall loss coefficient, per absorber area"),
    Quantity("exergy_supplied", "W", "Ex_{sun}", "Exergy of the incident sunlight"),
    Quantity("exergy_gain", "W", "Ex", "Exergy gained by the fluid, less the charge for pumping"),
    Quantity(
        "exergy_loss_optical", "W", "Ex_{opt}", "In sunlight that the absorber does not absorb"
    ),
    Quantity("exergy_loss_absorption", "W", "Ex_{abs}", "Destroyed as sunlight becomes heat"),
    Quantity("exergy_loss_leakage", "W", "Ex_{leak}", "In the heat lost to the surroundings"),
    Quantity("exergy_loss_transfer", "W", "Ex_{ht}", "Destroyed between absorber and fluid"),
    Quantity("exergy_loss_pumping", "W", "Ex_{p}", "Charged for pumping"),
    Quantity(
        "entropy_generation",
        "W/K",
        "S_{gen}",
        "The five exergy losses over the ambient temperature",
        undefined=_SKY_COOLS,
    ),
    Quantity(
        "duct_entropy_generation",
        "W/K",
        "S_{duct}",
        "Generated in the passage, by heat transfer and friction",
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
        "Duct entropy generation over the plain twin's",
        undefined=NO_TWIN_HEAT,
    ),
    Quantity(
        "thermohydraulic_factor",
        "",
        r"\eta_{h}",
        "Nu over the twin's, divided by the cube root of f over the twin's",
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
        f"The plain twin's {output.label}",
        display=output.display,
        undefined=_PLAIN_FAILS,
    )


OUTPUTS = by_name(
    *_DESIGN_OUTPUTS.values(),
    *[_of_plain_collector(_DESIGN_OUTPUTS[name]) for name in TWIN_OUTPUTS],
    Quantity("nusselt_ratio", "", "Nu/Nu_0", "Nu over the smooth passage's at the same Re"),
    Quantity(
        "friction_ratio",
        "",
        "f/f_0",
        "The friction factor over the smooth passage's at the same Re",
    ),
    replace(VOLUME_FLOW, meaning="At the inlet"),
)
EXERGY_LOSSES = tuple(name for name in OUTPUTS if name.startswith("exergy_loss_"))
