"""A quantity as one figure shows it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located
from optdesign.core.quantities import Quantity, readable
from optdesign.core.units import conversion, parse_number, parse_value, split_value, tidied
from optdesign.ui.plots.lettering import literal, typeset
from optdesign.ui.plots.options import Settings

_DECADES = 50  # largest over smallest, from which an axis is logarithmic


def spans_decades(values: ArrayLike) -> bool:
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > 0 and values.max() >= _DECADES * values.min())


@dataclass(frozen=True)
class Scale:
    quantity: Quantity
    unit: str
    factor: float
    offset: float
    settings: Settings
    as_logarithm: bool = False  # for an axis that matplotlib draws only linearly

    @property
    def name(self) -> str:
        return self.quantity.name

    def __call__(self, values: Any) -> Array:
        """SI values in the unit shown."""
        shown = np.asarray(values, dtype=float) * self.factor + self.offset
        return np.log10(shown) if self.as_logarithm else shown

    def of(self, table: Any) -> Array:
        return self(table[self.name])

    def label(self, *, short: bool = False, unit: bool = True) -> str:
        """Words, symbol and unit; if `short`, the symbol stands for the words."""
        symbol, own = (
            f"${self.quantity.symbol}$" * bool(self.quantity.symbol),
            self.settings.get("labels", self.name),
        )
        parts = (
            [typeset(own)]
            if own is not None
            else [symbol]
            if short and symbol
            else [literal(self.quantity.words), symbol]
        )
        has_unit = own is not None and re.search(r"^$|\s[(\[/].*$", str(own))
        return " ".join(
            filter(
                None,
                [*parts, f"({literal(self.unit)})" * bool(unit and self.unit and not has_unit)],
            )
        )

    def text(self, value: Any, digits: int = 3) -> str:
        """A value with its unit, or a choice in words."""
        if isinstance(value, str):
            own = self.settings.get("labels", value)
            return literal(self.quantity.word(value) or "None") if own is None else typeset(own)
        return literal(
            f"{readable(float(self(value)), digits)}{' ' * (self.unit not in ('', '°'))}{self.unit}"
        )

    def setting(self, value: Any, digits: int = 3) -> str:
        """As a legend names a curve."""
        text = self.text(value, digits)
        return text if isinstance(value, str) else f"{self.label(short=True, unit=False)} = {text}"

    def is_log(self, values: ArrayLike | None, default: bool | None = None) -> bool:
        """Of shown values. Unless the user or a `default` says otherwise, it is where they span decades."""
        asked = self.settings.get("scales", self.name)
        if asked == "log" and values is not None and (np.asarray(values, dtype=float) <= 0).any():
            raise InputError(
                f"{self.name} has values of zero or less, which a logarithmic scale would hide; keep it linear."
            )
        if asked or default is not None:
            return asked == "log" if asked else bool(default)
        from_zero = any(end is not None and end <= 0 for end in self.ends())
        return values is not None and spans_decades(values) and self.unit != "%" and not from_zero

    def ends(self) -> tuple[float | None, float | None]:
        """The user's range. A bare number is in the unit shown."""
        with located(f"the range of {self.name}"):
            low, high = map(self._end, self.settings.get("ranges", self.name) or (None, None))
            if low is not None and low == high:
                raise InputError("its ends are the same; give two.")
        return low, high

    def _end(self, value: Any) -> float | None:
        if isinstance(value, str) and split_value(value)[1]:
            return float(self(parse_value(value, self.quantity)))
        return None if value is None else parse_number(str(value))


def scale_for(quantity: Quantity, settings: Settings) -> Scale:
    if (unit := settings.get("units", quantity.name)) is None:
        return Scale(
            quantity,
            quantity.shown_unit,
            quantity.shown(1.0) - quantity.shown(0.0),
            quantity.shown(0.0),
            settings,
        )
    with located("units"):
        factor, offset = conversion(str(unit), quantity)
    written = re.sub(
        r"(?<=[a-z])\^?([23])", lambda power: "²³"[int(power[1]) - 2], tidied(str(unit))
    )
    return Scale(
        quantity,
        {"-": "", "1": "", "deg": "°", "C": "°C", "F": "°F"}.get(written, written),
        1 / factor,
        -offset / factor,
        settings,
    )
