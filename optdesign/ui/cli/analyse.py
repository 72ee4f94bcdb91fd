"""The commands `sweep`, `egm`, `sensitivity` and `uncertainty`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, require_count
from optdesign.ui.cli import destinations, options, parse, printing, sources
from optdesign.ui.cli.executors import executor_for
from optdesign.ui.cli.figures import Figure, with_figure

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.optimize.study.study import Study
    from optdesign.problem.problem import Problem

_MAX_DESIGNS_IN_MEMORY = 250_000  # a larger sweep is streamed to Parquet files
_MAX_PLOTTED_OUTPUTS = 9
_DEFAULT_OUTPUTS = ["thermal_efficiency", "exergy_efficiency", "pressure_drop"]
_VARY_HELP = (
    'NAME for its own range, "NAME=1..5 cm:9" (add :log) for a range, or "NAME=2,4,6" for a list. '
    "Repeatable."
)


@with_figure
def sweep(
    problem: options.ProblemName,
    vary: Annotated[list[str], typer.Option(metavar="NAME=VALUES", help=_VARY_HELP)],
    outputs: options.Outputs = None,
    settings: options.Settings = None,
    baseline: Annotated[bool, typer.Option("--baseline", help="Add the plain collector.")] = False,
    equal: Annotated[
        str, typer.Option(help="Compare enhancements at equal mass_flow or pumping_power.")
    ] = "mass_flow",
    optimise: Annotated[
        bool, typer.Option("--optimise", help="Find the best design at each point.")
    ] = False,
    objectives: options.Objectives = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="NAME", help="The picture's x axis: any column.")
    ] = None,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
    *,
    figure: Figure,
) -> None:
    """Solve a grid of inputs, and draw design curves or a contour map. A large one streams to
    Parquet.
    """
    if objectives and not optimise:
        raise InputError(
            "--objective is what --optimise seeks; give that too, or name an --output."
        )
    # The workers start first, so that they import their libraries while this process does.
    with executor_for(workers, scheduler) as executor:
        from optdesign.analysis.sweep.optimise import optimise_sweep
        from optdesign.analysis.sweep.plan import plan_sweep
        from optdesign.analysis.sweep.sweep import review_of_sweep, stream, tabulate
        from optdesign.ui.cli.summaries import print_extrapolated, print_notes

        loaded = sources.open_problem(problem, settings)
        inputs = parse.swept_inputs(vary)
        requested = parse.names(outputs)
        folder_name = f"{loaded.name}-sweep"
        table = None  # a streamed sweep has no table in memory, and no review
        review = None
        notes: list[str] = []
        held: Mapping[str, Any] = {}

        if optimise:
            folder = destinations.results_folder(out, folder_name, overwrite)
            aim = parse.objectives(objectives, loaded.objectives) or True  # True: the problem's
            table, review, notes = optimise_sweep(
                loaded, inputs, aim, None, baseline, equal, executor, progress=True
            )
            shown = requested or table.attrs["outputs"]
            size = len(table)
        else:
            shown = requested or list(loaded.objectives) or _DEFAULT_OUTPUTS
            needed = list(shown)
            if x and x not in inputs:
                needed.append(x)
            plan = plan_sweep(loaded, inputs, needed, baseline, equal)
            folder = destinations.results_folder(out, folder_name, overwrite)
            size = plan.size
            held = plan.held
            if size <= _MAX_DESIGNS_IN_MEMORY:
                table = tabulate(plan, executor, progress=True)
                review = review_of_sweep(plan, table)
            elif sources.is_study(folder):
                raise InputError(
                    f"{folder} holds a study, whose designs would be lost; choose another --out."
                )
            else:
                parts = folder / "designs"
                files = [stream(plan, parts, executor, progress=True, overwrite=overwrite)]

    if table is not None:
        files = _write_sweep(table, folder, x, shown, figure)
    if review:
        notes += review.notes(shown)
    if as_json:
        printing.print_json(
            {"size": size, "held": held, "files": files, "designs": table, "notes": notes}
        )
        return
    _print_sweep_size(size, table, is_optimised=optimise)
    _print_held_variables(loaded, held)
    if review:
        print_extrapolated(review.outside())
    print_notes(notes)
    printing.wrote(*files)


def _write_sweep(
    table: "pd.DataFrame", folder: Path, x: str | None, outputs: list[str], figure: Figure
) -> list[Path]:
    """Write a sweep's table and, if it can be drawn, its picture. Return the files."""
    from optdesign.optimize.study.export import write_csv
    from optdesign.problem.labels import quantity_of
    from optdesign.ui.plots.curves import plot_sweep

    table_file = folder / "sweep.csv"
    picture = folder / f"sweep{figure.suffix}"
    write_csv(table, table_file, lambda name: quantity_of(name, table))
    try:
        ax = plot_sweep(table, x=x, y=outputs[:_MAX_PLOTTED_OUTPUTS], **figure.options)
        figure.save(ax, picture)
    except InputError as error:  # the table is the result, and is useful without a picture
        printing.warn([f"no picture: {str(error).rstrip('.')}"])
        return [table_file]
    return [table_file, picture]


