"""A problem as an optuna objective, and optuna's samplers as search methods."""

import copy
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from optdesign.core.arrays import Array
from optdesign.core.notes import log_notes
from optdesign.core.tables import row_of
from optdesign.optimize.search.pareto import fittest
from optdesign.optimize.search.task import Scores, Task, refusal, score_points
from optdesign.problem.assessment import margin_names
from optdesign.problem.checks.review import cautions_of
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.space import Space, Variable

_TPE_BATCH = 4
_POPULATION = 50
_MIN_POPULATION = 10
_MIN_GENERATIONS = 10
# From optuna 5, a trial holds its constraints. Before that, a sampler must be told where they are.
_TRIALS_HOLD_CONSTRAINTS = hasattr(optuna.Trial, "set_constraint")


class Objective:
    """The function to give to ``study.optimize``."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.directions = directions_of(problem)

    def __call__(self, trial: optuna.Trial) -> float | tuple[float, ...]:
        problem = self._problem
        point = _suggest_point(trial, problem.space)
        costs, margins = score_points(problem, point[None, :])
        _set_constraints(trial, dict(zip(margin_names(problem), margins[0].tolist(), strict=True)))
        values = (costs[0] * problem.signs).tolist()
        if len(values) == 1:
            return values[0]
        return tuple(values)


def to_optuna(problem: Problem) -> Objective:
    """Make an objective function for optuna.

    Parameters
    ----------
    problem
        The problem to search.

    Returns
    -------
    Objective
        The function to give to ``study.optimize``. Its ``.directions`` are for ``create_study``.

    Notes
    -----
    Values keep their true signs, and parameters are in SI units. A parameter of an enhancement is
    suggested only where that enhancement is chosen, under a name such as ``fin_tape.twist_ratio``.
    Constraints are set on each trial. A design that did not solve breaks the constraint ``solved``.
    It has the worst values, and never NaN.

    Before optuna 5, give your sampler
    ``constraints_func=lambda trial: trial.user_attrs["constraints"]``.

    Examples
    --------
    >>> import optuna
    >>> import optdesign as od
    >>> objective = od.to_optuna(od.load_problem("twisted-tape"))
    >>> study = optuna.create_study(directions=objective.directions)
    >>> study.optimize(objective, n_trials=5)
    """
    require_sound_search(require_problem(problem))
    log_notes(cautions_of(problem))
    return Objective(problem.for_search())


def directions_of(problem: Problem) -> list[Any]:
    """Return "minimize" or "maximize" for each objective."""
    return [f"{direction}imize" for direction in problem.objectives.values()]


def distribution_of(variable: Variable) -> BaseDistribution:
    """Return the optuna distribution that has the variable's values."""
    if variable.choices:
        return CategoricalDistribution(variable.choices)
    if variable.step is None:
        return FloatDistribution(variable.low, variable.high, log=variable.log)
    if variable.quantity.integer:
        return IntDistribution(int(variable.low), int(variable.last), step=int(variable.step))
    return FloatDistribution(variable.low, variable.last, step=variable.step)


def typed_parameters(space: Space, design: Mapping[str, Any]) -> dict[str, Any]:
    """Return the variables that a design uses, with the types of optuna's distributions."""
    parameters = {}
    for variable in space.live(design.get("enhancement")):
        value = design[variable.name]
        if isinstance(distribution_of(variable), IntDistribution):
            value = int(value)
        parameters[variable.key] = value
    return parameters


def _suggest(trial: optuna.Trial, variable: Variable) -> Any:
    key = variable.key
    values = distribution_of(variable)
    if isinstance(values, IntDistribution):
        return trial.suggest_int(key, values.low, values.high, step=values.step)
    if isinstance(values, FloatDistribution):
        return trial.suggest_float(key, values.low, values.high, step=values.step, log=values.log)
    return trial.suggest_categorical(key, variable.choices)


def _suggest_point(trial: optuna.Trial, space: Space) -> Array:
    """Return a point of the unit cube. Only the chosen enhancement's parameters are asked for."""
    enhancement = None
    if space.selector:
        enhancement = _suggest(trial, space.selector)
    used = space.live(enhancement)
    point = np.full(len(space.variables), 0.5)
    for column, variable in enumerate(space.variables):
        if variable in used:
            point[column] = variable.position(_suggest(trial, variable))
    return point


