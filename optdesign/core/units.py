"""Values with units, as engineers write them.

pint supplies the conversion factors but never sees the user's text: left to itself it reads "1,5 m" as 15 m,
"25 C" as coulombs and "kg/m²h" with the hour on top. Here everything after the first slash is the denominator,
and only the symbols listed below exist.
"""

import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from optdesign.core.errors import InputError, brief
from optdesign.core.quantities import Quantity

MAX_LENGTH = 80
COLDEST = 150.0  # K; less than that may be a difference of temperatures

_SPELLINGS = {
    "meter": "m metre metres meter meters",
    "centimeter": "cm",
    "millimeter": "mm",
    "micrometer": "um μm",
    "inch": "in inch inches",
    "foot": "ft foot feet",
    "kilogram": "kg",
    "gram": "g",
    "metric_ton": "t tonne",
    "pound": "lb lbm",
    "second": "s sec",
    "minute": "min",
    "hour": "h hr hour hours",
    "day": "d day days",
    "year": "yr year years",
    "kelvin": "K kelvin C °C degC celsius",
    "rankine": "F °F degF fahrenheit",
    "watt": "W",
    "kilowatt": "kW",
    "joule": "J",
    "kilojoule": "kJ",
    "megajoule": "MJ",
    "gigajoule": "GJ",
    "watt_hour": "Wh",
    "kilowatt_hour": "kWh",
    "megawatt_hour": "MWh",
    "Btu": "Btu",
    "pascal": "Pa",
    "millipascal": "mPa",
    "hectopascal": "hPa",
    "kilopascal": "kPa",
    "megapascal": "MPa",
    "bar": "bar",
    "millibar": "mbar",
    "atm": "atm",
    "psi": "psi",
    "mmHg": "mmHg",
    "inch * mmHg / millimeter": "inHg",
    "millimeter * kilogram / liter * g_0": "mmAq mmWC mmWG",
    "inch * kilogram / liter * g_0": "inAq inWC inWG",
    "centipoise": "cP",
    "centistokes": "cSt",
    "liter": "L l litre liter",
    "liter / minute": "lpm",
    "liter / hour": "lph",
    "foot ** 3 / minute": "cfm",
    "gallon / minute": "gpm",
    "kilometer / hour": "kph",
    "mile / hour": "mph",
    "knot": "knot knots kn",
}
_SYMBOLS = {symbol: name for name, symbols in _SPELLINGS.items() for symbol in symbols.split()}
# Letter case is forgiven, except where it tells mega from milli, or a viscosity from a specific heat.
_FOLDED = {
    symbol.lower(): name
    for symbol, name in _SYMBOLS.items()
    if not name.startswith("mega") and symbol not in ("mPa", "cP")
}

# Factor and offset to kelvin, for a temperature as opposed to a difference.
_SCALES = {
    **dict.fromkeys(("k", "kelvin"), (1.0, 0.0)),
    **dict.fromkeys(("c", "°c", "degc", "celsius"), (1.0, 273.15)),
    **dict.fromkeys(("f", "°f", "degf", "fahrenheit"), (5 / 9, 459.67 * 5 / 9)),
}
_ANGLES = {"deg": 1.0, "degree": 1.0, "degrees": 1.0, "°": 1.0, "rad": 180 / math.pi, "mrad": 0.18 / math.pi}
_RATIOS = {"": 1.0, "-": 1.0, "1": 1.0, "%": 0.01, "percent": 0.01}
# pint takes half a second to start, and most problem files need no more of it than this.
EVERYDAY = {("mm", "m"): 1e-3, ("cm", "m"): 1e-2, ("g/s", "kg/s"): 1e-3, ("kPa", "Pa"): 1e3, ("kW", "W"): 1e3}
_SI_UNITS = (
    *("m", "m2", "m3", "kg", "s", "K", "W", "J", "Pa", "m/s", "kg/s", "m3/s", "kg/m3", "W/m", "W/K", "W/m2"),
    *("W/(m K)", "W/(m2 K)", "J/(kg K)", "J/kg", "kg/(m2 s)", "K m2/W", "K/W", "Pa s", "m2/s"),
)

