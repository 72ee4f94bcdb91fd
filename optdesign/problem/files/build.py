"""From what a problem file holds to a checked problem: each section in its turn."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.collectors.collector import Model
from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import FORMAT, check_format, section
from optdesign.physics.quantities import BASELINE
from optdesign.problem.files.aims import with_aims
from optdesign.problem.files.catalogue import Catalogue, shipped_catalogue
from optdesign.problem.files.costs import check_costs, check_rates, read_costs
from optdesign.problem.files.enhancements import Tables, split_declarations
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.inputs import read_inputs, written_inputs
from optdesign.problem.files.keys import PROBLEM_KEYS, read_settings, sections_of
from optdesign.problem.files.load import read_load, with_overrides
from optdesign.problem.files.outputs import read_outputs
from optdesign.problem.files.overrides import SETTINGS, apply_overrides
from optdesign.problem.files.own_runs import own_problem
from optdesign.problem.files.site import read_site
from optdesign.problem.files.year import check_year, held_in_every_hour, over_a_year
from optdesign.problem.problem import Problem
from optdesign.system.costs import Costs, price_inputs
from optdesign.system.solver import StoredData
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.system import System
from optdesign.system.year.year import yearly_inputs

_log = logging.getLogger("optdesign")


def from_spec(
    contents: object,
    name: str,
    *,
    bare_is_si: bool,
    folder: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
    kept: StoredData | None = None,
    catalogue: Catalogue | None = None,
) -> Problem:
    """A reopened study passes what it `kept`."""
    check_format(section(contents))
    reader, overrides = Reader(bare_is_si), section(overrides or {})
    spec = sections_of(section(contents, PROBLEM_KEYS))
    if "collector" not in spec:
        return own_problem(spec, name, reader, folder, overrides, kept)
    if "surface" in spec:
        raise InputError("[surface] solves the designs in place of a collector; keep one of them.")
    spec |= {key: overrides[key] for key in SETTINGS if key in overrides}
    title, extrapolation = read_settings(spec, reopened=kept is not None)

    declared, spec["enhancements"] = split_declarations(spec["enhancements"])
    collector, own = (catalogue or shipped_catalogue()).extended(spec, declared, reader, folder)
    model = collector.models[
        require_known(spec.get("model", "physical"), collector.models, "model")
    ]
    defaults = kept.defaults if kept else _asked_baseline(own, model)
    in_parallel = "modules_in_parallel" in (*spec["fixed"], *spec["variables"], *overrides)
    bare = CollectorSolver(collector, model, defaults=defaults, in_parallel=in_parallel)
    extra: dict[str, Quantity] = {}
    load, prices = None, None
    if "site" in spec:
        with located("[load]"):
            entries = with_overrides(
                spec.get("load", {}), {k: v for k, v in overrides.items() if k not in collector.own}
            )
            load = read_load(entries, reader, folder, reopened=kept is not None)
        extra |= yearly_inputs(collector.mount, load.load)
    elif "load" in spec:
        raise InputError("[load] needs a [site], whose hours it is met in; add one.")
    if "costs" in spec:
        with located("[costs]"):
            prices = read_costs(spec["costs"], reader, yearly="site" in spec)
        extra |= price_inputs(prices.currency)
    apply_overrides(spec, overrides, bare, extra)
    steady, space = read_inputs(spec, bare, extra, reader)
    for note in (
        () if kept else steady.hidden(steady.chosen)
    ):  # whoever sets `length` may not mean their own
        _log.warning("%s", note)

    written = {"format": FORMAT, "title": title, "collector": collector.name, "model": model.name}
    written |= {"extrapolation": extrapolation, "objectives": {}}
    inputs = written_inputs(steady, space, extra)
    for option, table in own["enhancements"].items():
        inputs["enhancements"][option] = table | inputs["enhancements"].get(option, {})
    written |= inputs | {
        "correlations": own["correlations"],
        "fluids": own["fluids"],
        "fan": own["fan"],
    }

    system = System(steady)
    if load:
        with located("[site]"):
            weather = kept.tables["weather"] if kept else None
            site, written["site"] = read_site(spec["site"], steady, space, reader, folder, weather)
        written["load"] = load.written
        year = over_a_year(spec, steady, site, load, reopened=kept is not None)
        if not kept:
            check_year(year, space)
        steady = year.collector
        system = System(steady, year)
    if prices:
        costs = Costs(prices, steady, has_year=system.year is not None)
        system = replace(system, costs=costs)
        written["costs"] = prices.written()
        with located("[costs]"):
            check_costs(costs, system)
            if not kept:
                check_rates(costs)
    if "outputs" in spec:
        given = [
            *steady.fixed,
            *space.names,
            *collector.own,
            *(name for each in steady.fixed_under.values() for name in each),
        ]
        with located("[outputs]"):
            formulas, written["outputs"] = read_outputs(
                spec["outputs"], system, given, reopened=kept is not None
            )
        system = replace(system, formulas=formulas)

    problem = Problem(name, written, space, {}, (), system, forbid=extrapolation == "forbid")
    problem = with_aims(problem, spec, reader)
    if kept and not kept.hourly_limits:
        return problem
    return replace(problem, constraints=held_in_every_hour(problem.constraints, problem.system))


def _asked_baseline(own: Tables, model: Model) -> dict[str, str]:
    """The default `smooth_duct`, where a user's enhancements name one. All share it, so that they can be compared."""
    asked = {table[BASELINE] for table in own["enhancements"].values() if BASELINE in table}
    if len(asked) > 1:
        raise InputError(
            f"your enhancements name different {BASELINE}s, and a problem has one; make them agree."
        )
    return {BASELINE: asked.pop()} if asked and BASELINE not in model.lacks else {}
