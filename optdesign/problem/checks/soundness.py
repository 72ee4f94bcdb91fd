"""Refusing a search whose answer would come from a gap in the model, and not from the collector."""

from collections.abc import Collection, Iterable

from optdesign.core.errors import InputError
from optdesign.physics.correlations.record import arguments_of
from optdesign.physics.quantities import UNSCALED
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.surface import Surface
from optdesign.system.costs import cost_outputs
from optdesign.system.steady.collector_solver import CollectorSolver

# Dimensions that a correlation may read, with the parameters that give each.
_BUILT_FROM = {
    "rib_height": ("rib_height_ratio",),
    "rib_pitch": ("rib_height_ratio", "rib_pitch_ratio"),
}


def require_sound_search(problem: Problem, free: Iterable[str] | None = None) -> None:
    """Raise an `InputError`, with the cause and the remedy, if a search would give a meaningless answer.

    Parameters
    ----------
    free
        The variables that the search may change. The default is all of them.
    """
    surface = problem.system.solver
    if isinstance(surface, Surface):
        surface.require_useful()
    steady = problem.system.collector
    if steady is None:
        return
    varied = free_variables(problem)
    if free is not None:
        varied = [name for name in varied if name in set(free)]
    # The checks know the shipped inputs only, and a user's parameter may have the name of one.
    varied = [name for name in varied if name not in steady.collector.own]

    if steady.model.unfit_for_search:
        raise InputError(
            f"the model {steady.model.name!r} cannot be searched: {steady.model.unfit_for_search}. "
            'Choose model = "physical".'
        )
    require_ranges_to_forbid(problem)
    _check_parameters_are_in_laws(problem, steady, varied)
    require_fixed_plain_collector(problem, varied)
    _check_heat_is_wanted(problem, steady, varied)
    _check_tilt(problem, steady, varied)
    _check_idle_inputs(problem, steady, varied)
    _check_blind_spots(problem, steady, varied)


def require_sound_sweep(problem: Problem, swept: Collection[str]) -> None:
    """Refuse a sweep whose curves would rest on a default that holds at one point of them only."""
    steady = problem.system.collector
    if (
        steady is None or steady.model.name != "physical"
    ):  # a paper's model redraws its paper's curves
        return
    given = {*steady.fixed, *problem.space.names, *swept}
    for spot in steady.collector.blind_spots:
        names = [
            name for name in spot.varying if name in swept and name not in steady.collector.own
        ]
        if names and spot.sweep_needs and given.isdisjoint(spot.sweep_needs):
            raise InputError(f"{' and '.join(names)} cannot be swept here: {spot.cause}.")


def require_ranges_to_forbid(problem: Problem) -> None:
    steady = problem.system.collector
    if steady is None or not problem.forbid:
        return
    for name in steady.chosen:
        if not steady.has_tested_ranges(name):
            raise InputError(
                f'extrapolation = "forbid" needs tested ranges, and your correlations for {name} have none. '
                'Give them `ranges`, or set extrapolation = "flag".'
            )


def free_variables(problem: Problem) -> list[str]:
    """The names of the variables that have more than one value."""
    names = [variable.name for variable in problem.space.variables if len(variable.choices) != 1]
    return list(dict.fromkeys(names))


def parameters_without_effect(steady: CollectorSolver, enhancement: str) -> set[str]:
    """The parameters of an enhancement that change neither its correlations nor the shape of its passage."""
    kind = steady.collector.enhancements[enhancement]
    laws = steady.variant(enhancement).laws
    used: set[str] = set()
    if not kind.layout.roughened:  # ribs leave the duct's shape as it is
        used.update(kind.layout.parameters)
    for correlation in (*laws.nusselt.correlations, *laws.friction.correlations):
        for argument in arguments_of(correlation):
            used.update(_BUILT_FROM.get(argument, (argument,)))
    return set(kind.parameter_names) - used


