"""The fields of one problem, and the problem that changes to them make."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optdesign.core.quantities import Constraint, Quantity
from optdesign.problem.checks.soundness import parameters_without_effect
from optdesign.problem.files.aims import MAX_OBJECTIVES
from optdesign.problem.files.build import from_spec
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable
from optdesign.system.costs import PRICES, TERMS
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.load import EMISSIONS
from optdesign.system.year.site import WEATHER
from optdesign.system.year.year import Year
from optdesign.ui.web.explore.fields import Aims, Choice, Field, Number, Switch, Ticks, read_all
from optdesign.ui.web.prose import Prose, capitalised, in_steps

_CONDITIONS = ("irradiance", "ambient_temperature", "inlet_temperature", "wind_speed")
_ENHANCEMENT = "variables/enhancement"


@dataclass(frozen=True)
class Form:
    problem: Problem

    @cached_property
    def groups(self) -> dict[str, list[Field]]:
        inputs, priced = dict(self._inputs()), "costs" in self.problem.spec
        conditions = [inputs.pop(name) for name in _CONDITIONS if self._steady and name in inputs]
        prices = [inputs.pop(name) for name in (*PRICES, *TERMS) if priced and name in inputs]
        load = [inputs.pop(name) for name in list(inputs) if self._is_of_the_load(name)]
        stated = [
            inputs.pop(name) for name, each in list(inputs.items()) if self._is_stated(each.path)
        ]
        groups: dict[str, list[Field]] = {
            "Objectives": [
                Aims(("objectives",), "Objectives", self._judgeable, dict(self.problem.objectives))
            ],
            "Design point" if self._year else "Conditions": conditions,
            "Limits": list(self._limits()),
            "Load": load,
            "Prices": prices,
            "Bounds": [
                each
                for v in self.problem.space.variables
                if not v.owner
                for each in self._bounds(v)
            ],
            "Fixed inputs": stated,
            "Enhancements": list(self._enhancements()),
            "More inputs": list(inputs.values()),
        }
        return {title: fields for title, fields in groups.items() if fields}

    @cached_property
    def fields(self) -> dict[str, Field]:
        return {each.id: each for fields in self.groups.values() for each in fields}

    def entry(self) -> dict[str, Any]:
        """For the page."""
        hints = {
            "Design point": "The year's weather comes from the site. These set the design point's figures alone."
        }
        groups = [
            {
                "title": title,
                "hint": hints.get(title, ""),
                "fields": [each.entry() for each in fields],
            }
            for title, fields in self.groups.items()
        ]
        return {"groups": groups, "mostAims": MAX_OBJECTIVES}

    def changed(self, changes: object) -> Problem:
        """No file is read: the weather and a surface's runs are those that the problem has kept."""
        base, values = self.problem, read_all(self.fields, changes)
        if not values:
            return base
        spec, overrides, chosen = copy.deepcopy(dict(base.spec)), {}, base.traits.enhancements
        if self._steady and (ticked := values.pop(_ENHANCEMENT, None)):
            chosen = ticked["choices"]
            overrides["enhancement"] = ticked if chosen[1:] else chosen[0]
            for name, variables in self._tested.items():
                for variable in variables if name in chosen else ():
                    _put(spec, ("enhancements", name, variable.name), variable.written())
        for name, value in values.items():
            if not (only := self.fields[name].only) or set(only) & set(chosen):
                _put(spec, self.fields[name].path, value)
        spec["constraints"] = {
            name: ends for name, ends in spec.get("constraints", {}).items() if ends
        }
        return from_spec(
            spec, base.name, bare_is_si=True, overrides=overrides, kept=base.system.stored_data()
        )

    @cached_property
    def _steady(self) -> CollectorSolver | None:
        return self.problem.system.collector

    @cached_property
    def _year(self) -> Year | None:
        return self.problem.system.year

    @cached_property
    def _judgeable(self) -> dict[str, str]:
        problem, prose = self.problem, Prose(self.problem)
        numeric = [
            variable.name
            for variable in problem.space.variables
            if not (variable.is_text or variable.scope)
        ]
        names = [
            *problem.judged,
            *numeric,
            *(name for name, q in problem.system.outputs.items() if not q.choices),
        ]
        return dict(
            sorted(
                ((name, capitalised(prose.name(name))) for name in names),
                key=lambda each: each[1].lower(),
            )
        )

    def _is_stated(self, path: tuple[str, ...]) -> bool:
        return path[-1] in self.problem.spec.get(path[0], {})

    def _is_of_the_load(self, name: str) -> bool:
        return self._year is not None and name in self._year.load.values

    def _users(self, name: str) -> tuple[str, ...]:
        """The enhancements that use an input; empty if all do."""
        traits = self.problem.traits
        using = tuple(option for option in traits.unused if traits.uses(option, name))
        return () if len(using) == len(traits.unused) else using

    def _is_given(self, name: str) -> bool:
        """For all enhancements, in this way or another."""
        return any(
            self._is_stated((place, way))
            for place in ("fixed", "variables")
            for way in self.problem.traits.ways(name)
        )

    def _inputs(self) -> Iterator[tuple[str, Field]]:
        problem, steady = self.problem, self._steady
        if steady is None:  # a surface knows nothing of an input that its runs did not vary
            return
        skipped = {"enhancement", *steady.model.lacks}
        skipped |= (
            {"inlet_temperature"} if self._year and problem.traits.draws_outside_air else set()
        )
        skipped |= {
            old
            for new, others in steady.collector.instead_of.items()
            if self._is_given(new)
            for old in others
        }
        skipped |= {name for name in WEATHER if self._year and name not in _CONDITIONS}
        for name, quantity in problem.system.inputs.items():
            is_fixed, users = self._is_stated(("fixed", name)), self._users(name)
            if name == "enhancement" or not (
                is_fixed or not (name in skipped or users or self._is_given(name))
            ):
                continue
            if (
                not is_fixed
                and len(problem.traits.ways(name)) > 1
                and math.isnan(self._nominal(name))
            ):
                continue
            homes = {"costs": (*PRICES, *TERMS), "load": EMISSIONS, "site": ["azimuth"]}
            place = next(
                (key for key, names in homes.items() if name in names and key in problem.spec),
                "fixed",
            )
            place = "fixed" if is_fixed or name in steady.inputs else place
            if name in steady.dependent_defaults and name not in steady.collector.own:
                yield name, self._following(quantity, steady.dependent_defaults[name].text)
                continue
            value = steady.fixed[name] if is_fixed else self._nominal(name)
            yield name, _input((place, name), quantity, value, users)

    def _following(self, quantity: Quantity, rule: str) -> Field:
        """An input that follows another until a value is typed."""
        label = f"{quantity.words}, if not {Prose(self.problem).note(rule.replace('`', ''))}"
        span = _span(quantity, self._nominal(quantity.name))
        return Number(("fixed", quantity.name), label, quantity, math.nan, span, optional=True)

    def _nominal(self, name: str) -> Any:
        return self.problem.system.nominal(name, {})

    def _limits(self) -> Iterator[Field]:
        problem = self.problem
        if problem.traits.ranges or problem.forbid or not self._steady:
            yield Switch(
                ("extrapolation",),
                "Keep within the tested ranges",
                ("flag", "forbid"),
                problem.forbid,
            )
        stated = {limit.name: limit for limit in problem.stated}
        for name in dict.fromkeys([*stated, *self._judgeable]):
            quantity = replace(problem.quantity(name), low=-math.inf, high=math.inf, integer=False)
            limit = stated.get(name, Constraint(quantity))
            for end, words, at in (("min", "at least", limit.low), ("max", "at most", limit.high)):
                value, label = (
                    at if math.isfinite(at) else math.nan,
                    f"{self._judgeable[name]} {words}",
                )
                yield Number(
                    ("constraints", name, end),
                    label,
                    quantity,
                    value,
                    _span(quantity, value),
                    optional=True,
                )

    def _bounds(self, variable: Variable) -> Iterator[Field]:
        quantity = variable.quantity
        path = (
            ("enhancements", variable.owner, variable.name)
            if variable.owner
            else ("variables", variable.name)
        )
        only = (variable.owner,) if variable.owner else self._users(variable.name)
        if variable.choices:
            if variable.name != "enhancement" or not self._steady:
                yield Ticks(
                    path,
                    quantity.words,
                    quantity,
                    quantity.choices or variable.choices,
                    variable.choices,
                    only=only,
                )
            return
        low, high, room = variable.low, variable.high, (variable.high - variable.low) / 2
        wider = (
            (low / 3, high * 3)
            if variable.log
            else (low - room if low <= 0 else max(low - room, low / 2), high + room)
        )
        span = max(wider[0], quantity.low), min(wider[1], quantity.high)
        for end, words, value in (("min", "from", low), ("max", "up to", high)):
            if variable.step and not quantity.integer and end == "min":
                words = f"{in_steps(variable)} from"
            yield Number(
                (*path, end),
                f"{quantity.words} {words}",
                quantity,
                value,
                span,
                variable.log,
                only=only,
            )

    def _enhancements(self) -> Iterator[Field]:
        steady = self._steady
        if steady is None or len((quantity := steady.inputs["enhancement"]).choices) < 2:
            return
        yield Ticks(
            ("variables", "enhancement"),
            "To choose from",
            quantity,
            quantity.choices,
            steady.chosen,
        )
        for option in quantity.choices:
            varied = [
                *(v for v in self.problem.space.variables if v.owner == option),
                *self._tested.get(option, ()),
            ]
            taken = {way for variable in varied for way in steady.traits.ways(variable.name)}
            fields = [each for variable in varied for each in self._bounds(variable)]
            for name in steady.collector.enhancements[option].parameter_names:
                value = steady.settings[option].get(name, math.nan)
                if value == value and name not in taken and not self._is_given(name):
                    fields.append(
                        _input(
                            ("enhancements", option, name), steady.inputs[name], value, (option,)
                        )
                    )
            yield from (
                replace(each, label=f"{quantity.word(option)}: {_lowered(each.label)}")
                for each in fields
            )

    @cached_property
    def _tested(self) -> dict[str, list[Variable]]:
        """An enhancement that is newly ticked varies over its tested ranges."""
        found: dict[str, list[Variable]] = {}
        steady = self._steady
        assert steady is not None
        for option in set(steady.inputs["enhancement"].choices).difference(steady.chosen):
            ranges = steady.variant(option, next(iter(steady.baselines_of({})), "")).ranges
            found[option], without_effect = [], parameters_without_effect(steady, option)
            for name in steady.collector.enhancements[option].parameter_names:
                quantity, tested = (
                    steady.inputs[name],
                    [each for each in ranges if each.name == name],
                )
                low = max((each.low for each in tested), default=-math.inf)
                high = min((each.high for each in tested), default=math.inf)
                is_free = not self._is_given(name) and name not in {
                    *steady.fixed_under.get(option, {}),
                    *without_effect,
                }
                if (
                    is_free
                    and quantity.low <= low < high <= quantity.high
                    and math.isfinite(high - low)
                ):
                    found[option].append(
                        Variable(quantity, low, high, step=quantity.integer or None, owner=option)
                    )
        return dict(sorted(found.items()))


