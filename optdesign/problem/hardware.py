"""A collector with a problem's fixed inputs filled in, solving any mix of enhancements."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.quantities import Quantity, by_name
from optdesign.physics.quantities import FLOW, alternatives
from optdesign.physics.records import Collector, Model
from optdesign.physics.solve import Solved, solve
from optdesign.problem.table import Labels, Table, blocks, rows_of

BLOCK = 8192  # rows solved at once: enough to hide NumPy's overhead, few enough to stay in the cache


def overlay(base: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` on top of `base`, where one way of giving the flow or the fins replaces the others."""
    replaced = {other for name in given for other in alternatives(name)}
    return {**{name: value for name, value in base.items() if name not in replaced}, **given}


def check_enhancement(collector: Collector, model: Model, name: object) -> str:
    name = require_known(name, collector.enhancements, "enhancement")
    covered = collector.covered(model.name)
    if name not in covered:
        raise InputError(
            f"the model {model.name!r} does not cover {brief(name)}. It covers {', '.join(covered)}; "
            'choose one of those, or model = "physical".'
        )
    return name


@dataclass(frozen=True)
class Hardware:
    collector: Collector
    model: Model
    defaults: Mapping[str, Any]
    fixed: Mapping[str, Any]
    fixed_under: Mapping[str, Mapping[str, Any]]  # by enhancement
    enhancements: tuple[str, ...]  # those that the problem chooses from

    @cached_property
    def inputs(self) -> Mapping[str, Quantity]:
        choice = replace(self.collector.inputs["enhancement"], choices=self.collector.covered(self.model.name))
        return {**self.collector.inputs, "enhancement": choice}

    @cached_property
    def outputs(self) -> Mapping[str, Quantity]:
        flows = {name: self.collector.inputs[name] for name in FLOW}
        return {**flows, **self.collector.outputs, **by_name(*self.model.outputs)}

    @cached_property
    def ranges(self) -> tuple[str, ...]:
        """The quantities whose tested range a design of this problem can leave."""
        names = [name for chosen in self.enhancements for name in self.collector.enhancements[chosen].ranges]
        return tuple(dict.fromkeys([*names, *self.model.limits]))

    @cached_property
    def unused(self) -> Mapping[str, frozenset[str]]:
        """The parameters that each enhancement ignores."""
        parameters = self.collector.parameters
        return {name: parameters.difference(kind.parameters) for name, kind in self.collector.enhancements.items()}

    @cached_property
    def settings(self) -> Mapping[str, Mapping[str, Any]]:
        """Each enhancement's inputs before a design has its say."""
        settings = {}
        for name, unused in self.unused.items():
            values = overlay(overlay(self.defaults, self.fixed), self.fixed_under.get(name, {}))
            settings[name] = {
                key: value if isinstance(value, str) else np.float64(value)  # NumPy's arithmetic never raises
                for key, value in values.items()
                if key not in unused
            }
        return settings

    def nominal(self, name: str, designs: Table) -> Any:
        """The value that an input has in each design, whether the designs give it or not."""
        if name in designs:
            return designs[name]
        chosen = designs.get("enhancement", self.enhancements[0])
        if isinstance(chosen, Labels):
            return np.array([self.settings[option].get(name, np.nan) for option in chosen.names])[chosen.codes]
        return self.settings[chosen].get(name, np.nan)

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        parts = []
        for rows, count, labels in _groups(designs, size):
            chosen = labels.get("enhancement") or designs.get("enhancement", self.enhancements[0])
            used = {name: value for name, value in designs.items() if name not in self.unused[chosen]}
            inputs = overlay(self.settings[chosen], rows_of({**used, **labels}, rows))
            kind = self.collector.enhancements[chosen]
            parts.append((rows, solve(self.collector, self.model, kind, inputs, count, outputs)))
        if len(parts) == 1:
            return parts[0][1]
        solved = Solved.blank(size, outputs)
        for rows, part in parts:
            solved.put(rows, part)
        return solved


def _groups(designs: Table, size: int) -> Iterator[tuple[Any, int, dict[str, str]]]:
    """Blocks of rows that share every text input: their places, their number, and those inputs."""
    texts = {name: value for name, value in designs.items() if isinstance(value, Labels)}
    if not texts:
        for block in blocks(size, BLOCK):
            yield block, block.stop - block.start, {}
        return
    key = np.ravel_multi_index([text.codes for text in texts.values()], [len(text.names) for text in texts.values()])
    for value in np.flatnonzero(np.bincount(key)):
        rows = np.flatnonzero(key == value)
        labels = {name: text.names[text.codes[rows[0]]] for name, text in texts.items()}
        for block in blocks(len(rows), BLOCK):
            yield rows[block], block.stop - block.start, labels
