"""The inputs and outputs that all collectors share."""

import math
from dataclasses import replace

from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics.nanofluids import PARTICLES

BRIGHTEST = 1500  # W/m2

# The ways of giving the flow. Where a table has one of the first three, a column of any other is an output.
PLAIN_FLOWS = ("mass_flow", "mass_flux", "temperature_rise_parameter")
FLOW = (*PLAIN_FLOWS, "reynolds", "volume_flow", "fan_speed")
FINS = ("fin_pitch", "fin_count")
ALTERNATIVES = (FLOW, FINS)  # each is a group of ways to give the same thing
BASELINE = "smooth_duct"  # the input that chooses among a collector's `baselines`
UNSCALED = {"nusselt_multiplier": 1.0, "friction_multiplier": 1.0}
# The inputs that turn a design into the collector that it is compared with.
PLAIN_INPUTS: dict[str, float | str] = {"enhancement": "plain", **UNSCALED}


def fraction(name: str, symbol: str, meaning: str, default: float | None, low: float = 0) -> Q:
    return Q(name, "", symbol, meaning, default, low, 1)


def emittance(name: str, symbol: str, meaning: str, default: float) -> Q:
    return fraction(name, symbol, meaning, default, low=1e-6)


def size(name: str, symbol: str, meaning: str, default: float, low: float, high: float) -> Q:
    """A length that is read in millimetres."""
    return Q(name, "m", symbol, meaning, default, low, high, "mm")


def temperature(name: str, symbol: str, meaning: str) -> Q:
    return Q(name, "K", symbol, meaning, display="°C")


def optional(quantity: Q, default: float = math.nan) -> Q:
    return replace(quantity, default=default, optional=True)


VOLUME_FLOW = Q(
    "volume_flow",
    "m3/s",
    r"\dot{V}",
    "At the inlet; another way to give the flow",
    None,
    1e-12,
    100,
)


LOAD_PRESSURE_DROP = Q(
    "load_pressure_drop",
    "Pa",
    r"\Delta p_L",
    "The `pressure_drop` of `[load]`, which only a `[fan]` meets",
    0,
    0,
    1e7,
)
PLANT = by_name(
    Q("modules_in_series", "", "n_s", "Along each string of an array", 1, 1, 50, integer=True),
    Q(
        "modules_in_parallel",
        "",
        "n_p",
        "Strings, which share the flow equally",
        1,
        1,
        10_000,
        integer=True,
    ),
    Q(
        "external_pressure_drop",
        "Pa",
        r"\Delta p_e",
        "Of the plant's ducts or pipes, at the reference flow",
        0,
        0,
        1e7,
    ),
    optional(
        Q(
            "external_reference_flow",
            "kg/s",
            r"\dot{m}_e",
            "That drop grows as the flow's square",
            low=1e-6,
            high=1e5,
        )
    ),
    LOAD_PRESSURE_DROP,
)
FAN_PRESSURE = Q(
    "fan_pressure", "Pa", r"\Delta p_f", "With a `[fan]`: the system's pressure drop and the load's"
)
FAN_SPEED = Q(
    "fan_speed",
    "",
    "n_f",
    "With a `[fan]`: over the speed of its curve. It then gives the flow",
    1,
    0.05,
    3,
)


def operation(
    *, irradiance: float, ambient: float, wind: float, flow_shown: str | None = None
) -> tuple[Q, ...]:
    """The weather and the settings common to all collectors, with one collector's defaults."""
    return (
        Q(
            "mass_flux",
            "kg/(m2 s)",
            "G",
            "Mass flow per collector area; another way to give the flow",
            None,
            1e-9,
            1e4,
        ),
        Q(
            FLOW[2],
            "K m2/W",
            r"\Delta T/I",
            "Temperature rise over irradiance; another way to give the flow",
            None,
            1e-9,
            1e4,
        ),
        Q(
            "reynolds",
            "",
            "Re",
            "Reynolds number, on the hydraulic diameter; another way to give the flow",
            None,
            1e-3,
            1e9,
        ),
        replace(VOLUME_FLOW, display=flow_shown),
        Q(
            "irradiance",
            "W/m2",
            "I",
            "Sunlight on the collector's plane; for a trough, the beam",
            irradiance,
            0,
            BRIGHTEST,
        ),
        Q(
            "ambient_temperature",
            "K",
            "T_a",
            "Outside air, and the dead state for exergy",
            ambient,
            220,
            330,
            "°C",
        ),
        Q("wind_speed", "m/s", "V_w", "Wind over the cover", wind, 0, 30),
        Q("air_pressure", "Pa", "p_a", "Atmospheric pressure", 101325, 5e4, 1.1e5, "kPa"),
        fraction("pumping_efficiency", r"\eta_p", "Of the fan or pump", 0.85, low=1e-3),
        fraction(
            "power_conversion_factor",
            "C",
            "Flow work obtained per unit of primary heat",
            0.18,
            low=1e-3,
        ),
        Q(
            "nusselt_multiplier",
            "",
            "k_{Nu}",
            "Scales the enhancement's Nusselt law, not the twin's",
            1,
            0.01,
            100,
        ),
        Q(
            "friction_multiplier",
            "",
            "k_f",
            "Scales the enhancement's friction law, not the twin's",
            1,
            0.01,
            100,
        ),
        *PLANT.values(),
    )


