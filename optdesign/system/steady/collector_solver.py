"""A collector under one model, with a problem's fixed inputs filled in, solving any mix of enhancements."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optdesign.collectors.cautions import Idle
from optdesign.collectors.collector import Collector, Model
from optdesign.collectors.defaults import OUTSIDE_AIR, DependentDefault
from optdesign.collectors.drawing import View
from optdesign.core.arrays import Integers, Labels, Real, Rows, blocks, take
from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.quantities import Quantity, by_name
from optdesign.core.statuses import INVALID, Fault
from optdesign.core.tables import Table, is_column, texts_in
from optdesign.physics.batch import ORDERS, Batch
from optdesign.physics.correlations.record import NotStored, is_shipped
from optdesign.physics.fluids import Air
from optdesign.physics.nanofluids import with_particles
from optdesign.physics.own_fluids import OwnLiquid
from optdesign.physics.quantities import BASELINE, PLAIN_FLOWS, PLAIN_INPUTS
from optdesign.system.results import Results
from optdesign.system.solver import Cost, Solver, StoredData, Traits
from optdesign.system.steady.solve import solve
from optdesign.system.steady.variant import Variant

BLOCK = (
    8192  # rows solved at once: enough to hide NumPy's overhead, few enough to stay in the cache
)

Values: TypeAlias = Mapping[str, float | str]
_STRINGS = "modules_in_parallel"
_NOT_GIVEN = np.float64(np.nan)
_WHOLE = 1 + 1e-9  # two shares that add up to 1, but for rounding


@dataclass(frozen=True)
class CollectorSolver(Solver):
    collector: Collector
    model: Model
    chosen: tuple[str, ...] = ("plain",)  # the enhancements that the problem chooses from
    fixed: Values = field(default_factory=dict)
    fixed_under: Mapping[str, Values] = field(default_factory=dict)  # by enhancement
    defaults: Values = field(
        default_factory=dict
    )  # in place of the shipped ones, as those of a reopened study
    in_parallel: bool = False  # whether the problem names a number of strings

    @cached_property
    def inputs(self) -> Mapping[str, Quantity]:
        collector = self.collector
        choice = replace(
            collector.inputs["enhancement"],
            choices=collector.covered(self.model),
            wording=collector.wording,
        )
        flow = collector.inputs["mass_flow"]  # its limits are a string's
        flow = (
            replace(flow, high=flow.high * collector.inputs[_STRINGS].high)
            if self.in_parallel
            else flow
        )
        return {**collector.inputs, "enhancement": choice, "mass_flow": flow, **collector.own}

    @cached_property
    def outputs(self) -> Mapping[str, Quantity]:
        flows = {name: self.collector.inputs[name] for name in PLAIN_FLOWS}
        shipped = {**flows, **self.collector.outputs, **by_name(*self.model.outputs)}
        return {
            name: quantity for name, quantity in shipped.items() if name not in self.collector.own
        }

    @cached_property
    def traits(self) -> Traits:
        collector = self.collector
        special = collector.parameters.union(collector.own)
        ranges = [
            tested.name
            for name in self.chosen
            for each in collector.baselines or [""]
            for tested in self.variant(name, each).ranges
        ]
        return Traits(
            plain_inputs=PLAIN_INPUTS if collector.has_passage else None,
            mount=collector.mount,
            draws_outside_air=collector.draws_outside_air
            and "inlet_temperature" not in self.fixed
            and self.heats_air,
            enhancements=self.chosen,
            unused={
                name: special.difference(q.name for q in keys.values())
                for name, keys in self._fed.items()
            },
            alternatives=collector.alternatives,
            ranges=tuple(
                dict.fromkeys([*ranges, *self.model.limits, *["fan_speed"] * bool(collector.fan)])
            ),
        )

    @property
    def heats_air(self) -> bool:
        return isinstance(
            self.collector.fluid or self.collector.fluids.get(str(self.fixed.get("fluid"))), Air
        )

    @property
    def cost(self) -> Cost:
        return Cost()

    def stored_data(self) -> StoredData:
        defaults = {name: self._default(quantity) for name, quantity in self.inputs.items()}
        laws = self.collector.correlations_used(
            [self.model], self.collector.enhancements, self.collector.baselines
        )
        return StoredData(
            {
                name: value
                for name, value in defaults.items()
                if value is not None and value == value
            },
            code=tuple(
                law.function for law in laws if not is_shipped(law) and callable(law.function)
            ),
        )

    def nominal(self, name: str, designs: Table) -> Any:
        if name in designs:
            return designs[name]
        chosen = designs.get("enhancement", self.chosen[0])
        if name == "enhancement":
            return chosen
        if name in self.dependent_defaults and name not in self.collector.own:
            default = self.dependent_defaults[name]
            value = default.value(self._shipped_value(default.source, designs))
        elif isinstance(chosen, Labels):
            value = chosen.map(lambda option: self.settings[option].get(name, np.nan))
        else:
            value = self.settings[chosen].get(name, np.nan)
        if name in self._shares and name not in self.fixed:
            return np.minimum(value, 1 - self.nominal(self._shares[name], designs))
        return value

    def _shipped_value(self, name: str, designs: Table) -> Any:
        """That of a shipped input, which stays at its default if a user's parameter hides it."""
        if name in self.collector.own:
            return self.collector.inputs[name].default
        return self.nominal(name, designs)

    @cached_property
    def dependent_defaults(self) -> dict[str, DependentDefault]:
        """The inputs that follow another, since neither the problem nor its model gives them a value."""
        candidates = list(self.collector.dependent_defaults)
        if self.collector.draws_outside_air and self.heats_air:
            candidates.append(OUTSIDE_AIR)
        settled = {*self.fixed, *self.defaults}.difference(self.collector.own).union(
            self.model.defaults
        )
        return {default.name: default for default in candidates if default.name not in settled}

    def limits(self, name: str, designs: Table) -> tuple[Real, Real]:
        def ends(enhancement: str) -> tuple[float, float]:
            quantity = next(
                (q for q in self._fed[enhancement].values() if q.name == name), self.inputs[name]
            )
            return quantity.low, quantity.high

        chosen = self.nominal("enhancement", designs)
        low, high = chosen.map(ends).T if isinstance(chosen, Labels) else ends(chosen)
        return low, high

    def check(self, designs: Table) -> None:
        for name in texts_in(designs.get("enhancement", ())):
            check_enhancement(self.collector, self.model, name)
        for name in filter(designs.__contains__, self.model.lacks):
            values = designs[name]
            default = self.model.defaults.get(name, self.collector.inputs[name].default)
            if isinstance(default, str):
                differs = bool(set(texts_in(values)) - {default})
            else:
                differs = not np.all(np.isnan(values) | (values == default))
            if differs and name not in self.collector.own:
                raise InputError(
                    f"the model {self.model.name!r} computes as its paper did, and has no {name}; "
                    'remove it, or choose model = "physical".'
                )
        for name, others in self.collector.instead_of.items():
            if (
                (name in designs or name in self.fixed)
                and name in (given := self._given(designs))
                and (both := given.intersection(others))
            ):
                raise InputError(
                    f"{name} is used in place of {min(both)}, and both are given; keep one of them."
                )

    def cautions(self, varied: Collection[str], designs: Table) -> list[str]:
        """Notes on inputs that are given for nothing, and doubts about a user's fluid."""
        given = self._given(designs).union(varied)
        notes = [idle.text for idle in self.idle_inputs(varied, designs)]
        fan = self.collector.fan
        if fan and fan.efficiency is not None and "pumping_efficiency" in given:
            notes.append(
                "pumping_efficiency is given, and changes nothing, since the fan's curve has its own"
            )
        for name, fluid in self._own_fluids.items():
            if "fluid" in varied or name in self._taken("fluid", designs):
                notes += fluid.doubts()
        return notes

    def idle_inputs(self, varied: Collection[str], designs: Table) -> list[Idle]:
        """The inputs that are given or `varied`, and whose switch is off in every design."""
        varied = set(varied).difference(self.collector.own)
        named = {*self.fixed, *designs, *varied}.difference(self.collector.own)
        given = self._given(designs) | varied
        found = []
        for idle in self.collector.idle:
            if idle.name in named and idle.unless not in given and idle.switch not in varied:
                settings = self._taken(idle.switch, designs)
                if all(pd.isna(setting) or setting in idle.off for setting in settings):
                    found.append(idle)
        return found

    def has_tested_ranges(self, enhancement: str) -> bool:
        """False if the user gave its correlations, and gave none of them a range."""
        laws = self.variant(enhancement).laws
        own = [
            law
            for law in (*laws.nusselt.correlations, *laws.friction.correlations)
            if not is_shipped(law)
        ]
        return not own or any(law.ranges for law in own)

    def _taken(self, name: str, designs: Table) -> tuple[Any, ...]:
        """The distinct values of a shipped input."""
        if name not in self.collector.inputs or name in self.collector.own:
            return ()
        value = self.nominal(name, designs)
        return texts_in(value) if isinstance(value, Labels | str) else tuple(np.unique(value))

    @cached_property
    def _own_fluids(self) -> dict[str, OwnLiquid]:
        return {
            name: fluid
            for name, fluid in self.collector.fluids.items()
            if isinstance(fluid, OwnLiquid)
        }

    def _require_fluid_is_named(self, designs: Table) -> None:
        """Whoever describes a fluid does not mean the default one."""
        default = self.collector.inputs["fluid"].default
        if (
            "fluid" not in (*self.fixed, *self.defaults, *designs)
            and default not in self._own_fluids
        ):
            first = next(iter(self._own_fluids))
            raise InputError(
                f'[fluids.{first}] is not chosen; add fluid = "{first}" to [fixed], or name another fluid.'
            )

    def _given(self, designs: Table) -> set[str]:
        """The shipped inputs that the problem or these designs give a value."""
        values = {**self.fixed, **designs}
        numbers = (name for name, value in values.items() if isinstance(value, float | np.ndarray))
        return {
            name
            for name in numbers
            if name not in self.collector.own and not np.all(np.isnan(values[name]))
        }

    def clip_samples(self, samples: Table, designs: Table) -> Table:
        for name, other in self._shares.items():
            possible = self.nominal(name, designs) + self.nominal(other, designs) <= _WHOLE
            value = self.nominal(name, samples)
            samples = samples | {
                name: np.where(
                    possible, np.minimum(value, 1 - self.nominal(other, samples)), value
                )[()]
            }
        return samples

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        self.check(designs)
        if self._own_fluids:
            self._require_fluid_is_named(designs)
        parts = []
        for rows, chosen, inputs, batch in self._batches(designs, size):
            flow = next(name for name in self.traits.ways("mass_flow") if name in inputs)
            variant = self.variant(chosen, batch.choices.get(BASELINE, ""))
            parts.append(
                (rows, solve(variant, batch, flow, list(self._faults(chosen, inputs)), outputs))
            )
        if len(parts) == 1:
            return parts[0][1]
        solved = Results.blank(size, outputs)
        for rows, part in parts:
            solved.put(rows, part)
        return solved

    def sections(self, designs: Table, size: int) -> Iterator[tuple[Rows, tuple[View, ...]]]:
        """The drawings of some designs, a batch at a time; none if this collector has no inside to draw."""
        if draw := self.collector.section:
            for rows, chosen, _, batch in self._batches(designs, size):
                layout = self.collector.enhancements[chosen].layout
                yield rows, draw(batch, layout, self.model.layouts[layout.name](batch))

    def batches(self, designs: Table, size: int) -> Iterator[tuple[Rows, Batch]]:
        """Some designs as the physics takes them."""
        for rows, _, _, batch in self._batches(designs, size):
            yield rows, batch

    def _batches(self, designs: Table, size: int) -> Iterator[tuple[Rows, str, Table, Batch]]:
        """Rows that are solved together, with their enhancement and all their inputs."""
        for rows, count, labels in _groups(designs, size):
            given = designs | labels
            chosen = self.nominal("enhancement", given)
            used = take(
                {name: value for name, value in given.items() if self.traits.uses(chosen, name)},
                rows,
            )
            inputs = self._overlay(self.settings[chosen], used) | {
                name: self.nominal(name, used) for name in self._shares
            }
            yield rows, chosen, inputs, self.batch(chosen, inputs, count)

    def variant(self, enhancement: str, baseline: str = "") -> Variant:
        if (enhancement, baseline) not in self._variants:
            kind = self.collector.enhancements[enhancement]
            self._variants[enhancement, baseline] = Variant(
                self.collector, self.model, kind, baseline
            )
        return self._variants[enhancement, baseline]

    @property
    def has_own_laws(self) -> bool:
        return bool(self.collector.replacements) or not all(
            kind.shipped for kind in self.collector.enhancements.values()
        )

    @property
    def can_solve(self) -> bool:
        """False in a reopened study that had a correlation written in Python."""
        return not any(isinstance(function, NotStored) for function in self.stored_data().code)

    def baselines_of(self, designs: Table) -> tuple[str, ...]:
        """The choices of `smooth_duct` among some designs; none if this collector has no such choice."""
        if not self.collector.baselines or BASELINE in self.collector.own:
            return (
                (self.collector.default_baseline(self.model),) if self.collector.baselines else ()
            )
        return texts_in(designs[BASELINE] if BASELINE in designs else self.nominal(BASELINE, {}))

    @cached_property
    def _variants(self) -> dict[tuple[str, str], Variant]:
        return {}

    @cached_property
    def _shares(self) -> dict[str, str]:
        return {
            first: second
            for first, second in self.collector.shares
            if self.collector.own.keys().isdisjoint((first, second))
        }

    @cached_property
    def settings(self) -> Mapping[str, Table]:
        """Each enhancement's inputs before a design has its say."""
        settings = {}
        for name, keys in self._fed.items():
            defaults = {
                q.name: default for q in keys.values() if (default := self._default(q)) is not None
            }
            values = self._overlay(
                self._overlay(defaults, self.fixed), self.fixed_under.get(name, {})
            )
            settings[name] = {
                key: _scalar(value) for key, value in values.items() if self.traits.uses(name, key)
            }
        return settings

    def hidden(self, enhancements: Iterable[str]) -> list[str]:
        """A note on each shipped input that these enhancements read, and that a user's parameter puts out of reach."""
        found = (
            q
            for name in enhancements
            for key, q in self._read_by(name).items()
            if key in self._unfed[name]
        )
        return [
            f"{name} is your own parameter, so the collector's input of that name stays at its default, {default}; "
            "rename yours to set both"
            for name, default in {q.name: q.text(q.default) for q in found}.items()
            if default != "-"
        ]

    def batch(self, enhancement: str, inputs: Table, size: int) -> Batch:
        """The inputs as the physics takes them."""
        values = self._unfed[enhancement] | {
            key: inputs.get(quantity.name, _NOT_GIVEN)
            for key, quantity in self._fed[enhancement].items()
        }
        values |= {key: inputs[key] for key in ORDERS if key in inputs}
        choices = {key: value for key, value in values.items() if isinstance(value, str)}
        numbers = {key: value for key, value in values.items() if key not in choices}
        for name, default in self.dependent_defaults.items():
            numbers[name] = np.where(
                np.isnan(numbers[name]), default.value(numbers[default.source]), numbers[name]
            )[()]
        fluid = self.collector.fluid or with_particles(
            self.collector.fluids[choices["fluid"]],
            choices["nanoparticle"],
            numbers["particle_fraction"],
        )
        return Batch(size, numbers, choices, fluid)

    def _read_by(self, enhancement: str) -> dict[str, Quantity]:
        """All that a design with this enhancement needs, by its key in a batch."""
        collector = self.collector
        general = {
            name: quantity
            for name, quantity in collector.inputs.items()
            if name not in collector.parameters
        }
        return {**general, **collector.enhancements[enhancement].parameters}

    @cached_property
    def _fed(self) -> Mapping[str, Mapping[str, Quantity]]:
        """By enhancement, the keys that take their values from the problem's inputs of the same name.

        A user's parameter hides a shipped input. Only another enhancement's parameter, in the same unit, shares the
        column with it: each row has one enhancement, so they never meet.
        """
        own = self.collector.own
        return {
            name: {
                key: q
                for key, q in self._read_by(name).items()
                if q.name not in own or (key in kind.parameters and q.unit == own[q.name].unit)
            }
            for name, kind in self.collector.enhancements.items()
        }

    @cached_property
    def _unfed(self) -> Mapping[str, Table]:
        """By enhancement, the hidden inputs, which keep their defaults."""
        return {
            name: {
                key: _scalar(self.model.defaults.get(key, q.default))
                for key, q in self._read_by(name).items()
                if key not in fed
            }
            for name, fed in self._fed.items()
        }

    def _default(self, quantity: Quantity) -> float | str | None:
        if quantity.name in self.collector.own:
            return quantity.default
        if quantity.name in self.dependent_defaults:
            return None
        return {**self.model.defaults, **self.defaults}.get(quantity.name, quantity.default)

    def _overlay(self, base: Mapping[str, Any], given: Mapping[str, Any]) -> Table:
        """`given` on top of `base`, where one way of giving the flow or the fins replaces the others."""
        replaced = {
            other
            for group in self.traits.alternatives
            if not given.keys().isdisjoint(group)
            for other in group
        }
        return {**{name: value for name, value in base.items() if name not in replaced}, **given}

    def _faults(self, enhancement: str, inputs: Table) -> Iterator[Fault]:
        for quantity in self._fed[enhancement].values():
            value = inputs.get(quantity.name)
            if (
                quantity.name == "mass_flow"
                and value is not None
                and _STRINGS not in self.collector.own
            ):
                value = value / np.maximum(inputs[_STRINGS], 1)
            if (
                value is not None
                and not isinstance(value, str)
                and not np.all(inside := quantity.admits(value))
            ):
                kind = "a whole number, " if quantity.integer else ""
                yield Fault(
                    INVALID,
                    f"{quantity.name} has no value",
                    np.isnan(value) & (not quantity.optional),
                )
                yield Fault(
                    INVALID,
                    f"{quantity.name} must be {kind}{quantity.limits()}",
                    np.logical_not(inside),
                )
        for first, second in self._shares.items():
            yield Fault(
                INVALID,
                f"{first} and {second} add up to more than 1",
                inputs[first] + inputs[second] > _WHOLE,
            )


