"""The commands `run` and `evaluate`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, require_count
from optdesign.ui.cli import options, printing
from optdesign.ui.cli.executors import executor_for

if TYPE_CHECKING:
    from optdesign.problem.problem import Problem

Designs = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A CSV, TSV, xlsx or Parquet table with one design a row."),
]
_SHOWN = 6  # designs that fit side by side


@contextmanager
def _without_collection() -> Iterator[None]:
    """Imports make a million objects that live to the end. Looking among them for garbage is a fifth of a short run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        gc.unfreeze()  # into the oldest generation, which is seldom looked through


def designs_from(problem: "Problem", file: Path | None) -> tuple[dict[str, Any], list[int]]:
    """What --designs gives and any numbers of theirs, with a note on whatever in the file was not used."""
    from optdesign.problem.designs_file import read_designs_file

    if file is None:
        return {}, []
    read = read_designs_file(problem, file)
    printing.warn(
        [f"of the rows of {file}, {printing.left_out(read.left_out)}"] if read.left_out else []
    )
    printing.warn(
        f"the column {heading!r} is no input, and is passed over"
        for heading in read.passed_over
        if heading
    )
    return read.designs, read.numbers


def run(
    problem: options.ProblemName,
    settings: options.Settings = None,
    method: Annotated[
        str | None,
        typer.Option(help="dense, bayes, nsga2, nsga3, optuna-tpe, optuna-nsga2, de or grid."),
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(help="The most designs to solve; else dense stops by itself.")
    ] = None,
    seed: options.Seed = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The study's folder; else runs/NAME.")
    ] = None,
    front_size: Annotated[
        int | None, typer.Option(help="The most designs in front.csv: 1000, or 100 with a site.")
    ] = None,
    command: Annotated[
        str | None,
        typer.Option(
            metavar='"PROGRAM ..."', help="Solve each design with this program. No shell."
        ),
    ] = None,
    templates: Annotated[
        list[Path] | None,
        typer.Option(
            "--template", metavar="FILE", help="Copied with {{name}} filled in. Repeatable."
        ),
    ] = None,
    timeout: Annotated[
        str | None, typer.Option(metavar="TIME", help='For one attempt: seconds, or "2 h".')
    ] = None,
    retries: Annotated[int, typer.Option(help="Further attempts at a design that fails.")] = 0,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Try the stored failures again.")
    ] = False,
    keep_results: Annotated[
        bool, typer.Option("--keep-results", help="Go on after a harmless edit of your solver.")
    ] = False,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Search for the Pareto front, and write it as a table, a picture and a report. Run it again to resume."""
    with _without_collection():
        from optdesign.optimize.study import run as search
        from optdesign.problem.checks.review import cautions_of
        from optdesign.problem.problem import Problem

    loaded = options.load(problem, settings)
    if command is not None:
        loaded = Problem.from_command(
            command, loaded, templates=templates or (), timeout=timeout, retries=retries
        )
    elif templates or timeout or retries:
        raise InputError(
            "--template, --timeout and --retries are for an outside program; give its --command."
        )
    size = require_count(1000 if front_size is None else front_size, "--front-size")
    folder = out or search.default_folder(loaded, method, evaluations, seed, overwrite)
    printing.warn(cautions_of(loaded))
    try:
        with executor_for(workers, scheduler, waiting=loaded.cost.outside) as executor:
            study = search.run_quietly(
                loaded,
                method,
                evaluations,
                seed,
                folder,
                overwrite,
                executor,
                True,
                front_size,
                retry_failed,
                keep_results,
            )
    except KeyboardInterrupt:
        again = "the same command without --overwrite" if overwrite else "the same command again"
        raise KeyboardInterrupt(
            f"What was solved is stored in {folder}; run {again} to resume."
        ) from None

    with _without_collection():
        from optdesign.analysis.decide.choose import make_choice
        from optdesign.analysis.decide.summary import summarise
        from optdesign.ui.cli.summaries import print_run
        from optdesign.ui.web.results import write_results

        choice = make_choice(study)
        files = write_results(study, choice, folder, size)
    summary = summarise(study, choice)
    if as_json:
        printing.print_json({"folder": folder, **summary})
    else:
        print_run(loaded, summary, choice)
        if files:
            printing.wrote(*files)


def evaluate(
    problem: options.ProblemOrStudy,
    designs: Designs = None,
    design: options.Design = None,
    settings: options.Settings = None,
    outputs: options.Outputs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the results here.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Solve the designs of a table, or the one design that a problem, or a study's design, and --set make."""
    from optdesign.optimize.study.export import write_csv
    from optdesign.problem.evaluation import evaluated
    from optdesign.ui.cli.summaries import print_notes, print_outside, side_by_side

    if designs and options.is_study(problem):
        raise InputError(
            "a study gives one design to start from; with --designs, give the problem file instead."
        )
    loaded, start = options.starting_point(problem, design, settings)
    if out is not None:
        if out.suffix.lower() != ".csv":
            raise InputError(f"--out {out}: the results are written as CSV; end the name in .csv.")
        options.result_file(out, overwrite)
    given, numbers = (start, []) if start else designs_from(loaded, designs)
    if clash := [name for name in options.settings(settings) if name in given and not start]:
        raise InputError(
            f"{clash[0]} is given both by --set and by a column of {designs}; keep one."
        )
    asked = options.names(outputs)
    review = evaluated(loaded, given, [*asked, "reason"] if asked and loaded.explains else asked)
    results = (
        review.table.drop(columns="reason")
        if asked and loaded.explains and "reason" not in asked
        else review.table
    )
    names = asked or (list(results) if out is None else loaded.judged)
    if numbers and not asked:
        results = results.assign(design=numbers)
    if out is not None:
        write_csv(results, out, loaded.quantity)
    if as_json:
        return printing.print_json(
            {"designs": results, "outside": review.outside(), "notes": review.notes(names)}
        )

    labels = numbers if len(set(numbers)) == len(results) else range(1, _SHOWN + 1)
    shown = {
        f"design {n}": row
        for n, row in zip(labels, results.head(_SHOWN).to_dict("records"), strict=False)
    }
    shown = {"this design": shown["design 1"]} if start else shown
    for row in shown.values():
        row["feasible"] = "yes" if row["feasible"] else "no"
    rows = list(
        review.table
        if out is None
        else dict.fromkeys([*given, *names, "status", "extrapolated", "feasible"])
    )
    side_by_side(
        loaded,
        shown,
        [name for name in rows if name != "reason" or not loaded.explains],
        asked or (),
    )
    for title, reason in zip(
        shown, review.table["reason"] if loaded.explains else (), strict=False
    ):
        if reason:
            printing.say(f"The reason for {title}: {reason}.")
    counts = ", ".join(
        f"{count:,} {status}" for status, count in results["status"].value_counts().items()
    )
    printing.say()
    printing.say(
        f"{len(results):,} evaluated: {counts}."
        + (" Use --out for them all." if len(results) > _SHOWN and not out else "")
    )
    if outside := review.outside():
        print_outside("Extrapolated:", outside)
    print_notes(review.notes(names))
    return printing.wrote(out) if out else None


