"""The commands `run`, `evaluate` and `rate`."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, require_count
from optdesign.ui.cli import destinations, options, parse, printing, sources
from optdesign.ui.cli.executors import executor_for

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.problem.checks.review import Review
    from optdesign.problem.problem import Problem

_DEFAULT_FRONT_SIZE = 1000
_MAX_SIDE_BY_SIDE = 6  # designs
_RATING_UNITS = {
    "eta0": "",
    "a1": "W/(m² K)",
    "a2": "W/(m² K²)",
    "FR_tau_alpha": "",
    "FR_UL": "W/(m² K)",
}


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Pause the garbage collector during heavy imports.

    The imports make a million objects that live until the program ends. Searching them for garbage
    would take a fifth of a short run.
    """
    gc.disable()
    try:
        yield
    finally:
        # Freezing and unfreezing moves them to the oldest generation, which is seldom searched.
        gc.freeze()
        gc.enable()
        gc.unfreeze()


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
    """Search for the Pareto front, and write it as a table, a picture and a report. Run it again to
    resume.
    """
    with _garbage_collection_paused():
        from optdesign.optimize.study import run as search
        from optdesign.problem.checks.review import cautions_of
        from optdesign.problem.problem import Problem

    loaded = sources.open_problem(problem, settings)
    if command is not None:
        loaded = Problem.from_command(
            command, loaded, templates=templates or (), timeout=timeout, retries=retries
        )
    elif templates or timeout or retries:
        raise InputError(
            "--template, --timeout and --retries are for an outside program; give its --command."
        )
    rows_to_write = _DEFAULT_FRONT_SIZE
    if front_size is not None:
        rows_to_write = require_count(front_size, "--front-size")
    folder = out or search.default_folder(loaded, method, evaluations, seed, overwrite)
    printing.warn(cautions_of(loaded))

    try:
        with executor_for(workers, scheduler, use_threads=loaded.cost.outside) as executor:
            study = search.run_quietly(
                loaded,
                method=method,
                evaluations=evaluations,
                seed=seed,
                out=folder,
                overwrite=overwrite,
                executor=executor,
                progress=True,
                yearly_front_size=front_size,
                retry_failed=retry_failed,
                keep_results=keep_results,
            )
    except KeyboardInterrupt:
        how = "without --overwrite" if overwrite else "again"
        raise KeyboardInterrupt(
            f"What was solved is stored in {folder}; run the same command {how} to resume."
        ) from None

    with _garbage_collection_paused():
        from optdesign.analysis.decide.choose import make_choice
        from optdesign.analysis.decide.summary import summarise
        from optdesign.ui.cli.run_summary import print_run
        from optdesign.ui.web.results import write_results

        choice = make_choice(study)
        files = write_results(study, choice, folder, rows_to_write)
    summary = summarise(study, choice)
    if as_json:
        printing.print_json({"folder": folder, **summary})
        return
    print_run(loaded, summary, choice)
    if files:
        printing.wrote(*files)