def _lowered(label: str) -> str:
    return label[0].lower() + label[1:]


def _input(path: tuple[str, ...], quantity: Quantity, value: Any, only: tuple[str, ...]) -> Field:
    if quantity.choices:
        options = {choice: quantity.word(choice) for choice in quantity.choices}
        return Choice(path, quantity.words, options, value, only=only)
    optional = quantity.optional or math.isnan(value)
    return Number(
        path,
        quantity.words,
        quantity,
        float(value),
        _span(quantity, value),
        optional=optional,
        only=only,
    )


def _span(quantity: Quantity, value: float) -> tuple[float, float] | None:
    """How far a slider goes. Any other value can be typed."""
    if math.isnan(value):
        return None
    if quantity.is_temperature:
        room = max(30.0, (value - 273.15) / 2)
        return max(value - room, quantity.low), min(value + room, quantity.high)
    if quantity.high - quantity.low <= max(4 * abs(value), 1.0) or (
        value == 0 and quantity.high <= 180
    ):
        return max(quantity.low, -180), quantity.high
    low, high = sorted((value / 4, value * 3))
    return (max(low, quantity.low), min(high, quantity.high)) if value else None


def _put(spec: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for key in path[:-1]:
        spec = spec.setdefault(key, {})
    if value is None:
        spec.pop(path[-1], None)
    else:
        spec[path[-1]] = value
