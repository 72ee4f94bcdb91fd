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
from optdesign.physics.mounts import FIELD
from optdesign.physics.quantities import PLANT, TWIN_OUTPUTS
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem
from optdesign.system.costs import cost_outputs
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.outputs import EXTREMES, WINDOW_OUTPUTS, YEARLY_OUTPUTS
from optdesign.system.year.site import WEATHER
from optdesign.system.year.year import CONTROL, Year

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
    table: (
        pd.DataFrame
    )  # the designs, with the fixed dimensions filled in; NaN where one does not apply
    build: tuple[str, ...]
    parts: tuple[Part, ...]
    labels: Mapping[str, str] = field(
        default_factory=dict
    )  # for a plant's client, in place of a row's own words

    @property
    def performance(self) -> list[str]:
        return [name for part in self.parts for name in part.names]


def sheet_for(problem: Problem, designs: pd.DataFrame) -> Sheet:
    steady = problem.system.collector
    if steady is None:
        return Sheet(
            designs, problem.space.names, (Part("Performance", _own_results(problem, designs)),)
        )
    own = problem.traits.own_outputs
    year = problem.system.year
    names = dict.fromkeys([*_hardware(problem, steady, designs), *(() if year else _OPERATION)])
    inputs = [name for name in names if name not in own]
    filled = designs.copy().assign(**_fixed(problem, designs, inputs))
    filled = filled.drop(
        columns=[f"plain_{name}" for name in own if name in TWIN_OUTPUTS], errors="ignore"
    )
    if problem.traits.plain_inputs and steady.can_solve and len(designs):
        filled = pd.concat(
            [filled, pd.DataFrame(_of_plain(problem, designs), index=filled.index)], axis=1
        )
    if "fin_count" in filled:
        filled["fin_count"] = filled["fin_count"].replace(0, np.nan)

    build = tuple(name for name in inputs if name in filled and filled[name].notna().any())
    results = [
        name for name in _results(problem, steady, year) if name in filled and name not in build
    ]
    if year is None:
        return Sheet(filled, build, (Part("Performance", tuple(results)),))
    labels = {
        name: label
        for name, label in PLAIN_LABELS.items()
        if name not in (*own, *steady.collector.own)
    }
    if not year.has_load(problem.space.names):
        labels |= {name: label for name, label in WITH_NO_LOAD.items() if name in labels}
    return Sheet(filled, build, _parts_of_plant(problem, year, results), labels)


def _own_results(problem: Problem, designs: pd.DataFrame) -> tuple[str, ...]:
    """What a user's solver returned, without our own columns."""
    ours = [*problem.space.names, *FLAGS]
    if REASON.name in designs and designs[REASON.name].dtype == "str":
        ours.append(REASON.name)
    if NUMBER in designs and designs[NUMBER].dtype.kind == "i":
        ours.append(NUMBER)
    return tuple(name for name in designs if name not in ours)


def _results(problem: Problem, steady: CollectorSolver, year: Year | None) -> list[str]:
    names = [*problem.judged]
    criterion = criterion_for(problem)
    if criterion:
        names.append(criterion.name)
    names += [
        *problem.traits.own_outputs,
        *YEARLY_OUTPUTS,
        *WINDOW_OUTPUTS,
        *_EXTREMES_SHOWN,
        *_MONEY,
    ]
    if year:
        names += _OPERATION[:2]
    if year or steady.collector.fan or not {*steady.fixed, *problem.space.names}.isdisjoint(_PLANT):
        names += _OF_A_PLANT
    return list(dict.fromkeys([*names, *TWIN_OUTPUTS, "entropy_generation_number"]))


