"""[fluids.NAME]: a user's own liquid, in a problem file or a rig file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, located
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Constraint, by_name
from optdesign.core.quantities import Quantity as Q
from optdesign.core.sections import in_lower_case, section, text
from optdesign.core.units import conversion, split_value
from optdesign.io.tables.table import read_table
from optdesign.physics.fluids import Fluid
from optdesign.physics.own_fluids import TEMPERATURES, Formulated, OwnLiquid, Property, Tabulated
from optdesign.problem.files.entries import Reader, is_list
from optdesign.problem.files.parameters import check_name

MAX_FLUIDS, MAX_ROWS = 50, 1000
TEMPERATURE = Q(
    "temperature", "K", meaning="Of each row of a table", low=150, high=1500, display="°C"
)
# Beyond these limits a value is in another unit than it seems, or a formula has the wrong scale of temperature.
PROPERTIES = by_name(
    Q("density", "kg/m3", meaning="Required", low=300, high=15_000),
    Q("specific_heat", "J/(kg K)", meaning="Required", low=100, high=10_000),
    Q("conductivity", "W/(m K)", meaning="Required", low=0.01, high=200),
    Q("viscosity", "Pa s", meaning="The dynamic one", low=1e-5, high=1000),
    Q("kinematic_viscosity", "m2/s", meaning="In its place", low=1e-8, high=1),
)
FILM_LIMIT = Q(
    "film_limit", "K", meaning="The hottest wall that it stands", low=150, high=1500, display="°C"
)
FLUID_KEYS = ("table", "range", TEMPERATURE.name, *PROPERTIES, FILM_LIMIT.name)
_HEADINGS = {
    "temperature": ("T", "temp"),
    "density": ("rho", "ρ"),
    "specific_heat": ("cp", "heat capacity", "specific heat capacity"),
    "conductivity": ("k", "λ", "lambda", "thermal conductivity"),
    "viscosity": ("mu", "μ", "dynamic viscosity"),
    "kinematic_viscosity": ("nu", "ν"),
}


def read_fluids(
    tables: object, reader: Reader, folder: Path
) -> tuple[dict[str, Fluid], dict[str, Any]]:
    """The liquids by name, and their section as a file holds it: in SI units, with any table's rows inside it."""
    with located("[fluids]"):
        tables = section(tables)
        if len(tables) > MAX_FLUIDS:
            raise InputError(
                f"there are {len(tables)}; the limit is {MAX_FLUIDS}. Split the problem."
            )
    fluids: dict[str, Fluid] = {}
    written = {}
    for name, entries in tables.items():
        with located(f"[fluids.{name}]"):
            check_name(name)
            entries = in_lower_case(section(entries), (*FLUID_KEYS, "min", "max"), ("table",))
            fluids[name], written[name] = _liquid(
                name, section(entries, FLUID_KEYS), reader, folder
            )
    return fluids, written


def _liquid(
    name: str, entries: dict[str, Any], reader: Reader, folder: Path
) -> tuple[OwnLiquid, dict[str, Any]]:
    columns = _columns(entries, reader, folder)
    given = [key for key in PROPERTIES if key in entries or key in columns]
    if len(given) != 4 or given[:3] != list(PROPERTIES)[:3]:
        raise InputError(
            f"it gives {', '.join(given) or 'no property'}; give density, specific_heat, conductivity, and either "
            "viscosity or kinematic_viscosity."
        )
    span = _span(entries, columns.get(TEMPERATURE.name), reader)
    written: dict[str, Any] = {"range": span.written()}
    written |= {
        key: [*map((PROPERTIES.get(key) or TEMPERATURE).written, values)]
        for key, values in columns.items()
    }
    laws: list[Property] = []
    for key in given:
        with located(key):
            if key in columns:
                laws.append(
                    Tabulated(
                        columns[TEMPERATURE.name], columns[key], thinning=key.endswith("viscosity")
                    )
                )
            else:
                laws.append(law := _formulated(entries[key], PROPERTIES[key], reader))
                written[key] = law.formula.text
            _check_values(laws[-1], PROPERTIES[key], np.linspace(span.low, span.high, 200))
    film = None
    if FILM_LIMIT.name in entries:
        with located(FILM_LIMIT.name):
            written[FILM_LIMIT.name] = FILM_LIMIT.written(
                film := reader.value(entries[FILM_LIMIT.name], FILM_LIMIT)
            )
    density, specific_heat, conductivity, viscosity = laws
    kinematic = "kinematic_viscosity" in given
    return OwnLiquid(
        name,
        (span.low, span.high),
        film,
        density,
        specific_heat,
        conductivity,
        viscosity,
        kinematic,
    ), written


