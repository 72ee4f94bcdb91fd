"""The collectors, enhancements and fluids that a problem can name: the shipped ones, and over them a user's own."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from optdesign.collectors.collector import Collector
from optdesign.collectors.shipped import COLLECTORS
from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import by_name
from optdesign.physics.fan import Fan
from optdesign.physics.fluids import AIR, LIQUIDS, Fluid
from optdesign.physics.quantities import FAN_PRESSURE, FAN_SPEED
from optdesign.problem.files.enhancements import Declarations, Tables
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.fan import read_fan
from optdesign.problem.files.fluids import read_fluids

MAX_OWN = 50


@dataclass(frozen=True)
class Catalogue:
    collectors: Mapping[str, Collector]
    fluids: Mapping[str, Fluid]

    def including(self, collector: Collector) -> "Catalogue":
        """With one more collector, and the enhancements that its package holds as TOML."""
        tables = [tomllib.loads(source) for source in shipped_tables(collector)]
        enhancements, correlations = (
            {name: table for part in tables for name, table in part.get(kind, {}).items()}
            for kind in ("enhancements", "correlations")
        )
        read = _read(
            self._with_fluids(collector),
            enhancements,
            correlations,
            Reader(bare_is_si=False),
            shipped=True,
        )
        return replace(self, collectors={**self.collectors, collector.name: read.collector})

    def extended(
        self, spec: Mapping[str, Any], declared: Tables, reader: Reader, folder: Path
    ) -> tuple[Collector, Tables]:
        """A problem's collector, in which the user's names hide shipped ones; and their sections in SI units."""
        collector = self.collectors[require_known(spec["collector"], self.collectors, "collector")]
        if max(len(declared), len(spec["correlations"])) > MAX_OWN:
            raise InputError(
                f"there are more than {MAX_OWN} correlations or enhancements of your own; split the problem."
            )
        if not collector.has_passage and (declared or spec["correlations"]):
            raise InputError(
                f"a {collector.name} has no passage to enhance; remove your enhancements and correlations."
            )
        fluids, written = read_fluids(spec.get("fluids", {}), reader, folder)
        if fluids and collector.fluid:
            raise InputError(
                f"[fluids]: {collector.name} heats {collector.fluid.name}; remove the section."
            )
        collector = replace(self, fluids={**self.fluids, **fluids})._with_fluids(collector)
        curve: dict[str, Any] = {}
        if "fan" in spec:
            with located("[fan]"):
                fan, curve = read_fan(spec["fan"], reader, folder)
            collector = _with_fan(collector, fan)
        read = _read(collector, declared, spec["correlations"], reader, shipped=False)
        return read.collector, read.written | {"fluids": written, "fan": curve}

    def _with_fluids(self, collector: Collector) -> Collector:
        if collector.fluid:
            return collector
        fluids = {AIR.name: AIR, **self.fluids} if collector.draws_outside_air else self.fluids
        choice = replace(collector.inputs["fluid"], choices=tuple(fluids))
        return replace(collector, inputs={**collector.inputs, "fluid": choice}, fluids=fluids)


def _with_fan(collector: Collector, fan: Fan) -> Collector:
    """Its speed is then the way in which the flow is given."""
    inputs = {**collector.inputs, "mass_flow": replace(collector.inputs["mass_flow"], default=None)}
    return replace(
        collector,
        fan=fan,
        inputs=inputs | by_name(FAN_SPEED),
        outputs={**collector.outputs, **by_name(FAN_SPEED, FAN_PRESSURE)},
    )


def _read(
    collector: Collector,
    enhancements: Tables,
    correlations: Mapping[str, Any],
    reader: Reader,
    *,
    shipped: bool,
) -> Declarations:
    declarations = Declarations(collector, correlations, reader, shipped=shipped)
    for name, table in enhancements.items():
        declarations.declare(name, table)
    declarations.finish()
    return declarations


def shipped_tables(collector: Collector) -> list[str]:
    """The text of each TOML file in a collector's packages."""
    found = (
        file for package in collector.tables for file in sorted(files(package).iterdir(), key=str)
    )
    return [file.read_text(encoding="utf-8") for file in found if file.name.endswith(".toml")]


@cache
def shipped_catalogue() -> Catalogue:
    catalogue = Catalogue({}, {fluid.name: fluid for fluid in LIQUIDS})
    for collector in COLLECTORS:
        catalogue = catalogue.including(collector)
    return catalogue
