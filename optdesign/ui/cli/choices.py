"""What `choose` and `compare` print."""

from typing import Any

import pandas as pd

from optdesign.analysis.compare import MEASURES
from optdesign.analysis.decide.choose import Choice, design_name
from optdesign.analysis.decide.explain import rivals, steps
from optdesign.analysis.decide.ties import TIE, error_text, errors_to_win
from optdesign.core.quantities import Quantity, readable
from optdesign.core.units import difference_of
from optdesign.problem.checks.review import Review
from optdesign.ui.cli.printing import heading, say, table
from optdesign.ui.cli.summaries import print_notes, print_sheet, print_verdict

_BESIDE = ("capital_cost", "payback_time")


def print_choice(choice: Choice, review: Review | None) -> None:
    among = choice.among
    name = f"{choice.name} ({choice.title.lower()})" if choice.is_default else choice.name
    heading(f"{review.problem.title}: {name}" if review else name.capitalize())
    if choice.loss:
        say(choice.loss)
    say(choice.description())
    print_notes(choice.notes)
    if review:
        print_sheet(review, choice.idle)
        say()
        print_verdict(choice)
    else:
        say()
        table(
            [
                ["", "value"],
                *(
                    [name, _text(among.quantity(name), value)]
                    for name, value in choice.design.items()
                ),
            ]
        )
    _print_rivals(choice)
    if neighbours := steps(choice):
        heading("The next step along the front")
    for step in {step["called"]: step for step in neighbours}.values():
        other = f" ({step['enhancement']})" * (
            step["enhancement"] != choice.design.get("enhancement")
        )
        gains, costs = (
            " and ".join(
                _change(among.quantity(name), change, choice.design[name])
                for name, change in step["changes"].items()
                if change and ((change < 0) == (among.objectives[name] == "min")) == better
            )
            for better in (True, False)
        )
        say(f"- {step['called'].capitalize()}{other} buys {gains}, and costs {costs or 'nothing'}.")


def _print_rivals(choice: Choice) -> None:
    others = rivals(choice)
    if others.empty:
        return
    among, errors = choice.among, errors_to_win(choice)
    criterion = [choice.criterion.name] if choice.criterion else []
    names = dict.fromkeys([*among.objectives, *criterion, *_BESIDE])
    shown = [name for name in names if name in others and name in choice.design]

    def row(design: pd.Series) -> list[str]:
        enhancement = design["enhancement"]
        values = [among.quantity(name).text(design[name]) for name in shown]
        error = error_text(errors[enhancement]) if enhancement in errors else ""
        return [
            enhancement,
            design_name(design),
            *values,
            error,
            _flags(design, errors.get(enhancement, TIE) < TIE),
        ]

    rows = [row(choice.design), *(row(design) for _, design in others.iterrows())]
    rows[0][0] += " (the pick)"
    heading("The best of each other enhancement, by the same rule and limits")
    table([["", "", *shown, "error to win" if errors else "", ""], *rows], left=2)
    if errors:
        say(
            "Error to win: how much higher its Nusselt number must be than its correlation gives, for it to be chosen."
        )


def _text(quantity: Quantity, value: Any) -> str:
    return str(value) if isinstance(value, bool | int) else quantity.text(value, 6) or "-"


def _flags(design: pd.Series, is_tied: bool) -> str:
    flags = []
    if is_tied:
        flags.append("tied")
    outside = design.get("extrapolated")
    if isinstance(outside, str) and outside:
        flags.append("extrapolated")
    if not design.get("feasible", True):
        flags.append("just misses a limit")
    return ", ".join(flags)


def _change(quantity: Quantity, change: float, value: float) -> str:
    amount = difference_of(quantity).text(abs(change), 3).replace(" %", " points")
    share = (
        ""
        if quantity.is_temperature or quantity.display == "%" or not value
        else f" ({readable(abs(100 * change / value), 2)} %)"
    )
    return f"{amount}{share} {'more' if change > 0 else 'less'} {quantity.in_prose}"


def print_comparison(results: pd.DataFrame) -> None:
    def text(name: str, value: float) -> str:
        if value != value:
            return "never"
        return {"hypervolume": f"{value:.5f}", "dominated_share": f"{value:.0%}"}.get(
            name
        ) or readable(value, 3)

    titles = ["hypervolume", "IGD+", "dominated", "designs to 99 %", "designs", "seconds"]
    say(
        "Objectives run from 0 to 1 over the joint front. More hypervolume is better, and less of all the rest."
    )
    say()
    rows = [
        [row["study"], *(text(name, row[name]) for name in MEASURES)]
        for row in results.to_dict("records")
    ]
    table([["", *titles], *rows])
    if results["group"].duplicated().any():
        heading("Over the seeds: median (least to most)")
        rows = [
            [f"{group} ({len(own)})"]
            + [
                "{} ({} to {})".format(
                    *(
                        text(name, own[f"{name}_{each}"].iloc[0])
                        for each in ("median", "min", "max")
                    )
                )
                for name in MEASURES[:4]
            ]
            for group, own in results.groupby("group", sort=False)
        ]
        table([["", *titles[:4]], *rows])