def _columns(
    entries: Mapping[str, Any], reader: Reader, folder: Path
) -> dict[str, tuple[float, ...]]:
    """What is tabulated, in a file or in lists, by rising temperature."""
    quantities = by_name(TEMPERATURE) | PROPERTIES
    columns = _from_file(folder / text(entries["table"]), quantities) if "table" in entries else {}
    for key in filter(entries.__contains__, quantities):
        with located(key):
            if key in columns:
                raise InputError("the table gives it too; keep one of them.")
            if is_list(entries[key]):
                _check_rows(len(values := list(entries[key])))
                columns[key] = np.array([reader.value(value, quantities[key]) for value in values])
    if not columns and TEMPERATURE.name not in entries:
        return {}
    if TEMPERATURE.name not in columns or len({len(values) for values in columns.values()}) > 1:
        raise InputError(
            "temperature must be a list, and every other list as long; give one value for each row."
        )
    temperatures, order = np.unique(columns[TEMPERATURE.name], return_index=True)
    if len(temperatures) < len(columns[TEMPERATURE.name]):
        raise InputError("a temperature is there twice; give each one row.")
    return {key: tuple(values[order].tolist()) for key, values in columns.items()}


def _check_rows(count: int) -> None:
    if not 2 <= count <= MAX_ROWS:
        raise InputError(f"there are {count:,} rows; give 2 to {MAX_ROWS:,}.")


def _from_file(path: Path, quantities: Mapping[str, Q]) -> dict[str, Array]:
    with located(path):
        table = read_table(
            path, [name for key, others in _HEADINGS.items() for name in (key, *others)]
        )
        _check_rows(len(table.lines))
        table.find(TEMPERATURE.name, *_HEADINGS[TEMPERATURE.name])
        found = {
            key: column for key, others in _HEADINGS.items() if (column := table.get(key, *others))
        }
        if (
            "viscosity" in found
        ):  # a datasheet often has both; and it may call either one just the viscosity
            is_kinematic = _is_unit_of(
                found["viscosity"].unit or "", PROPERTIES["kinematic_viscosity"]
            )
            found.pop("kinematic_viscosity", None)
            found |= {"kinematic_viscosity": found.pop("viscosity")} if is_kinematic else {}
        columns = {
            key: table.numbers(column, quantities[key], strict=True)
            for key, column in found.items()
        }
        for key, values in columns.items():
            if len(wrong := np.flatnonzero(np.logical_not(quantities[key].admits(values)))):
                raise InputError(
                    f"line {table.lines[wrong[0]]}: {key} is {quantities[key].text(values[wrong[0]])}, and must be "
                    f"{quantities[key].limits()}; fill it in, or correct it or its unit."
                )
        return columns


def _is_unit_of(unit: str, quantity: Q) -> bool:
    try:
        conversion(unit, quantity)
    except InputError:
        return False
    return True


def _span(entries: Mapping[str, Any], rows: tuple[float, ...] | None, reader: Reader) -> Constraint:
    if rows and "range" not in entries:
        return Constraint(TEMPERATURE, rows[0], rows[-1])
    if "range" not in entries:
        raise InputError(
            'say where its formulas hold, as in range = { min = "20 degC", max = "300 degC" }.'
        )
    with located("range"):
        ends = entries["range"]
        if is_list(ends) and len(ends := list(ends)) == 2:
            ends = dict(zip(("min", "max"), ends, strict=True))
        span = reader.variable(section(ends, ("min", "max")), TEMPERATURE)
        if rows and not rows[0] <= span.low < span.high <= rows[-1]:
            raise InputError(
                f"the table covers only {Constraint(TEMPERATURE, rows[0], rows[-1])}; narrow it."
            )
    return Constraint(TEMPERATURE, span.low, span.high)


def _formulated(entry: object, quantity: Q, reader: Reader) -> Formulated:
    """From a formula in SI units, or from one value with its unit."""
    if isinstance(entry, str):
        try:
            is_value = _is_unit_of(split_value(entry)[1], quantity)
        except InputError:
            is_value = False
        if not is_value:
            formula = Formula(entry)
            for name in formula.arguments:
                if name not in TEMPERATURES:
                    raise InputError(
                        f"{brief(name)} is unknown; a formula takes T in kelvin, or T_C in °C."
                    )
            return Formulated(formula)
    return Formulated(Formula(repr(reader.value(entry, quantity))))


def _check_values(law: Property, quantity: Q, temperatures: Array) -> None:
    with np.errstate(all="ignore"):
        values = law(temperatures)
    if len(wrong := np.flatnonzero(np.logical_not(quantity.admits(values)))):
        raise InputError(
            f"it is {values[wrong[0]]:.4g} {quantity.unit} at {TEMPERATURE.text(temperatures[wrong[0]])}, and must be "
            f"{quantity.limits()}. A formula gives SI units, from T in kelvin or T_C in °C; correct it, or its range."
        )
