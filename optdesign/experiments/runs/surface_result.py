"""The result of fitting response surfaces: its summary, its tables and its problem file."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd
import tomli_w

from optdesign.core.notes import Note
from optdesign.core.quantities import Quantity
from optdesign.core.result import Result
from optdesign.core.summary import Summary
from optdesign.core.units import difference_of
from optdesign.experiments.runs.tables import cells, latex, listings
from optdesign.experiments.summaries import rows_used_text
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.surface import Surface

_R_SQUARED_KEYS = {
    "adjusted": "adjusted_r_squared",
    "predicted": "predicted_r_squared",
    "cross-validated": "cross_validated_r_squared",
}


class FittedSurfaces(Result):
    """Response surfaces that were fitted to a table of runs, as `fit_surface` returns them.

    Attributes
    ----------
    problem : Problem
        The same problem, with the surfaces as its solver.
    fits : dict
        One entry for each result. Each has ``model``, ``r_squared``, ``cross_validated_rmse``,
        ``cross_validated_r_squared``, ``compared`` (that RMSE for each model tried) and
        ``verdict``.

        A polynomial also has ``coefficients`` (in coded units, each with ``value``, ``error``,
        ``interval`` and ``p``), ``natural_coefficients`` and ``formula`` (in SI units),
        ``adjusted_r_squared``, ``predicted_r_squared``, ``anova`` and ``stationary_point``.

        If the runs form an orthogonal array, there are also ``main_effects`` and
        ``signal_to_noise``.
    warnings : list of Note
        The poor surfaces first, and then other doubts about the runs and the fits.
    rows_used : int
        The number of runs that were used.
    left_out : dict
        The number of runs that were left out, by reason.
    parity : pandas.DataFrame
        For each ``quantity`` and ``line`` of the table, the ``measured`` value, the ``predicted``
        value, and the value that is predicted with that run ``held_out``.
    """

    problem: Problem
    fits: dict[str, dict[str, Any]]
    warnings: list[Note]
    rows_used: int
    left_out: dict[str, int]
    parity: pd.DataFrame

    def summary(self) -> Summary:
        """Return the quality, the tables and the formula of each surface, and the warnings."""
        summary = Summary()
        summary.paragraph(rows_used_text(self.rows_used, self.left_out, "runs"))
        for name, fit in self.fits.items():
            summary.extend(_fit_summary(self.problem, name, fit))
        if self.warnings:
            summary.heading("Warnings")
            summary.notes(self.warnings)
        return summary


def runs_csv(result: FittedSurfaces) -> str:
    """Return the fitted runs as CSV text, with every digit, so that the fit can be repeated."""

    def with_every_digit(value: float) -> str:
        return repr(float(value))

    runs = _surface_of(result).table
    return runs.to_csv(index=False, float_format=with_every_digit, lineterminator="\n")


def problem_toml(result: FittedSurfaces, runs_file: str) -> str | None:
    """Return a problem file that fits the same surfaces to the runs in `runs_file`.

    Return None if any surface predicts no better than the mean, because a search on it is refused.
    """
    if any(fit.verdict == "useless" for fit in _surface_of(result).fits.values()):
        return None
    spec = dict(result.problem.spec)
    spec["surface"] = {**spec["surface"], "table": runs_file}
    spec["title"] = result.problem.title
    return tomli_w.dumps(spec)


def tables_by_kind(result: FittedSurfaces) -> dict[str, pd.DataFrame]:
    """Return one table of each kind, such as "anova". Its first column names the result."""
    parts = defaultdict(list)
    for name, fit in result.fits.items():
        for listing in listings(result.problem, name, fit):
            rows = listing.rows.assign(result=result.problem.quantity(name).header)
            parts[listing.kind].append(rows[["result", *listing.rows]])
    return {kind: pd.concat(tables) for kind, tables in parts.items()}


def latex_tables(result: FittedSurfaces) -> list[str]:
    """Return each table of each surface in LaTeX. The caption of a poor surface has a warning."""
    tables = []
    for name, fit in result.fits.items():
        warning = _surface_of(result).fits[name].warning(name)
        for listing in listings(result.problem, name, fit):
            tables.append(latex(listing, warning))
    return tables


def _surface_of(result: FittedSurfaces) -> Surface:
    surface = result.problem.system.solver
    assert isinstance(surface, Surface)
    return surface


def _fit_summary(problem: Problem, name: str, fit: Mapping[str, Any]) -> Summary:
    model = fit["model"]
    if fit.get("logarithmic"):
        model += " of its logarithm"
    summary = Summary()
    summary.heading(f"{name}: {model}, {fit['verdict']}")
    summary.paragraph(_r_squared_text(fit))
    summary.paragraph(_cross_validation_text(problem.quantity(name), fit["compared"]))
    for listing in listings(problem, name, fit):
        summary.paragraph()
        summary.paragraph(f"{listing.caption}:")
        summary.table(cells(listing.rows))
    if "formula" in fit:
        summary.paragraph()
        summary.verbatim(f"In SI units, {name} = {fit['formula']}")
    if fit.get("stationary_point"):
        summary.paragraph(_stationary_point_text(problem, name, fit["stationary_point"]))
    if fit.get("signal_to_noise"):
        best_levels = _design_text(problem, fit["signal_to_noise"]["best"])
        summary.paragraph(f"The levels with the best signal-to-noise ratio: {best_levels}.")
    return summary


def _r_squared_text(fit: Mapping[str, Any]) -> str:
    parts = [f"R² {fit['r_squared']:.4f}"]
    for caption, key in _R_SQUARED_KEYS.items():
        value = fit.get(key)
        if value is not None and not math.isnan(value):
            parts.append(f"{caption} {value:.4f}")
    return ", ".join(parts) + "."


def _cross_validation_text(quantity: Quantity, errors: Mapping[str, float]) -> str:
    """Give the root-mean-square error of each model that was tried."""
    difference = difference_of(quantity)
    text = ", ".join(f"{model} {difference.text(error, 3)}" for model, error in errors.items())
    if len(errors) > 1:
        text += ". The model was chosen by this error"
    return f"Cross-validated RMSE: {text}."


def _stationary_point_text(problem: Problem, name: str, point: Mapping[str, Any]) -> str:
    if point["outside"]:
        location = "This point is OUTSIDE the range of the runs, so it shows only a direction"
    else:
        location = "This point is within the range of the runs"
    value = problem.quantity(name).text(point["value"], 6)
    design = _design_text(problem, point["design"])
    return f"The surface has a {point['kind']} of {value} at {design}. {location}."


def _design_text(problem: Problem, values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} {problem.quantity(name).text(value, 6)}" for name, value in values.items()
    )