def _set_constraints(trial: optuna.Trial, margins: Mapping[str, float]) -> None:
    if _TRIALS_HOLD_CONSTRAINTS:
        for name, margin in margins.items():
            trial.set_constraint(name, margin)
    else:  # the sampler reads the user attribute, and `best_trials` reads the system attribute
        trial.set_user_attr("constraints", list(margins.values()))
        trial.storage.set_trial_system_attr(trial._trial_id, "constraints", list(margins.values()))


def _constraint_options() -> dict[str, Any]:
    """Return the keyword arguments that make a sampler respect the constraints."""
    if _TRIALS_HOLD_CONSTRAINTS:
        return {}
    return {"constraints_func": lambda trial: trial.user_attrs["constraints"]}


@contextmanager
def quiet() -> Iterator[None]:
    """Silence optuna's log, and its warnings about experimental features."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield
    finally:
        optuna.logging.set_verbosity(level)


def tpe(task: Task) -> None:
    """Search with optuna's tree-structured Parzen estimator."""
    with quiet():
        sampler = optuna.samplers.TPESampler(seed=task.seeds()[0], **_constraint_options())
        _run(task, sampler, _TPE_BATCH)


def nsga2(task: Task) -> None:
    """Search with optuna's NSGA-II."""
    affordable = (task.budget or 0) // _MIN_GENERATIONS
    size = int(np.clip(affordable, _MIN_POPULATION, _POPULATION))
    with quiet():
        sampler = optuna.samplers.NSGAIISampler(
            population_size=size, seed=task.seeds()[0], **_constraint_options()
        )
        _run(task, sampler, size)


def with_sampler(sampler: Any, task: Task) -> None:
    """Search with a copy of the user's own sampler. It uses its own seed, and not the task's."""
    copied = copy.deepcopy(sampler, _new_locks(sampler))
    with quiet():
        _run(task, copied, getattr(sampler, "population_size", 1))


def _new_locks(sampler: Any) -> dict[int, Any]:
    """Return a memo for `deepcopy` that replaces a sampler's locks, which cannot be copied."""
    lock_type = type(threading.Lock())
    locks: dict[int, Any] = {}
    for attribute in vars(sampler).values():
        if isinstance(attribute, optuna.samplers.BaseSampler):
            locks.update(_new_locks(attribute))
        elif isinstance(attribute, lock_type):
            locks[id(attribute)] = threading.Lock()
    return locks


def _run(task: Task, sampler: Any, batch_size: int) -> None:
    study = optuna.create_study(directions=["minimize"] * task.objectives, sampler=sampler)
    # A sampler that has run out of designs calls `stop`. optuna's own `stop` works only within
    # `study.optimize`, which is not used here.
    exhausted = threading.Event()
    study.stop = exhausted.set  # type: ignore[method-assign]
    if len(task.earlier.points):
        _tell_earlier_designs(task, study, batch_size)
    while not exhausted.is_set():
        trials, points = _ask(study, task.space, batch_size)
        _tell(study, trials, task.score(points))


def _tell_earlier_designs(task: Task, study: optuna.Study, batch_size: int) -> None:
    """Make the best earlier designs the first generation."""
    points, scores = task.earlier
    rows = fittest(scores.costs, scores.violation, batch_size)
    for point in points[rows]:
        design = row_of(task.space.decode(point[None, :]), 0)
        study.enqueue_trial(typed_parameters(task.space, design))
    trials, _ = _ask(study, task.space, len(rows))
    with refusal(type(study.sampler).__name__):
        for trial in trials:
            # Reading this calls the sampler, which would otherwise not count the generation.
            _ = trial.relative_params
    _tell(study, trials, scores.take(rows))


def _ask(study: optuna.Study, space: Space, count: int) -> tuple[list[optuna.Trial], Array]:
    with refusal(type(study.sampler).__name__):
        trials = [study.ask() for _ in range(count)]
        return trials, np.array([_suggest_point(trial, space) for trial in trials])


def _tell(study: optuna.Study, trials: list[optuna.Trial], scores: Scores) -> None:
    results = zip(trials, scores.costs.tolist(), scores.violation.tolist(), strict=True)
    with refusal(type(study.sampler).__name__):
        for trial, costs, violation in results:
            _set_constraints(trial, {"violation": violation})
            study.tell(trial, costs)
