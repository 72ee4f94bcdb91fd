"""From a test log to efficiencies with error bars, and to efficiency curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.core.fitting.regression import regress
from optdesign.experiments.log import read_log
from optdesign.experiments.measured import results_of, values_of
from optdesign.experiments.rig import Rig, RigSource, read_rig
from optdesign.io.tables.table import Source

_WITH_ERRORS = (
    "mass_flow",
    "useful_heat",
    "thermal_efficiency",
    "exergy_efficiency",
    "heat_transfer_coefficient",
)
_RISING = "the efficiency rises with temperature, which no collector's does. Test over a wider range of temperatures"
_UNITS = {"mass_flow": "kg/s", "useful_heat": "W", "heat_transfer_coefficient": "W/(m2 K)"}
COLUMN_UNITS = {f"{name}_error": unit for name, unit in _UNITS.items()} | {
    "specific_heat": "J/(kg K)",
    "outlet_parameter": "K m2/W",
    "mean_parameter": "K m2/W",
}


def reduce_log(log: Source, rig: RigSource) -> dict[str, Any]:
    """Reduce a collector's test log.

    Parameters
    ----------
    log
        A CSV, TSV or xlsx file, or a DataFrame.
    rig
        A rig file, or a mapping of what it holds.

    Returns
    -------
    dict
        ``rows_used``; ``left_out``, by reason; ``outlet_curve`` with ``intercept``, ``slope`` (FoUL, positive), their
        errors and ``conversions``; ``mean_curve`` with ``eta0``, ``a1`` and ``a2``; ``notes``; and ``rows``, a table of
        each row's efficiency and exergy with Kline-McClintock errors. A curve that the log does not hold is None.

    Examples
    --------
    >>> import optdesign as od
    >>> od.reduce_log("docs/examples/log.csv", "docs/examples/rig.toml")["outlet_curve"]["slope"] > 0
    True
    """
    setup = read_rig(rig)
    read = read_log(log, setup)
    values = values_of(setup, read.rows)
    results = results_of(values)
    rows = read.rows.assign(
        **results, **_errors(setup, values), specific_heat=values["specific_heat"]
    )

    typical = float(rows["thermal_efficiency"].median())
    if not typical <= 1:
        raise InputError(
            f"most efficiencies in the log exceed 100 % (typically {100 * typical:.0f} %). Check the area, and the "
            "units of the flow and the irradiance."
        )
    notes = list(read.notes)
    lacking = _why_no_curve(rows)
    outlet = None if lacking else _outlet_curve(rows, setup, notes)
    mean = None if lacking else _mean_curve(rows, notes)
    return {
        "rows_used": len(rows),
        "left_out": dict(read.left_out),
        "outlet_curve": outlet,
        "mean_curve": mean,
        "notes": notes + ([lacking] if lacking else []),
        "rows": rows,
    }


def _errors(rig: Rig, values: Mapping[str, Any]) -> dict[str, Array]:
    """Kline and McClintock: the root sum of squares of each accuracy times the result's derivative by that input."""
    squares = {
        name: 0 * value for name, value in results_of(values).items() if name in _WITH_ERRORS
    }
    for source, (size, relative) in rig.accuracy.items():
        nudge = 1e-4 * size * (np.abs(values[source]) if relative else 1.0)
        above, below = (
            results_of({**values, source: values[source] + sign * nudge}) for sign in (1, -1)
        )
        squares = {
            name: total + ((above[name] - below[name]) / 2e-4) ** 2
            for name, total in squares.items()
        }
    return {f"{name}_error": np.sqrt(total) for name, total in squares.items()}


