"""What a specification sheet shows. The command line and the report lay it out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from optdesign.analysis.decide.criteria import criterion_for
from optdesign.analysis.decide.plain_labels import PLAIN_LABELS, WITH_NO_LOAD
from optdesign.core.arrays import take
from optdesign.core.seasons import season_text
from optdesign.core.tables import Table, from_frame
from optdesign.definition.definition import Definition
from optdesign.definition.flags import FLAGS, NUMBER, REASON
from optdesign.evaluators.collector import CollectorSolver
from optdesign.evaluators.priced import cost_outputs
from optdesign.evaluators.site import WEATHER
from optdesign.evaluators.yearly import CONTROL, Year
from optdesign.evaluators.yearly_outputs import EXTREMES, WINDOW_OUTPUTS, YEARLY_OUTPUTS
from optdesign.physics.mounts import FIELD
from optdesign.physics.quantities import PLANT, TWIN_OUTPUTS
from optdesign.problem.labels import as_built

_OPERATION = ("mass_flow", "reynolds", "temperature_rise_parameter")
_PLANT = (*PLANT, "fan_speed", *CONTROL, *FIELD)
_OF_A_PLANT = ("collector_area", "fan_speed", "volume_flow", "system_pressure_drop", "fan_pressure")
_EXTREMES_SHOWN = ("highest_outlet_temperature", "lowest_mass_flow")
_YEARLY = (*YEARLY_OUTPUTS, *WINDOW_OUTPUTS, *EXTREMES)
_MONEY = tuple(cost_outputs(""))


class Part(NamedTuple):
    """Rows under one heading. Where the table has `plain_NAME` too, it stands beside."""

    title: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    table: pd.DataFrame  # the designs, with the fixed dimensions filled in; NaN where one does not apply
    build: tuple[str, ...]
    parts: tuple[Part, ...]
    labels: Mapping[str, str] = field(default_factory=dict)  # for a plant's client, in place of a row's own words

    @property
    def performance(self) -> list[str]:
        return [name for part in self.parts for name in part.names]


def sheet_for(definition: Definition, designs: pd.DataFrame) -> Sheet:
    steady = definition.system.collector
    if steady is None:
        return Sheet(designs, definition.space.names, (Part("Performance", _own_results(definition, designs)),))
    own = definition.traits.own_outputs
    year = definition.system.year
    names = dict.fromkeys([*_hardware(definition, steady, designs), *(() if year else _OPERATION)])
    inputs = [name for name in names if name not in own]
    filled = designs.copy().assign(**_fixed(definition, designs, inputs))
    filled = filled.drop(columns=[f"plain_{name}" for name in own if name in TWIN_OUTPUTS], errors="ignore")
    if definition.traits.plain_inputs and steady.can_solve and len(designs):
        filled = pd.concat([filled, pd.DataFrame(_of_plain(definition, designs), index=filled.index)], axis=1)
    if "fin_count" in filled:
        filled["fin_count"] = filled["fin_count"].replace(0, np.nan)

    build = tuple(name for name in inputs if name in filled and filled[name].notna().any())
    results = [name for name in _results(definition, steady, year) if name in filled and name not in build]
    if year is None:
        return Sheet(filled, build, (Part("Performance", tuple(results)),))
    labels = {name: label for name, label in PLAIN_LABELS.items() if name not in (*own, *steady.collector.own)}
    if not year.has_load(definition.space.names):
        labels |= {name: label for name, label in WITH_NO_LOAD.items() if name in labels}
    return Sheet(filled, build, _parts_of_plant(definition, year, results), labels)


def _own_results(definition: Definition, designs: pd.DataFrame) -> tuple[str, ...]:
    """What a user's solver returned, without our own columns."""
    ours = [*definition.space.names, *FLAGS]
    if REASON.name in designs and designs[REASON.name].dtype == "str":
        ours.append(REASON.name)
    if NUMBER in designs and designs[NUMBER].dtype.kind == "i":
        ours.append(NUMBER)
    return tuple(name for name in designs if name not in ours)


def _results(definition: Definition, steady: CollectorSolver, year: Year | None) -> list[str]:
    names = [*definition.judged]
    criterion = criterion_for(definition)
    if criterion:
        names.append(criterion.name)
    names += [*definition.traits.own_outputs, *YEARLY_OUTPUTS, *WINDOW_OUTPUTS, *_EXTREMES_SHOWN, *_MONEY]
    if year:
        names += _OPERATION[:2]
    if year or steady.collector.fan or not {*steady.fixed, *definition.space.names}.isdisjoint(_PLANT):
        names += _OF_A_PLANT
    return list(dict.fromkeys([*names, *TWIN_OUTPUTS, "entropy_generation_number"]))


