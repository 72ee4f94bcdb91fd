"""Fitting a problem's inputs to a test log."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from scipy.optimize import OptimizeResult, least_squares

from optdesign.core.arrays import Array, Mask, take
from optdesign.core.errors import InputError, require_known
from optdesign.core.files import PathLike, write_text
from optdesign.core.fitting.regression import estimate, explained
from optdesign.core.ownership import as_command, claim_file
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table, row_of
from optdesign.experiments.log import read_log
from optdesign.experiments.measured import mass_flow, values_of
from optdesign.experiments.rig import CONSTANTS, Rig, RigSource, read_rig
from optdesign.io.tables.table import Source
from optdesign.problem.designs import missing_variables, read_designs
from optdesign.problem.problem import Problem, require_problem
from optdesign.system.solver import Solver

_CONDITIONS = ("irradiance", "inlet_temperature", "ambient_temperature", "wind_speed")
_SIGNALS = ("outlet_temperature", "absorber_temperature", "pressure_drop")
_FOLDS = 5
_ENTANGLED = 0.99  # a variance inflation of a hundred
_LIKELY = 3  # the factor by which a correlation may be off
_UNSOLVED = 1e3  # the residual of a row that the trial parameters cannot solve


@dataclass(frozen=True)
class _Fit:
    """The model against some rows of the log. Parameters are relative to their starting values."""

    solver: Solver
    inputs: Table
    measured: dict[str, Array]
    start: Mapping[str, float]

    def some(self, rows: Mask) -> "_Fit":
        return replace(self, inputs=take(self.inputs, rows), measured=take(self.measured, rows))

    def values(self, x: Array) -> dict[str, float]:
        return {
            name: float(k * (start or 1.0))
            for (name, start), k in zip(self.start.items(), x, strict=True)
        }

    def predicted(self, x: Array) -> dict[str, Array]:
        size = len(self.inputs["mass_flow"])
        trial = {name: np.full(size, value) for name, value in self.values(x).items()}
        return self.solver.solve(
            self.inputs | trial, size, [*self.measured, "collector_area"]
        ).values

    def misses(self, x: Array) -> Array:
        """Signals by rows: in K for a temperature, and relative for the pressure drop."""
        found = self.predicted(x)
        misses = [
            1 - seen / found[name] if name == "pressure_drop" else found[name] - seen
            for name, seen in self.measured.items()
        ]
        return np.nan_to_num(np.array(misses), nan=_UNSOLVED)

    def solve(self, x: Array) -> OptimizeResult:
        """Each signal is weighed by its own scatter, which a first fit finds."""
        limits = [(self.solver.inputs[name], start or 1.0) for name, start in self.start.items()]
        bounds = np.array(
            [[quantity.low / scale, quantity.high / scale] for quantity, scale in limits]
        ).T
        scatter = np.ones((len(self.measured), 1))
        for _ in range(1 if len(self.measured) == 1 else 3):
            result = least_squares(
                lambda k, by=scatter: (self.misses(k) / by).ravel(),
                x,
                bounds=bounds,
                diff_step=1e-5,
                max_nfev=60,
            )
            x, scatter = (
                result.x,
                np.maximum(np.sqrt((self.misses(result.x) ** 2).mean(axis=1, keepdims=True)), 1e-6),
            )
        return result


@as_command("calibrate")
def calibrate(
    problem: Problem,
    log: Source,
    rig: RigSource,
    *,
    parameters: Sequence[str] = ("nusselt_multiplier",),
    design: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Fit inputs to a log's outlet temperature, and to its absorber temperature and pressure drop if it has them.

    Parameters
    ----------
    log, rig
        As for `reduce_log`, whose filters apply.
    parameters
        The inputs to fit: correlation multipliers, optical properties, or any other number that is not logged.
    design
        The tested collector's value of each variable of the problem, but for those that the log gives.
    out
        Where to write the calibrated problem file. It keeps the problem's variables.

    Returns
    -------
    dict
        ``parameters``, each with ``value``, ``error``, 95 % ``interval`` and ``start``; ``outlet_error``, the RMS in K
        ``before``, ``after`` and on ``held_out`` data; ``warnings``; ``rows_used``; ``left_out``; ``toml``, the
        calibrated problem; and ``parity``, the table that `plot_parity` draws. If the log does not fix a parameter, or
        gives it an impossible value, ``toml`` is None and the warnings say why. With `out`, that is an error.

    Examples
    --------
    >>> import optdesign as od
    >>> files, tested = ("docs/examples/log.csv", "docs/examples/rig.toml"), {"twist_ratio": 3, "fin_pitch": 0.03}
    >>> error = od.calibrate(od.load_problem("twisted-tape"), *files, design=tested)["outlet_error"]
    >>> error["after"] < error["before"]
    True
    """
    problem, setup = require_problem(problem), read_rig(rig)
    if out is not None:
        claim_file(Path(out), overwrite)
    read = read_log(log, setup)
    fit = _prepared(
        problem,
        setup,
        read.rows,
        [parameters] if isinstance(parameters, str) else parameters,
        design or {},
    )
    first = np.array([1.0 if start else 0.0 for start in fit.start.values()])
    solves = _check_start(fit, first, setup)
    fit, rows, warnings = fit.some(solves), read.rows[solves], list(read.notes)
    left_out = dict(read.left_out) | (
        {} if solves.all() else {"the model does not solve": int((~solves).sum())}
    )

    result = fit.solve(first)
    rejections: list[str] = []
    errors = _standard_errors(list(fit.start), result.jac, result.fun, rejections)
    if "specific_heat" in setup.constants:
        warnings.append(
            f"the model uses the specific heat of {setup.fluid.name}, and not the rig file's"
        )
    if problem.space.selector and any(name.endswith("_multiplier") for name in fit.start):
        warnings.append(
            "a multiplier scales every enhancement's correlation, though one was tested"
        )
    values, freedom = fit.values(result.x), len(result.fun) - len(first)
    estimates = {
        name: estimate(values[name], error, freedom) | {"start": fit.start[name]}
        for name, error in fit.values(errors).items()
    }

    rejections += [
        doubt
        for name, found in estimates.items()
        for doubt in _doubts(fit.solver.inputs[name], found)
    ]
    if rejections and out is not None:
        raise InputError(
            f"the calibration is rejected, so nothing is written: {'; '.join(rejections)}."
        )
    toml = None if rejections else _calibrated(problem, values)
    if toml and out is not None:
        write_text(Path(out), toml)
    held_out, unit = _held_out(fit, rows, result.x)
    found = fit.predicted(result.x)
    return {
        "parameters": estimates,
        "outlet_error": {
            "before": _rms(fit.misses(first)[0]),
            "after": _rms(fit.misses(result.x)[0]),
            "held_out": held_out,
        },
        "held_out_by": unit,
        "warnings": warnings + rejections,
        "rows_used": len(rows),
        "left_out": left_out,
        "toml": toml,
        "parity": pd.concat(
            [
                pd.DataFrame({"quantity": name, "measured": seen, "predicted": found[name]})
                for name, seen in fit.measured.items()
            ],
            ignore_index=True,
        ),
    }


