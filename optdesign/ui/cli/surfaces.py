"""The files that `surface` writes."""

import re
from pathlib import Path

from optdesign.core.errors import InputError
from optdesign.core.files import write_text
from optdesign.core.quantities import Quantity
from optdesign.experiments.runs.surface_result import (
    FittedSurfaces,
    latex_tables,
    problem_toml,
    runs_csv,
    tables_by_kind,
)
from optdesign.optimize.study.export import write_csv
from optdesign.optimize.study.latex import PREAMBLE
from optdesign.ui.plots.paper import save
from optdesign.ui.plots.surface import KINDS, plot_surface

PROBLEM_FILE = "surface.toml"
_RUNS_FILE = "fitted-runs.csv"
_LATEX_FILE = "tables.tex"
_DPI = 150
_MAX_STEM_LENGTH = 40


def write_surfaces(result: FittedSurfaces, folder: Path) -> list[Path]:
    """Write the runs, the tables and the plots of fitted surfaces, and return the files.

    The problem file is written last, and only if the surfaces are good enough for a search.
    """
    write_text(folder / _RUNS_FILE, runs_csv(result))
    files = [folder / _RUNS_FILE]
    files += _write_tables(result, folder)
    files += _write_plots(result, folder)
    toml = problem_toml(result, _RUNS_FILE)
    if toml is None:
        return files
    write_text(folder / PROBLEM_FILE, toml)
    return [folder / PROBLEM_FILE, *files]


def _write_tables(result: FittedSurfaces, folder: Path) -> list[Path]:
    """Write one CSV file for each kind of table, and one LaTeX file that holds them all."""
    files = []
    for kind, table in tables_by_kind(result).items():
        path = folder / f"{kind}.csv"
        write_csv(table, path, Quantity)
        files.append(path)
    tables = latex_tables(result)
    if tables:
        write_text(folder / _LATEX_FILE, "\n".join([PREAMBLE, *tables]))
        files.append(folder / _LATEX_FILE)
    return files


def _write_plots(result: FittedSurfaces, folder: Path) -> list[Path]:
    """Write one parity plot for all outputs, and every other kind of plot for each output."""
    parity_file = folder / "parity.png"
    save(plot_surface(result), parity_file, dpi=_DPI)
    files = [parity_file]
    outputs = list(result.fits)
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
