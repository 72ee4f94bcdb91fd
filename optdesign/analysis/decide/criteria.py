"""Criteria that recommend one design of a front, without depending on the bounds of the variables."""

from dataclasses import dataclass

from optdesign.problem.checks.soundness import free_variables
from optdesign.problem.problem import Problem
from optdesign.system.costs import OF_THE_YEARS
from optdesign.system.steady.collector_solver import CollectorSolver

_MONEY = ("capital_cost", *OF_THE_YEARS)
_HEATS = {("useful_heat", "max"), ("thermal_efficiency", "max")}
_PUMPING = {("pumping_power", "min"), ("pressure_drop", "min"), ("system_pressure_drop", "min")}


@dataclass(frozen=True)
class Criterion:
    """An output by which designs are ranked."""

    name: str
    description: str
    more_is_better: bool = True


WORTH = Criterion("net_present_value", "the greatest net present value")
CHEAPEST_HEAT = Criterion(
    "levelised_cost_of_heat", "the cheapest heat, since no design pays", more_is_better=False
)


def criterion_for(problem: Problem) -> Criterion | None:
    """The criterion that suits a problem's objectives. With none, a front has only a compromise, its knee."""
    steady = problem.system.collector
    if steady is None or len(problem.objectives) < 2:
        return None
    if problem.has_worth and not problem.inputs_and_outputs_behind(problem.objectives).isdisjoint(
        _MONEY
    ):
        return WORTH
    if _trades_heat_for_pumping(problem) and _has_fixed_area(problem, steady):
        return _effective_efficiency(problem, steady)
    return None


def _trades_heat_for_pumping(problem: Problem) -> bool:
    objectives = set(problem.objectives.items())
    shipped = {*problem.objectives, "effective_efficiency"}.isdisjoint(problem.traits.own_outputs)
    return (
        shipped
        and len(objectives) == 2
        and bool(objectives & _HEATS)
        and bool(objectives & _PUMPING)
    )


def _has_fixed_area(problem: Problem, steady: CollectorSolver) -> bool:
    sizes = {*steady.collector.area, "modules_in_series", "modules_in_parallel"}
    return sizes.isdisjoint(free_variables(problem))


def _effective_efficiency(problem: Problem, steady: CollectorSolver) -> Criterion:
    name = "effective_efficiency"
    if "external_pressure_drop" in (*steady.fixed, *problem.space.names):
        name = "system_effective_efficiency"
    factor = float(steady.nominal("power_conversion_factor", {}))
    description = (
        f"the greatest effective efficiency. That is the share of the sunlight that is left as heat, after paying "
        f"{1 / factor:.3g} W of heat for each watt of flow work in the whole circuit. The flow work is the pumping "
        "power times the efficiency of the fan or pump"
    )
    return Criterion(name, description)
