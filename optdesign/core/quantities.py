"""The record of a named quantity. Checks, help, axis labels and the reference pages all come from it."""

import math
import re
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from optdesign.core.arrays import Array, Mask, Real, Truth

# (SI unit, display unit) -> (factor, offset). Kept apart from the unit parser so that showing a result needs no pint.
_DISPLAY = {
    ("m", "mm"): (1e3, 0.0),
    ("K", "°C"): (1.0, -273.15),
    ("", "%"): (1e2, 0.0),
    ("Pa", "kPa"): (1e-3, 0.0),
    ("m3/s", "L/min"): (6e4, 0.0),
    ("deg", "mrad"): (1e3 * math.pi / 180, 0.0),
}

# Names whose words are more than the name with spaces.
_WORDS = {
    "reynolds": "Reynolds number",
    "prandtl": "Prandtl number",
    "nusselt": "Nusselt number",
    "nusselt_ratio": "Nusselt number ratio",
    "nusselt_multiplier": "Nusselt number multiplier",
    "bejan_number": "Bejan number",
    "fanning_friction": "Fanning friction factor",
    "darcy_friction": "Darcy friction factor",
    "evaluations": "designs evaluated",
    "lowest_reynolds": "lowest Reynolds number",
    "co2_saved": "CO₂ saved",
    "built_fin_pitch": "fin pitch as built",
    "temperature_rise_parameter": "temperature-rise parameter",
}

Numbers = TypeVar("Numbers", float, Array)


@dataclass(frozen=True)
class Quantity:
    """An input or output: its name, unit, physical limits, default and meaning."""

    name: str
    unit: str = ""
    symbol: str = ""  # matplotlib mathtext, without the dollar signs
    meaning: str = ""
    default: float | str | None = None
    low: float = -math.inf
    high: float = math.inf
    display: str | None = None  # the unit an engineer reads, where it is not `unit`
    choices: tuple[str, ...] = ()
    integer: bool = False
    optional: bool = False  # NaN means "not given"
    unconverted: bool = False  # a limit on it must be in its very unit, which may be a temperature's or a difference's
    currency: str = ""  # of a price, with which its unit starts
    undefined: str = ""  # where an output is NaN though the design solved
    wording: tuple[
        tuple[str, str], ...
    ] = ()  # choices with their words, where those are not just the name's

    @property
    def is_temperature(self) -> bool:
        """Whether this is a temperature, as opposed to a temperature difference, which is shown in K."""
        return self.display == "°C"

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def words(self) -> str:
        """As a caption starts. A name that is more of a symbol, or that has capitals of its own, keeps its case."""
        words = _WORDS.get(self.name, self.label)
        return words if len(self.name) <= 3 or not words.islower() else words[0].upper() + words[1:]

    @property
    def in_prose(self) -> str:
        """As it stands within a sentence."""
        return _WORDS.get(self.name, self.label)

    def word(self, choice: str) -> str:
        """One of its choices, as a legend or a table shows it."""
        plain = (
            choice.replace("_", " ").capitalize()
            if re.fullmatch(r"[a-z][a-z0-9_]{2,}", choice)
            else choice
        )
        return dict(self.wording).get(choice, plain)

    @property
    def header(self) -> str:
        """The column heading in a written table."""
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    @property
    def shown_unit(self) -> str:
        unit = self.display or ("°" if self.unit == "deg" else self.unit)
        return re.sub(r"(?<=m)[23]", lambda power: "²" if power[0] == "2" else "³", unit)

    def shown(self, value: Numbers) -> Numbers:
        """A value, or an array of them, in the display unit."""
        if self.display is None:
            return value
        factor, offset = _DISPLAY[self.unit, self.display]
        return value * factor + offset

    def text(self, value: float | str | None, digits: int = 4) -> str:
        """A value with its display unit, for people to read."""
        if isinstance(value, str):
            return value
        if value is None or math.isnan(value):
            return "-"
        unit = self.shown_unit
        return f"{readable(self.shown(value), digits)}{'' if unit in ('', '°') else ' '}{unit}"

    def written(self, value: float | str) -> float | str:
        """A value as a problem file holds it, at full precision."""
        return value if isinstance(value, str) or not self.unit else f"{float(value)!r} {self.unit}"

    def admits(self, value: Real) -> Truth:
        inside = (value >= self.low) & (value <= self.high)
        if self.integer:
            inside = inside & (value == np.round(value))
        return inside | np.isnan(value) if self.optional else inside

    def limits(self) -> str:
        return interval_text(self, self.low, self.high)


def readable(number: float, digits: int = 4) -> str:
    """A number to a few significant digits, without an exponent for everyday large values."""
    return f"{number:.0f}" if 10**digits - 1 <= abs(number) < 1e9 else f"{number:.{digits}g}"


def interval_text(quantity: Quantity, low: float, high: float) -> str:
    """An interval in words; either end may be open."""
    start, end = quantity.text(low, 5), quantity.text(high, 5)
    if math.isinf(low):
        return "any" if math.isinf(high) else f"at most {end}"
    if math.isinf(high):
        return f"at least {start}"
    return start if low == high else f"{start} to {end}"


def by_name(*quantities: Quantity) -> dict[str, Quantity]:
    return {quantity.name: quantity for quantity in quantities}


@dataclass(frozen=True)
class Constraint:
    """An interval that a quantity should lie in. Either end may be open."""

    quantity: Quantity
    low: float = -math.inf
    high: float = math.inf

    @property
    def name(self) -> str:
        return self.quantity.name

    def margins(self, values: Array) -> dict[str, Array]:
        """How far `values` lie beyond each end, relative to it. Zero or less is met."""
        ends = (("min", self.low, -1.0), ("max", self.high, 1.0))
        return {
            end: (values - at) * (sign / (abs(at) or 1.0))
            for end, at, sign in ends
            if math.isfinite(at)
        }

    def met(self, values: Array) -> Mask:
        return (values >= self.low) & (values <= self.high)

    def written(self) -> dict[str, float | str]:
        ends = {"min": self.low, "max": self.high}
        return {end: self.quantity.written(at) for end, at in ends.items() if math.isfinite(at)}

    def __str__(self) -> str:
        return f"{self.name} {interval_text(self.quantity, self.low, self.high)}"
