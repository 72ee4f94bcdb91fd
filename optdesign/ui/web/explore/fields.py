"""The kinds of field: what the page is told of each, and how what it sends back is read."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import parse_number
from optdesign.ui.web.designs import units_of

_LONGEST = 40  # characters of a number


class Refused(InputError):
    """Values that cannot be taken, each with its reason, by the id of its field."""

    def __init__(self, faults: dict[str, str]) -> None:
        super().__init__(" ".join(faults.values()))
        self.faults = faults


@dataclass(frozen=True)
class Field(ABC):
    path: tuple[str, ...]  # to its entry in a problem file
    label: str
    only: tuple[str, ...] = field(
        default=(), kw_only=True
    )  # the enhancements that it is for; empty for all

    @property
    def id(self) -> str:
        return "/".join(self.path)

    def entry(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "kind": type(self).__name__.lower(),
            "label": self.label,
            "only": self.only,
        }

    @abstractmethod
    def read(self, given: object) -> Any:
        """The entry as a problem file holds it; None for no entry."""


@dataclass(frozen=True)
class Number(Field):
    quantity: Quantity
    value: float  # NaN for none
    span: tuple[float, float] | None = None  # of its slider
    log: bool = False
    step: float | None = None
    optional: bool = False

    def entry(self) -> dict[str, Any]:
        shown, units = self.quantity.shown, units_of(self.quantity)
        return super().entry() | {
            "name": self.quantity.name,
            "unit": units["unit"],
            "value": "" if math.isnan(self.value) else f"{shown(self.value):.10g}",
            "span": self.span and [float(f"{shown(end):.10g}") for end in self.span],
            "log": self.log,
            "step": self.step * units["factor"] if self.step else int(self.quantity.integer),
        }

    def read(self, given: object) -> Any:
        number = self.number(given)
        return None if number is None else self.quantity.written(number)

    def number(self, given: object) -> float | None:
        """In SI units, from text in the unit that is shown."""
        if not isinstance(given, str) or len(given) > _LONGEST:
            raise InputError(f"{brief(given)} is not a number.")
        if not (text := given.strip().replace("−", "-")):
            if self.optional:
                return None
            raise InputError("it needs a value.")
        units = units_of(self.quantity)
        if text[-1].isalpha() or " " in text or text[-1] == "%":
            raise InputError(
                f"type a number alone{f', in {unit}' if (unit := units['unit']) else ''}."
            )
        number = float(f"{(parse_number(text) - units['offset']) / units['factor']:.12g}")
        if not (math.isfinite(number) and self.quantity.admits(number)):
            raise InputError(
                f"it must be {'a whole number, ' * self.quantity.integer}{self.quantity.limits()}."
            )
        return number


@dataclass(frozen=True)
class Choice(Field):
    options: dict[str, str]  # with their words
    value: str

    def entry(self) -> dict[str, Any]:
        return super().entry() | {
            "name": self.path[-1],
            "options": list(self.options.items()),
            "value": self.value,
        }

    def read(self, given: object) -> Any:
        return require_known(given, self.options, "choice")


@dataclass(frozen=True)
class Ticks(Field):
    """The choices that a variable has."""

    quantity: Quantity
    options: tuple[Any, ...]
    value: tuple[Any, ...]

    def entry(self) -> dict[str, Any]:
        words = self.quantity.word if self.quantity.choices else self.quantity.text
        options = [(str(option), words(option)) for option in self.options]
        return super().entry() | {
            "options": options,
            "value": [str(o) for o in self.options if o in self.value],
        }

    def read(self, given: object) -> Any:
        if not isinstance(given, list) or not given:
            raise InputError("tick at least one.")
        known = {str(option): option for option in self.options}
        ticked = {known[require_known(each, known, "choice")] for each in given}
        ordered = dict.fromkeys((*self.value, *self.options))
        return {
            "choices": [self.quantity.written(option) for option in ordered if option in ticked]
        }


@dataclass(frozen=True)
class Aims(Field):
    options: dict[str, str]
    value: dict[str, str]

    def entry(self) -> dict[str, Any]:
        return super().entry() | {
            "options": list(self.options.items()),
            "value": list(self.value.items()),
        }

    def read(self, given: object) -> Any:
        if (
            not isinstance(given, list)
            or not given
            or not all(isinstance(e, list) and len(e) == 2 for e in given)
        ):
            raise InputError("choose at least one objective.")
        aims = {
            require_known(name, self.options, "output"): require_known(way, ("min", "max"), "way")
            for name, way in given
        }
        if len(aims) < len(given):
            raise InputError("an objective is there twice; change or remove one.")
        return aims


@dataclass(frozen=True)
class Switch(Field):
    states: tuple[str, str]  # its entry when it is off, and on
    value: bool

    def entry(self) -> dict[str, Any]:
        return super().entry() | {"value": self.value}

    def read(self, given: object) -> Any:
        if not isinstance(given, bool):
            raise InputError(f"{brief(given)} is neither on nor off.")
        return self.states[given]


def read_all(fields: dict[str, Field], given: object) -> dict[str, Any]:
    """What the page has sent for some of these fields. It can name no others."""
    if not isinstance(given, dict):
        raise InputError("the request holds no values; load the page again.")
    read, faults = {}, {}
    for name, value in given.items():
        if name not in fields:
            raise InputError(f"{brief(name)} is no field of this page; load it again.")
        try:
            read[name] = fields[name].read(value)
        except InputError as error:
            faults[name] = str(error)
    if faults:
        raise Refused(faults)
    return read
