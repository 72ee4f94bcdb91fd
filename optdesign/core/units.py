"""Values with units, as engineers write them."""

import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from optdesign.core.errors import InputError, brief
from optdesign.core.quantities import Quantity
from optdesign.core.symbols import Reading, measure, readings
from optdesign.core.temperature_names import says_difference, says_level

MAX_LENGTH = 80
COLDEST = 150.0  # K; less than that may be a difference of temperatures

# Factor and offset to kelvin, for a temperature as opposed to a difference.
_SCALES = {
    **dict.fromkeys(("k", "kelvin"), (1.0, 0.0)),
    **dict.fromkeys(("c", "°c", "degc", "celsius"), (1.0, 273.15)),
    **dict.fromkeys(("f", "°f", "degf", "fahrenheit"), (5 / 9, 459.67 * 5 / 9)),
}
_ANGLES = {
    "deg": 1.0,
    "degree": 1.0,
    "degrees": 1.0,
    "°": 1.0,
    "rad": 180 / math.pi,
    "mrad": 0.18 / math.pi,
}
_RATIOS = {"": 1.0, "-": 1.0, "1": 1.0, "%": 0.01, "percent": 0.01}
# pint takes half a second to start, and most problem files need no more of it than this.
EVERYDAY = {
    ("mm", "m"): 1e-3,
    ("cm", "m"): 1e-2,
    ("g/s", "kg/s"): 1e-3,
    ("kPa", "Pa"): 1e3,
    ("kW", "W"): 1e3,
}
_SI_UNITS = (
    *(
        "m",
        "m2",
        "m3",
        "kg",
        "s",
        "K",
        "W",
        "J",
        "Pa",
        "m/s",
        "kg/s",
        "m3/s",
        "kg/m3",
        "W/m",
        "W/K",
        "W/m2",
    ),
    *("W/(m K)", "W/(m2 K)", "J/(kg K)", "J/kg", "kg/(m2 s)", "K m2/W", "K/W", "Pa s", "m2/s"),
    *("N", "V", "A", "Hz"),
)

