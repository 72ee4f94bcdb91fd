"""The limits of a choice: an interval of a number, or a list of allowed or excluded values."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optdesign.core.arrays import Mask
from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.sections import section
from optdesign.io.tables.headers import key_of, split_header
from optdesign.problem.files.entries import Reader, is_list

_READER = Reader(bare_is_si=True)
_ANSWERS = {"no": False, "false": False, "none": False, "": False, "yes": True, "true": True}
_BARE_NUMBER = re.compile(r"[-+.\deE]+")
_MAX_VALUES_SHOWN = 12


@dataclass(frozen=True)
class ValueLimit:
    """The values that a column must have. If `excluded`, the values that it must not have."""

    quantity: Quantity
    values: tuple[Any, ...]
    excluded: bool = False

    @property
    def name(self) -> str:
        """The name of the column."""
        return self.quantity.name

    def met(self, column: pd.Series) -> Mask:
        """Return which rows meet the limit."""
        if isinstance(self.values[0], str):
            matches = column.isin(self.values).to_numpy()
        else:
            numbers = column.to_numpy(dtype=float)
            matches = np.isclose(numbers[:, None], self.values, atol=0).any(axis=1)
        if self.excluded:
            return ~matches
        return matches

    def __str__(self) -> str:
        if self.values == ("",):  # a flag, such as `extrapolated`, is empty where it is not set
            if self.excluded:
                return self.name
            return f"not {self.name}"
        values = " or ".join(self.quantity.text(value) for value in self.values)
        if self.excluded:
            return f"{self.name} other than {values}"
        return f"{self.name} {values}"


Limit: TypeAlias = Constraint | ValueLimit


def read_limits(
    entries: Mapping[str, Any], quantity_for: Callable[[str, Any], Quantity]
) -> tuple[Limit, ...]:
    """Return the limits that the user wrote.

    `quantity_for` takes a name and its entry, and returns the quantity of the column that the name
    means. The quantity of a category must have its `choices`.
    """
    limits: list[Limit] = []
    with located("limits"):
        for name, entry in section(entries).items():
            quantity = quantity_for(name, entry)
            with located(name):
                unit = split_header(name)[1]
                limits += _limits_on(quantity, _with_unit(entry, unit))
    return tuple(limits)


def _with_unit(entry: Any, unit: str | None) -> Any:
    """Give bare numbers the unit that the limit's name has, as in "Power (kW)<2"."""
    if isinstance(entry, Mapping):
        return {key: _with_unit(value, unit) for key, value in entry.items()}
    if is_list(entry):
        return [_with_unit(value, unit) for value in entry]
    if unit and unit != "-" and _BARE_NUMBER.fullmatch(str(entry).strip()):
        return f"{entry} {unit}"
    return entry


def _limits_on(quantity: Quantity, entry: Any) -> list[Limit]:
    if not isinstance(entry, Mapping):
        return [_value_limit(quantity, entry, excluded=False)]

    entry = section(entry, ("min", "max", "choices", "not"))
    limits: list[Limit] = []
    if "choices" in entry:
        limits.append(_value_limit(quantity, entry["choices"], excluded=False))
    if "not" in entry:
        limits.append(_value_limit(quantity, entry["not"], excluded=True))
    ends = {key: value for key, value in entry.items() if key in ("min", "max")}
    if ends or not limits:  # an empty entry is read as an interval, and is refused there
        limits.append(_interval(quantity, ends))
    return limits


def _interval(quantity: Quantity, ends: Mapping[str, Any]) -> Constraint:
    if quantity.choices:
        example = f"{quantity.name}={quantity.choices[-1]}"
        raise InputError(f'this is a category, so name the values to keep, as in "{example}".')
    limit = _READER.constraint(ends, quantity)
    if quantity.display == "%" and 1 < limit.high < np.inf:
        raise InputError(
            f'{limit} would limit nothing, as efficiencies are fractions; write "{limit.high:g} %".'
        )
    return limit


def _value_limit(quantity: Quantity, entry: Any, *, excluded: bool) -> ValueLimit:
    """Read one value, or a list of values."""
    values = list(entry) if is_list(entry) else [entry]
    if not values:
        raise InputError("the list is empty; give at least one value.")

    if quantity.name == "extrapolated":
        answer = _ANSWERS.get(str(values[0]).lower())
        if answer is None or len(values) > 1:
            raise InputError(f"{brief(values[0])} is neither yes nor no; give one of them.")
        # The column is empty where a design is not extrapolated, so "yes" excludes the empty text.
        wants_extrapolated = answer != excluded
        return ValueLimit(quantity, ("",), excluded=wants_extrapolated)
    if quantity.choices:
        choices = tuple(_read_choice(quantity, str(value)) for value in values)
        return ValueLimit(quantity, choices, excluded)
    numbers = tuple(_READER.number(value, quantity) for value in values)
    return ValueLimit(quantity, numbers, excluded)


def _read_choice(quantity: Quantity, value: str) -> str:
    """Return the choice that `value` means. It may be the choice's name, or its label."""
    matches = [
        choice
        for choice in quantity.choices
        if key_of(value) in (key_of(choice), key_of(quantity.word(choice)))
    ]
    if len(matches) == 1 and value not in quantity.choices:
        value = matches[0]
    return require_known(value, quantity.choices, quantity.label)


def within_limits(table: pd.DataFrame, limits: Collection[Limit]) -> pd.DataFrame:
    """Return the rows that meet every limit."""
    for limit in limits:
        table = table[limit.met(table[limit.name])]
    return table


def why_no_design(table: pd.DataFrame, limits: Collection[Limit]) -> str:
    """Say which limit leaves no design."""
    for limit in limits:
        values = table[limit.name]
        is_met = limit.met(values)
        if not is_met.any():
            remaining = _describe_values(limit.quantity, values)
            return f"no design meets {limit}: the remaining designs {remaining}. Loosen the limits."
        table = table[is_met]
    return (
        "some designs meet the limits on the representative hours, but none meets them on every "
        "hour of the year; loosen the limits a little."
    )


def _describe_values(quantity: Quantity, values: pd.Series) -> str:
    """Finish the sentence "The designs ..." with the values that the designs have."""
    if pd.api.types.is_numeric_dtype(values):
        if values.isna().all():
            return "have no value"
        return f"range from {quantity.text(values.min())} to {quantity.text(values.max())}"
    names = sorted(str(value) for value in values.unique())
    listing = ", ".join(names[:_MAX_VALUES_SHOWN])
    return f"have {listing or 'none'}"