def _print_sweep_size(size: int, table: "pd.DataFrame | None", *, is_optimised: bool) -> None:
    if is_optimised:
        printing.say(f"The best design at each of {size:,} points.")
    elif table is None:
        printing.say(f"{size:,} designs.")
    else:
        unsolved = (table["status"] != "ok").sum()
        printing.say(f"{size:,} designs, of which {unsolved:,} did not solve.")


def _print_held_variables(problem: "Problem", held: Mapping[str, Any]) -> None:
    if not held:
        return
    values = []
    for key, value in held.items():
        name = key.split(".")[-1]  # a key may start with an enhancement, as in "w_rib.attack_angle"
        values.append(f"{key} {problem.quantity(name).text(value)}")
    printing.say(
        f"Variables that were not swept are held at: {', '.join(values)}. Change one with --set."
    )


@with_figure
def egm(
    problem: options.ProblemName,
    tolerance: Annotated[
        float, typer.Option(help="The band is where Na is within this share of its least.")
    ] = 0.1,
    panels: Annotated[
        list[str] | None,
        typer.Option(
            "--panel", metavar="NAME", help="Draw only a variable, bejan_number or budget."
        ),
    ] = None,
    settings: options.Settings = None,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
    *,
    figure: Figure,
) -> None:
    """Minimise the entropy generation number Na, and find the band of ΔT/I in which it stays
    low.
    """
    from optdesign.analysis.egm import egm as analysis
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.cli.egm_summary import print_egm
    from optdesign.ui.plots.egm import plot_egm

    loaded = sources.open_problem(problem, settings)
    folder = destinations.results_folder(out, f"{loaded.name}-egm", overwrite)
    with executor_for(workers, scheduler) as executor:
        result = analysis.egm(loaded, tolerance=tolerance, executor=executor)
    curves_file = folder / "curves.csv"
    picture = folder / f"egm{figure.suffix}"
    write_csv(result["curves"], curves_file, loaded.quantity)
    figure.save(plot_egm(result, panels=parse.names(panels), **figure.options), picture)

    if as_json:
        printing.print_json({**result, "folder": folder}, without=["curves"])
    else:
        print_egm(loaded, result)
        printing.wrote(picture, curves_file)


