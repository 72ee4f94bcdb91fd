"""The commands for designs that cost hours: `plan`, `surface` and `suggest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optdesign.core.errors import InputError, require_known
from optdesign.ui.cli import destinations, options, printing, sources

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.problem.problem import Problem

RunsFile = Annotated[Path, typer.Argument(metavar="TABLE", help="Your runs: CSV, TSV or xlsx.")]
_DESIGN_HELP = "latin, box-behnken, central-composite, factorial or taguchi."
_MAX_COLUMNS_NAMED = 4


def plan(
    problem: options.ProblemName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .csv or .xlsx.")],
    design: Annotated[str, typer.Option(help=_DESIGN_HELP)] = "latin",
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
    from optdesign.optimize.study.export import write_csv, write_xlsx

    writers = {".csv": write_csv, ".xlsx": write_xlsx}
    write = writers[require_known(out.suffix.lower(), writers, "file type")]
    loaded = sources.open_problem(problem, settings)
    designs = od.plan(loaded, design=design, size=runs, seed=seed, levels=levels)
    results = [name for name in _result_names(loaded) if name not in designs]
    _require_no_results_in(out, list(designs))
    destinations.claim_result_file(out, overwrite)
    write(_table_to_fill_in(loaded, designs, results), out, loaded.quantity)

    if as_json:
        printing.print_json({"designs": designs, "file": out})
        return
    to_fill_in = ", ".join(results) or "the results"
    printing.say(
        f"A {design} plan of {len(designs)} runs, in a random order. Fill in {to_fill_in}, "
        "with any unit in the heading, and write `failed` for a run that fails."
    )
    printing.wrote(out)


def _result_names(problem: "Problem") -> list[str]:
    """Return the quantities that the user must find in each run."""
    from optdesign.problem.solvers.own_runs import OwnRuns

    solver = problem.system.solver
    if isinstance(solver, OwnRuns):
        return list(solver.results)
    return list(problem.judged)


def _require_no_results_in(file: Path, planned_columns: list[str]) -> None:
    """Refuse to replace a plan in which the user has filled anything in."""
    from optdesign.io.tables.runs import filled_columns

    if not file.is_file():
        return
    filled = filled_columns(file, planned_columns)
    if filled:
        names = ", ".join(filled[:_MAX_COLUMNS_NAMED])
        raise InputError(
            f"{file} exists already, and holds results or other work ({names}); "
            "choose another --out, or move it away yourself."
        )


def _table_to_fill_in(
    problem: "Problem", designs: "pd.DataFrame", results: list[str]
) -> "pd.DataFrame":
    """Return the runs' numbers, then their variables, and then an empty column for each result."""
    table = designs.copy()
    first_columns = [name for name in designs if name not in problem.variables]
    has_run_column = any(name.lower() == "run" for name in [*designs, *results])
    if not has_run_column:
        table["run"] = designs.index + 1
        first_columns.insert(0, "run")
    for name in results:
        table[name] = float("nan")
    return table[[*first_columns, *problem.variables, *results]]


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
    """Fit response surfaces to your runs; write their tables, their plots, and a problem that they
    solve.
    """
    from optdesign.experiments.runs.surface import fit_quietly
    from optdesign.ui.cli.surfaces import PROBLEM_FILE, print_surfaces, write_surfaces

    loaded = sources.open_problem(problem, settings)
    folder = destinations.results_folder(out, f"{loaded.name}-surface", overwrite)
    result = fit_quietly(loaded, table, model)
    files = write_surfaces(result, folder)
    problem_file = None
    if folder / PROBLEM_FILE in files:
        problem_file = folder / PROBLEM_FILE

    if as_json:
        printing.warn(result["warnings"])
        document = {**result, "problem": problem_file, "folder": folder}
        printing.print_json(document, without=["parity"])
        return
    print_surfaces(result)
    printing.wrote(*files)
    if problem_file:
        typer.echo(f"For the front: optdesign run {problem_file}")
    else:
        typer.echo(f"No {PROBLEM_FILE} is written to search on.")
    for warning in result["warnings"]:
        colour = "red" if "POOR" in warning else None
        typer.secho(f"Warning: {warning}.", bold=True, fg=colour)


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

    proposal = propose(sources.open_problem(problem, settings), table, count, seed)
    designs = proposal.designs[proposal.free]
    printing.warn(proposal.notes)

    # The designs are printed first, so that they are not lost if the table cannot be written.
    if not as_json:
        quantities = proposal.quantities
        rows = [proposal.free]
        for design in designs.to_dict("records"):
            rows.append([quantities[name].text(value, 6) for name, value in design.items()])
        printing.table(rows, left=0)
    append_runs(table, proposal)
    if as_json:
        printing.print_json({"designs": designs, "file": table})
    else:
        typer.echo(f"\nAdded {len(designs)} to {table}")
