"""Fitting response surfaces to a table of runs."""

import logging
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
_OUTLIER = 6.0  # times the other runs' cross-validated RMSE
_AS_WRITTEN = Reader(
    bare_is_si=False
)  # so that a bare limit on a result with a unit is refused, and not taken as SI

_log = logging.getLogger("optdesign")


def fit_surface(problem: Problem, table: Source, *, model: str = "auto") -> dict[str, Any]:
    """Fit a response surface to each result that a problem names.

    Parameters
    ----------
    table
        A CSV, TSV or xlsx file, or a DataFrame, with a column for each variable and each result, and perhaps ``block``.
        A row with no results is pending, and one with ``failed`` for a result is failed; neither is used.
    model
        ``"linear"``, ``"quadratic"``, ``"gp"``, or ``"auto"`` for whichever cross-validates best.

    Returns
    -------
    dict
        ``problem``, which the surfaces solve; ``fits``; ``warnings``; ``rows_used``; ``left_out``; and ``parity``, the
        table that `plot_surface` draws.

        Each fit has ``model``, ``r_squared``, ``cross_validated_rmse``, ``cross_validated_r_squared``, ``compared``
        (that RMSE for each model tried) and ``verdict``. A polynomial adds ``coefficients`` (in coded units; each with
        ``value``, ``error``, ``interval`` and ``p``), ``natural_coefficients`` and ``formula`` (in SI units),
        ``adjusted_r_squared``, ``predicted_r_squared``, ``anova`` and ``stationary_point``. Runs that form an
        orthogonal array add ``main_effects`` and ``signal_to_noise``.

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
    runs = read_for(require_problem(problem), table)[1]
    spec = without_solver(require_problem(problem)) | {"surface": {"table": table, "model": model}}
    problem = own_problem(spec, f"{problem.name}-surface", _AS_WRITTEN)
    surface = problem.system.solver
    assert isinstance(surface, Surface)
    fits = {
        name: _described(fit, surface, _aim(problem, name)) for name, fit in surface.fits.items()
    }
    lines = runs.frame.index[runs.done]
    parity = pd.concat(
        pd.DataFrame(
            {
                "quantity": name,
                "line": lines,
                "measured": fit.model.observed,
                "predicted": fit.model.fitted,
            }
        ).assign(held_out=fit.model.held_out)
        for name, fit in surface.fits.items()
    ).reset_index(drop=True)
    parity.attrs["quantities"] = quantities_of(problem, fits)
    remarks = [
        remark
        for name, fit in surface.fits.items()
        for remark in _remarks(name, fit, fits[name], lines)
    ]
    remarks += runs.doubts
    for name in (name for name, fit in fits.items() if "signal_to_noise" in fit):
        if fits[name]["signal_to_noise"] is None:
            remarks.append(
                f"{name} has no signal-to-noise ratio, which needs positive values, and an aim or repeats"
            )
        elif problem.quantity(name).is_temperature:
            remarks.append(
                f"the signal-to-noise ratios of {name} are of kelvin; give a rise in K, and not in °C"
            )
    if len(blocks := surface.sample.blocks.names) > 1:
        remarks.append(f"the surfaces predict for block {blocks[0]}")
    return {
        "problem": problem,
        "fits": fits,
        "warnings": [*surface.warnings(), *dict.fromkeys(remarks)],
        "rows_used": len(lines),
        "left_out": runs.left_out,
        "parity": parity,
    }


def read_for(problem: Problem, table: Source) -> tuple[Problem, Runs]:
    """The runs in a table, and the problem with no solver and with its results in the table's kinds of unit."""
    bare = own_problem(without_solver(problem), problem.name, _AS_WRITTEN)
    own = bare.system.solver
    assert isinstance(own, OwnRuns)
    runs = runs_of(table, own, {variable.name: variable for variable in bare.space.variables})
    units = {name: runs.quantities[name] for name in own.results}
    return own_problem(without_solver(problem), problem.name, _AS_WRITTEN, units=units), runs


def _aim(problem: Problem, name: str) -> str:
    """Which way is better: "min", "max", or "nominal" where the problem does not say."""
    ends = [end for limit in problem.constraints if limit.name == name for end in limit.written()]
    return problem.objectives.get(name) or {"max": "min", "min": "max"}.get(
        "".join(ends), "nominal"
    )


def _described(fit: Fit, surface: Surface, aim: str) -> dict[str, Any]:
    model, sample = fit.model, surface.sample
    entry = {
        "model": fit.name,
        "r_squared": fit.r_squared,
        "cross_validated_rmse": fit.rmse,
        "cross_validated_r_squared": fit.predicted_share,
        "compared": dict(fit.compared),
        "verdict": "poor" if fit.verdict == "useless" else fit.verdict,
    }
    entry |= (
        described(model)
        if isinstance(model, Polynomial)
        else {"logarithmic": bool(model.process.warp.side)}
    )
    if taguchi.is_orthogonal(sample):
        entry["main_effects"] = taguchi.main_effects(sample, model.observed)
        entry["signal_to_noise"] = taguchi.signal_to_noise(sample, model.observed, aim)
    return entry


def _remarks(name: str, fit: Fit, entry: dict[str, Any], lines: pd.Index) -> list[str]:
    model, remarks = fit.model, []
    if isinstance(model, Polynomial):
        lack = entry["anova"]["lack_of_fit"]
        if lack and lack["p"] < _SIGNIFICANT:
            remarks.append(
                f"{name} has a significant lack of fit (p = {lack['p']:.2g}): it misses by more than runs repeat"
            )
        if lack and not entry["anova"]["pure_error"]["sum_of_squares"]:
            remarks.append(
                "the repeated runs agree exactly, so lack of fit cannot be tested, and p-values mean little"
            )
        if fit.name == "quadratic" and model.terms.unsquared:
            remarks.append(
                f"{', '.join(model.terms.unsquared)} has two levels only, and so no square"
            )
    misses = np.nan_to_num(np.abs(model.observed - model.held_out))
    worst = int(np.argmax(misses))
    usual = np.sqrt(np.mean(np.delete(misses, worst) ** 2))
    if misses[worst] > max(_OUTLIER * usual, 0.3 * model.observed.std()):
        remarks.append(
            f"line {lines[worst]}: {name} is far from what the other runs predict; check that run"
        )
    return remarks