def check_enhancement(collector: Collector, model: Model, name: object) -> str:
    name = require_known(name, collector.enhancements, "enhancement")
    covered = collector.covered(model)
    if name not in covered:
        raise InputError(
            f"the model {model.name!r} does not cover {brief(name)}. It covers {', '.join(covered)}; "
            'choose one of those, or model = "physical".'
        )
    return name


def _scalar(value: float | str | None) -> float | str:
    """A number as NumPy's, whose arithmetic never raises."""
    return value if isinstance(value, str) else np.float64(np.nan if value is None else value)


def _by_length(designs: Table, rows: Integers) -> Integers:
    """A block is solved for as many modules in series as its longest string has."""
    return rows[np.argsort(designs["modules_in_series"][rows], kind="stable")]


def _groups(designs: Table, size: int) -> Iterator[tuple[Rows, int, dict[str, str]]]:
    """Blocks of rows that share every text input: their places, their number, and those inputs."""
    texts = {name: value for name, value in designs.items() if isinstance(value, Labels)}
    if not texts:
        order = (
            _by_length(designs, np.arange(size))
            if is_column(designs.get("modules_in_series"))
            else None
        )
        for block in blocks(size, BLOCK):
            yield (
                block if order is None or size <= BLOCK else order[block],
                block.stop - block.start,
                {},
            )
        return
    key = np.ravel_multi_index(
        [text.codes for text in texts.values()], [len(text.names) for text in texts.values()]
    )
    for value in np.flatnonzero(np.bincount(key)):
        rows: Integers = np.flatnonzero(key == value)
        rows = (
            _by_length(designs, rows)
            if len(rows) > BLOCK and is_column(designs.get("modules_in_series"))
            else rows
        )
        labels = {name: text.at(rows[0]) for name, text in texts.items()}
        for block in blocks(len(rows), BLOCK):
            yield rows[block], block.stop - block.start, labels
