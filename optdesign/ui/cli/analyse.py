"""The commands `sweep`, `egm`, `sensitivity` and `uncertainty`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, require_count
from optdesign.ui.cli import options, printing
from optdesign.ui.cli.executors import executor_for
from optdesign.ui.cli.figures import Figure, with_figure
from optdesign.ui.cli.solve import Designs, designs_from

if TYPE_CHECKING:
    import pandas as pd

_STREAM_FROM = 250_001  # designs
_USUAL_OUTPUTS = ["thermal_efficiency", "exergy_efficiency", "pressure_drop"]
_VARY = 'NAME for its own range, "NAME=1..5 cm:9" (add :log) for a range, or "NAME=2,4,6" for a list. Repeatable.'


@with_figure
def sweep(
    problem: options.ProblemName,
    vary: Annotated[list[str], typer.Option(metavar="NAME=VALUES", help=_VARY)],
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
    """Solve a grid of inputs, and draw design curves or a contour map. A large one streams to Parquet."""
    if objectives and not optimise:
        raise InputError(
            "--objective is what --optimise seeks; give that too, or name an --output."
        )
    # The workers come first, so that they import while this process does.
    with executor_for(workers, scheduler) as executor:
        from optdesign.analysis.sweep.optimise import optimise_sweep
        from optdesign.analysis.sweep.plan import plan_sweep
        from optdesign.analysis.sweep.sweep import review_of_sweep, stream, tabulate
        from optdesign.ui.cli.summaries import print_notes, print_outside

        loaded, inputs = options.load(problem, settings), options.swept(vary)
        shown = options.names(outputs) or list(loaded.objectives) or _USUAL_OUTPUTS
        asked = [*shown, *([x] if x and x not in inputs else [])]
        plan = None if optimise else plan_sweep(loaded, inputs, asked, baseline, equal)
        folder = options.results_folder(out, f"{loaded.name}-sweep", overwrite)
        table, review, notes = None, None, list[str]()
        if plan is None:
            aim = options.objectives(objectives, loaded.objectives) or True
            table, review, notes = optimise_sweep(
                loaded, inputs, aim, None, baseline, equal, executor, True
            )
            shown = options.names(outputs) or table.attrs["outputs"]
        elif plan.size < _STREAM_FROM:
            review = review_of_sweep(plan, table := tabulate(plan, executor, progress=True))
        elif (folder / "study.json").exists():
            raise InputError(
                f"{folder} holds a study, whose designs would be lost; choose another --out."
            )
        else:
            files = [stream(plan, folder / "designs", executor, progress=True, overwrite=overwrite)]
    if table is not None:
        files = _write_sweep(table, folder, x, shown, figure)
    size, held = (plan.size, plan.held) if plan else (len(table), {})  # type: ignore[arg-type]
    notes += review.notes(shown) if review else []
    if as_json:
        return printing.print_json(
            {"size": size, "held": held, "files": files, "designs": table, "notes": notes}
        )
    unsolved = (
        "" if table is None else f", of which {(table['status'] != 'ok').sum():,} did not solve"
    )
    printing.say(
        f"{size:,} designs{unsolved}." if plan else f"The best design at each of {size:,} points."
    )
    if held:
        listing = ", ".join(
            f"{key} {loaded.quantity(key.rpartition('.')[2]).text(v)}" for key, v in held.items()
        )
        printing.say(
            f"Variables that were not swept are held at: {listing}. Change one with --set."
        )
    if review and (outside := review.outside()):
        print_outside("Extrapolated:", outside)
    print_notes(notes)
    return printing.wrote(*files)


def _write_sweep(
    table: "pd.DataFrame", folder: Path, x: str | None, shown: list[str], figure: Figure
) -> list[Path]:
    from optdesign.optimize.study.export import write_csv
    from optdesign.problem.labels import quantity_of
    from optdesign.ui.plots.curves import plot_sweep

    write_csv(table, folder / "sweep.csv", lambda name: quantity_of(name, table))
    try:
        figure.save(
            plot_sweep(table, x=x, y=shown[:9], **figure.options),
            picture := folder / f"sweep{figure.suffix}",
        )
    except InputError as error:  # the table is the result, and stands without its picture
        printing.warn([f"no picture: {str(error).rstrip('.')}"])
        return [folder / "sweep.csv"]
    return [folder / "sweep.csv", picture]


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
    """Minimise the entropy generation number Na, and find the band of ΔT/I in which it stays low."""
    from optdesign.analysis.egm import egm as analysis
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.cli.summaries import print_egm
    from optdesign.ui.plots.egm import plot_egm

    loaded = options.load(problem, settings)
    folder, picture = (
        options.results_folder(out, f"{loaded.name}-egm", overwrite),
        f"egm{figure.suffix}",
    )
    with executor_for(workers, scheduler) as executor:
        result = analysis.egm(loaded, tolerance=tolerance, executor=executor)
    write_csv(result["curves"], folder / "curves.csv", loaded.quantity)
    figure.save(plot_egm(result, panels=options.names(panels), **figure.options), folder / picture)
    if as_json:
        return printing.print_json({**result, "folder": folder}, without=["curves"])
    print_egm(loaded, result)
    return printing.wrote(folder / picture, folder / "curves.csv")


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
    """Sobol indices of the variables; or of the uncertain inputs about a study's design, or one that --set fixes."""
    from optdesign.analysis.uncertainty import sensitivity as analysis
    from optdesign.optimize.study.export import write_csv
    from optdesign.problem.labels import quantity_of
    from optdesign.ui.plots.variables import plot_sensitivity

    (loaded, start), picture = (
        options.starting_point(problem, design, settings),
        f"sensitivity{figure.suffix}",
    )
    folder = options.results_folder(out, f"{loaded.name}-sensitivity", overwrite)
    with executor_for(workers, scheduler) as executor:
        about = start if loaded.variables else {}
        indices = analysis.sensitivity(
            loaded,
            outputs=options.names(outputs),
            design=about,
            samples=samples,
            seed=seed,
            executor=executor,
        )
    write_csv(indices, folder / "sensitivity.csv", quantity_of)
    figure.save(plot_sensitivity(indices, **figure.options), folder / picture)
    if as_json:
        return printing.print_json({"indices": indices, "folder": folder})
    for output, rows in indices.groupby("output", sort=False):
        printing.heading(str(output))
        cells = [
            [
                row.input,
                f"{row.first_order:.3f} ± {row.first_order_error:.3f}",
                f"{row.total:.3f} ± {row.total_error:.3f}",
            ]
            for row in rows.sort_values("total", ascending=False).itertuples()
        ]
        printing.table([["", "first order", "total"], *cells])
        if share := rows["left_out"].iloc[0]:
            printing.say(
                f"{share:.1%} of the samples have no {output}. The indices are those of the rest, where the inputs are "
                "not independent, so a first-order index may exceed the total one."
            )
    return printing.wrote(folder / "sensitivity.csv", folder / picture)


