"""What `choose` and `compare` print."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from optdesign.analysis.compare import MEASURES
from optdesign.analysis.decide.choose import Choice, design_name
from optdesign.analysis.decide.explain import rivals, steps
from optdesign.analysis.decide.sheet import sheet_for
from optdesign.analysis.decide.ties import TIE, error_text, errors_to_win
from optdesign.core.quantities import Quantity, readable
from optdesign.core.units import difference_of
from optdesign.problem.checks.review import Review
from optdesign.ui.cli.printing import heading, say, table
from optdesign.ui.cli.summaries import (
    mark_idle,
    print_list,
    print_notes,
    print_side_by_side,
    print_verdict,
)

_MONEY_OUTPUTS = ("capital_cost", "payback_time")
_MEASURE_TITLES = ("hypervolume", "IGD+", "dominated", "designs to 99 %", "designs", "seconds")
_MEASURES_OVER_SEEDS = 4  # the first four measures have a median


def print_choice(choice: Choice, review: Review | None) -> None:
    """Print a chosen design, its rivals and its neighbours. A table's design has no `review`."""
    name = choice.name
    if choice.is_default:
        name += f" ({choice.title.lower()})"
    if review:
        heading(f"{review.problem.title}: {name}")
    else:
        heading(name.capitalize())
    if choice.loss:
        say(choice.loss)
    say(choice.description())
    print_notes(choice.notes)
    if review:
        _print_sheet(review, choice.idle)
        say()
        print_verdict(choice)
    else:
        say()
        _print_values(choice)
    _print_rivals(choice)
    _print_neighbours(choice)


def _print_sheet(review: Review, idle: Sequence[str]) -> None:
    """Print a design's specification sheet, beside the plain collector if there is one."""
    problem = review.problem
    sheet = sheet_for(problem, review.table)
    design = sheet.table.iloc[0].to_dict()
    heading("Build")
    to_build = {"this design": mark_idle(problem, design, idle)}
    print_side_by_side(problem, to_build, sheet.build, labels=sheet.labels)

    plain = {}
    for name in sheet.performance:
        if f"plain_{name}" in design:
            plain[name] = design[f"plain_{name}"]
    columns = {"this design": design}
    if plain:
        columns["plain, same flow"] = plain
    for part in sheet.parts:
        heading(part.title)
        print_side_by_side(problem, columns, part.names, labels=sheet.labels)
    if plain and "fan_speed" in problem.traits.ways("mass_flow") and problem.system.year:
        say("The plain collector's year and money are at its own crossing with the fan.")
    _print_tested_ranges(review)
    print_notes(review.notes(sheet.performance))


def _print_tested_ranges(review: Review) -> None:
    outside = review.outside()
    if not outside and not review.has_tested_ranges():
        return
    say()
    if outside and review.problem.system.year:
        print_list("Extrapolated in some hours:", outside)
    elif outside:
        print_list("Extrapolated:", outside)
    elif review.problem.traits.enhancements:
        say("Within every tested range.")
    else:
        say("Predicted, within the runs.")


def _print_values(choice: Choice) -> None:
    """Print every column of a design that was chosen from a table."""
    rows = [["", "value"]]
    for name, value in choice.design.items():
        if isinstance(value, bool | int):
            text = str(value)
        else:
            text = choice.among.quantity(name).text(value, 6) or "-"
        rows.append([name, text])
    table(rows)


def _print_rivals(choice: Choice) -> None:
    others = rivals(choice)
    if others.empty:
        return
    errors = errors_to_win(choice)
    wanted = list(choice.among.objectives)
    if choice.criterion:
        wanted.append(choice.criterion.name)
    wanted += _MONEY_OUTPUTS
    names = [name for name in dict.fromkeys(wanted) if name in others and name in choice.design]

    header = ["", "", *names, "error to win" if errors else "", ""]
    chosen_row = _rival_row(choice, choice.design, names, errors)
    chosen_row[0] += " (the pick)"
    other_rows = [_rival_row(choice, design, names, errors) for _, design in others.iterrows()]
    heading("The best of each other enhancement, by the same rule and limits")
    table([header, chosen_row, *other_rows], left=2)
    if errors:
        say(
            "Error to win: how much higher its Nusselt number must be than its correlation gives, "
            "for it to be chosen."
        )


