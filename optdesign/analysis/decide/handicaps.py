"""What may have kept a rival enhancement from winning: a geometry that was never varied, or a bound on the flow."""

import pandas as pd

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.explain import rivals
from optdesign.problem.checks.soundness import parameters_without_effect
from optdesign.problem.problem import Problem
from optdesign.system.steady.collector_solver import CollectorSolver

_OF_THE_MATERIAL = ("fin_thickness", "fin_conductivity", "tape_thickness")
_CLOSE = 0.02  # a relative difference in the criterion


def handicaps(problem: Problem, choice: Choice) -> list[str]:
    steady = problem.system.collector
    if steady is None or problem.space.selector is None:
        return []
    notes = []
    untried = [text for name in steady.chosen if (text := _default_geometry(problem, steady, name))]
    if untried:
        notes.append(
            f"these were tried at their default geometry only, and another may change the winner: {'; '.join(untried)}"
        )
    held = _held_by_flow(problem, choice)
    if held:
        notes.append(f"{', '.join(held)} came close at a bound of the flow, and may win beyond it")
    return notes


def _default_geometry(problem: Problem, steady: CollectorSolver, enhancement: str) -> str:
    """Its parameters with their values, if the problem gives none of them; else empty."""
    names = steady.collector.enhancements[enhancement].parameter_names
    given = {*steady.fixed, *steady.fixed_under.get(enhancement, {})}
    given.update(variable.name for variable in problem.space.live(enhancement))
    if not given.isdisjoint(names):
        return ""
    passed_over = {*_OF_THE_MATERIAL, *parameters_without_effect(steady, enhancement)}
    values = steady.settings[enhancement]
    shown = [
        f"{name} {steady.inputs[name].text(values[name])}"
        for name in names
        if name in values and name not in passed_over
    ]
    return f"{enhancement} with {', '.join(shown)}" if shown else ""


def _held_by_flow(problem: Problem, choice: Choice) -> list[str]:
    """The rivals whose best design is near the chosen one, and on a bound of the flow where that one is not."""
    flows = [
        each for each in problem.space.variables if each.name in problem.traits.ways("mass_flow")
    ]
    others = rivals(choice)
    if not flows or flows[0].choices or others.empty or choice.criterion is None:
        return []
    flow = flows[0]
    designs = pd.concat([choice.design.to_frame().T.infer_objects(), others], ignore_index=True)
    scores = choice.scores(designs)
    reached = flow.bound_reached(designs[flow.name].to_numpy(dtype=float))
    on_bound = reached["min"] | reached["max"]
    is_close = scores - scores[0] < _CLOSE * abs(scores[0])
    return [] if on_bound[0] else designs["enhancement"][on_bound & is_close].tolist()