_VALUE = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL | re.ASCII)
_FACTOR = re.compile(r"[\s*·⋅.()/-]*(°?[A-Za-zμ]+)(?:(?:\^|\*\*)?(-?[1-4]))?[\s)]*")
# What loggers write for the sign, or what a wrong encoding has made of it.
_LOGGERS_DEGREE = re.compile(r"(?:^|(?<=[\d\s]))(?:[*'’^?\ufffdø¡∞]+|ï¿1⁄2|(?i:deg(?:rees?)?_|grad\s?))\s?(?=[CFK]$)")
_SPELT_DEGREES = re.compile(r"(?i)(?:°|deg(?:rees?)?|grad)[ _.]*(c(?=elsius)|f(?=ahrenheit)|k(?=elvin))[a-z]+$")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def tidied(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).replace("−", "-").strip()
    text = _LOGGERS_DEGREE.sub("°", _SPELT_DEGREES.sub(lambda found: f"°{found[1].upper()}", text.replace("Â", "")))
    text = re.sub(r"(°|\bo|(?<=\d)o|deg\.?|degrees?)\s*(?=[CFK]$)", "°", text, flags=re.IGNORECASE).replace("°K", "K")
    return re.sub(r"\s?H2O", "Aq", text).replace("km/h", "kph").replace("mp/h", "mph")


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or an unambiguous decimal comma."""
    if _GROUPED.fullmatch(text):
        raise InputError(
            f"{brief(text)} is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}, as you mean it."
        )
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{brief(text)} is not a number; write it as in 1250.5, with no thousands marks.") from None
    if not math.isfinite(number):
        raise InputError(f"{brief(text)} is not a finite number.")
    return number


def split_value(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "1.5 m"."""
    match = _VALUE.fullmatch(tidied(text)) if len(text) <= MAX_LENGTH else None
    if match is None:
        raise InputError(f'{brief(text)} is not a number; write a number and then its unit, as in "1.5 m".')
    return parse_number(match[1]), match[2]


def _names(letters: str) -> list[str]:
    """The units in a run of letters: one symbol, or two written together as in "W/mK"."""
    for table, text in ((_SYMBOLS, letters), (_FOLDED, letters.lower())):
        if text in table:
            return [table[text]]
    for table, text in ((_SYMBOLS, letters), (_FOLDED, letters.lower())):
        for cut in range(1, len(text)):
            if text[:cut] in table and text[cut:] in table:
                return [table[text[:cut]], table[text[cut:]]]
    raise KeyError(letters)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _measure(unit: str) -> Any:
    """One of `unit`, as a pint quantity in base units. Raises KeyError for what is no unit."""
    registry = _registry()
    product = registry.Quantity(1.0)
    above, _, below = unit.partition("/")
    for side, sign in ((above.strip(), 1), (below.strip(), -1)):
        position = 0
        while position < len(side):
            match = _FACTOR.match(side, position)
            if match is None:
                raise KeyError(side)
            *joined, last = _names(match[1])
            for name, power in [*((name, 1) for name in joined), (last, int(match[2] or 1))]:
                product = product * registry.Quantity(1.0, name) ** (sign * power)
            position = match.end()
    return product.to_base_units()


@lru_cache(maxsize=512)
def _conversion(unit: str, target: str, temperature: bool) -> tuple[float, float] | None:
    if unit == target:
        return 1.0, 0.0
    if target == "Pa" and "mPa" in unit:  # a slip for MPa, far more often than not
        return None
    if temperature:
        return _SCALES.get(unit.lower())
    if target in ("", "deg"):
        factor = (_ANGLES if target else _RATIOS).get(unit.lower())
        return None if factor is None else (factor, 0.0)
    if (unit, target) in EVERYDAY:
        return EVERYDAY[unit, target], 0.0
    try:
        ratio = _measure(unit) / _measure(target)
    except KeyError:
        return None
    return (float(ratio.magnitude), 0.0) if ratio.dimensionless else None