def _parts_of_plant(definition: Definition, year: Year, names: list[str]) -> tuple[Part, ...]:
    """A user's formula, or a statistic, stands with what it reads."""
    money, yearly, steady = [], [], []
    order = {name: place for place, name in enumerate((*_YEARLY, *_MONEY))}
    for name in sorted(names, key=lambda name: order.get(name, len(order))):
        behind = definition.inputs_and_outputs_behind([name])
        if behind.intersection(_MONEY):
            money.append(name)
        elif behind.intersection(_YEARLY):
            yearly.append(name)
        else:
            steady.append(name)
    conditions = [
        definition.quantity(name).text(float(year.nominal(name, {})))
        for name in ("irradiance", "ambient_temperature")
        if name not in definition.space.names
    ]
    season = season_text(year.site.months)
    parts = (
        Part("Each year" if len(year.site.months) == 12 else f"Each year, {season}", tuple(yearly)),
        Part("Money", tuple(money)),
        Part(", ".join(["At the design point", *conditions]), tuple(steady)),
    )
    return tuple(part for part in parts if part.names)


def build_of(definition: Definition, designs: pd.DataFrame) -> pd.DataFrame:
    """What a workshop needs to know of one module, for designs of a collector."""
    steady = definition.system.collector
    assert steady is not None
    operating = (
        *definition.traits.ways("mass_flow"),
        *_PLANT,
        *WEATHER,
        "inlet_temperature",
        "irradiance",
        "optical_error",
    )
    names = [
        name
        for name in _hardware(definition, steady, designs)
        if name not in operating and name in (*steady.inputs, *steady.outputs)
    ]
    filled = designs.assign(**_fixed(definition, designs, names))
    filled = filled[[name for name in names if name in filled and name != "fin_conductivity"]]
    return filled.replace({"fin_count": {0: np.nan}}).dropna(axis=1, how="all")


def _hardware(definition: Definition, steady: CollectorSolver, designs: pd.DataFrame) -> list[str]:
    collector, variables = steady.collector, definition.space.names
    parameters = [name for name in steady.inputs if name in collector.parameters or name in collector.own]
    options = [name for name in (*collector.options, *_PLANT) if name in steady.fixed]
    if definition.system.year and collector.mount.tilt:
        options += [collector.mount.tilt, "azimuth"]
    options += ["nanoparticle"] * ("particle_fraction" in (*options, *variables))
    names = [*["enhancement"] * collector.has_passage, *collector.dimensions, *parameters, *options, *variables]
    return as_built(definition, names, designs)


def _fixed(definition: Definition, designs: pd.DataFrame, names: Iterable[str]) -> Table:
    """The inputs among these names that the designs do not give."""
    whole, given = (
        definition.system,
        from_frame(designs[[name for name in definition.space.names if name in designs]]),
    )
    return {name: whole.nominal(name, given) for name in names if name not in designs and name in whole.inputs}


def _of_plain(definition: Definition, designs: pd.DataFrame) -> Table:
    """The plain collector's year, money and criterion: at the same flow, or with a fan at its own crossing."""
    traits, outputs = definition.traits, definition.system.outputs
    criterion = criterion_for(definition)
    names = [*YEARLY_OUTPUTS, *WINDOW_OUTPUTS, *_EXTREMES_SHOWN, *_MONEY, *([criterion.name] if criterion else [])]
    names = [name for name in dict.fromkeys(names) if name in designs and name in outputs]
    names = [name for name in names if name not in traits.own_outputs and f"plain_{name}" not in designs]
    inputs, flows = from_frame(designs[list(definition.space.names)]), traits.ways("mass_flow")
    if "fan_speed" not in flows:
        if "mass_flow" not in designs:
            return {}
        inputs = {name: v for name, v in inputs.items() if name not in flows} | {
            "mass_flow": designs["mass_flow"].to_numpy()
        }
    found = {name: designs[name].to_numpy(copy=True) for name in names}
    chosen = designs["enhancement"] if "enhancement" in designs else pd.Series(traits.enhancements[0], designs.index)
    if names and len(rows := np.flatnonzero(chosen != "plain")):
        plain = definition.system.solve(take(inputs, rows) | dict(traits.plain_inputs or {}), len(rows), names)
        for name in names:
            found[name][rows] = plain.values[name]
    return {f"plain_{name}": values for name, values in found.items()}