def uncertainty(
    problem: options.ProblemOrStudy,
    designs: Designs = None,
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
    """Intervals and probabilities for given designs or a front, each compared with the first or the chosen one."""
    import optdesign as od
    from optdesign.analysis.decide.choose import make_choice
    from optdesign.analysis.uncertainty.propagation import column_quantity, require_uncertainty
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.cli.summaries import print_uncertainty
    from optdesign.ui.plots.paper import save

    study = options.study(Path(problem)) if options.is_study(problem) else None
    if study and settings:
        raise InputError("--set cannot change a stored study; give the problem file instead.")
    loaded = study.problem if study else options.load(problem, settings)
    size = require_count(front_size, "--front-size")
    require_uncertainty(loaded)
    folder = options.results_folder(out, f"{loaded.name}-uncertainty", overwrite)
    with executor_for(workers, scheduler) as executor:
        given: Any = designs_from(loaded, designs)[0]
        study = (
            None
            if designs or not loaded.variables
            else study or od.run(loaded, seed=seed, executor=executor, progress=True)
        )
        if study:  # the chosen design goes first, to be compared with
            given = study.front().loc[
                list(dict.fromkeys([make_choice(study).design.name, *study.front(size).index]))
            ]
        table = od.uncertainty(
            loaded,
            given,
            outputs=options.names(outputs),
            samples=samples,
            seed=seed,
            executor=executor,
        )
        table = table.assign(design=given["design"]) if study and "design" not in table else table
    files = [folder / "uncertainty.csv"]
    write_csv(table, files[0], lambda name: column_quantity(loaded, name))
    if (
        study
        and len(loaded.objectives) in (2, 3)
        and not any(name.endswith("_sd") for name in loaded.objectives)
    ):
        files.append(folder / "uncertainty.png")
        save(od.plot_front(study, size=size, band=table), files[1])
    if as_json:
        return printing.print_json({"designs": table, "folder": folder})
    print_uncertainty(loaded, table, samples, on_front=study is not None)
    return printing.wrote(*files)
