"""A problem and its designs in words, with no identifiers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from optdesign.core.quantities import Quantity, interval_text
from optdesign.core.units import difference_of
from optdesign.problem.labels import as_built, quantity_of
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable
from optdesign.system.uncertainty.samples import statistic_of

_LAWS = {"nusselt": "Nusselt number", "friction": "friction"}
# What stands between backticks or before " =" is to be typed, and stays as it is.
_IDENTIFIER = re.compile(
    r"`[^`]*`|\b\w+ = \S+|(?<![\w./\\\[])([a-z][a-z0-9]*(?:_[a-z0-9]+)+|reynolds|prandtl)(?![\w/\\]|\.\w)"
)


def joined(parts: Iterable[str], last: str = "and") -> str:
    *others, final = [*parts] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_steps(variable: Variable) -> str:
    return f"in steps of {difference_of(variable.quantity).text(variable.step)}"


@dataclass(frozen=True)
class Prose:
    problem: Problem

    def name(self, name: str) -> str:
        robust = self.problem.uncertainty and self.problem.quantity(name).meaning.endswith(
            "under uncertainty"
        )
        if not robust or not (statistic := statistic_of(name)):
            known = name in self.problem.system.inputs or name in self.problem.system.outputs
            return (self.problem.quantity(name) if known else quantity_of(name)).in_prose
        kind = {"mean": "mean", "sd": "standard deviation"}.get(
            statistic.kind, f"percentile {statistic.kind[1:]}"
        )
        return f"{kind} of {self.name(statistic.output)}"

    def value(self, quantity: Quantity, value: Any, digits: int = 4) -> str:
        if not isinstance(value, str):
            return re.sub(r"(?<!^1) year$", " years", quantity.text(value, digits))
        words = quantity.word(value)
        return words[0].lower() + words[1:] if words != value and words[1:2].islower() else words

    def note(self, text: str) -> str:
        """A note that was worded for the command line."""
        choice = self.problem.quantity("enhancement")

        def words(found: re.Match[str]) -> str:
            if found[1] in dict(choice.wording):
                return self.value(choice, found[1])
            owner, _, law = (found[1] or "").rpartition("_")
            if law in _LAWS and owner in dict(choice.wording):
                return f"the {_LAWS[law]} of {self.value(choice, owner)}"
            return self.name(found[1]) if found[1] else found[0]

        for each in (
            variable for variable in self.problem.space.variables if variable.key != variable.name
        ):
            text = text.replace(
                each.key, f"the {self.name(each.name)} of {self.value(choice, each.owner)}"
            )
        return (
            _IDENTIFIER.sub(words, text)
            .replace(" nusselt", " Nusselt")
            .replace("`extrapolated`", "the flag")
        )

    def aims(self) -> str:
        ways = {"min": "least", "max": "most"}
        return joined(
            f"the {ways[way]} {self.name(name)}" for name, way in self.problem.objectives.items()
        )

    def constraints(self) -> str:
        return joined(
            f"{self.name(limit.name)} {interval_text(limit.quantity, limit.low, limit.high)}"
            for limit in self.problem.constraints
        )

    def variables(self) -> str:
        """Those that every design has."""
        return "; ".join(
            self._range(each) for each in self.problem.space.variables if not each.scope
        )

    def scoped_variables(self) -> list[str]:
        """A clause for each enhancement that has variables of its own."""
        space = self.problem.space
        own = {
            name: [v for v in space.live(name) if v.scope]
            for name in (space.selector.choices if space.selector else ())
        }
        return [
            f"for {self.value(self.problem.quantity('enhancement'), name)}, {joined(map(self._range, variables))}"
            for name, variables in own.items()
            if variables
        ]

    def settings(self, values: Mapping[str, Any], digits: int = 4) -> str:
        return joined(
            self._setting(self.problem.quantity(name), value, digits)
            for name, value in values.items()
            if not pd.isna(value)
        )

    def _setting(self, quantity: Quantity, value: Any, digits: int) -> str:
        name, words = self.name(quantity.name), self.value(quantity, value, digits)
        return f"{words} as the {name}" if isinstance(value, str) else f"{name} {words}"

    def design(self, design: pd.Series) -> str:
        """Its variables, and what it gives."""
        names = as_built(self.problem, self.problem.space.names, design)
        kind = (
            self.value(self.problem.quantity("enhancement"), design["enhancement"])
            if self.problem.space.selector
            else ""
        )
        idle = as_built(self.problem, design.attrs.get("any", ()), design)
        settled = {
            name: design[name]
            for name in names
            if name not in idle and not (kind and name == "enhancement")
        }
        build = ", with ".join(
            filter(
                None, [self.settings(settled), joined(f"any {self.name(name)}" for name in idle)]
            )
        )
        results = self.settings(
            {
                name: design[name]
                for name in self.problem.judged
                if name in design and name not in names
            }
        )
        return ", ".join(filter(None, [kind, build])) + (f". It gives {results}" if results else "")

    def _range(self, variable: Variable) -> str:
        quantity, name = variable.quantity, self.name(variable.name)
        if variable.choices:
            return f"{name}: {joined((self.value(quantity, choice) for choice in variable.choices), 'or')}"
        span = f"{name} from {quantity.text(variable.low)} to {quantity.text(variable.last)}"
        if variable.step is None or (variable.step == 1 and quantity.integer):
            return span
        return f"{span} {in_steps(variable)}"
