"""The symbols of units, and the ways in which a unit's text can be read.

pint supplies the conversion factors, but is never given a whole text. It would read "25 C" as
coulombs, and would put the hour of "kg/m2h" in the numerator. Here, everything after the first
slash is the denominator.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, product
from typing import Any, NamedTuple

# The symbols that engineers write, under pint's name for the unit. Only these symbols are also
# recognised in the wrong letter case.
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

# A run of letters with an optional power, and the separators and brackets around it.
_FACTOR = re.compile(r"[\s*·⋅.()/-]*(°?[A-Za-zμ]+)(?:(?:\^|\*\*)?(-?[1-4]))?[\s)]*")
_MAX_FACTORS = 6

Names = tuple[str, ...]  # pint's names for the units in one run of letters
Reading = tuple[tuple[str, int], ...]  # pint's names for units, each with its power


def _everyday_symbols() -> dict[str, str]:
    names = {}
    for name, spellings in _SPELLINGS.items():
        for symbol in spellings.split():
            names[symbol] = name
    return names


def _prefixed_symbols() -> dict[str, str]:
    names = {}
    for prefix, prefix_name in _PREFIXES.items():
        for symbol, name in _TAKING_PREFIXES.items():
            names[prefix + symbol] = prefix_name + name
    return names


# pint's name for each symbol.
_EVERYDAY = _everyday_symbols()
SYMBOLS = _prefixed_symbols() | _EVERYDAY


class _Factor(NamedTuple):
    """A run of letters in a unit. It may hold two symbols, as "kgK" does."""

    letters: str
    power: int  # of its last symbol
    side: int  # 1 in the numerator, -1 in the denominator

    def reading(self, names: Names) -> Reading:
        """Give each unit its power. A written power belongs to the last unit only."""
        leading = [(name, self.side) for name in names[:-1]]
        return (*leading, (names[-1], self.power))


def readings(unit: str) -> Iterator[set[Reading]]:
    """Yield the possible readings of a unit in three sets, the most certain first.

    The first set takes each run of letters as one symbol. The second also splits runs into two
    symbols. The third also ignores the letter case. Nothing is yielded for a text that does not
    have the form of a unit.
    """
    factors = _factors(unit)
    if factors is None:
        return
    is_compound = len(factors) > 1 or any(factor.power < 0 for factor in factors)
    for read in (_read_as_written, _read_with_splits, _read_in_any_case):
        options = []
        for factor in factors:
            options.append([factor.reading(names) for names in read(factor.letters, is_compound)])
        yield {tuple(chain.from_iterable(parts)) for parts in product(*options)}


def _factors(unit: str) -> list[_Factor] | None:
    """Split a unit into its factors. Return None if it does not have the form of a unit."""
    numerator, _, denominator = unit.partition("/")
    factors = []
    for text, side in ((numerator.strip(), 1), (denominator.strip(), -1)):
        position = 0
        while position < len(text):
            match = _FACTOR.match(text, position)
            if match is None:
                return None
            written_power = int(match[2] or 1)
            factors.append(_Factor(match[1], side * written_power, side))
            position = match.end()
    if len(factors) > _MAX_FACTORS:
        return None
    return factors


def _read_as_written(letters: str, is_compound: bool) -> set[Names]:
    if is_compound and letters == "mK":  # as in W/mK
        return {("meter", "kelvin")}
    if is_compound and letters == "ms":  # as in ms-1, kg/ms and mm/ms
        return {("meter", "second"), ("millisecond",)}
    if letters in SYMBOLS:
        return {(SYMBOLS[letters],)}
    return set()


def _read_with_splits(letters: str, is_compound: bool) -> set[Names]:
    pairs = _pairs(letters, is_compound, _names_in_exact_case)
    return _read_as_written(letters, is_compound) | pairs


def _read_in_any_case(letters: str, is_compound: bool) -> set[Names]:
    singles = {(name,) for name in _names_in_any_case(letters)}
    pairs = _pairs(letters, is_compound, _names_in_any_case)
    return _read_with_splits(letters, is_compound) | singles | pairs


def _names_in_exact_case(letters: str) -> set[str]:
    if letters in _EVERYDAY:
        return {_EVERYDAY[letters]}
    return set()


def _names_in_any_case(letters: str) -> set[str]:
    return {name for symbol, name in _EVERYDAY.items() if symbol.lower() == letters.lower()}


def _pairs(letters: str, is_compound: bool, names_of: Callable[[str], set[str]]) -> set[Names]:
    """Return the ways to read `letters` as two symbols written together, as in "J/kgK"."""
    if letters in SYMBOLS and not is_compound:  # "min" alone is never a metre times an inch
        return set()
    pairs: set[Names] = set()
    for cut in range(1, len(letters)):
        for first, second in product(names_of(letters[:cut]), names_of(letters[cut:])):
            if first != second:  # "mm" is not a square metre
                pairs.add((first, second))
    return pairs


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def measure(reading: Reading) -> Any:
    """Return the size of a unit, as a pint quantity in base units."""
    size = _registry().Quantity(1.0)
    for name, power in reading:
        size = size * _registry().Quantity(1.0, name) ** power
    return size.to_base_units()