def evaluate(
    problem: options.ProblemOrStudy,
    designs: options.DesignsFile = None,
    design: options.Design = None,
    settings: options.Settings = None,
    outputs: options.Outputs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the results here.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Solve the designs of a table, or the one design that a problem, or a study's design, and
    --set make.
    """
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.cli.summaries import print_extrapolated, print_notes

    if designs and sources.is_study(problem):
        raise InputError(
            "a study gives one design to start from; with --designs, give the problem file instead."
        )
    loaded, study_design = sources.starting_point(problem, design, settings)
    if out is not None:
        if out.suffix.lower() != ".csv":
            raise InputError(f"--out {out}: the results are written as CSV; end the name in .csv.")
        destinations.claim_result_file(out, overwrite)
    numbers: list[int] = []
    if study_design:
        inputs = study_design
    else:
        inputs, numbers = sources.read_designs(loaded, designs)
        for name in parse.settings(settings):
            if name in inputs:
                raise InputError(
                    f"{name} is given both by --set and by a column of {designs}; keep one."
                )

    requested = parse.names(outputs)
    review, results = _evaluate_with_reasons(loaded, inputs, requested)
    if requested:
        reported = requested
    elif out is None:
        reported = list(results)
    else:
        reported = list(loaded.judged)
    if numbers and not requested:
        results = results.assign(design=numbers)
    if out is not None:
        write_csv(results, out, loaded.quantity)

    if as_json:
        printing.print_json(
            {"designs": results, "outside": review.outside(), "notes": review.notes(reported)}
        )
        return
    if study_design:
        titles = ["this design"]
    else:
        titles = _design_titles(numbers, len(results))
    if out is None:
        names = list(review.table)
    else:
        names = list(dict.fromkeys([*inputs, *reported, "status", "extrapolated", "feasible"]))
    _print_designs(loaded, results, titles, names, requested or [])
    if loaded.explains:
        for title, reason in zip(titles, review.table["reason"], strict=False):
            if reason:
                printing.say(f"The reason for {title}: {reason}.")
    _print_status_counts(results, is_written=out is not None)
    print_extrapolated(review.outside())
    print_notes(review.notes(reported))
    if out:
        printing.wrote(out)


def _evaluate_with_reasons(
    problem: "Problem", inputs: Mapping[str, Any], outputs: list[str] | None
) -> tuple["Review", "pd.DataFrame"]:
    """Solve designs, and return their review and their results.

    The review always says why a design is infeasible, where the problem can explain that. The
    results say so only if `outputs` asks for it, or is None.
    """
    from optdesign.problem.evaluation import evaluated

    if not outputs or not problem.explains:
        review = evaluated(problem, inputs, outputs)
        return review, review.table
    review = evaluated(problem, inputs, [*outputs, "reason"])
    if "reason" in outputs:
        return review, review.table
    return review, review.table.drop(columns="reason")


def _design_titles(numbers: list[int], design_count: int) -> list[str]:
    """Return a title for each design that is printed, with its own number if all are distinct."""
    if len(set(numbers)) != design_count:
        numbers = list(range(1, design_count + 1))
    return [f"design {number}" for number in numbers[:_MAX_SIDE_BY_SIDE]]


def _print_designs(
    problem: "Problem",
    results: "pd.DataFrame",
    titles: list[str],
    names: list[str],
    requested: list[str],
) -> None:
    """Print the quantities in `names` for the first designs, one design for each title."""
    from optdesign.ui.cli.summaries import print_side_by_side

    rows = results.head(len(titles)).to_dict("records")
    for row in rows:
        row["feasible"] = "yes" if row["feasible"] else "no"
    if problem.explains:  # a reason is too long for the table
        names = [name for name in names if name != "reason"]
    print_side_by_side(problem, dict(zip(titles, rows, strict=True)), names, requested=requested)


def _print_status_counts(results: "pd.DataFrame", *, is_written: bool) -> None:
    counts = results["status"].value_counts()
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    text = f"{len(results):,} evaluated: {statuses}."
    if len(results) > _MAX_SIDE_BY_SIDE and not is_written:
        text += " Use --out for them all."
    printing.say()
    printing.say(text)


def rate(
    problem: options.ProblemName, settings: options.Settings = None, as_json: options.AsJson = False
) -> None:
    """Give a design's ISO 9806 coefficients and stagnation temperature. Fix its variables with
    --set.
    """
    import optdesign as od

    loaded = sources.open_problem(problem, settings)
    rating = od.rate(loaded)
    if as_json:
        printing.print_json(rating)
    else:
        printing.heading(loaded.title)
        _print_rating(rating)


def _print_rating(rating: Mapping[str, Any]) -> None:
    from optdesign.physics.constants import ZERO_CELSIUS
    from optdesign.ui.cli.summaries import print_notes

    coldest_inlet, hottest_inlet = rating["inlet_range"]
    printing.say(
        f"At {rating['mass_flow']:.4g} kg/s, 1000 W/m², 20 °C and 3 m/s, for inlets of "
        f"{coldest_inlet - ZERO_CELSIUS:.0f} to {hottest_inlet - ZERO_CELSIUS:.0f} °C. "
        f"The coefficients stand on the aperture, {rating['collector_area']:.4g} m², where a "
        "certificate's stand on the gross area. "
        f"The curve is within {rating['worst_error']:.2%} of the model's heat."
    )
    rows = [["", "value", ""]]
    for name, unit in _RATING_UNITS.items():
        rows.append([name, f"{rating[name]:.4g}", unit])
    stagnation = rating["stagnation_temperature"] - ZERO_CELSIUS
    rows.append(["stagnation_temperature", f"{stagnation:.0f}", "°C"])
    printing.table(rows)
    print_notes(rating["notes"])
    printing.heading("As a datasheet:")
    typer.echo(f"\n{rating['toml']}", nl=False)