def _rival_row(
    choice: Choice, design: pd.Series, names: Sequence[str], errors: Mapping[str, float]
) -> list[str]:
    enhancement = design["enhancement"]
    values = [choice.among.quantity(name).text(design[name]) for name in names]
    error = ""
    flags = []
    if enhancement in errors:
        error = error_text(errors[enhancement])
        if errors[enhancement] < TIE:
            flags.append("tied")
    outside = design.get("extrapolated")
    if isinstance(outside, str) and outside:
        flags.append("extrapolated")
    if not design.get("feasible", True):
        flags.append("just misses a limit")
    return [enhancement, design_name(design), *values, error, ", ".join(flags)]


def _print_neighbours(choice: Choice) -> None:
    # One design may be the next step towards several objectives. It is printed once.
    neighbours = {step["called"]: step for step in steps(choice)}
    if neighbours:
        heading("The next step along the front")
    for step in neighbours.values():
        name = step["called"].capitalize()
        if step["enhancement"] != choice.design.get("enhancement"):
            name += f" ({step['enhancement']})"
        gains, losses = _gains_and_losses(choice, step["changes"])
        say(f"- {name} buys {gains}, and costs {losses or 'nothing'}.")


def _gains_and_losses(choice: Choice, changes: Mapping[str, float]) -> tuple[str, str]:
    """Describe the changes that improve an objective, and those that make one worse."""
    gains = []
    losses = []
    for name, change in changes.items():
        if change == 0:
            continue
        text = _change_text(choice.among.quantity(name), change, choice.design[name])
        falls = change < 0
        is_minimised = choice.among.objectives[name] == "min"
        if falls == is_minimised:
            gains.append(text)
        else:
            losses.append(text)
    return " and ".join(gains), " and ".join(losses)


def _change_text(quantity: Quantity, change: float, value: float) -> str:
    """Describe a change from `value`, as in "3 Pa (12 %) less pressure drop"."""
    amount = difference_of(quantity).text(abs(change), 3).replace(" %", " points")
    if value and not quantity.is_temperature and quantity.display != "%":
        percent = abs(100 * change / value)
        amount += f" ({readable(percent, 2)} %)"
    if change > 0:
        return f"{amount} more {quantity.in_prose}"
    return f"{amount} less {quantity.in_prose}"


def print_comparison(results: pd.DataFrame) -> None:
    """Print the measures of each study, and their spread where studies differ only in seed."""
    say(
        "Objectives run from 0 to 1 over the joint front. "
        "More hypervolume is better, and less of all the rest."
    )
    say()
    rows = [["", *_MEASURE_TITLES]]
    for study in results.to_dict("records"):
        measures = [_measure_text(name, study[name]) for name in MEASURES]
        rows.append([study["study"], *measures])
    table(rows)
    if results["group"].duplicated().any():
        _print_spread_over_seeds(results)


def _print_spread_over_seeds(results: pd.DataFrame) -> None:
    heading("Over the seeds: median (least to most)")
    rows = [["", *_MEASURE_TITLES[:_MEASURES_OVER_SEEDS]]]
    for group, studies in results.groupby("group", sort=False):
        row = [f"{group} ({len(studies)})"]
        statistics = studies.iloc[0]  # every study of a group holds the group's statistics
        for name in MEASURES[:_MEASURES_OVER_SEEDS]:
            median = _measure_text(name, statistics[f"{name}_median"])
            least = _measure_text(name, statistics[f"{name}_min"])
            most = _measure_text(name, statistics[f"{name}_max"])
            row.append(f"{median} ({least} to {most})")
        rows.append(row)
    table(rows)


def _measure_text(name: str, value: float) -> str:
    if math.isnan(value):
        return "never"
    if name == "hypervolume":
        return f"{value:.5f}"
    if name == "dominated_share":
        return f"{value:.0%}"
    return readable(value, 3)
