"""A design's test coefficients, as a datasheet would give them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w

from optdesign.core.arrays import Array, take
from optdesign.core.errors import InputError
from optdesign.core.statuses import OK
from optdesign.core.tables import Table, row_of, to_frame
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.review import Review
from optdesign.problem.designs import read_design
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.space import Space
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.steady.outputs import STAGNATION
from optdesign.system.system import System

RATING = {"irradiance": 1000.0, "ambient_temperature": 293.15, "wind_speed": 3.0}
_POINTS = 41
_BELOW, _ABOVE, _AT_LEAST = 300.0, 50.0, 353.15  # K: the inlets, about the design's own
_CLOSE = 0.005  # of the heat, by which the curve may miss before its range is narrowed
_FOUND = ("thermal_efficiency", "outlet_temperature", "collector_area", "pressure_drop")


class _Curve(NamedTuple):
    coefficients: Array
    worst: float


def rate(problem: Problem, design: Mapping[str, Any] | pd.Series | None = None) -> dict[str, Any]:
    """Solve a design at its flow, 1000 W/m2, 20 °C and 3 m/s over a spread of inlets, and fit its efficiency curve.

    Returns
    -------
    dict
        ``eta0``, ``a1`` and ``a2`` of ISO 9806, on the mean temperature; ``FR_tau_alpha`` and ``FR_UL``, on the
        inlet's; all on ``collector_area``, the aperture. ``mass_flow``; the ``inlet_range`` that was fitted, and the
        curve's ``worst_error`` there, as a share of the heat; ``stagnation_temperature``, of the absorber at 1000 W/m2
        and 30 °C in still air; ``toml``, a problem of the design as a datasheet; ``notes``; and ``points``, a table.

    Examples
    --------
    >>> import optdesign as od
    >>> round(od.rate(od.Problem.from_dict({"format": 1, "collector": "flat_plate"}))["eta0"], 1)
    0.8
    """
    require_problem(problem)
    steady = problem.system.collector
    if steady is None:
        raise InputError(
            "a rating needs a collector, and this problem has none; rate a collector's problem."
        )
    given = read_design(problem, {} if design is None else design)
    own_inlet = float(np.ravel(problem.system.nominal("inlet_temperature", given))[0])
    point = steady.solve(
        given | {"inlet_temperature": own_inlet}, 1, ["mass_flow", "pressure_drop"]
    )
    if point.status[0] != OK:
        raise InputError(f"this design does not solve: {next(iter(point.reasons))}.")
    held = {
        name: value
        for name, value in given.items()
        if name in steady.inputs and name not in steady.traits.ways("mass_flow")
    }
    held["mass_flow"] = point.values["mass_flow"]

    bare = Problem(problem.name, problem.spec, Space(()), {}, (), System(steady))
    points = _points(bare, held, own_inlet)
    while (
        curve := _fitted(points, (points.inlet_temperature + points.outlet_temperature) / 2, 2)
    ).worst > _CLOSE:
        if len(points) <= _POINTS // 4:
            break
        points = points.drop((points.inlet_temperature - own_inlet).abs().idxmax())
    line = _fitted(points, points.inlet_temperature, 1)
    stagnation = steady.solve(held | {"inlet_temperature": own_inlet}, 1, [STAGNATION])
    result: dict[str, Any] = dict(
        zip(("eta0", "a1", "a2"), curve.coefficients.tolist(), strict=True)
    )
    result |= dict(zip(("FR_tau_alpha", "FR_UL"), line.coefficients.tolist(), strict=True))
    result |= {
        "collector_area": float(points.collector_area.iloc[0]),
        "mass_flow": float(held["mass_flow"][0]),
        "inlet_range": [
            float(points.inlet_temperature.min()),
            float(points.inlet_temperature.max()),
        ],
        "worst_error": curve.worst,
        "stagnation_temperature": float(stagnation.values[STAGNATION][0]),
    }
    review = Review(
        bare, points, "the rating", given=(*{**held, **RATING, "inlet_temperature": 0},), varied=()
    )
    notes = [
        *(f"extrapolated: {each}" for each in review.outside()),
        *review.notes(()),
        *_notes(steady, curve, line),
    ]
    toml = _as_datasheet(
        steady,
        problem.spec.get("fluids", {}),
        row_of(given, 0),
        result,
        float(point.values["pressure_drop"][0]),
        own_inlet,
    )
    return result | {"toml": toml, "notes": notes, "points": points.reset_index(drop=True)}


def _points(bare: Problem, held: Table, own_inlet: float) -> pd.DataFrame:
    """The inlets that solve, down to a third of the best efficiency, or to the design's own."""
    inlets = np.linspace(
        max(RATING["ambient_temperature"], own_inlet - _BELOW),
        max(own_inlet + _ABOVE, _AT_LEAST),
        _POINTS,
    )
    designs = take(held, np.zeros(_POINTS, dtype=int)) | {"inlet_temperature": inlets}
    designs |= {name: np.full(_POINTS, value) for name, value in RATING.items()}
    points = to_frame(designs | evaluate_table(bare, designs, _POINTS, _FOUND))
    efficiency = points.thermal_efficiency
    points = points[
        (efficiency > efficiency.max() / 3) | ((efficiency > 0) & (inlets <= own_inlet))
    ]
    if len(points) < 4:
        raise InputError(
            "at 1000 W/m2 it gains heat, within its fluid's range, at too few inlets; give it more flow."
        )
    return points