def _parts_of_plant(problem: Problem, year: Year, names: list[str]) -> tuple[Part, ...]:
    """A user's formula, or a statistic, stands with what it reads."""
    money, yearly, steady = [], [], []
    order = {name: place for place, name in enumerate((*_YEARLY, *_MONEY))}
    for name in sorted(names, key=lambda name: order.get(name, len(order))):
        behind = problem.inputs_and_outputs_behind([name])
        if behind.intersection(_MONEY):
            money.append(name)
        elif behind.intersection(_YEARLY):
            yearly.append(name)
        else:
            steady.append(name)
    conditions = [
        problem.quantity(name).text(float(year.nominal(name, {})))
        for name in ("irradiance", "ambient_temperature")
        if name not in problem.space.names
    ]
    season = season_text(year.site.months)
    parts = (
        Part("Each year" if len(year.site.months) == 12 else f"Each year, {season}", tuple(yearly)),
        Part("Money", tuple(money)),
        Part(", ".join(["At the design point", *conditions]), tuple(steady)),
    )
    return tuple(part for part in parts if part.names)


def build_of(problem: Problem, designs: pd.DataFrame) -> pd.DataFrame:
    """What a workshop needs to know of one module, for designs of a collector."""
    steady = problem.system.collector
    assert steady is not None
    operating = (
        *problem.traits.ways("mass_flow"),
        *_PLANT,
        *WEATHER,
        "inlet_temperature",
        "irradiance",
        "optical_error",
    )
    names = [
        name
        for name in _hardware(problem, steady, designs)
        if name not in operating and name in (*steady.inputs, *steady.outputs)
    ]
    filled = designs.assign(**_fixed(problem, designs, names))
    filled = filled[[name for name in names if name in filled and name != "fin_conductivity"]]
    return filled.replace({"fin_count": {0: np.nan}}).dropna(axis=1, how="all")


def _hardware(problem: Problem, steady: CollectorSolver, designs: pd.DataFrame) -> list[str]:
    collector, variables = steady.collector, problem.space.names
    parameters = [
        name for name in steady.inputs if name in collector.parameters or name in collector.own
    ]
    options = [name for name in (*collector.options, *_PLANT) if name in steady.fixed]
    if problem.system.year and collector.mount.tilt:
        options += [collector.mount.tilt, "azimuth"]
    options += ["nanoparticle"] * ("particle_fraction" in (*options, *variables))
    names = [
        *["enhancement"] * collector.has_passage,
        *collector.dimensions,
        *parameters,
        *options,
        *variables,
    ]
    return as_built(problem, names, designs)


def _fixed(problem: Problem, designs: pd.DataFrame, names: Iterable[str]) -> Table:
    """The inputs among these names that the designs do not give."""
    whole, given = (
        problem.system,
        from_frame(designs[[name for name in problem.space.names if name in designs]]),
    )
    return {
        name: whole.nominal(name, given)
        for name in names
        if name not in designs and name in whole.inputs
    }


def _of_plain(problem: Problem, designs: pd.DataFrame) -> Table:
    """The plain collector's year, money and criterion: at the same flow, or with a fan at its own crossing."""
    traits, outputs = problem.traits, problem.system.outputs
    criterion = criterion_for(problem)
    names = [
        *YEARLY_OUTPUTS,
        *WINDOW_OUTPUTS,
        *_EXTREMES_SHOWN,
        *_MONEY,
        *([criterion.name] if criterion else []),
    ]
    names = [name for name in dict.fromkeys(names) if name in designs and name in outputs]
    names = [
        name for name in names if name not in traits.own_outputs and f"plain_{name}" not in designs
    ]
    inputs, flows = from_frame(designs[list(problem.space.names)]), traits.ways("mass_flow")
    if "fan_speed" not in flows:
        if "mass_flow" not in designs:
            return {}
        inputs = {name: v for name, v in inputs.items() if name not in flows} | {
            "mass_flow": designs["mass_flow"].to_numpy()
        }
    found = {name: designs[name].to_numpy(copy=True) for name in names}
    chosen = (
        designs["enhancement"]
        if "enhancement" in designs
        else pd.Series(traits.enhancements[0], designs.index)
    )
    if names and len(rows := np.flatnonzero(chosen != "plain")):
        plain = problem.system.solve(
            take(inputs, rows) | dict(traits.plain_inputs or {}), len(rows), names
        )
        for name in names:
            found[name][rows] = plain.values[name]
    return {f"plain_{name}": values for name, values in found.items()}
