"""The parts that the printed summaries share. Values are in the units that an engineer reads."""

from collections.abc import Mapping, Sequence
from typing import Any

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.ties import error_text
from optdesign.analysis.decide.verdict import verdict_on
from optdesign.problem.checks.idle import ANY
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem
from optdesign.ui.cli.printing import heading, say, table


def print_side_by_side(
    problem: Problem,
    designs: Mapping[str, Mapping[str, Any]],
    names: Sequence[str],
    *,
    requested: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
) -> None:
    """Print a table with a column for each design, and a row for each quantity.

    Parameters
    ----------
    designs
        The designs, by the titles of their columns.
    names
        The quantities. One that applies to none of the designs is left out.
    requested
        The quantities that the user asked for, which are never left out.
    labels
        If there are any, each row starts with its quantity in words, and the name follows.
        These labels replace the usual words.
    """
    rows = [["", *designs]]
    for name in names:
        quantity = problem.quantity(name)
        values = [quantity.text(design.get(name)) or "-" for design in designs.values()]
        if set(values) != {"-"} or name in requested:
            rows.append([name, *values])
    if not labels:
        table(rows)
        return
    for row in rows:
        name = row[0]
        row.insert(0, labels.get(name, problem.quantity(name).words))
    table(rows, left=2)


def print_notes(notes: Sequence[str]) -> None:
    """Print notes as part of a summary, on stdout."""
    for note in notes:
        say(f"Note: {note}.")


def print_list(introduction: str, items: Sequence[str]) -> None:
    """Print a line, and a bulleted list under it."""
    say(introduction)
    for item in items:
        say(f"- {item}")


def print_extrapolated(outside: Sequence[str]) -> None:
    """List the tested ranges that the designs are outside, if there are any."""
    if outside:
        print_list("Extrapolated:", outside)


def limit_text(problem: Problem, limit: Mapping[str, Any]) -> str:
    """Describe an active bound, constraint or tested range."""
    name = limit["name"]
    if limit["end"] == "tested_range":
        return f"the tested range of {name}"
    value = problem.quantity(name).text(limit["value"], 6)
    return f"{limit.get('key', name)} at its {limit['end']}, {value}"


def mark_idle(problem: Problem, design: Mapping[str, Any], idle: Sequence[str]) -> dict[str, Any]:
    """Return a copy of a design in which the `idle` variables, which have no effect, read "any"."""
    marked = {**design}
    for name in [*idle, *as_built(problem, idle, design)]:
        marked[name] = ANY
    return marked


def print_verdict(choice: Choice) -> None:
    """Print the enhancements that tie with a chosen design, and the defaults that matter most."""
    verdict = verdict_on(choice)
    for rival, error in verdict.ties.items():
        say(
            f"Tied: {rival} would win if its Nusselt number were {error_text(error)} higher than "
            "its correlation gives. "
            f"The correlations cannot tell it from {choice.design['enhancement']}."
        )
    print_notes(verdict.handicaps)
    if not verdict.assumed:
        return
    heading("Assumed: the defaults that matter most")
    rows = [["", "default", "if it were", verdict.assumed[0].objective.name]]
    for assumption in verdict.assumed:
        quantity = assumption.quantity
        default = quantity.text(assumption.value)
        alternative = quantity.text(assumption.other)
        rows.append([quantity.name, default, alternative, assumption.effect])
    table(rows)
