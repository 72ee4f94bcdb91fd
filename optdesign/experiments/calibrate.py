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
from optdesign.experiments.measured import mass_flow, measured_values
from optdesign.experiments.rig import CONSTANTS, Rig, RigSource, read_rig
from optdesign.io.tables.table import Source
from optdesign.problem.designs import missing_variables, read_designs
from optdesign.problem.problem import Problem, require_problem
from optdesign.system.solver import Solver
from optdesign.system.steady.collector_solver import CollectorSolver

_CONDITIONS = ("irradiance", "inlet_temperature", "ambient_temperature", "wind_speed")
_SIGNALS = ("outlet_temperature", "absorber_temperature", "pressure_drop")
_FOLDS = 5
_WEIGHTING_PASSES = 3
_LEAST_SCATTER = 1e-6
_UNSOLVED_RESIDUAL = 1e3  # for a row that does not solve with the trial parameters
_AREA_TOLERANCE = 0.02  # relative
_LARGEST_MULTIPLIER = 3  # no correlation is wrong by a larger factor
_ON_LIMIT = 2e-3  # relative

# Shares of one parameter's effect that the other parameters can imitate.
_COLLINEAR = 0.99  # a variance inflation of a hundred
_DEPENDENT = 1 - 1e-8
_MOST_LEVERAGE = 0.99


