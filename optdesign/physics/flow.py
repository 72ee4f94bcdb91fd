"""From any of the three ways of giving the flow to a solved balance."""

from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.physics.iteration import Inputs, take
from optdesign.physics.records import NOT_CONVERGED, Balance, Collector, Enhancement, Model

_LEAST_STEP = (0.002, 0.1)  # of the scan down in flow, at first and at most; two solutions within a step can be missed
_RISE_TOLERANCE = 1e-7


def solve_balance(model: Model, enhancement: Enhancement, inputs: Inputs, size: int) -> Balance:
    """Solve at a given mass flow. Stepped laws are tried turbulent first, then laminar; either must be consistent."""
    if model.transition is None:
        return model.solve(inputs, enhancement, size)
    balance = model.solve({**inputs, "turbulent": True}, enhancement, size)
    turbulent = balance.details["reynolds"] >= model.transition
    if turbulent.all():
        return balance
    balance = model.solve({**inputs, "turbulent": turbulent}, enhancement, size)
    torn = ~turbulent & (balance.details["reynolds"] >= model.transition)
    return replace(balance, status=np.where(torn, NOT_CONVERGED, balance.status))


def mass_flow(collector: Collector, model: Model, enhancement: Enhancement, inputs: Inputs, size: int) -> Any:
    """The mass flow of each design; NaN where none gives the temperature rise asked for."""
    if "mass_flow" in inputs:
        return inputs["mass_flow"]
    if "mass_flux" in inputs:
        return inputs["mass_flux"] * collector.area(inputs)
    return _flow_for_rise(collector, model, enhancement, inputs, size)


def _flow_for_rise(collector: Collector, model: Model, enhancement: Enhancement, inputs: Inputs, size: int) -> Any:
    """The largest flow that gives each temperature-rise parameter."""
    from scipy.optimize.elementwise import find_root

    def excess(flow: Any, rows: Any) -> Any:
        some = {**take(inputs, rows.astype(np.intp)), "mass_flow": flow}
        rise = solve_balance(model, enhancement, some, len(flow)).outlet_temperature - some["inlet_temperature"]
        return rise / (some["irradiance"] * some["temperature_rise_parameter"]) - 1

    # Less flow collects less heat, so scaling the flow by (rise / rise wanted) approaches the largest solution from
    # above without passing it. A least step, which grows while it is needed, makes it cross and so brackets it.
    limits = collector.inputs["mass_flow"]
    rows, flow = np.arange(size), np.full(size, float(limits.high))
    above, below = np.full(size, np.nan), np.full(size, np.nan)
    least = np.full(size, _LEAST_STEP[0])
    while len(rows):
        over = excess(flow, rows)
        below[rows[over >= 0]] = flow[over >= 0]
        short = (over < 0) & (over > -1) & (flow > limits.low)
        above[rows[short]] = flow[short]
        flow = np.maximum(flow * (1 + np.minimum(over, -least)), limits.low)
        least = np.minimum(np.where(-over < least, 1.5 * least, least), _LEAST_STEP[1])
        rows, flow, least = rows[short], flow[short], least[short]

    found = np.full(size, np.nan)
    rows = np.flatnonzero(above > below)
    if len(rows):
        root = find_root(excess, (below[rows], above[rows]), args=(rows,), tolerances={"xrtol": 1e-11}, maxiter=80)
        found[rows] = np.where(np.abs(root.f_x) < _RISE_TOLERANCE, root.x, np.nan)  # a jump in a law is no solution
    return found
