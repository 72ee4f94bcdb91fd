"""For the methods text: all that was held, so that a reader can repeat the study."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from optdesign.analysis.decide.assumed import inputs_without_part
from optdesign.core.quantities import interval_text
from optdesign.core.seasons import season_text
from optdesign.core.tables import as_table
from optdesign.optimize.study.study import Study
from optdesign.problem.problem import Problem
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.site import WEATHER
from optdesign.system.year.year import Year
from optdesign.ui.web.prose import Prose, joined

_SAMPLED = 100  # designs of the front
_MOST_TRIED = 6
_OF_THE_HOUR = ("irradiance", "diffuse_irradiance", *WEATHER)
_OF_A_YEAR = (
    "electricity_price",
    "fuel_price",
    "maintenance_rate",
    "discount_rate",
    "price_escalation",
    "lifetime",
)


def _given(problem: Problem, steady: CollectorSolver) -> set[str]:
    return {
        way for name in (*steady.fixed, *problem.space.names) for way in problem.traits.ways(name)
    }


def inputs_to_leave_out(study: Study, design: pd.Series) -> set[str]:
    """The inputs that play no part in what the methods report: the objectives, the constraints and the choice."""
    problem, front = study.problem, study.front(_SAMPLED)
    steady = problem.system.collector
    if steady is None:
        return set()
    # One design for each combination of choices, such as the flow path and the number of covers.
    names = list(problem.space.names)
    choices = [variable.name for variable in problem.space.variables if variable.choices]
    designs = pd.concat([as_table(design)[names], front[names]])
    designs = designs.drop_duplicates(choices).head(_MOST_TRIED) if choices else designs.head(1)
    outputs = [
        name
        for name in (*problem.judged, design.attrs.get("rule"))
        if name in problem.system.outputs
    ]
    return inputs_without_part(problem, designs, outputs)


def defaults_of(problem: Problem, steady: CollectorSolver, unused: set[str]) -> dict[str, Any]:
    """Those that all enhancements share, and that no other sentence gives."""
    apart = {"enhancement", *unused, *_given(problem, steady), *steady.model.lacks}
    apart.update(steady.collector.parameters, steady.collector.own)
    if problem.system.year:
        apart.update(_OF_THE_HOUR)
    if _draws_outside_air(problem, steady):
        apart.add("inlet_temperature")
    values = {name: steady.nominal(name, {}) for name in steady.inputs if name not in apart}
    for name, default in steady.dependent_defaults.items():
        if name in values and default.source in problem.space.names:
            del values[name]  # it has no one value, so `fixed_sentences` gives its rule
    return values


def _draws_outside_air(problem: Problem, steady: CollectorSolver) -> bool:
    if "inlet_temperature" in problem.space.names or not problem.traits.draws_outside_air:
        return False
    return "inlet_temperature" in steady.dependent_defaults or problem.system.year is not None


def fixed_sentences(prose: Prose, unused: set[str]) -> Iterator[str]:
    problem, system = prose.problem, prose.problem.system
    steady = system.collector
    fixed = {name: system.nominal(name, {}) for name in problem.spec.get("fixed", {})}
    fixed |= steady.fixed if steady else {}
    if steady and system.year:
        point = {
            name: steady.nominal(name, {})
            for name in _OF_THE_HOUR
            if name not in problem.space.names
        }
        fixed = {name: value for name, value in fixed.items() if name not in point}
        point = {
            name: value
            for name, value in point.items()
            if name not in unused and name in steady.inputs
        }
        if point:
            yield f"Results other than yields are at a design point of {prose.settings(point, 6)}."
    if held := prose.settings(
        {name: value for name, value in fixed.items() if name not in unused}, 6
    ):
        yield f"Held fixed were {held}."
    if steady is None:
        return
    if _draws_outside_air(problem, steady):
        yield "The collector drew outside air."
    for name, default in steady.dependent_defaults.items():
        if default.source in problem.space.names and name not in (
            "inlet_temperature",
            *problem.space.names,
        ):
            yield f"The {prose.name(name)} was {prose.note(default.text.replace('`', ''))}."
    choice = problem.quantity("enhancement")
    for option in steady.chosen:
        varied = {
            way
            for variable in problem.space.live(option)
            for way in problem.traits.ways(variable.name)
        }
        free = [
            name
            for name in steady.collector.enhancements[option].parameter_names
            if name not in {*varied, *steady.fixed}
        ]
        values = {name: steady.settings[option].get(name) for name in free}
        if held := prose.settings(values, 6):
            yield f"For {prose.value(choice, option)}, held fixed were {held}."


def formula_sentences(prose: Prose) -> Iterator[str]:
    for name in prose.problem.traits.own_outputs:
        formula = prose.note(prose.problem.quantity(name).meaning)
        yield f"The {prose.name(name)} was defined as {formula}, in SI units."


def site_sentences(prose: Prose) -> Iterator[str]:
    problem = prose.problem
    if (year := problem.system.year) is None:
        return
    site, weather, months = year.site, year.site.weather.attrs, problem.spec["site"]["months"]
    period = season_text(months)
    yield (
        f"Yields are sums over the daylight hours of {period}, in weather ({weather['format']}) for latitude "
        f"{weather['latitude']:.2f}° and longitude {weather['longitude']:.2f}°"
        f"{''.join(f'; {prose.note(note)}' for note in weather['notes'])}."
    )
    bearing = (
        ""
        if "azimuth" in problem.space.names
        else f" The azimuth was {site.azimuth:g}° from north."
    )
    yield year.mount.description.format(albedo=site.albedo) + bearing
    if site.window:
        yield f"The outlet's window was {interval_text(site.window.quantity, site.window.low, site.window.high)}."
    yield from _load_sentences(prose, year)
    yield "The search used representative hours, and its best designs were solved again on every hour."


def _load_sentences(prose: Prose, year: Year) -> Iterator[str]:
    problem, load = prose.problem, prose.problem.spec.get("load", {})
    names = list(year.load.values)
    if "pressure_drop" in load:
        names.append("load_pressure_drop")
    terms = [
        prose.settings(
            {name: year.nominal(name, {}) for name in names if name not in problem.space.names}, 6
        )
    ]
    if year.load.size is None:
        terms.append("a table of hourly rates")
    if "profile" in load:
        terms.append(f"the hourly weights {', '.join(f'{weight:g}' for weight in load['profile'])}")
    if not year.load.preheat:
        terms.append("no use for heat below the set point")
    if any(terms):
        yield f"The load had {'; '.join(filter(None, terms))}."
    if "hours" in load:
        start, end = (f"{int(hour)}:{60 * (hour % 1):02.0f}" for hour in load["hours"])
        yield f"It ran from {start} to {end}, in standard time."
    if "days" in load:
        yield f"Its days were {joined(day.capitalize() for day in load['days'])}, in a year that starts on a Monday."
    if year.has_load(problem.space.names):
        yield "Usable heat is what the load's stream took up below its set point; fluid beyond its flow was vented."


def cost_sentences(prose: Prose) -> Iterator[str]:
    problem = prose.problem
    if priced := problem.system.costs:
        unused = {*problem.space.names, *(() if problem.system.year else _OF_A_YEAR)}
        prices = {
            name: float(priced.price(name, {}))
            for name in priced.prices.values
            if name not in unused
        }
        extra = (
            f", with a further capital cost of {prose.note(priced.prices.extra.text)}"
            if priced.prices.extra
            else ""
        )
        if held := prose.settings(
            {name: value for name, value in prices.items() if value or name == "discount_rate"}, 6
        ):
            yield f"Costs rest on {held}{extra}."
        if problem.system.year:
            yield f"The heat that was priced is the {prose.name(priced.prices.heat)}."
