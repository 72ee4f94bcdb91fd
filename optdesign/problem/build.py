"""From what a problem file holds, or from a user's function, to a checked definition."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity, by_name
from optdesign.core.sections import FORMAT, check_format, section, text
from optdesign.physics.collectors import COLLECTORS
from optdesign.problem import own
from optdesign.problem.costs import Priced, read_costs
from optdesign.problem.definition import Definition
from optdesign.problem.function import RESERVED, Function
from optdesign.problem.inputs import check_variable_count, read_inputs, sections_of, written_inputs
from optdesign.problem.overrides import SETTINGS, apply_overrides
from optdesign.problem.robust import Robust, statistic_of
from optdesign.problem.scatter import read_uncertainty
from optdesign.problem.site import AZIMUTH, read_site
from optdesign.problem.solver import Solver
from optdesign.problem.space import Space
from optdesign.problem.values import Reader, own_quantity, read_objectives
from optdesign.problem.vocabulary import KEYS
from optdesign.problem.yearly import Yearly


def from_spec(
    contents: object,
    name: str,
    *,
    bare_is_si: bool,
    folder: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
    weather: pd.DataFrame | None = None,
) -> Definition:
    """A collector problem. A reopened study passes the `defaults` and the `weather` that it was run with."""
    check_format(section(contents))
    reader, overrides = Reader(bare_is_si), section(overrides or {})
    spec = sections_of(section(contents, KEYS, required=("collector",)))
    spec |= {key: overrides[key] for key in SETTINGS if key in overrides}
    collector = COLLECTORS[require_known(spec["collector"], COLLECTORS, "collector")]
    model = collector.models[require_known(spec.get("model", "physical"), collector.models, "model")]
    extrapolation = require_known(spec.get("extrapolation", "flag"), ("flag", "forbid"), "extrapolation")
    with located("title"):
        title = text(spec.get("title", ""))

    collector, own_sections = own.extend(collector, spec, reader)
    extra = by_name(AZIMUTH) if "site" in spec else {}
    apply_overrides(spec, overrides, collector, extra)
    hardware, space = read_inputs(spec, collector, model, {**collector.defaults, **(defaults or {})}, extra, reader)

    written: dict[str, Any] = {"format": FORMAT, "title": title, "collector": collector.name, "model": model.name}
    written |= {
        "extrapolation": extrapolation,
        "objectives": {},
        **written_inputs(hardware, space, {**hardware.inputs, **extra}),
    }
    for option, table in own_sections["enhancements"].items():
        written["enhancements"][option] = table | written["enhancements"].get(option, {})
    written["correlations"] = own_sections["correlations"]

    solvers: list[Solver] = [hardware]
    site = None
    if "site" in spec:
        with located("[site]"):
            site = read_site(spec["site"], hardware, space, reader, folder, weather)
        hardware = replace(hardware, fixed={key: value for key, value in hardware.fixed.items() if key != AZIMUTH.name})
        solvers = [Yearly(hardware, site, exact=True), Yearly(hardware, site, exact=False)]
        written["site"] = site.written
    if "costs" in spec:
        with located("[costs]"):
            prices = read_costs(spec["costs"], reader, yearly=site is not None)
        solvers = [Priced(solver, prices) for solver in solvers]
        written["costs"] = prices.written()

    quick = solvers[1] if site else None
    definition = Definition(
        name, written, space, {}, (), solvers[0], hardware, quick, site, forbid=extrapolation == "forbid"
    )
    return _with_aims(definition, spec, reader)


def from_function(function: Callable[..., Any] | None, contents: Mapping[str, Any], name: str) -> Definition:
    """A problem solved by a user's function, which is None in a reopened study."""
    spec, reader = sections_of(contents), Reader(bare_is_si=True)
    check_variable_count(len(spec["variables"]))
    for key in (*spec["variables"], *spec["objectives"], *spec["constraints"]):
        if key in RESERVED:
            raise InputError(f"the name {brief(key)} is taken by a column of every result; choose another.")
    variables = []
    for key, entry in spec["variables"].items():
        with located(f"variable {key}"):
            variables.append(reader.variable(entry, own_quantity(key, entry)))
    if not variables:
        raise InputError('there are no variables; give at least one, as in {"x": {"min": 0, "max": 1}}.')

    inputs, outputs = by_name(*(variable.quantity for variable in variables)), {}
    for key in (*spec["objectives"], *spec["constraints"]):
        statistic = statistic_of(key) if spec.get("uncertainty") else None
        base = statistic[0] if statistic else key
        if base not in inputs:
            with located(f"constraint {key}"):
                outputs[base] = own_quantity(base, spec["constraints"].get(key, spec["constraints"].get(base)))
    vectorized = bool(spec["vectorized"])
    written = {"format": FORMAT, "vectorized": vectorized, "variables": {v.name: v.written() for v in variables}}
    solver = Function(function, inputs, outputs, vectorized)
    return _with_aims(
        Definition(name, written, Space(tuple(variables)), {}, (), solver, vectorized=vectorized), spec, reader
    )


def _with_aims(definition: Definition, spec: Mapping[str, Any], reader: Reader) -> Definition:
    """Add the uncertainty, the objectives and the constraints."""
    written = dict(definition.spec)
    statistics = {
        name: statistic
        for name in (*spec["objectives"], *spec["constraints"])
        if (statistic := statistic_of(name)) and statistic[0] in definition.solver.outputs
        if name not in definition.solver.outputs
    }
    if spec.get("uncertainty"):
        with located("[uncertainty]"):
            uncertainty = read_uncertainty(spec["uncertainty"], definition, reader)
        definition = replace(definition, uncertainty=uncertainty)
        written["uncertainty"] = uncertainty.written()
        if statistics:
            quick = definition.quick_solver and Robust(definition.quick_solver, uncertainty, statistics)
            definition = replace(
                definition, solver=Robust(definition.solver, uncertainty, statistics), quick_solver=quick
            )
    elif statistics:
        raise InputError(f"{next(iter(statistics))} is a statistic, which needs an [uncertainty] section; add one.")

    known: dict[str, Quantity] = {v.name: v.quantity for v in definition.space.variables if not v.is_text}
    known |= definition.solver.outputs
    objectives = read_objectives(spec["objectives"], known)
    constraints = reader.constraints(spec["constraints"], known, "[constraints]")
    written |= {"objectives": objectives, "constraints": {limit.name: limit.written() for limit in constraints}}
    written = {key: value for key, value in written.items() if value not in ({}, "")}
    return replace(definition, spec=written, objectives=objectives, constraints=constraints)