@dataclass(frozen=True)
class _Calibration:
    """The least-squares problem of matching a model to some rows of a log.

    The unknown `x` holds each parameter divided by its starting value. A parameter that starts at
    zero is not scaled.
    """

    solver: Solver
    inputs: Table
    measured: dict[str, Array]  # the outlet temperature comes first
    start: Mapping[str, float]

    @property
    def scales(self) -> dict[str, float]:
        return {name: start or 1.0 for name, start in self.start.items()}

    @property
    def initial(self) -> Array:
        """The value of `x` before the calibration."""
        return np.array([1.0 if start else 0.0 for start in self.start.values()])

    def on_rows(self, rows: Mask) -> "_Calibration":
        return replace(self, inputs=take(self.inputs, rows), measured=take(self.measured, rows))

    def unscaled(self, x: Array) -> dict[str, float]:
        parameters = {}
        for (name, scale), relative in zip(self.scales.items(), x, strict=True):
            parameters[name] = float(relative * scale)
        return parameters

    def predict(self, x: Array) -> dict[str, Array]:
        size = len(self.inputs["mass_flow"])
        designs = dict(self.inputs)
        for name, value in self.unscaled(x).items():
            designs[name] = np.full(size, value)
        return self.solver.solve(designs, size, [*self.measured, "collector_area"]).values

    def residuals(self, x: Array) -> Array:
        """Return an array of (signals, rows): in K for a temperature, relative for a pressure."""
        predicted = self.predict(x)
        residuals = []
        for name, measured in self.measured.items():
            if name == "pressure_drop":
                residuals.append(1 - measured / predicted[name])
            else:
                residuals.append(predicted[name] - measured)
        return np.nan_to_num(np.array(residuals), nan=_UNSOLVED_RESIDUAL)

    def outlet_residuals(self, x: Array) -> Array:
        return self.residuals(x)[0]

    def fit(self, x: Array) -> OptimizeResult:
        """Fit from `x`. Each signal is weighted by its own scatter in the previous pass."""
        lower = [self.solver.inputs[name].low / scale for name, scale in self.scales.items()]
        upper = [self.solver.inputs[name].high / scale for name, scale in self.scales.items()]
        scatter = np.ones((len(self.measured), 1))
        passes = _WEIGHTING_PASSES if len(self.measured) > 1 else 1
        for _ in range(passes):
            result = least_squares(
                self._weighted_residuals,
                x,
                args=(scatter,),
                bounds=(lower, upper),
                diff_step=1e-5,
                max_nfev=60,
            )
            x = result.x
            mean_square = (self.residuals(x) ** 2).mean(axis=1, keepdims=True)
            scatter = np.maximum(np.sqrt(mean_square), _LEAST_SCATTER)
        return result

    def _weighted_residuals(self, x: Array, scatter: Array) -> Array:
        return (self.residuals(x) / scatter).ravel()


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
    """Fit a collector's inputs so that the model matches a test log.

    The outlet temperature is always matched. The absorber temperature and the pressure drop are
    matched too, if the log has them.

    Parameters
    ----------
    problem
        A problem that describes the tested collector.
    log, rig
        As for `reduce_log`. The same rows are left out.
    parameters
        The inputs to fit: correlation multipliers, optical properties, or any other number that is
        not logged.
    design
        The tested collector's value of each variable of the problem, in SI units. The variables
        that the log gives are not needed.
    out
        Where to write the calibrated problem file. The file keeps the problem's variables.
    overwrite
        Whether `out` may replace an existing file.

    Returns
    -------
    dict
        - ``parameters``: each has ``value``, ``error``, a 95 % ``interval`` and ``start``.
        - ``outlet_error``: the RMS error in K ``before`` and ``after`` the fit, and on
          ``held_out`` data. ``held_out_by`` says whether days or stretches of rows were held out.
        - ``warnings``, ``rows_used`` and ``left_out``.
        - ``toml``: the calibrated problem.
        - ``parity``: the table that `plot_parity` draws.

        If the log does not determine a parameter, or gives it an impossible value, ``toml`` is None
        and the warnings say why. If `out` is given, an `InputError` is raised instead.

    Examples
    --------
    >>> import optdesign as od
    >>> problem = od.load_problem("twisted-tape")
    >>> files = ("docs/examples/log.csv", "docs/examples/rig.toml")
    >>> tested = {"twist_ratio": 3, "fin_pitch": 0.03}
    >>> error = od.calibrate(problem, *files, design=tested)["outlet_error"]
    >>> error["after"] < error["before"]
    True
    """
    problem = require_problem(problem)
    test_rig = read_rig(rig)
    if out is not None:
        claim_file(Path(out), overwrite)
    if isinstance(parameters, str):
        parameters = [parameters]
    usable = read_log(log, test_rig)
    calibration = _set_up(problem, test_rig, usable.rows, parameters, design or {})

    solvable = _solvable_rows(calibration, test_rig)
    calibration = calibration.on_rows(solvable)
    rows = usable.rows[solvable]
    left_out = dict(usable.left_out)
    if not solvable.all():
        left_out["the model does not solve"] = int((~solvable).sum())

    result = calibration.fit(calibration.initial)
    estimates, rejections = _estimates(calibration, result)
    if rejections and out is not None:
        raise InputError(
            f"the calibration is rejected, so nothing is written: {'; '.join(rejections)}."
        )
    toml = None
    if not rejections:
        toml = _calibrated_toml(problem, calibration.unscaled(result.x))
        if out is not None:
            write_text(Path(out), toml)

    held_out_error, held_out_by = _cross_validate(calibration, rows, result.x)
    return {
        "parameters": estimates,
        "outlet_error": {
            "before": _rms(calibration.outlet_residuals(calibration.initial)),
            "after": _rms(calibration.outlet_residuals(result.x)),
            "held_out": held_out_error,
        },
        "held_out_by": held_out_by,
        "warnings": [*usable.notes, *_caveats(problem, test_rig, calibration), *rejections],
        "rows_used": len(rows),
        "left_out": left_out,
        "toml": toml,
        "parity": _parity_table(calibration, result.x),
    }


def _set_up(
    problem: Problem,
    rig: Rig,
    rows: pd.DataFrame,
    parameters: Sequence[str],
    design: Mapping[str, Any],
) -> _Calibration:
    solver = problem.system.collector
    if solver is None:
        raise InputError(
            "calibration needs a collector problem, and this one is your own function."
        )
    logged = _logged_inputs(rig, rows)
    set_by_log = {*logged, *solver.traits.ways("mass_flow")}
    tested = {name: value for name, value in design.items() if name not in set_by_log}
    inputs, _ = read_designs(problem, tested | logged, complete=False)
    missing = [name for name in missing_variables(problem, inputs) if name in solver.inputs]
    if missing:
        raise InputError(
            f"the tested collector's {' and '.join(missing)} must be known; "
            "give each with --set (in Python, design=)."
        )
    inputs = {name: column for name, column in inputs.items() if name in solver.inputs}
    _check_fluid(solver, inputs, rig, np.mean(logged["inlet_temperature"]))

    start = _starting_values(solver, inputs, parameters, {*set_by_log, *problem.space.names})
    measured = {name: rows[name].to_numpy() for name in _SIGNALS if name in rig.columns}
    return _Calibration(solver, inputs, measured, start)


