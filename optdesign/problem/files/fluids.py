"""The [fluids.NAME] tables: a user's own liquids, in a problem file or a rig file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, located
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Constraint, Quantity, by_name
from optdesign.core.sections import in_lower_case, section, text
from optdesign.core.units import conversion, split_value
from optdesign.io.tables.table import read_columns
from optdesign.physics.fluids import Fluid
from optdesign.physics.own_fluids import TEMPERATURES, Formulated, OwnLiquid, Property, Tabulated
from optdesign.problem.files.entries import Reader, first_outside_limits, is_list, named_ends
from optdesign.problem.files.parameters import check_name

MAX_FLUIDS = 50
MAX_ROWS = 1000
TEMPERATURE = Quantity(
    "temperature",
    "K",
    meaning="The temperature of each row of a table",
    low=150,
    high=1500,
    display="°C",
)
# A value beyond these limits is in the wrong unit, or its formula has the wrong temperature scale.
PROPERTIES = by_name(
    Quantity("density", "kg/m3", meaning="The density. Required", low=300, high=15_000),
    Quantity(
        "specific_heat",
        "J/(kg K)",
        meaning="The specific heat capacity. Required",
        low=100,
        high=10_000,
    ),
    Quantity(
        "conductivity", "W/(m K)", meaning="The thermal conductivity. Required", low=0.01, high=200
    ),
    Quantity("viscosity", "Pa s", meaning="The dynamic viscosity", low=1e-5, high=1000),
    Quantity("kinematic_viscosity", "m2/s", meaning="In place of `viscosity`", low=1e-8, high=1),
)
FILM_LIMIT = Quantity(
    "film_limit",
    "K",
    meaning="The highest wall temperature that the fluid tolerates",
    low=150,
    high=1500,
    display="°C",
)
FLUID_KEYS = ("table", "range", TEMPERATURE.name, *PROPERTIES, FILM_LIMIT.name)

_COLUMNS = by_name(TEMPERATURE, *PROPERTIES.values())
_REQUIRED = ("density", "specific_heat", "conductivity")
_VISCOSITIES = ("viscosity", "kinematic_viscosity")
_HEADINGS = {
    "temperature": ("temperature", "T", "temp"),
    "density": ("density", "rho", "ρ"),
    "specific_heat": ("specific_heat", "cp", "heat capacity", "specific heat capacity"),
    "conductivity": ("conductivity", "k", "λ", "lambda", "thermal conductivity"),
    "viscosity": ("viscosity", "mu", "μ", "dynamic viscosity"),
    "kinematic_viscosity": ("kinematic_viscosity", "nu", "ν"),
}
_CHECKED_TEMPERATURES = 200  # the number at which each property is checked


def read_fluids(
    tables: object, reader: Reader, folder: Path
) -> tuple[dict[str, Fluid], dict[str, Any]]:
    """Return the liquids by name, and their written section, which holds any file's rows."""
    with located("[fluids]"):
        tables = section(tables)
        if len(tables) > MAX_FLUIDS:
            raise InputError(
                f"there are {len(tables)} fluids; the limit is {MAX_FLUIDS}. Split the problem."
            )
    fluids: dict[str, Fluid] = {}
    written = {}
    for name, entries in tables.items():
        with located(f"[fluids.{name}]"):
            check_name(name)
            entries = in_lower_case(section(entries), (*FLUID_KEYS, "min", "max"), ("table",))
            entries = section(entries, FLUID_KEYS)
            fluids[name], written[name] = _read_liquid(name, entries, reader, folder)
    return fluids, written


def _read_liquid(
    name: str, entries: dict[str, Any], reader: Reader, folder: Path
) -> tuple[OwnLiquid, dict[str, Any]]:
    columns = _read_columns(entries, reader, folder)
    given = [key for key in PROPERTIES if key in entries or key in columns]
    _check_properties(given)
    span = _read_range(entries, columns.get(TEMPERATURE.name), reader)
    written: dict[str, Any] = {"range": span.written()}
    for key, values in columns.items():
        written[key] = [_COLUMNS[key].written(value) for value in values]

    laws = []
    for key in given:
        with located(key):
            law: Property
            if key in columns:
                thinning = key in _VISCOSITIES
                law = Tabulated(columns[TEMPERATURE.name], columns[key], thinning=thinning)
            else:
                formula = _read_formula(entries[key], PROPERTIES[key], reader)
                law = Formulated(formula)
                written[key] = formula.text
            _check_values(law, PROPERTIES[key], span)
        laws.append(law)

    film_limit = None
    if FILM_LIMIT.name in entries:
        with located(FILM_LIMIT.name):
            film_limit = reader.value(entries[FILM_LIMIT.name], FILM_LIMIT)
        written[FILM_LIMIT.name] = FILM_LIMIT.written(film_limit)

    density, specific_heat, conductivity, viscosity = laws
    is_kinematic = "kinematic_viscosity" in given
    liquid = OwnLiquid(
        name,
        (span.low, span.high),
        film_limit,
        density,
        specific_heat,
        conductivity,
        viscosity,
        is_kinematic,
    )
    return liquid, written


