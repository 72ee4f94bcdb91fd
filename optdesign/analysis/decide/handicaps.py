"""What may have kept a rival enhancement from winning: a fixed geometry, or a bound on the flow."""

import pandas as pd

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.explain import rivals
from optdesign.core.notes import Note
from optdesign.problem.checks.soundness import parameters_without_effect
from optdesign.problem.problem import Problem
from optdesign.system.steady.collector_solver import CollectorSolver

_MATERIAL_PARAMETERS = ("fin_thickness", "fin_conductivity", "tape_thickness")
_CLOSE = 0.02  # a relative difference in the criterion


def handicaps(problem: Problem, choice: Choice) -> list[Note]:
    """Return notes on the enhancements that the problem may have put at a disadvantage."""
    solver = problem.system.collector
    if solver is None or problem.space.selector is None:
        return []

    notes = []
    geometries = [_default_geometry(problem, solver, name) for name in solver.chosen]
    never_varied = [geometry for geometry in geometries if geometry]
    if never_varied:
        text = (
            "these enhancements were tried only at their default geometry, and another geometry "
            f"may change the winner: {'; '.join(never_varied)}"
        )
        notes.append(Note("default_geometry", text))
    at_bound = _rivals_at_flow_bound(problem, choice)
    if at_bound:
        text = (
            f"{', '.join(at_bound)} nearly won at a bound of the flow, and may win if that bound "
            "is widened"
        )
        notes.append(Note("rival_at_flow_bound", text))
    return notes


def _default_geometry(problem: Problem, solver: CollectorSolver, enhancement: str) -> str:
    """Describe an enhancement's default geometry. Empty if the problem gives any part of it."""
    parameters = solver.collector.enhancements[enhancement].parameter_names
    given = {*solver.fixed, *solver.fixed_under.get(enhancement, {})}
    given.update(variable.name for variable in problem.space.live(enhancement))
    if not given.isdisjoint(parameters):
        return ""

    ignored = {*_MATERIAL_PARAMETERS, *parameters_without_effect(solver, enhancement)}
    values = solver.settings[enhancement]
    defaults = [
        f"{name} {solver.inputs[name].text(values[name])}"
        for name in parameters
        if name in values and name not in ignored
    ]
    if not defaults:
        return ""
    return f"{enhancement} with {', '.join(defaults)}"


def _rivals_at_flow_bound(problem: Problem, choice: Choice) -> list[str]:
    """Return the rivals whose best design nearly wins, and is on a bound of the flow.

    There are none if the chosen design is on a bound of the flow too.
    """
    flow_names = problem.traits.ways("mass_flow")
    flows = [variable for variable in problem.space.variables if variable.name in flow_names]
    rival_designs = rivals(choice)
    if not flows or flows[0].choices or rival_designs.empty or choice.criterion is None:
        return []

    flow = flows[0]
    chosen = choice.design.to_frame().T.infer_objects()
    designs = pd.concat([chosen, rival_designs], ignore_index=True)
    scores = choice.scores(designs)
    reached = flow.bound_reached(designs[flow.name].to_numpy(dtype=float))
    on_bound = reached["min"] | reached["max"]
    if on_bound[0]:
        return []
    is_close = scores - scores[0] < _CLOSE * abs(scores[0])
    return designs["enhancement"][on_bound & is_close].tolist()
