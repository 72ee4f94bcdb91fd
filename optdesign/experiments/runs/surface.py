"""Fitting response surfaces to a table of runs."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.fitting import taguchi
from optdesign.core.fitting.anova import described
from optdesign.core.fitting.models import Fit
from optdesign.core.fitting.polynomial import Polynomial
from optdesign.io.tables.runs import Runs
from optdesign.io.tables.table import Source
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.own_runs import own_problem, without_solver
from optdesign.problem.files.surface import runs_of
from optdesign.problem.labels import described as quantities_of
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.solvers.surface import Surface

_SIGNIFICANT = 0.05
# An outlier's error exceeds both of these.
_OUTLIER_FACTOR = 6.0  # times the cross-validated RMSE of the other runs
_OUTLIER_SHARE = 0.3  # of the result's standard deviation
# This reader refuses a bare limit on a result that has a unit, and does not take it as SI.
_AS_WRITTEN = Reader(bare_is_si=False)

_log = logging.getLogger("optdesign")


def fit_surface(problem: Problem, table: Source, *, model: str = "auto") -> dict[str, Any]:
    """Fit a response surface to each result that a problem names.

    Parameters
    ----------
    problem
        The problem, which gives the variables and names the results.
    table
        A CSV, TSV or xlsx file, or a DataFrame. It has a column for each variable and each result,
        and may have a column ``block``. A row with no results is pending, and a row with ``failed``
        for a result has failed. Neither kind is used.
    model
        ``"linear"``, ``"quadratic"``, ``"gp"``, or ``"auto"`` for whichever cross-validates best.

    Returns
    -------
    dict
        - ``problem``: the same problem, with the surfaces as its solver.
        - ``fits``: one entry for each result, as described below.
        - ``warnings``, ``rows_used`` and ``left_out``.
        - ``parity``: the table that `plot_surface` draws.

        Each fit has ``model``, ``r_squared``, ``cross_validated_rmse``,
        ``cross_validated_r_squared``, ``compared`` (that RMSE for each model tried) and
        ``verdict``.

        A polynomial also has ``coefficients`` (in coded units, each with ``value``, ``error``,
        ``interval`` and ``p``), ``natural_coefficients`` and ``formula`` (in SI units),
        ``adjusted_r_squared``, ``predicted_r_squared``, ``anova`` and ``stationary_point``.

        If the runs form an orthogonal array, there are also ``main_effects`` and
        ``signal_to_noise``.

    Examples
    --------
    >>> import optdesign as od, pandas as pd
    >>> spec = {"format": 1, "variables": {"x": {"min": 0, "max": 4}}, "objectives": {"y": "min"}}
    >>> problem = od.Problem.from_dict(spec)
    >>> runs = pd.DataFrame({"x": [0, 1, 2, 3, 4]}).eval("y = (x - 1.5) ** 2")
    >>> round(od.fit_surface(problem, runs)["fits"]["y"]["stationary_point"]["design"]["x"], 6)
    1.5
    """
    result = fit_quietly(problem, table, model)
    for warning in result["warnings"]:
        _log.warning("%s", warning)
    return result


def fit_quietly(problem: Problem, table: Source, model: str) -> dict[str, Any]:
    """Return what `fit_surface` returns, without logging the warnings."""
    _, runs = read_problem_runs(require_problem(problem), table)
    spec = {**without_solver(problem), "surface": {"table": table, "model": model}}
    problem = own_problem(spec, f"{problem.name}-surface", _AS_WRITTEN)
    surface = problem.system.solver
    assert isinstance(surface, Surface)

    fits = {}
    for name, fit in surface.fits.items():
        fits[name] = _summary(fit, surface, _aim(problem, name))
    lines = runs.frame.index[runs.done]
    parity = _parity_table(surface, lines)
    parity.attrs["quantities"] = quantities_of(problem, fits)

    remarks: list[str] = []
    for name, fit in surface.fits.items():
        remarks += _polynomial_remarks(name, fit, fits[name])
        remarks += _outlier_remarks(name, fit, lines)
    remarks += runs.doubts
    for name, summary in fits.items():
        remarks += _signal_to_noise_remarks(problem, name, summary)
    blocks = surface.sample.blocks.names
    if len(blocks) > 1:
        remarks.append(f"the surfaces predict for block {blocks[0]}")
    return {
        "problem": problem,
        "fits": fits,
        "warnings": [*surface.warnings(), *dict.fromkeys(remarks)],
        "rows_used": len(lines),
        "left_out": runs.left_out,
        "parity": parity,
    }


def read_problem_runs(problem: Problem, table: Source) -> tuple[Problem, Runs]:
    """Read a table of a problem's runs.

    Return the problem without its solver, and the runs. The results of the returned problem have
    the kinds of unit that the table gives them.
    """
    bare = own_problem(without_solver(problem), problem.name, _AS_WRITTEN)
    solver = bare.system.solver
    assert isinstance(solver, OwnRuns)
    variables = {variable.name: variable for variable in bare.space.variables}
    runs = runs_of(table, solver, variables)
    units = {name: runs.quantities[name] for name in solver.results}
    return own_problem(without_solver(problem), problem.name, _AS_WRITTEN, units=units), runs


def _aim(problem: Problem, name: str) -> str:
    """Return which way is better: "min", "max", or "nominal" if the problem does not say."""
    if name in problem.objectives:
        return problem.objectives[name]
    limits: list[str] = []
    for constraint in problem.constraints:
        if constraint.name == name:
            limits += constraint.written()
    if limits == ["max"]:
        return "min"
    if limits == ["min"]:
        return "max"
    return "nominal"


def _summary(fit: Fit, surface: Surface, aim: str) -> dict[str, Any]:
    """Return one entry of ``fits``."""
    model = fit.model
    sample = surface.sample
    summary: dict[str, Any] = {
        "model": fit.name,
        "r_squared": fit.r_squared,
        "cross_validated_rmse": fit.rmse,
        "cross_validated_r_squared": fit.predicted_share,
        "compared": dict(fit.compared),
        "verdict": "poor" if fit.verdict == "useless" else fit.verdict,
    }
    if isinstance(model, Polynomial):
        summary.update(described(model))
    else:
        summary["logarithmic"] = bool(model.process.warp.side)
    if taguchi.is_orthogonal(sample):
        summary["main_effects"] = taguchi.main_effects(sample, model.observed)
        summary["signal_to_noise"] = taguchi.signal_to_noise(sample, model.observed, aim)
    return summary


def _parity_table(surface: Surface, lines: pd.Index) -> pd.DataFrame:
    tables = []
    for name, fit in surface.fits.items():
        columns = {
            "quantity": name,
            "line": lines,
            "measured": fit.model.observed,
            "predicted": fit.model.fitted,
            "held_out": fit.model.held_out,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _polynomial_remarks(name: str, fit: Fit, summary: dict[str, Any]) -> Iterator[str]:
    if not isinstance(fit.model, Polynomial):
        return
    lack_of_fit = summary["anova"]["lack_of_fit"]
    if lack_of_fit and lack_of_fit["p"] < _SIGNIFICANT:
        yield (
            f"{name} has a significant lack of fit (p = {lack_of_fit['p']:.2g}): "
            "it misses by more than runs repeat"
        )
    if lack_of_fit and not summary["anova"]["pure_error"]["sum_of_squares"]:
        yield (
            "the repeated runs agree exactly, so lack of fit cannot be tested, "
            "and p-values mean little"
        )
    unsquared = fit.model.terms.unsquared
    if fit.name == "quadratic" and unsquared:
        yield f"{', '.join(unsquared)} has two levels only, and so no square"


def _outlier_remarks(name: str, fit: Fit, lines: pd.Index) -> Iterator[str]:
    observed = fit.model.observed
    errors = np.nan_to_num(np.abs(observed - fit.model.held_out))
    worst = int(np.argmax(errors))
    rmse_of_others = np.sqrt(np.mean(np.delete(errors, worst) ** 2))
    if errors[worst] > max(_OUTLIER_FACTOR * rmse_of_others, _OUTLIER_SHARE * observed.std()):
        yield f"line {lines[worst]}: {name} is far from what the other runs predict; check that run"


def _signal_to_noise_remarks(problem: Problem, name: str, summary: dict[str, Any]) -> Iterator[str]:
    if "signal_to_noise" not in summary:
        return
    if summary["signal_to_noise"] is None:
        yield (
            f"{name} has no signal-to-noise ratio, which needs positive values, "
            "and an aim or repeats"
        )
    elif problem.quantity(name).is_temperature:
        yield f"the signal-to-noise ratios of {name} are of kelvin; give a rise in K, and not in °C"
