"""From a test log to efficiencies with error bars, and to efficiency curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.core.fitting.regression import regress
from optdesign.experiments.log import read_log
from optdesign.experiments.measured import measured_performance, measured_values
from optdesign.experiments.rig import Rig, RigSource, read_rig
from optdesign.io.tables.table import Source

_WITH_ERRORS = (
    "mass_flow",
    "useful_heat",
    "thermal_efficiency",
    "exergy_efficiency",
    "heat_transfer_coefficient",
)
# The units of the columns that only a reduced log has.
COLUMN_UNITS = {
    "mass_flow_error": "kg/s",
    "useful_heat_error": "W",
    "heat_transfer_coefficient_error": "W/(m2 K)",
    "specific_heat": "J/(kg K)",
    "outlet_parameter": "K m2/W",
    "mean_parameter": "K m2/W",
}
_RISING = (
    "the efficiency rises with temperature, which no collector's does. "
    "Test over a wider range of temperatures"
)
_STEP = 1e-4  # of a central difference, as a share of the input's accuracy

# A log holds no curve if its flow is constant and its inlet stays at the ambient temperature.
_CONSTANT_FLOW = 0.05  # the standard deviation over the mean
_CONSTANT_INLET = 1  # K, a standard deviation
_NEAR_AMBIENT = 3  # K

# An outlier misses the curve by this much efficiency, and by this many times the median miss.
_OUTLIER_MISS = 0.15
_OUTLIER_FACTOR = 10
_MOST_LINES_NAMED = 5


def reduce_log(log: Source, rig: RigSource) -> dict[str, Any]:
    """Calculate efficiencies, their errors and the efficiency curves from a collector's test log.

    Parameters
    ----------
    log
        A CSV, TSV or xlsx file, or a DataFrame.
    rig
        A rig file, or a mapping of its contents. It says what the log's columns are.

    Returns
    -------
    dict
        - ``rows_used``, and ``left_out`` by reason.
        - ``outlet_curve``: ``intercept``, ``slope`` (FoUL in W/(m2 K), positive), their errors,
          and ``conversions``.
        - ``mean_curve``: ``eta0``, ``a1`` in W/(m2 K), ``a2`` in W/(m2 K2), and their errors.
        - ``notes``.
        - ``rows``: a table of each row's efficiency and exergy, with Kline-McClintock errors.

        A curve is None if the log does not determine it.

    Examples
    --------
    >>> import optdesign as od
    >>> result = od.reduce_log("docs/examples/log.csv", "docs/examples/rig.toml")
    >>> result["outlet_curve"]["slope"] > 0
    True
    """
    test_rig = read_rig(rig)
    usable = read_log(log, test_rig)
    values = measured_values(test_rig, usable.rows)
    results = measured_performance(values)
    errors = _propagated_errors(test_rig, values)
    rows = usable.rows.assign(**results, **errors, specific_heat=values["specific_heat"])

    typical = float(rows["thermal_efficiency"].median())
    if not typical <= 1:
        raise InputError(
            f"most efficiencies in the log exceed 100 % (typically {100 * typical:.0f} %). "
            "Check the area, and the units of the flow and the irradiance."
        )
    notes = list(usable.notes)
    why_no_curve = _why_no_curve(rows)
    if why_no_curve:
        notes.append(why_no_curve)
        outlet_curve = None
        mean_curve = None
    else:
        outlet_curve = _outlet_curve(rows, test_rig, notes)
        mean_curve = _mean_curve(rows, notes)
    return {
        "rows_used": len(rows),
        "left_out": dict(usable.left_out),
        "outlet_curve": outlet_curve,
        "mean_curve": mean_curve,
        "notes": notes,
        "rows": rows,
    }


def _propagated_errors(rig: Rig, values: Mapping[str, Any]) -> dict[str, Array]:
    """Return each result's error by the method of Kline and McClintock.

    Each input contributes its accuracy times the derivative of the result by that input. The error
    is the root sum of the squares of these contributions.
    """
    squares = {}
    for name, result in measured_performance(values).items():
        if name in _WITH_ERRORS:
            squares[name] = 0 * result  # NaN where the result is NaN

    for source, (size, is_relative) in rig.accuracy.items():
        step = _STEP * size
        if is_relative:
            step = step * np.abs(values[source])
        above = measured_performance({**values, source: values[source] + step})
        below = measured_performance({**values, source: values[source] - step})
        for name in squares:
            contribution = (above[name] - below[name]) / (2 * _STEP)
            squares[name] = squares[name] + contribution**2
    return {f"{name}_error": np.sqrt(total) for name, total in squares.items()}


def _why_no_curve(rows: pd.DataFrame) -> str | None:
    flow = rows["mass_flow"]
    inlet_excess = rows["inlet_temperature"] - rows["ambient_temperature"]
    has_one_flow = flow.std() < _CONSTANT_FLOW * flow.mean()
    is_at_ambient = (
        inlet_excess.std() < _CONSTANT_INLET and abs(inlet_excess.mean()) < _NEAR_AMBIENT
    )
    if has_one_flow and is_at_ambient:
        return (
            "this log holds no curve: with the inlet at ambient and a single flow, the efficiency "
            "is proportional to the abscissa by definition. Test at several flows or inlet "
            "temperatures"
        )
    if len(rows) < 3 or np.ptp(rows["outlet_parameter"]) < 1e-9:
        return "there are too few distinct points for a curve"
    return None


def _convert_outlet_curve(intercept: float, slope: float, capacity_flux: float) -> dict[str, float]:
    """Convert an efficiency curve in the outlet temperature to the usual collector constants.

    Parameters
    ----------
    intercept
        The efficiency when the outlet is at the ambient temperature.
    slope
        FoUL, in W/(m2 K).
    capacity_flux
        The mass flow for each unit of area, times the specific heat, in W/(m2 K).

    Returns
    -------
    dict
        FR(τα), and FR UL and F'UL in W/(m2 K).
    """
    k = 1 + slope / capacity_flux
    return {
        "FR_tau_alpha": intercept / k,
        "FR_UL": slope / k,
        "F_prime_UL": -capacity_flux * float(np.log1p(-slope / k / capacity_flux)),
    }


def _outlet_curve(rows: pd.DataFrame, rig: Rig, notes: list[str]) -> dict[str, Any] | None:
    """Fit a straight line to the efficiency, or add a note that says why there is none."""
    terms = np.column_stack([np.ones(len(rows)), -rows["outlet_parameter"]])
    line = regress(terms, rows["thermal_efficiency"].to_numpy())
    intercept, slope = line.values.tolist()
    intercept_error, slope_error = line.errors.tolist()
    if slope <= 0:
        notes.append(f"there is no outlet curve: {_RISING}")
        return None

    mass_flux = float(rows["mass_flow"].median()) / rig.area
    capacity_flux = mass_flux * float(rows["specific_heat"].median())
    conversions = {"mass_flux": mass_flux, **_convert_outlet_curve(intercept, slope, capacity_flux)}
    tau_alpha = rig.constants.get("transmittance_absorptance")
    if tau_alpha:
        conversions["Fo"] = intercept / tau_alpha
        conversions["UL"] = slope * tau_alpha / intercept
    return {
        "intercept": intercept,
        "intercept_error": intercept_error,
        "slope": slope,
        "slope_error": slope_error,
        "r_squared": line.r_squared,
        "conversions": conversions,
    }


def _mean_curve(rows: pd.DataFrame, notes: list[str]) -> dict[str, float] | None:
    """Fit ``eta0 - a1 x - a2 I x^2`` to the efficiency. Any doubts are added to `notes`."""
    x = rows["mean_parameter"].to_numpy()
    efficiency = rows["thermal_efficiency"].to_numpy()
    terms = np.column_stack([np.ones(len(rows)), -x, -rows["irradiance"] * x**2])
    if len(rows) <= 3 or np.linalg.matrix_rank(terms) < 3:
        return None
    line = regress(terms, efficiency)
    if line.values.min() < 0:
        # No collector has a negative coefficient, so this log does not show the curvature.
        line = regress(terms[:, :2], efficiency)

    curve = {"eta0": 0.0, "eta0_error": 0.0, "a1": 0.0, "a1_error": 0.0, "a2": 0.0, "a2_error": 0.0}
    for name, value, error in zip(("eta0", "a1", "a2"), line.values, line.errors, strict=False):
        curve[name] = float(value)
        curve[f"{name}_error"] = float(error)
    notes += _outlier_notes(curve, rows)
    if curve["a1"] < 0:
        notes.append(f"there is no mean curve: {_RISING}")
        return None
    if not 0 < curve["eta0"] < 1:
        notes.append(
            f"there is no mean curve: eta0 would be {curve['eta0']:.3g}. "
            "Check the area and the flow"
        )
        return None
    curve["r_squared"] = line.r_squared
    return curve


def _outlier_notes(curve: Mapping[str, float], rows: pd.DataFrame) -> list[str]:
    x = rows["mean_parameter"]
    fitted = curve["eta0"] - curve["a1"] * x - curve["a2"] * rows["irradiance"] * x**2
    residual = rows["thermal_efficiency"] - fitted
    miss = (residual - residual.median()).abs()
    is_outlier = miss > max(_OUTLIER_MISS, _OUTLIER_FACTOR * miss.median())
    lines = rows["line"][is_outlier].tolist()
    if not lines:
        return []
    named = ", ".join(str(line) for line in lines[:_MOST_LINES_NAMED])
    if len(lines) > _MOST_LINES_NAMED:
        named += f" and {len(lines) - _MOST_LINES_NAMED:,} more"
    return [f"far off the curve, and pulling it: line {named}; remove what is a glitch"]
