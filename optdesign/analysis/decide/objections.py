"""Reasons to recommend no design at all."""

import numpy as np
import pandas as pd

from optdesign.collectors.cautions import EQUAL_FLOW
from optdesign.core.arrays import Mask
from optdesign.physics.quantities import FLOW
from optdesign.problem.problem import Problem

_NO_HEAT = (
    "No design gains heat: the fluid leaves colder than it enters. Lower inlet_temperature, or "
    "check irradiance and the insulation."
)
_PARTICLES_AT_LEAST_FLOW = (
    "No design is recommended: the best design has particles, and its flow is on the lower bound. "
    "Particles lower the specific heat, so a smaller flow without particles may do as well. "
    "Lower that bound and limit outlet_temperature, or give the flow as temperature_rise_parameter."
)


def gains_heat(problem: Problem, designs: pd.DataFrame) -> Mask:
    """Return which designs gain heat: over the year, if they have one. True where it is unknown."""
    if problem.system.collector:
        for name in ("annual_heat", "useful_heat"):
            if name in designs:
                gains_nothing = (designs[name] <= 0).to_numpy()
                return ~gains_nothing
    return np.ones(len(designs), dtype=bool)


def objection_to(problem: Problem, design: pd.DataFrame) -> str:
    """Say why the best design, a table of one row, is not recommended. Empty if it is."""
    if not gains_heat(problem, design).all():
        return _NO_HEAT
    if _has_particles_at_least_flow(problem, design):
        return _PARTICLES_AT_LEAST_FLOW
    return ""


def _has_particles_at_least_flow(problem: Problem, design: pd.DataFrame) -> bool:
    solver = problem.system.collector
    if solver is None or EQUAL_FLOW not in solver.collector.blind_spots:
        return False
    has_particles = False
    at_least_flow = False
    for variable in problem.space.variables:
        if variable.choices:
            continue
        reached = variable.bound_reached(design[variable.name].to_numpy())
        on_lower_bound = bool(reached["min"].all())
        if variable.name == "particle_fraction":
            has_particles = not on_lower_bound
        elif variable.name in FLOW and variable.name != "temperature_rise_parameter":
            at_least_flow = on_lower_bound
    return has_particles and at_least_flow