def _fitted(points: pd.DataFrame, temperature: pd.Series, degree: int) -> _Curve:
    """Least squares on the relative error. No loss coefficient may be negative, as in ISO 9806."""
    from scipy.optimize import nnls

    excess, efficiency = (
        temperature.to_numpy() - RATING["ambient_temperature"],
        points.thermal_efficiency.to_numpy(),
    )
    losses = (-(excess**power) / RATING["irradiance"] for power in range(1, degree + 1))
    terms = np.column_stack([np.ones(len(excess)), *losses]) / efficiency[:, None]
    coefficients = nnls(terms, np.ones(len(excess)))[0]
    return _Curve(coefficients, float(np.abs(terms @ coefficients - 1).max()))


def _notes(steady: CollectorSolver, curve: _Curve, line: _Curve) -> list[str]:
    notes = []
    if curve.worst > 2 * _CLOSE:
        notes.append(
            f"no such curve fits this design well: it misses the heat by up to {curve.worst:.1%}"
        )
    if line.worst > 4 * _CLOSE:
        notes.append(
            f"the straight line misses the heat by up to {line.worst:.1%}; prefer eta0, a1 and a2"
        )
    if steady.collector.fluid:
        notes.append(
            "an air heater's coefficients change much with its flow; rate it at the flow that it will have"
        )
    if steady.collector.mount.tilt is None:
        notes.append(
            "a datasheet stands still and takes diffuse light, so its year is not that of a tracking trough"
        )
    return notes


def _as_datasheet(
    steady: CollectorSolver,
    fluids: Mapping[str, Any],
    design: Table,
    rating: Mapping[str, Any],
    drop: float,
    inlet: float,
) -> str:
    flow = f"{rating['mass_flow']:.6g} kg/s"
    fixed: dict[str, Any] = {
        "gross_area": f"{rating['collector_area']:.6g} m2",
        "eta0": round(rating["eta0"], 5),
        "a1": f"{rating['a1']:.5g} W/(m2 K)",
        "a2": f"{rating['a2']:.5g} W/(m2 K2)",
        "rated_pressure_drop": f"{drop:.4g} Pa",
        "rated_flow": flow,
        "mass_flow": flow,
    }
    if fluid := steady.collector.fluid:
        fixed["fluid"] = fluid.name
    else:
        mixed = (
            ("nanoparticle", "particle_fraction")
            if steady.nominal("particle_fraction", design)
            else ()
        )
        fixed |= {name: steady.nominal(name, design) for name in ("fluid", *mixed)}
        fixed["inlet_temperature"] = f"{inlet:.6g} K"
    if tilt := steady.collector.mount.tilt:
        fixed["tilt"] = f"{steady.nominal(tilt, design):.4g} deg"
    return tomli_w.dumps(
        {"format": 1, "collector": "datasheet", "fixed": fixed}
        | ({"fluids": fluids} if fluids else {})
    )