def glazing(
    *, gap: float, absorptance: float | None, transmittance: float, infrared: float
) -> dict[str, Q]:
    """The inputs of flat covers, with one collector's defaults."""
    return by_name(
        size("cover_gap", r"\delta", "From the absorber to the glass", gap, 0.005, 0.3),
        fraction(
            "cover_absorptance",
            r"\alpha_g",
            "Share of the sunlight absorbed in a cover; the default is cut to what the transmittance leaves",
            absorptance,
        ),
        fraction(
            "cover_transmittance",
            r"\tau",
            "Share of the sunlight that passes a cover",
            transmittance,
        ),
        emittance("cover_emittance", r"\epsilon_g", "Infrared, of the glass", infrared),
        Q("cover_count", "", "N", "Of like covers", 1, 1, 2, integer=True),
        size("cover_spacing", r"\delta_c", "Between two covers", 0.025, 0.003, 0.3),
    )


def insulation(*, conductivity: float, back: float, edge: float) -> dict[str, Q]:
    return by_name(
        Q(
            "insulation_conductivity",
            "W/(m K)",
            "k_i",
            "Of the back's and the edges' insulation",
            conductivity,
            1e-3,
            10,
        ),
        size("insulation_thickness", "t_i", "Of the back insulation", back, 0.001, 1),
        optional(
            size("edge_insulation_thickness", "t_e", "Of the sides' insulation", edge, 0.001, 1),
            edge,
        ),
    )


def minor_loss(default: float) -> Q:
    return Q(
        "minor_loss_coefficient",
        "",
        "K",
        "Of the entry, the exit and plenums, in velocity heads",
        default,
        0,
        1000,
    )


_SUBSTANCES = (
    *(("therminol_vp1", "Therminol VP-1"), ("al2o3", "Al₂O₃"), ("cuo", "CuO"), ("tio2", "TiO₂")),
    *(("sio2", "SiO₂"), ("cu", "Cu"), ("mwcnt", "Carbon nanotubes")),
)


def liquid(default: str) -> dict[str, Q]:
    """The catalogue fills in the choice of fluids."""
    return by_name(
        Q(
            "fluid",
            meaning="A shipped liquid, or one of your own",
            default=default,
            wording=_SUBSTANCES,
        ),
        Q(
            "nanoparticle",
            meaning="What `particle_fraction` is of",
            default="al2o3",
            choices=tuple(PARTICLES),
            wording=_SUBSTANCES,
        ),
        Q(
            "particle_fraction",
            "",
            r"\phi",
            "Of nanoparticles in the liquid, by volume",
            0,
            0,
            0.1,
            "%",
        ),
    )


LIQUID_OUTPUTS = by_name(replace(VOLUME_FLOW, meaning="At the inlet", display="L/min"))
FILM_TEMPERATURE = temperature(
    "film_temperature",
    "T_{film}",
    "Of the inner wall where it is hottest, as a mean around the tube",
)
TWIST_RATIO = Q("twist_ratio", "", "Y", "Length of a half turn over the tape's width", 3, 1, 10)
EFFICIENCY_FACTOR = Q(
    "collector_efficiency_factor", "", "F'", "Hottel and Whillier's efficiency factor"
)
REMOVAL_FACTOR = Q("heat_removal_factor", "", "F_R", "Hottel and Whillier's heat-removal factor")

_NO_SUN = "there is no sun"
_SKY_COOLS = "the sky cools the fluid below ambient, an exergy that the sun's budget does not count"
_NO_HEAT = "the absorber gives the fluid no heat"
NO_TWIN_HEAT = "this collector or its plain twin gains no heat, or the twin does not solve"
_NO_TWIN = "the plain twin does not solve"
# The outputs that compare a design with the smooth passage.
AGAINST_SMOOTH = (
    "entropy_generation_number",
    "thermohydraulic_factor",
    "nusselt_ratio",
    "friction_ratio",
)

