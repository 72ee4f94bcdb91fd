"""The commands that look things up: `list`, `show`, `describe` and `validate`."""

import tomllib
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from optdesign.core.errors import require_known
from optdesign.problem.shipped import shipped_problems
from optdesign.ui.cli import options, printing

_TOPICS = "air_heater, trough, inputs, outputs, enhancements, models, correlations, site, costs, rig, or any one name."


def list_problems(as_json: options.AsJson = False) -> None:
    """List the shipped problems."""
    specs = {
        name: tomllib.loads(path.read_text(encoding="utf-8"))
        for name, path in shipped_problems().items()
    }
    if as_json:
        return printing.print_json(
            [
                {"name": name, "title": spec["title"], "objectives": spec["objectives"]}
                for name, spec in specs.items()
            ]
        )
    printing.table(
        [["problem", "title"], *([name, spec["title"]] for name, spec in specs.items())], left=2
    )
    return typer.echo(
        "\nRun one with `optdesign run NAME`, or copy it with `optdesign show NAME > mine.toml`."
    )


def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A shipped problem.")],
    as_json: options.AsJson = False,
) -> None:
    """Print a shipped problem's file, to copy and change."""
    shipped = shipped_problems()
    text = shipped[require_known(name, shipped, "shipped problem")].read_text(encoding="utf-8")
    return printing.print_json(tomllib.loads(text)) if as_json else typer.echo(text, nl=False)


def describe(
    topic: Annotated[str, typer.Argument(metavar="TOPIC", help=_TOPICS)] = "models",
    as_json: options.AsJson = False,
) -> None:
    """Inputs, outputs and correlations, with their units, ranges and sources.

    For one enhancement or correlation it ends with its TOML, ready to copy into a problem file and change.
    """
    from optdesign.ui.cli.reference import entries_on, heading_of

    sections = entries_on(topic)
    if as_json:
        return printing.print_json(sections)
    for title, entries in sections.items():
        printing.heading(heading_of(title))
        if "toml" in entries[0]:
            typer.echo("".join(f"\n{entry['toml']}\n" for entry in entries), nl=False)
            continue
        if "equation" not in entries[0]:
            printing.table(
                [list(entries[0]), *(list(entry.values()) for entry in entries)],
                left=len(entries[0]),
            )
            continue
        for entry in entries:
            printing.heading(entry["name"])
            for key, value in entry.items():
                if value and key != "name":
                    printing.say(f"{key}: {value}")
    return None


def validate(
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the parity plots.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Recompute the figures of the five source papers. Exits with 1 if a reproducible one misses."""
    import optdesign as od

    result = od.validate()
    if plot:
        from optdesign.ui.plots.paper import save

        options.result_file(plot, overwrite)
        save(od.plot_parity(result), plot, dpi=110)
    if as_json:
        printing.print_json(result)
    else:
        for (paper, model), cases in groupby(
            [*result["cases"], *result["checks"]], key=lambda case: (case["paper"], case["model"])
        ):
            printing.heading(f"{paper}, model {model}")
            _print_cases(list(cases))
        printing.heading(
            f"Published figures: {result['passed']} passed, {result['failed']} failed; "
            f"{result['not_reproducible']} cannot be reproduced."
        )
    if result["failed"]:
        raise typer.Exit(1)


def _print_cases(cases: list[dict[str, Any]]) -> None:
    from optdesign.core.quantities import readable

    notes = {note: None for case in cases for note in (case["reading"], case["reason"]) if note}
    marks = {note: chr(ord("a") + index) for index, note in enumerate(notes)}
    rows = [["figure", "unit", "published", "ours", "deviation", "tolerance", "verdict", "note"]]
    for case in cases:
        numbers = [
            f"{case['published']:g}",
            readable(case["ours"]),
            f"{case['deviation']:+.3g}",
            case["tolerance"] or "-",
        ]
        noted = ",".join(marks[note] for note in (case["reading"], case["reason"]) if note)
        rows.append(
            [case["what"], case["unit"], *numbers, case["verdict"].replace("_", " "), noted]
        )
    printing.table(rows, left=2)
    for note, mark in marks.items():
        printing.say(f"{mark}: {note}")
