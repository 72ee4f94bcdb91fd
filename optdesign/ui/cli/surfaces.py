"""What `surface` prints and writes."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
import typer

from optdesign.core.errors import InputError
from optdesign.core.files import write_text
from optdesign.core.quantities import Quantity
from optdesign.core.units import difference_of
from optdesign.experiments.runs.tables import cells, latex, listings
from optdesign.optimize.study.export import write_csv
from optdesign.optimize.study.latex import PREAMBLE
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.surface import Surface
from optdesign.ui.cli.printing import heading, left_out, say, table
from optdesign.ui.plots.paper import save
from optdesign.ui.plots.surface import KINDS, plot_surface

PROBLEM_FILE = "surface.toml"
_RUNS_FILE = "fitted-runs.csv"
_LATEX_FILE = "tables.tex"
_DPI = 150
_MAX_STEM_LENGTH = 40
_R_SQUARED_KEYS = {
    "adjusted": "adjusted_r_squared",
    "predicted": "predicted_r_squared",
    "cross-validated": "cross_validated_r_squared",
}


def write_surfaces(result: Mapping[str, Any], folder: Path) -> list[Path]:
    """Write the runs, the tables and the plots of fitted surfaces, and return the files.

    The problem file is written last, and only if none of the surfaces is useless.
    """
    problem = result["problem"]
    surface = problem.system.solver
    assert isinstance(surface, Surface)
    runs = surface.table.to_csv(index=False, float_format=_with_every_digit, lineterminator="\n")
    write_text(folder / _RUNS_FILE, runs)
    files = [folder / _RUNS_FILE]
    files += _write_tables(result, problem, surface, folder)
    files += _write_plots(result, list(surface.fits), folder)
    if any(fit.verdict == "useless" for fit in surface.fits.values()):
        return files

    spec = dict(problem.spec)
    spec["surface"] = {**spec["surface"], "table": _RUNS_FILE}
    spec["title"] = problem.title
    write_text(folder / PROBLEM_FILE, tomli_w.dumps(spec))
    return [folder / PROBLEM_FILE, *files]


def _with_every_digit(value: float) -> str:
    return repr(float(value))


def _write_tables(
    result: Mapping[str, Any], problem: Problem, surface: Surface, folder: Path
) -> list[Path]:
    """Write one CSV file for each kind of table, and one LaTeX file that holds them all."""
    tables_by_file = defaultdict(list)
    latex_tables = []
    for name, fit in result["fits"].items():
        for listing in listings(problem, name, fit):
            rows = listing.rows.assign(result=problem.quantity(name).header)
            tables_by_file[folder / f"{listing.kind}.csv"].append(rows[["result", *listing.rows]])
            latex_tables.append(latex(listing, surface.fits[name].warning(name)))

    files = []
    for path, tables in tables_by_file.items():
        write_csv(pd.concat(tables), path, Quantity)
        files.append(path)
    if latex_tables:
        write_text(folder / _LATEX_FILE, "\n".join([PREAMBLE, *latex_tables]))
        files.append(folder / _LATEX_FILE)
    return files


def _write_plots(result: Mapping[str, Any], outputs: list[str], folder: Path) -> list[Path]:
    """Write one parity plot for all outputs, and every other kind of plot for each output."""
    parity_file = folder / "parity.png"
    save(plot_surface(result), parity_file, dpi=_DPI)
    files = [parity_file]
    other_kinds = [kind for kind in KINDS if kind != "parity"]
    for output, stem in zip(outputs, _file_stems(outputs), strict=True):
        for kind in other_kinds:
            try:
                ax = plot_surface(result, kind=kind, output=output)
            except InputError:  # for example, a surface of one variable has no contours
                continue
            path = folder / f"{stem}-{kind}.png"
            save(ax, path, dpi=_DPI)
            files.append(path)
    return files


def _file_stems(names: list[str]) -> list[str]:
    """Return names that are valid and distinct on any file system, even one that ignores case."""
    stems = []
    for name in names:
        stem = re.sub(r"\W+", "-", name).strip("-")
        stems.append(stem[:_MAX_STEM_LENGTH] or "result")
    if len({stem.lower() for stem in stems}) == len(stems):
        return stems
    return [f"{number}-{stem}" for number, stem in enumerate(stems, start=1)]


def print_surfaces(result: Mapping[str, Any]) -> None:
    """Print the quality, the tables and the formula of each fitted surface."""
    say(f"{result['rows_used']:,} runs used, {left_out(result['left_out'])}.")
    for name, fit in result["fits"].items():
        _print_fit(result["problem"], name, fit)


def _print_fit(problem: Problem, name: str, fit: Mapping[str, Any]) -> None:
    model = fit["model"]
    if fit.get("logarithmic"):
        model += " of its logarithm"
    heading(f"{name}: {model}, {fit['verdict']}")
    _print_r_squared(fit)
    _print_cross_validation(problem.quantity(name), fit["compared"])
    for listing in listings(problem, name, fit):
        say()
        say(f"{listing.caption}:")
        table(cells(listing.rows))
    if "formula" in fit:
        say()
        typer.echo(f"In SI units, {name} = {fit['formula']}")
    if fit.get("stationary_point"):
        _print_stationary_point(problem, name, fit["stationary_point"])
    if fit.get("signal_to_noise"):
        best_levels = _design_text(problem, fit["signal_to_noise"]["best"])
        say(f"The levels with the best ratio: {best_levels}.")


def _print_r_squared(fit: Mapping[str, Any]) -> None:
    parts = [f"R² {fit['r_squared']:.4f}"]
    for caption, key in _R_SQUARED_KEYS.items():
        value = fit.get(key)
        if value is not None and not math.isnan(value):
            parts.append(f"{caption} {value:.4f}")
    say(", ".join(parts) + ".")


def _print_cross_validation(quantity: Quantity, errors: Mapping[str, float]) -> None:
    """Print the root-mean-square error of each model that was tried."""
    difference = difference_of(quantity)
    text = ", ".join(f"{model} {difference.text(error, 3)}" for model, error in errors.items())
    if len(errors) > 1:
        text += "; auto chose by this"
    say(f"Cross-validated RMSE: {text}.")


def _print_stationary_point(problem: Problem, name: str, point: Mapping[str, Any]) -> None:
    if point["outside"]:
        location = "OUTSIDE the runs, so it is no more than a direction"
    else:
        location = "within the runs"
    value = problem.quantity(name).text(point["value"], 6)
    say(f"A {point['kind']} of {value} at {_design_text(problem, point['design'])}: {location}.")


def _design_text(problem: Problem, values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} {problem.quantity(name).text(value, 6)}" for name, value in values.items()
    )