def rate(
    problem: options.ProblemName, settings: options.Settings = None, as_json: options.AsJson = False
) -> None:
    """Give a design's ISO 9806 coefficients and stagnation temperature. Fix its variables with --set."""
    import optdesign as od
    from optdesign.physics.constants import ZERO_CELSIUS
    from optdesign.ui.cli.summaries import print_notes

    loaded = options.load(problem, settings)
    rating = od.rate(loaded)
    if as_json:
        return printing.print_json(rating)
    low, high, hottest = (
        each - ZERO_CELSIUS for each in (*rating["inlet_range"], rating["stagnation_temperature"])
    )
    printing.heading(loaded.title)
    printing.say(
        f"At {rating['mass_flow']:.4g} kg/s, 1000 W/m², 20 °C and 3 m/s, for inlets of {low:.0f} to {high:.0f} °C. The "
        f"coefficients stand on the aperture, {rating['collector_area']:.4g} m², where a certificate's stand on the "
        f"gross area. The curve is within {rating['worst_error']:.2%} of the model's heat."
    )
    units = {
        "eta0": "",
        "a1": "W/(m² K)",
        "a2": "W/(m² K²)",
        "FR_tau_alpha": "",
        "FR_UL": "W/(m² K)",
    }
    rows = [[name, f"{rating[name]:.4g}", unit] for name, unit in units.items()]
    printing.table([["", "value", ""], *rows, ["stagnation_temperature", f"{hottest:.0f}", "°C"]])
    print_notes(rating["notes"])
    printing.heading("As a datasheet:")
    return typer.echo(f"\n{rating['toml']}", nl=False)