_OWN = by_name(
    Q(
        "thermal_efficiency",
        "",
        r"\eta_{th}",
        "Useful heat over incident sunlight",
        display="%",
        undefined=_NO_SUN,
    ),
    Q(
        "exergy_efficiency",
        "",
        r"\eta_{ex}",
        "Exergy gain over the sunlight's exergy",
        display="%",
        undefined=f"{_NO_SUN}, or {_SKY_COOLS}",
    ),
    Q(
        "effective_efficiency",
        "",
        r"\eta_{eff}",
        "Thermal efficiency net of the primary heat for flow work",
        display="%",
        undefined=_NO_SUN,
    ),
    Q(
        "system_effective_efficiency",
        "",
        r"\eta_{eff,sys}",
        "The same, with the flow work of the whole circuit",
        display="%",
        undefined=_NO_SUN,
    ),
    temperature("outlet_temperature", "T_{out}", "Fluid leaving"),
    Q("temperature_rise", "K", r"\Delta T", "Outlet less inlet"),
    temperature("absorber_temperature", "T_p", "Mean over the absorber"),
    Q("useful_heat", "W", "Q", "Heat gained by the fluid"),
    Q("absorbed_heat", "W", "Q_{abs}", "Sunlight absorbed by the absorber"),
    Q("heat_loss", "W", "Q_{leak}", "Heat that leaves the absorber and does not reach the fluid"),
    Q(
        "pressure_drop",
        "Pa",
        r"\Delta p",
        "Friction along the passage, and `minor_loss_coefficient` velocity heads",
    ),
    Q("system_pressure_drop", "Pa", r"\Delta p_{sys}", "The collector's and the external one"),
    Q(
        "pumping_power",
        "W",
        "W_p",
        "The whole circuit's flow work over the pumping efficiency, or from the fan's curve",
    ),
    Q("collector_area", "m2", "A", "Area in the sun, of all the modules"),
    Q("reynolds", "", "Re", "Reynolds number, on the hydraulic diameter"),
    Q("prandtl", "", "Pr", "Prandtl number of the fluid"),
    Q("nusselt", "", "Nu", "Nusselt number at the absorber"),
    Q("fanning_friction", "", "f", "Fanning friction factor, a quarter of Darcy's"),
    Q("heat_transfer_coefficient", "W/(m2 K)", "h", "From the absorber's surface to the fluid"),
    Q("loss_coefficient", "W/(m2 K)", "U_L", "Overall loss coefficient, per absorber area"),
    Q("exergy_supplied", "W", "Ex_{sun}", "Exergy of the incident sunlight"),
    Q("exergy_gain", "W", "Ex", "Exergy gained by the fluid, less the charge for pumping"),
    Q("exergy_loss_optical", "W", "Ex_{opt}", "In sunlight that the absorber does not absorb"),
    Q("exergy_loss_absorption", "W", "Ex_{abs}", "Destroyed as sunlight becomes heat"),
    Q("exergy_loss_leakage", "W", "Ex_{leak}", "In the heat lost to the surroundings"),
    Q("exergy_loss_transfer", "W", "Ex_{ht}", "Destroyed between absorber and fluid"),
    Q("exergy_loss_pumping", "W", "Ex_{p}", "Charged for pumping"),
    Q(
        "entropy_generation",
        "W/K",
        "S_{gen}",
        "The five exergy losses over the ambient temperature",
        undefined=_SKY_COOLS,
    ),
    Q(
        "duct_entropy_generation",
        "W/K",
        "S_{duct}",
        "Generated in the passage, by heat transfer and friction",
        undefined=_NO_HEAT,
    ),
    Q(
        "bejan_number",
        "",
        "Be",
        "Heat transfer's share of the duct's entropy generation",
        undefined=_NO_HEAT,
    ),
    Q(
        "entropy_generation_number",
        "",
        "N_a",
        "Duct entropy generation over the plain twin's",
        undefined=NO_TWIN_HEAT,
    ),
    Q(
        "thermohydraulic_factor",
        "",
        r"\eta_{h}",
        "Nu over the twin's, divided by the cube root of f over the twin's",
        undefined=f"it does not count the area of fins (use effective_efficiency), or {_NO_TWIN}",
    ),
)
TWIN_OUTPUTS = (
    "useful_heat",
    "thermal_efficiency",
    "exergy_efficiency",
    "exergy_gain",
    "outlet_temperature",
    "pressure_drop",
    "pumping_power",
)
OUTPUTS = _OWN | by_name(
    *(
        Q(
            f"plain_{q.name}",
            q.unit,
            f"({q.symbol})_0",
            f"The plain twin's {q.label}",
            display=q.display,
            undefined=_NO_TWIN,
        )
        for q in map(_OWN.__getitem__, TWIN_OUTPUTS)
    ),
    Q("nusselt_ratio", "", "Nu/Nu_0", "Nu over the smooth passage's at the same Re"),
    Q(
        "friction_ratio",
        "",
        "f/f_0",
        "The friction factor over the smooth passage's at the same Re",
    ),
    replace(VOLUME_FLOW, meaning="At the inlet"),
)
EXERGY_LOSSES = tuple(name for name in OUTPUTS if name.startswith("exergy_loss_"))
