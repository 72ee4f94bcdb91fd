"""What `surface` prints and writes."""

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

PROBLEM, _RUNS, _LATEX = "surface.toml", "fitted-runs.csv", "tables.tex"


def write_surfaces(result: Mapping[str, Any], folder: Path) -> list[Path]:
    """The problem comes last, and only if its surfaces predict anything."""
    problem = result["problem"]
    surface = problem.system.solver
    assert isinstance(surface, Surface)
    write_text(
        folder / _RUNS,
        surface.table.to_csv(index=False, float_format=_exactly, lineterminator="\n"),
    )
    files = [folder / _RUNS, *_write_tables(result, problem, surface, folder)]
    save(plot_surface(result), folder / "parity.png", dpi=150)
    files.append(folder / "parity.png")
    for name, stem in zip(surface.fits, _stems(list(surface.fits)), strict=True):
        for kind in KINDS[1:]:
            try:
                picture = plot_surface(result, kind=kind, output=name)
            except InputError:  # one variable has no contours
                continue
            files.append(folder / f"{stem}-{kind}.png")
            save(picture, files[-1], dpi=150)
    if any(fit.verdict == "useless" for fit in surface.fits.values()):
        return files
    spec = {**problem.spec, "surface": problem.spec["surface"] | {"table": _RUNS}}
    write_text(folder / PROBLEM, tomli_w.dumps(spec | {"title": problem.title}))
    return [folder / PROBLEM, *files]


def _exactly(value: float) -> str:
    return repr(float(value))


def _stems(names: list[str]) -> list[str]:
    """Names that any file system takes, and tells apart."""
    stems = [re.sub(r"[^\w]+", "-", name).strip("-")[:40] or "result" for name in names]
    distinct = len({stem.lower() for stem in stems}) == len(stems)
    return stems if distinct else [f"{number}-{stem}" for number, stem in enumerate(stems, start=1)]


def _write_tables(
    result: Mapping[str, Any], problem: Problem, surface: Surface, folder: Path
) -> list[Path]:
    frames, pages = defaultdict(list), []
    for name, fit in result["fits"].items():
        for listing in listings(problem, name, fit):
            rows = listing.rows.assign(result=problem.quantity(name).header)
            frames[folder / f"{listing.kind}.csv"].append(rows[["result", *listing.rows]])
            pages.append(latex(listing, surface.fits[name].warning(name)))
    for path, parts in frames.items():
        write_csv(pd.concat(parts), path, Quantity)
    if pages:
        write_text(folder / _LATEX, "\n".join([PREAMBLE, *pages]))
    return [*frames, *[folder / _LATEX] * bool(pages)]


def print_surfaces(result: Mapping[str, Any]) -> None:
    problem = result["problem"]
    say(f"{result['rows_used']:,} runs used, {left_out(result['left_out'])}.")
    for name, fit in result["fits"].items():
        quantity = problem.quantity(name)
        heading(
            f"{name}: {fit['model']}{' of its logarithm' * fit.get('logarithmic', False)}, {fit['verdict']}"
        )
        shares = {
            key: fit.get(f"{key.replace('-', '_')}_r_squared")
            for key in ("adjusted", "predicted", "cross-validated")
        }
        known = (
            f"{key} {share:.4f}"
            for key, share in shares.items()
            if share is not None and share == share
        )
        say(", ".join([f"R² {fit['r_squared']:.4f}", *known]) + ".")
        errors = ", ".join(
            f"{model} {difference_of(quantity).text(e, 3)}" for model, e in fit["compared"].items()
        )
        say(f"Cross-validated RMSE: {errors}{'; auto chose by this' * (len(fit['compared']) > 1)}.")
        for listing in listings(problem, name, fit):
            say()
            say(f"{listing.caption}:")
            table(cells(listing.rows))
        if "formula" in fit:
            say()
            typer.echo(f"In SI units, {name} = {fit['formula']}")
        if point := fit.get("stationary_point"):
            where = (
                "OUTSIDE the runs, so it is no more than a direction"
                if point["outside"]
                else "within the runs"
            )
            design = _design(problem, point["design"])
            say(f"A {point['kind']} of {quantity.text(point['value'], 6)} at {design}: {where}.")
        if ratios := fit.get("signal_to_noise"):
            say(f"The levels with the best ratio: {_design(problem, ratios['best'])}.")


def _design(problem: Problem, values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} {problem.quantity(name).text(value, 6)}" for name, value in values.items()
    )
