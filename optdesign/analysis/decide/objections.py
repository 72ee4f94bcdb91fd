"""Reasons to recommend no design at all."""

import pandas as pd

from optdesign.collectors.cautions import EQUAL_FLOW
from optdesign.core.arrays import Mask
from optdesign.physics.quantities import FLOW
from optdesign.problem.problem import Problem

_NO_HEAT = (
    "No design gains heat: the fluid leaves colder than it enters. Lower inlet_temperature, or check irradiance and "
    "the insulation."
)
_PARTICLES_AT_LEAST_FLOW = (
    "No design is recommended: the best one has particles, and its flow is on the lower bound. Particles lower the "
    "specific heat, so a smaller flow of the plain liquid may do as well. Lower that bound and limit "
    "outlet_temperature, or give the flow as temperature_rise_parameter."
)


def gains_heat(problem: Problem, designs: pd.DataFrame) -> Mask:
    """Which designs gain heat: over the year if they have one. True where that is not known."""
    if problem.system.collector:
        for name in ("annual_heat", "useful_heat"):
            if name in designs:
                return ~(designs[name] <= 0).to_numpy()
    return pd.Series(True, designs.index).to_numpy()


def objection_to(problem: Problem, design: pd.DataFrame) -> str:
    """Why the best design, given as a table of one row, is not recommended; empty if it is."""
    if not gains_heat(problem, design).all():
        return _NO_HEAT
    if _has_particles_at_least_flow(problem, design):
        return _PARTICLES_AT_LEAST_FLOW
    return ""


def _has_particles_at_least_flow(problem: Problem, design: pd.DataFrame) -> bool:
    steady = problem.system.collector
    if steady is None or EQUAL_FLOW not in steady.collector.blind_spots:
        return False
    has_particles = False
    at_least_flow = False
    for variable in problem.space.variables:
        if variable.choices:
            continue
        on_lower_bound = bool(variable.bound_reached(design[variable.name].to_numpy())["min"].all())
        if variable.name == "particle_fraction":
            has_particles = not on_lower_bound
        elif variable.name in FLOW and variable.name != "temperature_rise_parameter":
            at_least_flow = on_lower_bound
    return has_particles and at_least_flow
