"""How a figure shows a quantity: its unit, its label and its range."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located
from optdesign.core.quantities import Quantity, readable
from optdesign.core.units import (
    conversion,
    parse_number,
    parse_value,
    split_value,
    standard_spelling,
)
from optdesign.ui.plots.lettering import literal, typeset
from optdesign.ui.plots.options import Settings

_LOG_RATIO = 50  # an axis is logarithmic if its largest value is this many times its smallest
_UNIT_SPELLINGS = {"-": "", "1": "", "deg": "°", "C": "°C", "F": "°F"}
_SUPERSCRIPTS = {"2": "²", "3": "³"}
_EMPTY_OR_WITH_UNIT = r"^$|\s[(\[/].*$"  # a label such as "Heat (kW)", "Heat [kW]" or "Q / kW"


def spans_decades(values: ArrayLike) -> bool:
    """Return whether values are positive, and spread widely enough for a logarithmic axis."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > 0 and values.max() >= _LOG_RATIO * values.min())


@dataclass(frozen=True)
class Scale:
    """A quantity with the unit, label and range that it has in one figure.

    A shown value is the SI value times `factor`, plus `offset`.
    """

    quantity: Quantity
    unit: str
    factor: float
    offset: float
    settings: Settings
    as_logarithm: bool = False  # for an axis that matplotlib can draw only linearly

    @property
    def name(self) -> str:
        """The quantity's name."""
        return self.quantity.name

    def __call__(self, values: Any) -> Array:
        """Convert SI values to the unit shown."""
        shown = np.asarray(values, dtype=float) * self.factor + self.offset
        if self.as_logarithm:
            return np.log10(shown)
        return shown

    def of(self, table: Any) -> Array:
        """Return a table's column of this quantity, in the unit shown."""
        return self(table[self.name])

    def label(self, *, short: bool = False, unit: bool = True) -> str:
        """Return the words, the symbol and the unit. If `short`, a symbol replaces the words."""
        users_label = self.settings.get("labels", self.name)
        symbol = self.quantity.symbol
        if users_label is not None:
            parts = [typeset(users_label)]
            if re.search(_EMPTY_OR_WITH_UNIT, str(users_label)):
                unit = False
        elif not symbol:
            parts = [literal(self.quantity.words)]
        elif short:
            parts = [f"${symbol}$"]
        else:
            parts = [literal(self.quantity.words), f"${symbol}$"]
        if unit and self.unit:
            parts.append(f"({literal(self.unit)})")
        return " ".join(part for part in parts if part)

    def text(self, value: Any, digits: int = 3) -> str:
        """Return an SI value as text in the unit shown, or a choice in words."""
        if isinstance(value, str):
            users_label = self.settings.get("labels", value)
            if users_label is not None:
                return typeset(users_label)
            return literal(self.quantity.word(value) or "None")
        number = readable(float(self(value)), digits)
        if self.unit in ("", "°"):
            return literal(f"{number}{self.unit}")
        return literal(f"{number} {self.unit}")

    def setting(self, value: Any, digits: int = 3) -> str:
        """Return a text such as "Y = 2", which names a curve in a legend."""
        text = self.text(value, digits)
        if isinstance(value, str):
            return text
        return f"{self.label(short=True, unit=False)} = {text}"

    def is_log(self, values: ArrayLike | None, default: bool | None = None) -> bool:
        """Return whether an axis of these shown values is logarithmic.

        The user's option decides first, and then `default`. Without either, the axis is logarithmic
        if the values span decades.
        """
        asked = self.settings.get("scales", self.name)
        if asked == "log" and values is not None and (np.asarray(values, dtype=float) <= 0).any():
            raise InputError(
                f"{self.name} has values of zero or less, which a logarithmic scale would hide; "
                "use a linear scale."
            )
        if asked:
            return asked == "log"
        if default is not None:
            return bool(default)
        if self.range_reaches_zero() or self.unit == "%" or values is None:
            return False
        return spans_decades(values)

    def ends(self) -> tuple[float | None, float | None]:
        """Return the user's range in the unit shown. An end that is not given is None."""
        with located(f"the range of {self.name}"):
            given = self.settings.get("ranges", self.name) or (None, None)
            low, high = map(self._read_end, given)
            if low is not None and low == high:
                raise InputError("both ends are the same; give two different values.")
        return low, high

    def ends_or(self, low: float, high: float) -> tuple[float, float]:
        """Return the user's range, with `low` or `high` in place of an end that is not given."""
        users_low, users_high = self.ends()
        if users_low is not None:
            low = users_low
        if users_high is not None:
            high = users_high
        return low, high

    def has_range(self) -> bool:
        """Return whether the user gave an end of the range."""
        return self.ends() != (None, None)

    def range_reaches_zero(self) -> bool:
        """Return whether the user gave an end that is zero or less."""
        return any(end is not None and end <= 0 for end in self.ends())

    def _read_end(self, value: Any) -> float | None:
        """A number without a unit is in the unit shown."""
        if value is None:
            return None
        has_unit = isinstance(value, str) and split_value(value)[1]
        if has_unit:
            return float(self(parse_value(value, self.quantity)))
        return parse_number(str(value))


def scale_for(quantity: Quantity, settings: Settings) -> Scale:
    """Return a quantity's scale in the user's unit, or else in its usual unit of display."""
    unit = settings.get("units", quantity.name)
    if unit is None:
        offset = quantity.shown(0.0)
        factor = quantity.shown(1.0) - offset
        return Scale(quantity, quantity.shown_unit, factor, offset, settings)
    with located("units"):
        si_factor, si_offset = conversion(str(unit), quantity)
    return Scale(quantity, _as_printed(str(unit)), 1 / si_factor, -si_offset / si_factor, settings)


def _as_printed(unit: str) -> str:
    """Return a unit as a figure prints it, such as m² for m2."""
    unit = re.sub(
        r"(?<=[a-z])\^?([23])", lambda power: _SUPERSCRIPTS[power[1]], standard_spelling(unit)
    )
    return _UNIT_SPELLINGS.get(unit, unit)