@with_figure
def sensitivity(
    problem: options.ProblemOrStudy,
    design: options.Design = None,
    outputs: options.Outputs = None,
    settings: options.Settings = None,
    samples: Annotated[int | None, typer.Option(help="Base samples; else 8192.")] = None,
    seed: options.Seed = 1,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
    *,
    figure: Figure,
) -> None:
    """Sobol indices of the variables; or of the uncertain inputs about a study's design, or one
    that --set fixes.
    """
    from optdesign.analysis.uncertainty import sensitivity as analysis
    from optdesign.optimize.study.export import write_csv
    from optdesign.problem.labels import quantity_of
    from optdesign.ui.cli.uncertainty_summary import print_sensitivity
    from optdesign.ui.plots.variables import plot_sensitivity

    loaded, nominal_design = sources.starting_point(problem, design, settings)
    if not loaded.variables:  # the problem itself is then the design
        nominal_design = {}
    folder = destinations.results_folder(out, f"{loaded.name}-sensitivity", overwrite)
    with executor_for(workers, scheduler) as executor:
        indices = analysis.sensitivity(
            loaded,
            outputs=parse.names(outputs),
            design=nominal_design,
            samples=samples,
            seed=seed,
            executor=executor,
        )
    table_file = folder / "sensitivity.csv"
    picture = folder / f"sensitivity{figure.suffix}"
    write_csv(indices, table_file, quantity_of)
    figure.save(plot_sensitivity(indices, **figure.options), picture)

    if as_json:
        printing.print_json({"indices": indices, "folder": folder})
    else:
        print_sensitivity(indices)
        printing.wrote(table_file, picture)


def uncertainty(
    problem: options.ProblemOrStudy,
    designs: options.DesignsFile = None,
    settings: options.Settings = None,
    outputs: options.Outputs = None,
    samples: Annotated[int, typer.Option(help="For each design.")] = 1000,
    front_size: Annotated[int, typer.Option(help="How many designs of a front to take.")] = 100,
    seed: options.Seed = 1,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Intervals and probabilities for given designs or a front, each compared with the first or the
    chosen one.
    """
    import optdesign as od
    from optdesign.analysis.uncertainty.propagation import column_quantity, require_uncertainty
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.cli.uncertainty_summary import print_uncertainty
    from optdesign.ui.plots.paper import save

    study = None
    if sources.is_study(problem):
        study = sources.open_study(Path(problem))
        if settings:
            raise InputError("--set cannot change a stored study; give the problem file instead.")
        loaded = study.problem
    else:
        loaded = sources.open_problem(problem, settings)
    size = require_count(front_size, "--front-size")
    require_uncertainty(loaded)
    folder = destinations.results_folder(out, f"{loaded.name}-uncertainty", overwrite)

    with executor_for(workers, scheduler) as executor:
        inputs: Any
        if designs or not loaded.variables:
            study = None  # the designs do not come from a front
            inputs, _ = sources.read_designs(loaded, designs)
        else:
            if study is None:
                study = od.run(loaded, seed=seed, executor=executor, progress=True)
            inputs = _front_with_chosen_first(study, size)
        table = od.uncertainty(
            loaded,
            inputs,
            outputs=parse.names(outputs),
            samples=samples,
            seed=seed,
            executor=executor,
        )
    if study and "design" not in table:
        table = table.assign(design=inputs["design"])

    table_file = folder / "uncertainty.csv"
    write_csv(table, table_file, lambda name: column_quantity(loaded, name))
    files = [table_file]
    if study and _can_draw_band(loaded):
        picture = folder / "uncertainty.png"
        save(od.plot_front(study, size=size, band=table), picture)
        files.append(picture)
    if as_json:
        printing.print_json({"designs": table, "folder": folder})
    else:
        print_uncertainty(loaded, table, samples, on_front=study is not None)
        printing.wrote(*files)


def _front_with_chosen_first(study: "Study", size: int) -> "pd.DataFrame":
    """Return `size` designs of the front, after the chosen design that they are compared with."""
    from optdesign.analysis.decide.choose import make_choice

    chosen = make_choice(study).design.name
    others = [label for label in study.front(size).index if label != chosen]
    return study.front().loc[[chosen, *others]]


def _can_draw_band(problem: "Problem") -> bool:
    """Return whether the front can be drawn with a band of uncertainty around it."""
    has_standard_deviation = any(name.endswith("_sd") for name in problem.objectives)
    return len(problem.objectives) in (2, 3) and not has_standard_deviation