# A heading in title case turns "mm" into "Mm", which would be a megametre.
_CAPITALISED = re.compile(r"(?<![A-Za-z])M(?:m|s|l|bar)(?![A-Za-z])")
_VALUE = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL | re.ASCII)
# What loggers write for the sign, or what a wrong encoding has made of it.
_LOGGERS_DEGREE = re.compile(
    r"(?:^|(?<=[\d\s]))(?:[*'’^?\ufffdø¡∞]+|ï¿1⁄2|(?i:deg(?:rees?)?_|grad\s?))\s?(?=[CFK]$)"
)
_SPELT_DEGREES = re.compile(
    r"(?i)(?:°|deg(?:rees?)?|grad)[ _.]*(c(?=elsius)|f(?=ahrenheit)|k(?=elvin))[a-z]+$"
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def tidied(text: str) -> str:
    text = (
        unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
        .replace("−", "-")
        .strip()
    )
    text = _LOGGERS_DEGREE.sub(
        "°", _SPELT_DEGREES.sub(lambda found: f"°{found[1].upper()}", text.replace("Â", ""))
    )
    text = re.sub(
        r"(°|\bo|(?<=\d)o|deg\.?|degrees?)\s*(?=[CFK]$)", "°", text, flags=re.IGNORECASE
    ).replace("°K", "K")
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
        raise InputError(
            f"{brief(text)} is not a number; write it as in 1250.5, with no thousands marks."
        ) from None
    if not math.isfinite(number):
        raise InputError(f"{brief(text)} is not a finite number.")
    return number


def split_value(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "1.5 m"."""
    match = _VALUE.fullmatch(tidied(text)) if len(text) <= MAX_LENGTH else None
    if match is None:
        raise InputError(
            f'{brief(text)} is not a number; write a number and then its unit, as in "1.5 m".'
        )
    return parse_number(match[1]), match[2]


def _fitting(found: set[Reading], target: str) -> set[float]:
    """The distinct factors that take these readings to the target, of those that have its dimension."""
    written = next(each for each in readings(target) if each) if any(readings(target)) else set()
    ratios = [measure(reading) / measure(wanted) for reading in found for wanted in written]
    return {float(f"{ratio.magnitude:.15g}") for ratio in ratios if ratio.dimensionless}


def _factor(unit: str, target: str) -> float | None:
    """By the surest round of readings in which any fits, if only one does."""
    for found in readings(unit):
        factors = _fitting(found, target)
        if factors:
            return factors.pop() if len(factors) == 1 else None
    return None


@lru_cache(maxsize=512)
def _si_unit(unit: str) -> str | None:
    """That of a unit whose dimension nothing else tells. It is guessed at only where that leaves one possibility."""
    if unit in _SI_UNITS:
        return unit
    as_written, split, in_any_case = [*readings(unit), set(), set(), set()][:3]
    if "/" not in unit:  # "Nm" may be a torque, and "T" is no tonne
        split = set()
        in_any_case = {
            reading
            for reading in in_any_case
            if len(reading) == 1 and len(unit) > 1 and not as_written
        }
    for found in (as_written, split, in_any_case):
        fits = [(target, factor) for target in _SI_UNITS for factor in _fitting(found, target)]
        if fits:
            return fits[0][0] if len(fits) == 1 else None
    return None


@lru_cache(maxsize=512)
def _conversion(unit: str, target: str, temperature: bool) -> tuple[float, float] | None:
    if unit == target:
        return 1.0, 0.0
    if target == "Pa" and unit == "mPa":  # a slip for MPa, far more often than not
        return None
    if _CAPITALISED.search(unit):
        return None
    if temperature:
        return _SCALES.get(unit.lower())
    if target in ("", "deg"):
        factor = (_ANGLES if target else _RATIOS).get(unit.lower())
        return None if factor is None else (factor, 0.0)
    if (unit, target) in EVERYDAY:
        return EVERYDAY[unit, target], 0.0
    factor = _factor(unit, target)
    return None if factor is None else (factor, 0.0)


def conversion(unit: str, quantity: Quantity) -> tuple[float, float]:
    """The factor and offset that take a number in `unit` to the quantity's own unit."""
    if currency := quantity.currency:
        if not tidied(unit).startswith(tidied(currency)):
            raise InputError(
                f"{brief(unit)} is not a unit of {quantity.label}; use {quantity.unit} or the like."
            )
        per = Quantity(quantity.name, quantity.unit.removeprefix(currency))
        return conversion(tidied(unit).removeprefix(tidied(currency)), per)
    found = (
        _conversion(tidied(unit), quantity.unit, quantity.is_temperature)
        if len(unit) <= MAX_LENGTH
        else None
    )
    if quantity.unconverted and tidied(unit) != quantity.unit:
        raise InputError(
            f"{quantity.name} may be a temperature or a difference, so give it in {quantity.unit}."
        )
    if found is None:
        remedy = (
            f"use {_example_unit(quantity)} or the like"
            if quantity.unit
            else "give a plain number or a percentage"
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
            raise InputError(
                f'{brief(value)} needs a unit; write it as in "{number:g} {_example_unit(quantity)}".'
            )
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
    """A user's own quantity, whose kind is known only from its name and the unit that it was written in."""
    unit = tidied(unit)
    if unit.lower() in _RATIOS:
        return Quantity(name)
    if unit.lower() in _SCALES:
        return _temperature(name, unit)
    if unit.lower() in _ANGLES:
        return Quantity(name, "deg")
    target = _si_unit(unit) if len(unit) <= MAX_LENGTH else None
    if target is None or not _conversion(unit, target, False):
        raise InputError(f"the unit {brief(unit)} is not known; use an SI unit, or a plain number.")
    return Quantity(name, target)


def _temperature(name: str, unit: str) -> Quantity:
    """10 °C is 283.15 K as a temperature, and 10 K as a difference. With no name, nothing rests on which it is."""
    if says_difference(name):
        return Quantity(name, "K")
    if name and not says_level(name) and _SCALES[unit.lower()][1] != 0:
        raise InputError(
            f"{brief(name)} is in {unit}, and could be a temperature or a difference of temperatures. Say which in its "
            f"name, as in {name}_temperature or {name}_rise; or give it in K."
        )
    return Quantity(name, "K", display="°C")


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
    can_be_label = len(unit) <= 40 and unit.isprintable() and {*unit}.isdisjoint("[]")
    if can_be_label and not is_unit(unit):
        return Quantity(name, tidied(unit))
    quantity = quantity_in(name, unit)
    if quantity.is_temperature and min(values, default=COLDEST) < COLDEST:
        return Quantity(name, "K", unconverted=True)
    small = quantity.unit == "m" and 0 < max(map(abs, values), default=0) < 1
    return Quantity(name, "m", display="mm") if small else quantity
