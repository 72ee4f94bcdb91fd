"""The commands that work on finished studies: `choose`, `compare`, `report` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from optdesign.core.ownership import is_edited, record_as_made
from optdesign.ui.cli import options, printing
from optdesign.ui.cli.figures import Figure, with_figure


def choose(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A study's folder; or a table, with --objective.")
    ],
    rule: options.Rule = None,
    normalisation: options.Normalisation = "range",
    weights: options.Weights = None,
    limits: options.Limits = None,
    objectives: options.Objectives = None,
    as_json: options.AsJson = False,
) -> None:
    """Pick one design of a front, and print its specification sheet, its rivals and its neighbours."""
    from optdesign.analysis.decide.explain import rivals, steps
    from optdesign.analysis.decide.rules import NORMALISATIONS
    from optdesign.analysis.decide.ties import errors_to_win
    from optdesign.analysis.decide.verdict import verdict_on
    from optdesign.optimize.study.study import review_of
    from optdesign.ui.cli.choices import print_choice

    study = (
        None
        if folder.is_file() or (folder.suffix and not folder.exists())
        else options.study(folder, drift=False)
    )
    choice = options.choice(study or folder, rule, weights, limits, normalisation, objectives)
    choice.require_recommendable()
    review = review_of(study, choice.design) if study else None
    if not as_json:
        return print_choice(choice, review)
    return printing.print_json(
        choice.record()
        | verdict_on(choice).record()
        | {
            "finished": study.info["finished"] if study else True,
            "scaling": f"Over the designs that meet the limits, {NORMALISATIONS[normalisation].meaning}.",
            "design": choice.design,
            "on_front": not choice.among.off_front,
            "rivals": rivals(choice),
            "errors_to_win": errors_to_win(choice),
            "steps": steps(choice),
            "outside": review.outside() if review else [],
            "notes": [*choice.notes, *(review.notes(review.problem.judged) if review else ())],
        },
        without=["title"],
    )


@with_figure
def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Studies of the same objectives.")
    ],
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
    *,
    figure: Figure,
) -> None:
    """Put studies on one scale: hypervolume, IGD+, dominated share and convergence, with medians over seeds."""
    from optdesign.analysis.compare import comparison_of
    from optdesign.core.quantities import Quantity
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.cli.choices import print_comparison
    from optdesign.ui.plots.convergence import plot_comparison

    names = ("comparison.csv", f"convergence{figure.suffix}")
    folder, comparison = (
        options.results_folder(out, "comparison", overwrite),
        comparison_of(folders),
    )
    table, files = comparison.table(), [folder / name for name in names]
    figure.save(plot_comparison(comparison, **figure.options), files[1])
    write_csv(table, files[0], Quantity)
    if as_json:
        return printing.print_json(
            {"studies": table, "notes": comparison.notes(), "folder": folder}
        )
    print_comparison(table)
    return printing.wrote(*files)


def report(
    folder: options.StudyFolder,
    rule: options.Rule = None,
    normalisation: options.Normalisation = "range",
    weights: options.Weights = None,
    limits: options.Limits = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Else the study's report.html is renewed."),
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a study as one interactive HTML file that works offline. The rule picks the design to star."""
    from optdesign.ui.web.page import write_page

    study = options.study(folder)
    path = out or folder / "report.html"
    if out is not None or is_edited(path):
        options.result_file(path, overwrite)
    choice = options.choice(study, rule, weights, limits, normalisation)
    printing.warn(choice.notes)
    write_page(study, path, choice.recorded(), choice)
    if path.parent.resolve() == folder.resolve():
        record_as_made(path, "report")
    printing.done(path, as_json)


def export(
    folder: options.StudyFolder,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Ends in .csv, .parquet, .xlsx, .tex or .journal."),
    ],
    front_size: Annotated[
        int | None,
        typer.Option(help="Thin the front: else 20 for LaTeX, all for Parquet, or 1000."),
    ] = None,
    all_designs: Annotated[
        bool, typer.Option("--all-designs", help="Every design evaluated, not the front.")
    ] = False,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a study's front for a spreadsheet, a paper or optuna-dashboard."""
    import optdesign as od

    printing.done(
        od.export(
            options.study(folder),
            file,
            size=front_size,
            all_designs=all_designs,
            overwrite=overwrite,
        ),
        as_json,
    )