def _why_no_curve(rows: pd.DataFrame) -> str | None:
    lift = rows["inlet_temperature"] - rows["ambient_temperature"]
    if (
        rows["mass_flow"].std() < 0.05 * rows["mass_flow"].mean()
        and lift.std() < 1
        and abs(lift.mean()) < 3
    ):
        return (
            "this log holds no curve: with the inlet at ambient and a single flow, the efficiency is proportional to "
            "the abscissa by problem. Test at several flows or inlet temperatures"
        )
    if len(rows) < 3 or np.ptp(rows["outlet_parameter"]) < 1e-9:
        return "there are too few distinct points for a curve"
    return None


def conversions(intercept: float, slope: float, capacity: float) -> dict[str, float]:
    """FR(τα), FR UL and F'UL from the outlet curve, at a flow per area times specific heat of `capacity`."""
    k = 1 + slope / capacity
    return {
        "FR_tau_alpha": intercept / k,
        "FR_UL": slope / k,
        "F_prime_UL": -capacity * float(np.log1p(-slope / k / capacity)),
    }


def _outlet_curve(rows: pd.DataFrame, rig: Rig, notes: list[str]) -> dict[str, Any] | None:
    line = regress(
        np.column_stack([np.ones(len(rows)), -rows["outlet_parameter"]]),
        rows["thermal_efficiency"].to_numpy(),
    )
    (intercept, slope), (intercept_error, slope_error) = line.values.tolist(), line.errors.tolist()
    curve = {
        "intercept": intercept,
        "intercept_error": intercept_error,
        "slope": slope,
        "slope_error": slope_error,
    }
    if slope <= 0:
        notes.append(f"there is no outlet curve: {_RISING}")
        return None
    flux = float(rows["mass_flow"].median()) / rig.area
    converted = {
        "mass_flux": flux,
        **conversions(intercept, slope, flux * float(rows["specific_heat"].median())),
    }
    if product := rig.constants.get("transmittance_absorptance"):
        converted |= {"Fo": intercept / product, "UL": slope * product / intercept}
    return curve | {"r_squared": line.r_squared, "conversions": converted}


def _mean_curve(rows: pd.DataFrame, notes: list[str]) -> dict[str, float] | None:
    x = rows["mean_parameter"].to_numpy()
    efficiency = rows["thermal_efficiency"].to_numpy()
    terms = np.column_stack([np.ones(len(rows)), -x, -rows["irradiance"] * x**2])
    if len(rows) <= 3 or np.linalg.matrix_rank(terms) < 3:
        return None
    line = regress(terms, efficiency)
    if (
        line.values.min() < 0
    ):  # no collector has a negative coefficient, so the log does not show its curvature
        line = regress(terms[:, :2], efficiency)

    curve = {"eta0": 0.0, "eta0_error": 0.0, "a1": 0.0, "a1_error": 0.0, "a2": 0.0, "a2_error": 0.0}
    for name, value, error in zip(
        ("eta0", "a1", "a2"), line.values.tolist(), line.errors.tolist(), strict=False
    ):
        curve[name] = value
        curve[f"{name}_error"] = error
    notes += _strays(curve, rows)
    if curve["a1"] < 0:
        notes.append(f"there is no mean curve: {_RISING}")
        return None
    if not 0 < curve["eta0"] < 1:
        notes.append(
            f"there is no mean curve: eta0 would be {curve['eta0']:.3g}. Check the area and the flow"
        )
        return None
    return curve | {"r_squared": line.r_squared}


def _strays(curve: Mapping[str, float], rows: pd.DataFrame) -> list[str]:
    x = rows["mean_parameter"]
    miss = rows["thermal_efficiency"] - (
        curve["eta0"] - curve["a1"] * x - curve["a2"] * rows["irradiance"] * x**2
    )
    miss = (miss - miss.median()).abs()
    lines = rows["line"][miss > max(0.15, 10 * miss.median())].tolist()
    listed = ", ".join(map(str, lines[:5])) + f" and {len(lines) - 5:,} more" * (len(lines) > 5)
    return [f"far off the curve, and pulling it: line {listed}; remove what is a glitch"] * bool(
        lines
    )
