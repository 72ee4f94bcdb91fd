"""The limits of a choice: an interval of a number, or some values of a category."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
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


@dataclass(frozen=True)
class Among:
    """Some values that a column must have, or must not."""

    quantity: Quantity
    values: tuple[Any, ...]
    barred: bool = False

    @property
    def name(self) -> str:
        return self.quantity.name

    def met(self, column: pd.Series) -> Mask:
        if isinstance(self.values[0], str):
            return column.isin(self.values).to_numpy() != self.barred
        return (
            np.isclose(column.to_numpy(dtype=float)[:, None], self.values, atol=0).any(axis=1)
            != self.barred
        )

    def __str__(self) -> str:
        if self.values == ("",):
            return f"{'' if self.barred else 'not '}{self.name}"
        return f"{self.name} {'other than ' * self.barred}{' or '.join(map(self.quantity.text, self.values))}"


Limit: TypeAlias = Constraint | Among


def read_limits(
    entries: Mapping[str, Any], quantity: Callable[[str, Any], Quantity]
) -> tuple[Limit, ...]:
    """`quantity` describes the column that a name means, given its entry; a category has its `choices`."""
    limits: list[Limit] = []
    with located("limits"):
        for name, entry in section(entries).items():
            described = quantity(name, entry)
            with located(name):
                limits += _limits_on(described, _in_unit(entry, split_header(name)[1]))
    return tuple(limits)


def _in_unit(entry: Any, unit: str | None) -> Any:
    """Bare numbers take the unit that the name gives, as in "Power (kW)<2"."""
    if isinstance(entry, Mapping):
        return {key: _in_unit(value, unit) for key, value in entry.items()}
    if is_list(entry):
        return [_in_unit(value, unit) for value in entry]
    return (
        f"{entry} {unit}"
        if unit and unit != "-" and re.fullmatch(r"[-+.\deE]+", str(entry).strip())
        else entry
    )


def _limits_on(quantity: Quantity, entry: Any) -> list[Limit]:
    entry = (
        section(entry, ("min", "max", "choices", "not"))
        if isinstance(entry, Mapping)
        else {"choices": entry}
    )
    lists = {
        key: list(entry[key]) if is_list(entry[key]) else [entry[key]]
        for key in ("choices", "not")
        if key in entry
    }
    limits: list[Limit] = [
        _among(quantity, values, barred=key == "not") for key, values in lists.items()
    ]
    if (ends := {key: value for key, value in entry.items() if key not in lists}) or not limits:
        if quantity.choices:
            raise InputError(
                f'it is a category, so name the values to keep, as in "{quantity.name}={quantity.choices[-1]}".'
            )
        limit = _READER.constraint(ends, quantity)
        if quantity.display == "%" and 1 < limit.high < np.inf:
            raise InputError(
                f'{limit} would limit nothing, as efficiencies are fractions; write "{limit.high:g} %".'
            )
        limits.append(limit)
    return limits


def _among(quantity: Quantity, values: Sequence[Any], *, barred: bool) -> Among:
    if not values:
        raise InputError("the list is empty; give at least one value.")
    if quantity.name == "extrapolated":
        answer = _ANSWERS.get(str(values[0]).lower())
        if answer is None or values[1:]:
            raise InputError(f"{brief(values[0])} is neither yes nor no; give one of them.")
        return Among(quantity, ("",), barred != answer)
    if not quantity.choices:
        return Among(quantity, tuple(_READER.number(value, quantity) for value in values), barred)
    return Among(quantity, tuple(_choice(quantity, str(value)) for value in values), barred)


def _choice(quantity: Quantity, value: str) -> str:
    """By its name, or by its words."""
    alike = [
        each
        for each in quantity.choices
        if key_of(value) in (key_of(each), key_of(quantity.word(each)))
    ]
    return require_known(
        alike[0] if len(alike) == 1 and value not in quantity.choices else value,
        quantity.choices,
        quantity.label,
    )


def meeting(table: pd.DataFrame, limits: Collection[Limit]) -> pd.DataFrame:
    for limit in limits:
        table = table[limit.met(table[limit.name])]
    return table


def why_none(table: pd.DataFrame, limits: Collection[Limit]) -> str:
    """Which limit leaves no design, in words."""
    for limit in limits:
        values = table[limit.name]
        if not (met := limit.met(values)).any():
            if pd.api.types.is_numeric_dtype(values):
                low, high = map(limit.quantity.text, (values.min(), values.max()))
                found = f"run from {low} to {high}" if values.notna().any() else "have none"
            else:
                found = f"have {', '.join(sorted(map(str, values.unique()))[:12]) or 'none'}"
            return f"no design meets {limit}: those left {found}. Loosen the limits."
        table = table[met]
    return "no design meets the limits when it is solved on every hour, though some seemed to; loosen them a little."