def conversion(unit: str, quantity: Quantity) -> tuple[float, float]:
    """The factor and offset that take a number in `unit` to the quantity's own unit."""
    if currency := quantity.currency:
        if not tidied(unit).startswith(tidied(currency)):
            raise InputError(f"{brief(unit)} is not a unit of {quantity.label}; use {quantity.unit} or the like.")
        per = Quantity(quantity.name, quantity.unit.removeprefix(currency))
        return conversion(tidied(unit).removeprefix(tidied(currency)), per)
    found = _conversion(tidied(unit), quantity.unit, quantity.is_temperature) if len(unit) <= MAX_LENGTH else None
    if quantity.unconverted and tidied(unit) != quantity.unit:
        raise InputError(f"{quantity.name} may be a temperature or a difference, so give it in {quantity.unit}.")
    if found is None:
        remedy = (
            f"use {_example_unit(quantity)} or the like" if quantity.unit else "give a plain number or a percentage"
        )
        raise InputError(f"{brief(unit)} is not a unit of {quantity.label}; {remedy}.")
    return found


def _example_unit(quantity: Quantity) -> str:
    return "degC" if quantity.is_temperature else quantity.display or quantity.unit


def parse_value(value: object, quantity: Quantity, *, bare_is_si: bool = False) -> float:
    """A value in the quantity's own unit. A number with no unit passes only if `bare_is_si`, or if none is needed."""
    if isinstance(value, str):
        number, unit = split_value(value)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and abs(value) < 1e300:  # type: ignore[operator]
        number, unit = float(value), ""
        if bare_is_si:
            return number
    else:
        raise InputError(
            f"{brief(value)} is not a finite number; give one{', with its unit' if quantity.unit else ''}."
        )
    if not unit:
        if quantity.unit:
            raise InputError(f'{brief(value)} needs a unit; write it as in "{number:g} {_example_unit(quantity)}".')
        return number
    factor, offset = conversion(unit, quantity)
    if (factor, offset) == (1.0, 0.0):
        return number
    # Rounded, so that "3 cm" and "30 mm" are the same float and a fin as high as its duct fits.
    converted = float(f"{number * factor + offset:.15g}")
    if not math.isfinite(converted):
        raise InputError(f"{brief(value)} is not a finite number.")
    return converted


def is_temperature_unit(unit: str) -> bool:
    return tidied(unit).lower() in _SCALES


def difference_of(quantity: Quantity) -> Quantity:
    """The kind of a step or a tolerance: 5 degC is then 5 K, not 278.15 K."""
    return Quantity(
        quantity.name,
        quantity.unit,
        display=None if quantity.is_temperature else quantity.display,
        currency=quantity.currency,
    )


def quantity_in(name: str, unit: str) -> Quantity:
    """A user's own quantity, whose kind is known only from the unit that it was written in."""
    unit = tidied(unit)
    if unit.lower() in _RATIOS:
        return Quantity(name)
    if unit.lower() in _SCALES:
        return Quantity(name, "K", display="°C")
    for target in ("deg", *_SI_UNITS):
        if len(unit) <= MAX_LENGTH and _conversion(unit, target, False):
            return Quantity(name, target)
    raise InputError(f"the unit {brief(unit)} is not known; use an SI unit, or a plain number.")


def is_unit(text: str, of: Quantity | None = None) -> bool:
    """Of that quantity, or else of any kind."""
    try:
        quantity_in("", text) if of is None else conversion(text, of)
    except InputError:
        return False
    return True


def scale_of(unit: str) -> float:
    """One of a unit in SI, as 0.001 for mm; 1 for what is no known unit, or a temperature."""
    try:
        return 1.0 if is_temperature_unit(unit) else conversion(unit, quantity_in("", unit))[0]
    except InputError:
        return 1.0


def own_quantity(name: str, unit: str, values: Sequence[float]) -> Quantity:
    """As `quantity_in`, but a unit that is not known stays as a label. How it is shown follows from its SI `values`."""
    try:
        quantity = quantity_in(name, unit)
    except InputError:
        if len(unit) > 40 or not unit.isprintable() or {*unit} & {*"[]"}:
            raise
        return Quantity(name, tidied(unit))
    if quantity.is_temperature and min(values, default=COLDEST) < COLDEST:
        return Quantity(name, "K", unconverted=True)
    small = quantity.unit == "m" and 0 < max(map(abs, values), default=0) < 1
    return Quantity(name, "m", display="mm") if small else quantity