def _check_properties(given: list[str]) -> None:
    viscosities = [key for key in given if key in _VISCOSITIES]
    if len(viscosities) != 1 or not all(key in given for key in _REQUIRED):
        raise InputError(
            f"the fluid gives {', '.join(given) or 'no property'}; give density, specific_heat, "
            "conductivity, and either viscosity or kinematic_viscosity."
        )


def _read_columns(
    entries: Mapping[str, Any], reader: Reader, folder: Path
) -> dict[str, tuple[float, ...]]:
    """Return the values that a file or lists tabulate, sorted by rising temperature."""
    columns = {}
    if "table" in entries:
        path = folder / text(entries["table"])
        with located(path):
            columns = _columns_in_file(path)
    for key, quantity in _COLUMNS.items():
        if key not in entries:
            continue
        with located(key):
            if key in columns:
                raise InputError("the table gives this property too; keep one of them.")
            if is_list(entries[key]):
                listed = list(entries[key])
                _check_row_count(len(listed))
                columns[key] = np.array([reader.value(value, quantity) for value in listed])
    if not columns and TEMPERATURE.name not in entries:
        return {}

    lengths = {len(values) for values in columns.values()}
    if TEMPERATURE.name not in columns or len(lengths) > 1:
        raise InputError(
            "temperature must be a list, and every other list must have the same length; give one "
            "value for each row."
        )
    temperatures, order = np.unique(columns[TEMPERATURE.name], return_index=True)
    if len(temperatures) < len(columns[TEMPERATURE.name]):
        raise InputError("a temperature is there twice; give one row for each temperature.")
    return {key: tuple(values[order].tolist()) for key, values in columns.items()}


def _check_row_count(count: int) -> None:
    if not 2 <= count <= MAX_ROWS:
        raise InputError(f"there are {count:,} rows; give 2 to {MAX_ROWS:,}.")


def _columns_in_file(path: Path) -> dict[str, Array]:
    table = read_columns(path, _HEADINGS)
    _check_row_count(len(table.lines))
    table.find(*_HEADINGS[TEMPERATURE.name])  # this refuses a table that has no temperature
    columns = table.get_each(_HEADINGS)
    # A datasheet often has both viscosities, and may call either of them just "viscosity".
    if "viscosity" in columns:
        columns.pop("kinematic_viscosity", None)
        if _is_unit_of(columns["viscosity"].unit or "", PROPERTIES["kinematic_viscosity"]):
            columns["kinematic_viscosity"] = columns.pop("viscosity")

    numbers = {
        key: table.numbers(column, _COLUMNS[key], strict=True) for key, column in columns.items()
    }
    for key, values in numbers.items():
        quantity = _COLUMNS[key]
        row = first_outside_limits(values, quantity)
        if row is not None:
            raise InputError(
                f"line {table.lines[row]}: {key} is {quantity.text(values[row])}, and must be "
                f"{quantity.limits()}; fill it in, or correct it or its unit."
            )
    return numbers


def _is_unit_of(unit: str, quantity: Quantity) -> bool:
    try:
        conversion(unit, quantity)
    except InputError:
        return False
    return True


def _read_range(
    entries: Mapping[str, Any], temperatures: tuple[float, ...] | None, reader: Reader
) -> Constraint:
    """Return the temperatures between which the liquid is known: by default, its table's."""
    tabulated = None
    if temperatures:
        tabulated = Constraint(TEMPERATURE, temperatures[0], temperatures[-1])
    if "range" not in entries:
        if tabulated is None:
            raise InputError(
                "give the temperatures at which the formulas hold, as in "
                'range = { min = "20 degC", max = "300 degC" }.'
            )
        return tabulated
    with located("range"):
        ends = section(named_ends(entries["range"]), ("min", "max"))
        span = reader.variable(ends, TEMPERATURE)
        if tabulated is not None and (span.low < tabulated.low or span.high > tabulated.high):
            raise InputError(f"the table covers only {tabulated}; narrow the range.")
    return Constraint(TEMPERATURE, span.low, span.high)


def _read_formula(entry: object, quantity: Quantity, reader: Reader) -> Formula:
    """Read a formula in SI units, or one constant value with its unit."""
    if not isinstance(entry, str) or _is_value_of(entry, quantity):
        return Formula(repr(reader.value(entry, quantity)))
    formula = Formula(entry)
    for name in formula.arguments:
        if name not in TEMPERATURES:
            raise InputError(
                f"{brief(name)} is unknown; a formula takes T in kelvin, or T_C in °C."
            )
    return formula


def _is_value_of(entry: str, quantity: Quantity) -> bool:
    try:
        _, unit = split_value(entry)
    except InputError:
        return False
    return _is_unit_of(unit, quantity)


def _check_values(law: Property, quantity: Quantity, span: Constraint) -> None:
    temperatures = np.linspace(span.low, span.high, _CHECKED_TEMPERATURES)
    with np.errstate(all="ignore"):
        values = law(temperatures)
    place = first_outside_limits(values, quantity)
    if place is not None:
        temperature = TEMPERATURE.text(temperatures[place])
        raise InputError(
            f"the value is {values[place]:.4g} {quantity.unit} at {temperature}, and must be "
            f"{quantity.limits()}. A formula gives SI units, from T in kelvin or T_C in °C; "
            "correct the formula or its range."
        )