def _doubts(quantity: Quantity, found: Mapping[str, Any]) -> Iterator[str]:
    """Why a fitted value cannot be the collector's."""
    name, value, (low, high) = quantity.name, found["value"], found["interval"]
    advice = "it stands in for something else, such as a wrong area, flow or irradiance"
    if any(
        abs(value - limit) <= 2e-3 * max(abs(limit), abs(found["start"])) < np.inf
        for limit in (quantity.low, quantity.high)
    ):
        yield f"{name} ended on a physical limit, {value:.3g}: {advice}"
    elif name.endswith("_multiplier") and not 1 / _LIKELY <= value <= _LIKELY:
        yield f"{name} is {value:.3g}, and no correlation is that far off: {advice}"
    if low < 0 <= quantity.low and np.isfinite(high):
        yield f"the interval of {name}, {low:.3g} to {high:.3g}, spans zero, so the log does not fix it"


def _rms(misses: Array) -> float:
    return float(np.sqrt(np.mean(misses**2)))


def _prepared(
    problem: Problem,
    rig: Rig,
    rows: pd.DataFrame,
    parameters: Sequence[str],
    design: Mapping[str, Any],
) -> _Fit:
    steady = problem.system.collector
    if steady is None:
        raise InputError(
            "calibration needs a collector problem, and this one is your own function."
        )
    readings = {name: rows[name].to_numpy() for name in rig.columns if name != "time"}
    logged = {name: readings[name] for name in _CONDITIONS if name in readings}
    logged["mass_flow"] = mass_flow(values_of(rig, rows))
    if rig.constants["air_pressure"] != CONSTANTS["air_pressure"].default:
        logged["air_pressure"] = rig.constants["air_pressure"]
    flows = steady.traits.ways("mass_flow")
    tested = {name: value for name, value in design.items() if name not in (*logged, *flows)}
    inputs, _ = read_designs(problem, tested | logged, complete=False)
    if missing := [name for name in missing_variables(problem, inputs) if name in steady.inputs]:
        raise InputError(
            f"the tested collector's {' and '.join(missing)} must be known; give each with --set (in Python, design=)."
        )
    inputs = {name: column for name, column in inputs.items() if name in steady.inputs}

    first = row_of(inputs, 0)
    chosen = steady.nominal("enhancement", first)
    fluid = steady.batch(chosen, steady.settings[chosen] | first, 1).fluid
    if fluid.name != rig.fluid.name:
        raise InputError(
            f"the rig's fluid is {rig.fluid.name} and the problem's is {fluid.name}; make them agree."
        )
    middle = np.array([np.mean(logged["inlet_temperature"])])
    if not np.allclose(fluid.specific_heat(middle), rig.fluid.specific_heat(middle), rtol=1e-3):
        raise InputError(
            f"the rig's {fluid.name} has another specific heat than the problem's; give both the same [fluids] "
            "table, nanoparticle and particle_fraction."
        )
    free = [
        name
        for name, q in steady.inputs.items()
        if not (q.choices or q.integer or name in (*logged, *flows, *problem.space.names))
    ]
    start = {
        require_known(name, free, "input to fit"): float(np.ravel(steady.nominal(name, inputs))[0])
        for name in parameters
    }
    if not start or np.isnan(list(start.values())).any():
        raise InputError(
            "name at least one input to fit, each used by this collector and with a value to start from."
        )
    return _Fit(
        steady, inputs, {name: readings[name] for name in _SIGNALS if name in readings}, start
    )


