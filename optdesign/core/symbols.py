"""The symbols of units, and the ways in which a unit's text can be read.

pint supplies the factors, but never sees a whole text: it would read "25 C" as coulombs, and "kg/m2h" with the hour on
top. Here everything after the first slash is the denominator.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import Any

# What engineers write, by pint's name. Only among these is a letter's case guessed.
_SPELLINGS = {
    "meter": "m metre metres meter meters",
    "centimeter": "cm",
    "millimeter": "mm",
    "micrometer": "um μm",
    "kilometer": "km",
    "inch": "in inch inches",
    "foot": "ft foot feet",
    "kilogram": "kg",
    "gram": "g",
    "metric_ton": "t tonne",
    "pound": "lb lbm",
    "second": "s sec",
    "millisecond": "ms msec",
    "minute": "min",
    "hour": "h hr hour hours",
    "day": "d day days",
    "year": "yr year years",
    "kelvin": "K kelvin C °C degC celsius",
    "rankine": "F °F degF fahrenheit",
    "watt": "W",
    "milliwatt": "mW",
    "kilowatt": "kW",
    "megawatt": "MW",
    "newton": "N",
    "kilonewton": "kN",
    "joule": "J",
    "millijoule": "mJ",
    "kilojoule": "kJ",
    "megajoule": "MJ",
    "gigajoule": "GJ",
    "watt_hour": "Wh",
    "kilowatt_hour": "kWh",
    "milliwatt_hour": "mWh",
    "megawatt_hour": "MWh",
    "Btu": "Btu",
    "hertz": "Hz",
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
    "pascal * second": "Pas",
    "millipascal * second": "mPas",
    "centipoise": "cP",
    "centistokes": "cSt",
    "liter": "L l litre liter litres liters",
    "milliliter": "mL ml",
    "liter / minute": "lpm",
    "liter / hour": "lph",
    "foot ** 3 / minute": "cfm",
    "gallon / minute": "gpm",
    "kilometer / hour": "kph",
    "mile / hour": "mph",
    "knot": "knot knots kn",
}
_EVERYDAY = {symbol: name for name, symbols in _SPELLINGS.items() for symbol in symbols.split()}

_PREFIXES = {
    "q": "quecto",
    "r": "ronto",
    "y": "yocto",
    "z": "zepto",
    "a": "atto",
    "f": "femto",
    "p": "pico",
    "n": "nano",
    "u": "micro",
    "μ": "micro",
    "m": "milli",
    "c": "centi",
    "d": "deci",
    "": "",
    "da": "deca",
    "h": "hecto",
    "k": "kilo",
    "M": "mega",
    "G": "giga",
    "T": "tera",
    "P": "peta",
    "E": "exa",
    "Z": "zetta",
    "Y": "yotta",
    "R": "ronna",
    "Q": "quetta",
}
_TAKING_PREFIXES = {
    "m": "meter",
    "g": "gram",
    "s": "second",
    "K": "kelvin",
    "L": "liter",
    "l": "liter",
    "N": "newton",
    "W": "watt",
    "J": "joule",
    "Wh": "watt_hour",
    "Pa": "pascal",
    "bar": "bar",
    "V": "volt",
    "A": "ampere",
    "Hz": "hertz",
}
SYMBOLS = {
    prefix + symbol: prefix_name + name
    for prefix, prefix_name in _PREFIXES.items()
    for symbol, name in _TAKING_PREFIXES.items()
} | _EVERYDAY

_FACTOR = re.compile(r"[\s*·⋅.()/-]*(°?[A-Za-zμ]+)(?:(?:\^|\*\*)?(-?[1-4]))?[\s)]*")
_MOST_FACTORS = 6

Names = tuple[str, ...]  # of the units in one run of letters
Reading = tuple[tuple[str, int], ...]  # units with their powers


def readings(unit: str) -> Iterator[set[Reading]]:
    """The ways of reading a unit, in rounds from the surest: as written, with symbols split, and in any letter case."""
    factors = _factors(unit)
    if factors is None:
        return
    is_compound = len(factors) > 1 or any(power < 0 for _, power, _ in factors)

    def as_written(letters: str) -> set[Names]:
        if is_compound and letters == "mK":  # as in W/mK
            return {("meter", "kelvin")}
        if is_compound and letters == "ms":  # as in ms-1, kg/ms and mm/ms
            return {("meter", "second"), ("millisecond",)}
        return {(SYMBOLS[letters],)} if letters in SYMBOLS else set()

    def in_two(letters: str, names_of: Callable[[str], set[str]]) -> set[Names]:
        if letters in SYMBOLS and not is_compound:  # "min" is never a metre times an inch
            return set()
        return _in_two(letters, names_of)

    def split(letters: str) -> set[Names]:
        return as_written(letters) | in_two(letters, _exactly)

    def in_any_case(letters: str) -> set[Names]:
        return (
            split(letters)
            | {(name,) for name in _in_any_case(letters)}
            | in_two(letters, _in_any_case)
        )

    for read in (as_written, split, in_any_case):
        choices = [
            [_with_powers(names, power, side) for names in read(letters)]
            for letters, power, side in factors
        ]
        yield {sum(parts, ()) for parts in product(*choices)}


def _factors(unit: str) -> list[tuple[str, int, int]] | None:
    """Each run of letters, with its last symbol's power, and -1 below the slash or else 1. None for what is no unit."""
    above, _, below = unit.partition("/")
    factors = []
    for text, side in ((above.strip(), 1), (below.strip(), -1)):
        position = 0
        while position < len(text):
            match = _FACTOR.match(text, position)
            if match is None:
                return None
            factors.append((match[1], side * int(match[2] or 1), side))
            position = match.end()
    return factors if len(factors) <= _MOST_FACTORS else None


def _with_powers(names: Names, power: int, side: int) -> Reading:
    return (*((name, side) for name in names[:-1]), (names[-1], power))


def _exactly(letters: str) -> set[str]:
    return {_EVERYDAY[letters]} if letters in _EVERYDAY else set()


def _in_any_case(letters: str) -> set[str]:
    return {name for symbol, name in _EVERYDAY.items() if symbol.lower() == letters.lower()}


def _in_two(letters: str, names_of: Callable[[str], set[str]]) -> set[Names]:
    """Two symbols that are written together, as in "J/kgK"."""
    found: set[Names] = set()
    for cut in range(1, len(letters)):
        for first, second in product(names_of(letters[:cut]), names_of(letters[cut:])):
            if first != second:  # "mm" is no square metre
                found.add((first, second))
    return found


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def measure(reading: Reading) -> Any:
    """One of that unit, as a pint quantity in base units."""
    one = _registry().Quantity(1.0)
    for name, power in reading:
        one = one * _registry().Quantity(1.0, name) ** power
    return one.to_base_units()
