"""For the methods text: all that was held, so that a reader can repeat the study."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from optdesign.analysis.decide.assumed import inputs_without_part
from optdesign.core.quantities import interval_text
from optdesign.core.seasons import season_text
from optdesign.core.tables import as_table
from optdesign.definition.definition import Definition
from optdesign.evaluators.collector import CollectorSolver
from optdesign.evaluators.site import WEATHER
from optdesign.evaluators.yearly import Year
from optdesign.problem.problem import definition_of
from optdesign.study.study import Study
from optdesign.web.prose import Prose, joined

_SAMPLED = 100  # designs of the front
_MOST_TRIED = 6
_OF_THE_HOUR = ("irradiance", "diffuse_irradiance", *WEATHER)
_OF_A_YEAR = ("electricity_price", "fuel_price", "maintenance_rate", "discount_rate", "price_escalation", "lifetime")


def _given(definition: Definition, steady: CollectorSolver) -> set[str]:
    return {way for name in (*steady.fixed, *definition.space.names) for way in definition.traits.ways(name)}


def inputs_to_leave_out(study: Study, design: pd.Series) -> set[str]:
    """The inputs that play no part in what the methods report: the objectives, the constraints and the choice."""
    definition, front = definition_of(study.problem), study.front(_SAMPLED)
    steady = definition.system.collector
    if steady is None:
        return set()
    # One design for each combination of choices, such as the flow path and the number of covers.
    names = list(definition.space.names)
    choices = [variable.name for variable in definition.space.variables if variable.choices]
    designs = pd.concat([as_table(design)[names], front[names]])
    designs = designs.drop_duplicates(choices).head(_MOST_TRIED) if choices else designs.head(1)
    outputs = [name for name in (*definition.judged, design.attrs.get("rule")) if name in definition.system.outputs]
    return inputs_without_part(definition, designs, outputs)


def defaults_of(definition: Definition, steady: CollectorSolver, unused: set[str]) -> dict[str, Any]:
    """Those that all enhancements share, and that no other sentence gives."""
    apart = {"enhancement", *unused, *_given(definition, steady), *steady.model.lacks}
    apart.update(steady.collector.parameters, steady.collector.own)
    if definition.system.year:
        apart.update(_OF_THE_HOUR)
    if _draws_outside_air(definition, steady):
        apart.add("inlet_temperature")
    values = {name: steady.nominal(name, {}) for name in steady.inputs if name not in apart}
    for name, default in steady.dependent_defaults.items():
        if name in values and default.source in definition.space.names:
            del values[name]  # it has no one value, so `fixed_sentences` gives its rule
    return values


def _draws_outside_air(definition: Definition, steady: CollectorSolver) -> bool:
    if "inlet_temperature" in definition.space.names or not definition.traits.draws_outside_air:
        return False
    return "inlet_temperature" in steady.dependent_defaults or definition.system.year is not None


def fixed_sentences(prose: Prose, unused: set[str]) -> Iterator[str]:
    definition, system = prose.definition, prose.definition.system
    steady = system.collector
    fixed = {name: system.nominal(name, {}) for name in definition.spec.get("fixed", {})}
    fixed |= steady.fixed if steady else {}
    if steady and system.year:
        point = {name: steady.nominal(name, {}) for name in _OF_THE_HOUR if name not in definition.space.names}
        fixed = {name: value for name, value in fixed.items() if name not in point}
        point = {name: value for name, value in point.items() if name not in unused and name in steady.inputs}
        if point:
            yield f"Results other than yields are at a design point of {prose.settings(point, 6)}."
    if held := prose.settings({name: value for name, value in fixed.items() if name not in unused}, 6):
        yield f"Held fixed were {held}."
    if steady is None:
        return
    if _draws_outside_air(definition, steady):
        yield "The collector drew outside air."
    for name, default in steady.dependent_defaults.items():
        if default.source in definition.space.names and name not in ("inlet_temperature", *definition.space.names):
            yield f"The {prose.name(name)} was {prose.note(default.text.replace('`', ''))}."
    choice = definition.quantity("enhancement")
    for option in steady.chosen:
        varied = {way for variable in definition.space.live(option) for way in definition.traits.ways(variable.name)}
        free = [
            name
            for name in steady.collector.enhancements[option].parameter_names
            if name not in {*varied, *steady.fixed}
        ]
        values = {name: steady.settings[option].get(name) for name in free}
        if held := prose.settings(values, 6):
            yield f"For {prose.value(choice, option)}, held fixed were {held}."


def formula_sentences(prose: Prose) -> Iterator[str]:
    for name in prose.definition.traits.own_outputs:
        formula = prose.note(prose.definition.quantity(name).meaning)
        yield f"The {prose.name(name)} was defined as {formula}, in SI units."


def site_sentences(prose: Prose) -> Iterator[str]:
    definition = prose.definition
    if (year := definition.system.year) is None:
        return
    site, weather, months = year.site, year.site.weather.attrs, definition.spec["site"]["months"]
    period = season_text(months)
    yield (
        f"Yields are sums over the daylight hours of {period}, in weather ({weather['format']}) for latitude "
        f"{weather['latitude']:.2f}° and longitude {weather['longitude']:.2f}°"
        f"{''.join(f'; {prose.note(note)}' for note in weather['notes'])}."
    )
    bearing = "" if "azimuth" in definition.space.names else f" The azimuth was {site.azimuth:g}° from north."
    yield year.mount.account.format(albedo=site.albedo) + bearing
    if site.window:
        yield f"The outlet's window was {interval_text(site.window.quantity, site.window.low, site.window.high)}."
    yield from _load_sentences(prose, year)
    yield "The search used representative hours, and its best designs were solved again on every hour."


def _load_sentences(prose: Prose, year: Year) -> Iterator[str]:
    definition, load = prose.definition, prose.definition.spec.get("load", {})
    names = list(year.load.values)
    if "pressure_drop" in load:
        names.append("load_pressure_drop")
    terms = [prose.settings({name: year.nominal(name, {}) for name in names if name not in definition.space.names}, 6)]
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
    if year.has_load(definition.space.names):
        yield "Usable heat is what the load's stream took up below its set point; fluid beyond its flow was vented."


def cost_sentences(prose: Prose) -> Iterator[str]:
    definition = prose.definition
    if priced := definition.system.costs:
        unused = {*definition.space.names, *(() if definition.system.year else _OF_A_YEAR)}
        prices = {name: float(priced.price(name, {})) for name in priced.prices.values if name not in unused}
        extra = (
            f", with a further capital cost of {prose.note(priced.prices.extra.text)}" if priced.prices.extra else ""
        )
        if held := prose.settings(
            {name: value for name, value in prices.items() if value or name == "discount_rate"}, 6
        ):
            yield f"Costs rest on {held}{extra}."
        if definition.system.year:
            yield f"The heat that was priced is the {prose.name(priced.prices.heat)}."