def _check_start(fit: _Fit, first: Array, rig: Rig) -> Mask:
    """The rows that the uncalibrated model solves."""
    area = fit.predicted(first)["collector_area"]
    solves = np.isfinite(area)
    if solves.sum() < len(first) + 2:
        raise InputError(
            f"the model solves {solves.sum()} rows of the log, too few for the fit; check the flow's unit, or log more."
        )
    if abs(area[solves][0] / rig.area - 1) > 0.02:
        raise InputError(
            f"the rig's area is {rig.area:g} m2 and the problem's {area[solves][0]:g} m2; "
            "set the problem's size to the rig's."
        )
    return solves


def _standard_errors(
    names: list[str], jacobian: Array, residuals: Array, warnings: list[str]
) -> Array:
    """Sandwich (HC3) errors, which hold when rows differ in their noise. Infinite for what the log cannot fix."""
    size = np.linalg.norm(jacobian, axis=0)
    felt = size > 1e-3 * np.linalg.norm(residuals) / np.sqrt(len(residuals)) + 1e-7
    warnings += [
        f"the log says nothing about {name}: it does not change what was measured"
        for name in np.array(names)[~felt]
    ]
    columns, names = (
        jacobian[:, felt] / size[felt],
        [name for name, keep in zip(names, felt, strict=True) if keep],
    )
    shares = np.array(
        [explained(columns[:, k], np.delete(columns, k, axis=1)) for k in range(len(names))]
    )
    if (shares > _ENTANGLED).any():
        tangled = [name for name, share in zip(names, shares, strict=True) if share > _ENTANGLED]
        warnings.append(
            f"{' and '.join(tangled)} cannot be told apart in this log; fit fewer, or test over a wider range"
        )
    inverse = np.linalg.pinv(columns, rtol=1e-6)
    leverage = np.minimum((columns * inverse.T).sum(axis=1), 0.99)
    errors = np.full(len(size), np.inf)
    errors[felt] = np.where(
        shares > 1 - 1e-8,
        np.inf,
        np.linalg.norm(inverse * residuals / (1 - leverage), axis=1) / size[felt],
    )
    return errors


def _held_out(fit: _Fit, rows: pd.DataFrame, x: Array) -> tuple[float, str]:
    """The outlet's error on days that a fit has not seen; on stretches of rows, if the log has one day."""
    days = (
        pd.factorize(rows["time"].dt.normalize())[0]
        if "time" in rows
        else np.zeros(len(rows), dtype=int)
    )
    folds = days % _FOLDS if days.any() else np.arange(len(rows)) * _FOLDS // len(rows)
    misses = [
        fit.some(folds == fold).misses(fit.some(folds != fold).solve(x).x)[0]
        for fold in np.unique(folds)
    ]
    return _rms(np.concatenate(misses)), "days" if days.any() else "stretches of rows"


def _calibrated(problem: Problem, values: Mapping[str, float]) -> str:
    spec = problem.to_dict()
    spec["title"] = f"{problem.title.removesuffix(' (calibrated)')} (calibrated)"
    for name, value in values.items():
        homes = [table for table in spec.get("enhancements", {}).values() if name in table] or [
            spec.setdefault("fixed", {})
        ]
        for table in homes:
            table[name] = problem.quantity(name).written(float(f"{value:.6g}"))
    return f"# Fitted to a test log: {', '.join(values)}.\n{tomli_w.dumps(spec)}"