def _check_parameters_are_in_laws(
    problem: Problem, steady: CollectorSolver, varied: list[str]
) -> None:
    if not steady.can_solve:
        return
    for enhancement in steady.chosen:
        without_effect = parameters_without_effect(steady, enhancement)
        for variable in problem.space.live(enhancement):
            if variable.name in varied and variable.name in without_effect:
                raise InputError(
                    f"{variable.name} cannot be searched for {enhancement}: its correlations do not depend on it. "
                    "Fix it at the value that was tested, or vary it only under the [enhancements.NAME] that use it."
                )


def _check_heat_is_wanted(problem: Problem, steady: CollectorSolver, varied: list[str]) -> None:
    name = "duct_entropy_generation"
    if problem.objectives.get(name) != "min" or name in problem.traits.own_outputs:
        return
    wanted = [each for each, way in problem.objectives.items() if way == "max"]
    wanted += [limit.name for limit in problem.constraints if limit.low > 0]
    only_the_enhancement = {"enhancement", *steady.collector.parameters, *UNSCALED}.issuperset(
        varied
    )
    if not wanted and not only_the_enhancement:
        raise InputError(
            f"{name} is least where nothing is collected. Add a lower limit on useful_heat under [constraints], or "
            "make it an objective."
        )


def _check_tilt(problem: Problem, steady: CollectorSolver, varied: list[str]) -> None:
    tilt = steady.collector.mount.tilt
    if tilt not in varied:
        return
    without_weather = {*problem.system.inputs, *steady.outputs, *problem.traits.own_outputs}
    without_weather |= {"capital_cost", "material_mass"}
    if problem.inputs_and_outputs_behind(problem.judged) <= without_weather:
        raise InputError(
            f"{tilt} cannot be searched here: at one design point the irradiance is given, and does not change with "
            "the tilt. Fix the tilt, or choose an objective over the year of a [site], such as annual_heat."
        )


def _check_idle_inputs(problem: Problem, steady: CollectorSolver, varied: list[str]) -> None:
    single = {v.name: v.choices[0] for v in problem.space.variables if len(v.choices) == 1}
    for idle in steady.idle_inputs(free_variables(problem), single):
        if idle.name in varied:
            raise InputError(
                f"{idle.name} cannot be searched: it changes nothing here; {idle.remedy}."
            )


def _check_blind_spots(problem: Problem, steady: CollectorSolver, varied: list[str]) -> None:
    given = {*steady.fixed, *problem.space.names}.difference(steady.collector.own)
    for spot in steady.collector.blind_spots:
        if not set(varied).isdisjoint(spot.unless_varying) or not given.isdisjoint(
            spot.unless_given
        ):
            continue
        names = [name for name in spot.varying if name in varied]
        if spot.unless_priced and not _priced_inputs(problem).isdisjoint(names):
            continue
        if names:
            raise InputError(f"{' and '.join(names)} cannot be searched here: {spot.cause}.")


def _priced_inputs(problem: Problem) -> set[str]:
    """The inputs that an objective charges for: through the user's own formula, or through `extra` in [costs]."""
    priced = problem.inputs_and_outputs_behind(problem.objectives)
    costs = problem.system.costs
    money = set(cost_outputs("")) - {"material_mass"}
    if costs and costs.prices.extra and money & problem.inputs_and_outputs_behind(problem.judged):
        priced.update(costs.prices.extra.arguments)
    return priced


def require_fixed_plain_collector(problem: Problem, varied: Collection[str] | None = None) -> None:
    """Refuse to minimise Na while a variable other than the flow changes the plain collector."""
    steady = problem.system.collector
    if steady is None or not problem.minimises_na:
        return
    if varied is None:
        varied = free_variables(problem)
    harmless = {"enhancement", *UNSCALED, *steady.traits.ways("mass_flow")}
    harmless.update(steady.collector.parameters, steady.collector.own)
    shared = [name for name in varied if name in steady.inputs and name not in harmless]
    if shared:
        raise InputError(
            f"Na cannot be minimised while {', '.join(shared)} can vary. Na compares a design with the plain "
            "collector, so the search would lower Na by making the plain collector worse. "
            "Fix those variables. Or use `run` to minimise duct_entropy_generation, with a lower limit on useful_heat."
        )
