"""The rig file: what a test log's columns are, and how well they were measured."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.files import PathLike, read_toml
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.sections import check_format, in_lower_case, section, text
from optdesign.core.units import conversion
from optdesign.physics.fluids import AIR, Fluid
from optdesign.physics.nanofluids import PARTICLES, with_particles
from optdesign.physics.quantities import liquid
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.fluids import read_fluids
from optdesign.problem.files.uncertainty import read_width

RigSource = PathLike | Mapping[str, Any]


def _temperature(name: str, meaning: str, low: float = 200, high: float = 1000) -> Q:
    return Q(name, "K", meaning=meaning, low=low, high=high, display="°C")


# A reading beyond these limits is a logger's code for a missing value, or is in another unit.
READINGS = by_name(
    Q("irradiance", "W/m2", meaning="In the collector's plane", low=-100, high=1600),
    _temperature("inlet_temperature", "Required"),
    _temperature("outlet_temperature", "Required"),
    _temperature("ambient_temperature", "Required", 220, 335),
    Q("mass_flow", "kg/s", meaning="One of four ways to give the flow", low=0, high=100),
    Q("volume_flow", "m3/s", meaning="The second", low=0, high=100),
    Q("orifice_pressure_drop", "Pa", meaning="The third; needs [orifice]", low=0, high=1e7),
    Q(
        "air_speed",
        "m/s",
        meaning="The fourth: the mean in a duct; needs duct_area or duct_diameter",
        low=0,
        high=100,
    ),
    _temperature(
        "absorber_temperature", "Gives the heat-transfer coefficient; `calibrate` fits it too"
    ),
    Q(
        "pressure_drop",
        "Pa",
        meaning="Across the collector; `calibrate` fits it too",
        low=0,
        high=1e7,
    ),
    Q("wind_speed", "m/s", meaning="For `calibrate`", low=0, high=30),
)
FLOW_READINGS = ("mass_flow", "volume_flow", "orifice_pressure_drop", "air_speed")
CONSTANTS = by_name(
    Q("area", "m2", meaning="In the sun; or give length and width", low=1e-3, high=1e5),
    Q("length", "m", meaning="Of the collector", low=0.01, high=1e3),
    Q("width", "m", meaning="Of the collector", low=0.01, high=1e3),
    Q(
        "heat_transfer_area",
        "m2",
        meaning="For the heat-transfer coefficient; the default is the area",
        low=1e-3,
        high=1e6,
    ),
    Q(
        "transmittance_absorptance",
        meaning="Splits the outlet curve into Fo and UL",
        low=0.01,
        high=1,
    ),
    Q(
        "air_pressure",
        "Pa",
        meaning="For the density of air",
        default=101325,
        low=5e4,
        high=1.1e5,
        display="kPa",
    ),
    Q(
        "specific_heat",
        "J/(kg K)",
        meaning="In place of the fluid's own, as for a glycol mixture",
        low=100,
        high=2e4,
    ),
    Q(
        "density",
        "kg/m3",
        meaning="At the flow meter, in place of the fluid's own",
        low=0.01,
        high=2e4,
    ),
    *(
        replace(READINGS[name], meaning="A constant flow, in place of a column", low=1e-9)
        for name in ("mass_flow", "volume_flow", "air_speed")
    ),
    Q("duct_area", "m2", meaning="Where air_speed is measured", low=1e-5, high=100),
    Q("duct_diameter", "m", meaning="The same, for a round duct", low=1e-3, high=10, display="mm"),
    Q(
        "irradiance_factor",
        meaning="W/m2 for each unit of the column, such as a pyranometer's mV",
        low=1e-6,
        high=1e7,
    ),
)
ORIFICE = by_name(
    Q("diameter", "m", meaning="Of the orifice", low=1e-4, high=10, display="mm"),
    Q("pipe_diameter", "m", meaning="Of the pipe", low=1e-4, high=10, display="mm"),
    Q("discharge_coefficient", meaning="Cd", low=0.1, high=1.1),
)
FILTER = by_name(
    Q("min_irradiance", "W/m2", meaning="Dimmer rows are left out", default=300, low=1, high=1500),
    Q(
        "window",
        "s",
        meaning="A row is steady if this long before it was; 0 turns the test off",
        default=600,
        low=0,
        high=86_400,
    ),
    Q(
        "irradiance",
        "W/m2",
        meaning="Allowed swing either way within the window",
        default=50,
        low=0,
    ),
    Q("temperature", "K", meaning="The same, for the inlet and the outlet", default=1.5, low=0),
    Q("flow", meaning="The same, as a share of the flow", default=0.05, low=0, display="%"),
    Q(
        "min_flow",
        meaning="Of the usual flow, below which the pump is off; 0 turns that test off",
        default=0.01,
        low=0,
        high=1,
        display="%",
    ),
)
_PARTICLES = {name: quantity for name, quantity in liquid("").items() if name != "fluid"}
_KEYS = (
    "format",
    "title",
    "fluid",
    "fluids",
    *_PARTICLES,
    "flow_meter",
    "date_order",
    *CONSTANTS,
    "columns",
    "units",
    "accuracy",
    "orifice",
    "filter",
)
_FLUIDS = {AIR.name: AIR, **shipped_catalogue().fluids}
_WORDS = {*_KEYS, *READINGS, *ORIFICE, *FILTER, *_FLUIDS, *PARTICLES, "time", "inlet", "outlet"}


@dataclass(frozen=True)
class Rig:
    fluid: Fluid
    flow_meter: str  # the end at whose temperature the density is taken
    date_order: str | None
    constants: Mapping[str, float]  # with the orifice's
    columns: Mapping[str, tuple[str, ...]]
    units: Mapping[str, str]
    accuracy: Mapping[
        str, tuple[float, bool]
    ]  # its size, and whether that is a share of the reading
    limits: Mapping[str, float]

    @property
    def area(self) -> float:
        return self.constants.get("area") or self.constants["length"] * self.constants["width"]


def read_rig(source: RigSource) -> Rig:
    with located("the rig" if isinstance(source, Mapping) else source):
        contents = in_lower_case(
            section(source) if isinstance(source, Mapping) else read_toml(Path(source)),
            _WORDS,
            ("columns", "fluids"),
        )
        check_format(contents)
        section(contents, _KEYS, required=("fluid", "columns"))
        reader = Reader(bare_is_si=isinstance(source, Mapping))
        constants = _values(
            {key: contents[key] for key in CONSTANTS if key in contents}, CONSTANTS, reader
        )
        if constants.keys() & {"area", "length", "width"} not in ({"area"}, {"length", "width"}):
            raise InputError(
                'give the collector\'s area, as in area = "0.48 m2", or else its length and width.'
            )
        with located("[columns]"):
            columns = _columns(contents["columns"])
        _check_flow([name for name in (*columns, *constants) if name in FLOW_READINGS], constants)
        if "orifice_pressure_drop" in columns:
            with located("[orifice]"):
                constants |= _values(
                    section(contents.get("orifice", {}), required=ORIFICE), ORIFICE, reader
                )
                if constants["diameter"] >= constants["pipe_diameter"]:
                    raise InputError("diameter must be less than pipe_diameter; swap them.")
        with located("[units]"):
            units = {
                name: text(unit)
                for name, unit in section(contents.get("units", {}), columns).items()
            }
            for name in units.keys() - {
                "time",
                *["irradiance"] * ("irradiance_factor" in constants),
            }:
                conversion(units[name], READINGS[name])
        with located("[accuracy]"):
            accuracy = _accuracy(
                contents.get("accuracy", {}),
                [*columns, *constants, "density", "specific_heat"],
                reader,
            )
        with located("[filter]"):
            limits = _values(contents.get("filter", {}), FILTER, reader)
        fluid = _fluid(
            contents, reader, Path() if isinstance(source, Mapping) else Path(source).parent
        )
        meter = require_known(
            contents.get("flow_meter", "inlet"), ("inlet", "outlet"), "place for flow_meter"
        )
        return Rig(
            fluid, meter, contents.get("date_order"), constants, columns, units, accuracy, limits
        )


def _check_flow(given: list[str], constants: Mapping[str, float]) -> None:
    if len(given) != 1:
        raise InputError(
            f"give the flow as exactly one of {', '.join(FLOW_READINGS)}: under [columns], or above it as a constant."
        )
    if len(constants.keys() & {"duct_area", "duct_diameter"}) != (given == ["air_speed"]):
        raise InputError(
            "air_speed goes with one of duct_area and duct_diameter, and no other flow does; mend that."
        )


def _fluid(contents: Mapping[str, Any], reader: Reader, folder: Path) -> Fluid:
    fluids = _FLUIDS | read_fluids(contents.get("fluids", {}), reader, folder)[0]
    fluid = fluids[require_known(contents["fluid"], fluids, "fluid")]
    mixed: Mapping[str, Any] = _values(
        {key: contents[key] for key in _PARTICLES if key in contents}, _PARTICLES, reader
    )
    if mixed["particle_fraction"] and fluid is AIR:
        raise InputError("particle_fraction is for a liquid, and the fluid is air; remove it.")
    if "nanoparticle" in contents and "particle_fraction" not in contents:
        raise InputError(
            "nanoparticle does nothing without a particle_fraction; give one, or remove it."
        )
    return with_particles(fluid, mixed["nanoparticle"], mixed["particle_fraction"])


def _values(entries: object, known: Mapping[str, Q], reader: Reader) -> dict[str, float]:
    values: dict[str, Any] = {name: q.default for name, q in known.items() if q.default is not None}
    for name, entry in section(entries, known).items():
        with located(name):
            values[name] = reader.value(entry, known[name])
    return values


def _columns(entries: object) -> dict[str, tuple[str, ...]]:
    entries = section(entries, ("time", *READINGS), required=list(READINGS)[:4])
    columns = {
        name: tuple(entry) if isinstance(entry, list | tuple) else (entry,)
        for name, entry in entries.items()
    }
    for name, headings in columns.items():
        if not headings or not all(isinstance(heading, str) for heading in headings):
            raise InputError(
                f"{name} is {brief(entries[name])}; give a column's heading, or a list of them."
            )
    return columns


def _accuracy(entries: object, present: list[str], reader: Reader) -> dict[str, tuple[float, bool]]:
    accuracy = {}
    for name, entry in section(entries, [name for name in present if name != "time"]).items():
        with located(name):
            accuracy[name] = read_width(entry, (READINGS | CONSTANTS | ORIFICE)[name], reader)
            if accuracy[name][0] < 0:
                raise InputError(f"{brief(entry)} is negative; give the size of the error.")
    return accuracy