def _logged_inputs(rig: Rig, rows: pd.DataFrame) -> dict[str, Any]:
    logged = {name: rows[name].to_numpy() for name in _CONDITIONS if name in rig.columns}
    logged["mass_flow"] = mass_flow(measured_values(rig, rows))
    if rig.constants["air_pressure"] != CONSTANTS["air_pressure"].default:
        logged["air_pressure"] = rig.constants["air_pressure"]
    return logged


def _check_fluid(solver: CollectorSolver, inputs: Table, rig: Rig, temperature: float) -> None:
    """Refuse a rig whose fluid differs from the problem's."""
    first_row = row_of(inputs, 0)
    enhancement = solver.nominal("enhancement", first_row)
    fluid = solver.batch(enhancement, solver.settings[enhancement] | first_row, 1).fluid
    if fluid.name != rig.fluid.name:
        raise InputError(
            f"the rig's fluid is {rig.fluid.name} and the problem's is {fluid.name}; "
            "make them agree."
        )
    of_problem = fluid.specific_heat(np.array([temperature]))
    of_rig = rig.fluid.specific_heat(np.array([temperature]))
    if not np.allclose(of_problem, of_rig, rtol=1e-3):
        raise InputError(
            f"the rig's {fluid.name} has another specific heat than the problem's; give both the "
            "same [fluids] table, nanoparticle and particle_fraction."
        )


def _starting_values(
    solver: Solver, inputs: Table, parameters: Sequence[str], not_free: set[str]
) -> dict[str, float]:
    free = []
    for name, quantity in solver.inputs.items():
        is_continuous = not quantity.choices and not quantity.integer
        if is_continuous and name not in not_free:
            free.append(name)

    start = {}
    for name in parameters:
        key = require_known(name, free, "input to fit")
        start[key] = float(np.ravel(solver.nominal(name, inputs))[0])
    if not start or np.isnan(list(start.values())).any():
        raise InputError(
            "name at least one input to fit, each used by this collector and with a value to "
            "start from."
        )
    return start


def _solvable_rows(calibration: _Calibration, rig: Rig) -> Mask:
    """Return the rows that the uncalibrated model solves, and check that it has the rig's area."""
    areas = calibration.predict(calibration.initial)["collector_area"]
    solvable = np.isfinite(areas)
    if solvable.sum() < len(calibration.start) + 2:
        raise InputError(
            f"the model solves {solvable.sum()} rows of the log, too few for the fit; "
            "check the flow's unit, or log more."
        )
    area = areas[solvable][0]
    if abs(area / rig.area - 1) > _AREA_TOLERANCE:
        raise InputError(
            f"the rig's area is {rig.area:g} m2 and the problem's {area:g} m2; "
            "set the problem's size to the rig's."
        )
    return solvable


def _estimates(
    calibration: _Calibration, result: OptimizeResult
) -> tuple[dict[str, Any], list[str]]:
    """Return each parameter's estimate, and the reasons to reject the calibration."""
    names = list(calibration.start)
    scaled_errors, rejections = _standard_errors(names, result.jac, result.fun)
    values = calibration.unscaled(result.x)
    errors = calibration.unscaled(scaled_errors)
    freedom = len(result.fun) - len(names)

    estimates = {}
    for name in names:
        estimates[name] = estimate(values[name], errors[name], freedom)
        estimates[name]["start"] = calibration.start[name]
        rejections += _objections(calibration.solver.inputs[name], estimates[name])
    return estimates, rejections


