"""What a specification sheet shows. The command line and the report lay it out."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optdesign.analysis.decide.criteria import criterion_for
from optdesign.core.arrays import take
from optdesign.core.tables import Table, from_frame
from optdesign.definition.definition import Definition
from optdesign.definition.flags import FLAGS, NUMBER, REASON
from optdesign.evaluators.collector import CollectorEvaluator
from optdesign.evaluators.hours import WEATHER
from optdesign.evaluators.priced import cost_outputs
from optdesign.evaluators.sums import WINDOW_OUTPUTS, YEARLY_OUTPUTS
from optdesign.evaluators.yearly import CONTROL
from optdesign.physics.mounts import FIELD
from optdesign.physics.quantities import PLANT, TWIN_OUTPUTS
from optdesign.problem.labels import as_built

_OPERATION = ("mass_flow", "reynolds", "temperature_rise_parameter")
_PLANT = (*PLANT, "fan_speed", *CONTROL, *FIELD)
_OF_A_PLANT = ("collector_area", "fan_speed", "volume_flow", "system_pressure_drop")


@dataclass(frozen=True)
class Sheet:
    table: pd.DataFrame  # the designs, with the fixed dimensions filled in; NaN where one does not apply
    build: tuple[str, ...]
    performance: tuple[str, ...]  # where the table has `plain_NAME` too, it stands beside


def sheet_for(definition: Definition, designs: pd.DataFrame) -> Sheet:
    steady, variables = definition.evaluator.find(CollectorEvaluator), definition.space.names
    if steady is None:
        return Sheet(
            designs,
            variables,
            tuple(
                name
                for name in designs
                if name not in (*variables, *FLAGS) and not (name == REASON.name and designs[name].dtype == "str")
                if not (name == NUMBER and designs[name].dtype.kind == "i")
            ),
        )
    names, own = dict.fromkeys([*_hardware(definition, steady, designs), *_OPERATION]), definition.traits.own_outputs
    names = {name: None for name in names if name not in own}
    fixed = _fixed(definition, designs, names)
    options = [name for name in _PLANT if name in steady.fixed]
    plant = (
        [name for name in _OF_A_PLANT if name in designs]
        if {*options, *variables} & {*_PLANT} or steady.collector.fan
        else []
    )
    filled = designs.assign(**fixed).drop(
        columns=[f"plain_{name}" for name in own if name in TWIN_OUTPUTS], errors="ignore"
    )
    if definition.traits.twin and steady.can_solve and len(designs):
        filled = pd.concat([filled, pd.DataFrame(_plain_year(definition, designs), index=filled.index)], axis=1)
    if "fin_count" in filled:
        filled["fin_count"] = filled["fin_count"].replace(0, np.nan)
    criterion = criterion_for(definition)
    performance = [
        *definition.judged,
        *([criterion.name] if criterion else []),
        *own,
        *YEARLY_OUTPUTS,
        *WINDOW_OUTPUTS,
        *cost_outputs(""),
        *plant,
        *TWIN_OUTPUTS,
        "entropy_generation_number",
    ]
    build = tuple(name for name in names if name in filled and filled[name].notna().any())
    return Sheet(
        filled, build, tuple(name for name in dict.fromkeys(performance) if name in filled and name not in build)
    )


def build_of(definition: Definition, designs: pd.DataFrame) -> pd.DataFrame:
    """What a workshop needs to know of one module, for designs of a collector."""
    steady = definition.evaluator.find(CollectorEvaluator)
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


def _hardware(definition: Definition, steady: CollectorEvaluator, designs: pd.DataFrame) -> list[str]:
    collector, variables = steady.collector, definition.space.names
    parameters = [name for name in steady.inputs if name in collector.parameters or name in collector.own]
    options = [name for name in (*collector.options, *_PLANT) if name in steady.fixed]
    options += ["nanoparticle"] * ("particle_fraction" in (*options, *variables))
    names = [*["enhancement"] * collector.has_passage, *collector.dimensions, *parameters, *options, *variables]
    return as_built(definition, names, designs)


def _fixed(definition: Definition, designs: pd.DataFrame, names: Iterable[str]) -> Table:
    """The inputs among these names that the designs do not give."""
    whole, given = (
        definition.evaluator,
        from_frame(designs[[name for name in definition.space.names if name in designs]]),
    )
    return {name: whole.nominal(name, given) for name in names if name not in designs and name in whole.inputs}


def _plain_year(definition: Definition, designs: pd.DataFrame) -> Table:
    """The plain collector's year and money: at the same flow, or with a fan at its own crossing."""
    traits, outputs = definition.traits, definition.evaluator.outputs
    names = [n for n in (*YEARLY_OUTPUTS, *WINDOW_OUTPUTS, *cost_outputs("")) if n in designs and n in outputs]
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
        plain = definition.evaluator.solve(take(inputs, rows) | dict(traits.twin or {}), len(rows), names)
        for name in names:
            found[name][rows] = plain.values[name]
    return {f"plain_{name}": values for name, values in found.items()}
