"""What a reader of yearly and money figures must be told."""

from collections.abc import Collection

import pandas as pd

from optdesign.physics.constants import ZERO_CELSIUS
from optdesign.problem.problem import Problem
from optdesign.system.costs import OF_THE_YEARS

_WATER_BOILS = 373.15  # K, at one atmosphere
_LITTLE = 0.5  # of the year's heat


def notes_on_the_year(
    problem: Problem, table: pd.DataFrame, shown: Collection[str], subject: str
) -> list[str]:
    """`table` holds designs that solved."""
    year = problem.system.year
    if year is None or table.empty:
        return []
    notes = []
    names = {*shown, *problem.judged}
    of_the_year = names - {*year.collector.outputs, *year.collector.inputs, *year.inputs}
    mended = year.site.steps.attrs.get("notes")
    if of_the_year and mended:
        notes.append(f"of the weather file: {'; '.join(mended)}")

    refused = problem.refusals(list(table))
    for remedy in dict.fromkeys(refused.values()) if of_the_year else ():
        missing = [name for name in refused if refused[name] == remedy]
        notes.append(f"{', '.join(missing)} cannot be given: {remedy}")

    priced = problem.system.costs
    shows_money = bool(names.difference(refused) & set(OF_THE_YEARS))
    if (
        priced
        and shows_money
        and priced.prices.heat != "heat_in_window"
        and not year.has_load(list(table))
    ):
        notes.append(
            "with no [load], the cost of heat and the payback suppose that there is a use for all the heat"
        )

    if (
        priced
        and shows_money
        and "electricity_price" not in table
        and priced.price("electricity_price", {}) == 0
    ):
        notes.append("there is no electricity_price, so the fan or pump runs for free")

    hottest = (
        table["highest_outlet_temperature"].max() if "highest_outlet_temperature" in table else 0.0
    )
    fluids = table["fluid"].tolist() if "fluid" in table else [year.nominal("fluid", {})]
    if hottest > _WATER_BOILS and "water" in fluids:
        notes.append(
            f"the water of {subject} reaches {hottest - ZERO_CELSIUS:.0f} °C, so its loop is taken to be under enough "
            'pressure not to boil; if it is not, add outlet_temperature = { max = "95 degC" } to [constraints]'
        )

    is_one_power = year.load.measure == "power" and year.load.size and year.has_load(list(table))
    if (
        of_the_year
        and is_one_power
        and problem.traits.draws_outside_air
        and "usable_heat" not in refused
    ):
        notes.append(
            "one demand for outside air means more air in mild weather; if the air flow is what stays the same, give "
            "it as the flow of [load]"
        )

    if year.site.window and {"heat_in_window", "usable_heat"} <= {*table}:
        share = (table["heat_in_window"] / table["usable_heat"]).median()
        if share < _LITTLE:
            notes.append(
                f"only {share:.0%} of the usable heat of {subject} comes with {year.site.window}"
            )
    return notes