def _standard_errors(
    names: list[str], jacobian: Array, residuals: Array
) -> tuple[Array, list[str]]:
    """Return the parameters' standard errors, and warnings about those that the log cannot fix.

    These are sandwich (HC3) errors, which hold even if the rows differ in their noise. The error of
    a parameter that the log does not determine is infinite.
    """
    effect = np.linalg.norm(jacobian, axis=0)
    least_effect = 1e-3 * np.linalg.norm(residuals) / np.sqrt(len(residuals)) + 1e-7
    has_effect = effect > least_effect
    warnings = [
        f"the log says nothing about {name}: it does not change what was measured"
        for name in np.array(names)[~has_effect]
    ]

    columns = jacobian[:, has_effect] / effect[has_effect]
    imitated = np.empty(columns.shape[1])
    for index in range(len(imitated)):
        imitated[index] = explained(columns[:, index], np.delete(columns, index, axis=1))
    collinear = np.array(names)[has_effect][imitated > _COLLINEAR]
    if len(collinear):
        warnings.append(
            f"{' and '.join(collinear)} cannot be told apart in this log; "
            "fit fewer, or test over a wider range"
        )

    inverse = np.linalg.pinv(columns, rtol=1e-6)
    leverage = np.minimum((columns * inverse.T).sum(axis=1), _MOST_LEVERAGE)
    sandwich = np.linalg.norm(inverse * residuals / (1 - leverage), axis=1) / effect[has_effect]
    errors = np.full(len(names), np.inf)
    errors[has_effect] = np.where(imitated > _DEPENDENT, np.inf, sandwich)
    return errors, warnings


def _objections(quantity: Quantity, fitted: Mapping[str, Any]) -> Iterator[str]:
    """Yield the reasons why a fitted value cannot be the collector's true value."""
    name = quantity.name
    value = fitted["value"]
    low, high = fitted["interval"]
    advice = "it stands in for something else, such as a wrong area, flow or irradiance"
    is_likely_multiplier = 1 / _LARGEST_MULTIPLIER <= value <= _LARGEST_MULTIPLIER
    if _is_on_limit(quantity, value, fitted["start"]):
        yield f"{name} ended on a physical limit, {value:.3g}: {advice}"
    elif name.endswith("_multiplier") and not is_likely_multiplier:
        yield f"{name} is {value:.3g}, and no correlation is that far off: {advice}"
    if low < 0 <= quantity.low and np.isfinite(high):
        yield (
            f"the interval of {name}, {low:.3g} to {high:.3g}, spans zero, "
            "so the log does not fix it"
        )


def _is_on_limit(quantity: Quantity, value: float, start: float) -> bool:
    for limit in (quantity.low, quantity.high):
        tolerance = _ON_LIMIT * max(abs(limit), abs(start))
        if np.isfinite(tolerance) and abs(value - limit) <= tolerance:
            return True
    return False


def _caveats(problem: Problem, rig: Rig, calibration: _Calibration) -> Iterator[str]:
    """Yield the warnings that do not reject the calibration."""
    if "specific_heat" in rig.constants:
        yield f"the model uses the specific heat of {rig.fluid.name}, and not the rig file's"
    if problem.space.selector and any(name.endswith("_multiplier") for name in calibration.start):
        yield "a multiplier scales every enhancement's correlation, though one was tested"


def _cross_validate(calibration: _Calibration, rows: pd.DataFrame, x: Array) -> tuple[float, str]:
    """Return the outlet's RMS error on rows that were held out of the fit, and how they were.

    Whole days are held out. If the log has only one day, stretches of rows are held out.
    """
    days = np.zeros(len(rows), dtype=int)
    if "time" in rows:
        days = pd.factorize(rows["time"].dt.normalize())[0]
    if days.any():
        folds = days % _FOLDS
        held_out_by = "days"
    else:
        folds = np.arange(len(rows)) * _FOLDS // len(rows)
        held_out_by = "stretches of rows"

    residuals = []
    for fold in np.unique(folds):
        refitted = calibration.on_rows(folds != fold).fit(x)
        residuals.append(calibration.on_rows(folds == fold).outlet_residuals(refitted.x))
    return _rms(np.concatenate(residuals)), held_out_by


def _rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def _parity_table(calibration: _Calibration, x: Array) -> pd.DataFrame:
    predicted = calibration.predict(x)
    tables = [
        pd.DataFrame({"quantity": name, "measured": measured, "predicted": predicted[name]})
        for name, measured in calibration.measured.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _calibrated_toml(problem: Problem, values: Mapping[str, float]) -> str:
    spec = problem.to_dict()
    spec["title"] = f"{problem.title.removesuffix(' (calibrated)')} (calibrated)"
    for name, value in values.items():
        tables = [table for table in spec.get("enhancements", {}).values() if name in table]
        if not tables:
            tables = [spec.setdefault("fixed", {})]
        for table in tables:
            table[name] = problem.quantity(name).written(float(f"{value:.6g}"))
    return f"# Fitted to a test log: {', '.join(values)}.\n{tomli_w.dumps(spec)}"
