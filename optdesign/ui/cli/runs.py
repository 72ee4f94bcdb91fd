"""The commands for designs that cost hours: `plan`, `surface` and `suggest`."""

from pathlib import Path
from typing import Annotated

import typer

from optdesign.core.errors import InputError, require_known
from optdesign.ui.cli import options, printing

RunsFile = Annotated[Path, typer.Argument(metavar="TABLE", help="Your runs: CSV, TSV or xlsx.")]
_DESIGNS = "latin, box-behnken, central-composite, factorial or taguchi."


def plan(
    problem: options.ProblemName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .csv or .xlsx.")],
    design: Annotated[str, typer.Option(help=_DESIGNS)] = "latin",
    runs: Annotated[
        int | None, typer.Option(help="Of a Latin hypercube; else ten for each variable.")
    ] = None,
    levels: Annotated[int, typer.Option(help="Of a factorial or Taguchi plan.")] = 3,
    settings: options.Settings = None,
    seed: options.Seed = 1,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a table of runs to make, with empty columns for their results."""
    import optdesign as od
    from optdesign.io.tables.runs import filled_columns
    from optdesign.optimize.study.export import write_csv, write_xlsx
    from optdesign.problem.solvers.own_runs import OwnRuns

    writers = {".csv": write_csv, ".xlsx": write_xlsx}
    write = writers[require_known(out.suffix.lower(), writers, "file type")]
    loaded = options.load(problem, settings)
    designs = od.plan(loaded, design=design, size=runs, seed=seed, levels=levels)
    own = loaded.system.solver
    results = [
        name
        for name in (own.results if isinstance(own, OwnRuns) else loaded.judged)
        if name not in designs
    ]
    filled = filled_columns(out, list(designs)) if out.is_file() else []
    if filled:
        raise InputError(
            f"{out} exists already, and holds results or other work ({', '.join(filled[:4])}); choose another --out, "
            "or move it away yourself."
        )
    options.result_file(out, overwrite)
    numbers = (
        {"run": designs.index + 1} if "run" not in map(str.lower, (*designs, *results)) else {}
    )
    serial = [*numbers, *(name for name in designs if name not in loaded.variables)]
    table = designs.assign(**numbers, **dict.fromkeys(results, float("nan")))
    write(table[[*serial, *loaded.variables, *results]], out, loaded.quantity)
    if as_json:
        return printing.print_json({"designs": designs, "file": out})
    printing.say(
        f"A {design} plan of {len(designs)} runs, in a random order. Fill in {', '.join(results) or 'the results'}, "
        "with any unit in the heading, and write `failed` for a run that fails."
    )
    return printing.wrote(out)


def surface(
    problem: options.ProblemName,
    table: RunsFile,
    model: Annotated[
        str, typer.Option(help="linear, quadratic, gp, or auto: the best by cross-validation.")
    ] = "auto",
    settings: options.Settings = None,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Fit response surfaces to your runs; write their tables, their plots, and a problem that they solve."""
    from optdesign.experiments.runs.surface import fit_quietly
    from optdesign.ui.cli.surfaces import PROBLEM, print_surfaces, write_surfaces

    loaded = options.load(problem, settings)
    folder = options.results_folder(out, f"{loaded.name}-surface", overwrite)
    result = fit_quietly(loaded, table, model)
    files = write_surfaces(result, folder)
    written = folder / PROBLEM if folder / PROBLEM in files else None
    if as_json:
        printing.warn(result["warnings"])
        return printing.print_json(
            {**result, "problem": written, "folder": folder}, without=["parity"]
        )
    print_surfaces(result)
    printing.wrote(*files)
    typer.echo(
        f"For the front: optdesign run {written}"
        if written
        else f"No {PROBLEM} is written to search on."
    )
    for warning in result["warnings"]:
        typer.secho(f"Warning: {warning}.", bold=True, fg="red" if "POOR" in warning else None)
    return None


def suggest(
    problem: options.ProblemName,
    table: RunsFile,
    count: Annotated[int, typer.Option(help="How many runs you can make side by side.")] = 4,
    settings: options.Settings = None,
    seed: options.Seed = 1,
    as_json: options.AsJson = False,
) -> None:
    """Add the next best runs to the end of your table. What is there stays as it is."""
    from optdesign.experiments.runs.append import append_runs
    from optdesign.experiments.runs.suggest import propose

    proposal = propose(options.load(problem, settings), table, count, seed)
    designs = proposal.designs[proposal.free]
    printing.warn(proposal.notes)
    if not as_json:  # first, so that they are not lost if the table cannot be written
        rows = [
            [proposal.quantities[name].text(v, 6) for name, v in row.items()]
            for row in designs.to_dict("records")
        ]
        printing.table([proposal.free, *rows], left=0)
    append_runs(table, proposal)
    if as_json:
        return printing.print_json({"designs": designs, "file": table})
    return typer.echo(f"\nAdded {len(designs)} to {table}")
