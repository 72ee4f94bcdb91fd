"""The entries that every section is made of: values, ranges, choices and limits."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.sections import section
from optdesign.core.units import difference_of, parse_value, quantity_in, split_value
from optdesign.problem.space import Variable

MAX_CHOICES = 1000
MAX_STEPS = 10**9


def is_list(value: object) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and getattr(value, "ndim", 1) > 0
    )


@dataclass(frozen=True)
class Reader:
    """In a file a dimensional number needs its unit. In Python a bare one is SI."""

    bare_is_si: bool

    def number(self, value: object, quantity: Quantity) -> float:
        return parse_value(value, quantity, bare_is_si=self.bare_is_si)

    def value(self, value: object, quantity: Quantity) -> Any:
        """One value of an input, within its physical limits."""
        if quantity.choices:
            return require_known(value, quantity.choices, quantity.label)
        number = self.number(value, quantity)
        if not quantity.low <= number <= quantity.high:
            bare = quantity.unit and not isinstance(value, str)
            hint = (
                f" A number with no unit is taken in {quantity.unit}; or give its unit, as text."
                if bare
                else ""
            )
            raise InputError(
                f"{brief(value)} is outside the limits of {quantity.label}; give {quantity.limits()}.{hint}"
            )
        if quantity.integer and number != round(number):
            raise InputError(f"{brief(value)} should be a whole number.")
        return number

    def variable(self, entry: object, quantity: Quantity) -> Variable:
        if not isinstance(entry, Mapping):
            raise InputError(
                f"{brief(entry)} does not vary; write {{ min = ..., max = ... }} or {{ choices = [...] }}, "
                "or move it to [fixed]."
            )
        entry = section(entry, ("min", "max", "scale", "step", "integer", "choices"))
        if "choices" in entry or quantity.choices:
            return self._choice(entry, quantity)
        section(entry, required=("min", "max"))
        if not isinstance(entry.get("integer", False), bool):
            raise InputError(f"integer is {brief(entry['integer'])}; write true or false.")
        quantity = replace(quantity, integer=quantity.integer or entry.get("integer", False))
        with located("min"):
            low = self.value(entry["min"], quantity)
        with located("max"):
            high = self.value(entry["max"], quantity)
        if low >= high:
            remedy = "swap them" if low > high else "widen the range, or fix the value"
            raise InputError(
                f"min {brief(entry['min'])} is not below max {brief(entry['max'])}; {remedy}."
            )
        log = require_known(entry.get("scale", "linear"), ("linear", "log"), "scale") == "log"
        step = 1.0 if quantity.integer else None
        if "step" in entry:
            with located("step"):
                step = self.number(entry["step"], difference_of(quantity))
            if not (high - low) / MAX_STEPS <= step <= (high - low) * (1 + 1e-9) or (
                quantity.integer and step % 1
            ):
                raise InputError(
                    f"step {brief(entry['step'])} does not fit; give a positive step within the range."
                )
        if log and (low <= 0 or step):
            raise InputError(
                'scale = "log" needs a min above zero and no steps; change the range or drop the scale.'
            )
        return Variable(quantity, low, high, log, step)

    def _choice(self, entry: Mapping[str, Any], quantity: Quantity) -> Variable:
        options = list(entry["choices"]) if is_list(entry.get("choices")) else []
        if len(entry) > 1 or not 0 < len(options) <= MAX_CHOICES:
            raise InputError(
                f"write it as {{ choices = [...] }} alone, with 1 to {MAX_CHOICES} entries."
            )
        choices = tuple(self.value(option, quantity) for option in options)
        if len(set(choices)) < len(choices):
            raise InputError(f"a choice is repeated in {brief(options)}; give each once.")
        return Variable(quantity, choices=choices)

    def constraint(self, entry: object, quantity: Quantity) -> Constraint:
        if not isinstance(entry, Mapping) or not entry:
            raise InputError(
                f"{brief(entry)} is no limit; write {{ min = ... }}, {{ max = ... }} or both."
            )
        ends = {
            end: self.number(value, quantity)
            for end, value in section(entry, ("min", "max")).items()
        }
        constraint = Constraint(quantity, ends.get("min", -math.inf), ends.get("max", math.inf))
        if constraint.low > constraint.high:
            raise InputError(
                f"min {brief(entry['min'])} is above max {brief(entry['max'])}; swap them."
            )
        return constraint

    def constraints(
        self, entries: object, known: Mapping[str, Quantity], place: str
    ) -> tuple[Constraint, ...]:
        constraints = []
        with located(place):
            for name, entry in section(entries).items():
                quantity = known[require_known(name, known, "output")]
                with located(name):
                    constraints.append(self.constraint(entry, quantity))
        return tuple(constraints)


def inferred_quantity(name: str, entry: object) -> Quantity:
    """A quantity of the user's own, whose kind is told from the values in its entry."""
    entry = entry if isinstance(entry, Mapping) else {}
    values = (
        list(entry["choices"])
        if is_list(entry.get("choices"))
        else [entry[k] for k in ("min", "max", "default") if k in entry]
    )
    texts = [value for value in values if isinstance(value, str)]
    try:
        units = [split_value(text)[1] for text in texts]
        for unit in units:
            quantity_in("", unit)
    except InputError:
        if "choices" not in entry:
            raise
        units = []
    kinds = {quantity_in(name, unit) for unit in units}
    # Choices such as "2-pass", or "1" and "2", are names and not quantities.
    if "choices" in entry and texts and (len(kinds) != 1 or not next(iter(kinds)).unit):
        return Quantity(name, choices=tuple(texts))
    if kinds:
        return min(kinds, key=lambda kind: not kind.unit)
    steps = values if "choices" in entry else [entry.get("min"), entry.get("step")]
    return Quantity(name, integer=bool(steps) and all(isinstance(value, int) for value in steps))
