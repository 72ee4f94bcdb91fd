"""A problem as optuna sees it, and optuna's samplers as methods."""

import copy
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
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
from optdesign.core.tables import row_of
from optdesign.optimize.search.pareto import fittest
from optdesign.optimize.search.task import Task, refusal, score_points
from optdesign.problem.assessment import margin_names
from optdesign.problem.checks.review import cautions_of, warn_of
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.space import Space, Variable

_GENERATION = 50
_HAS_CONSTRAINTS = hasattr(
    optuna.Trial, "set_constraint"
)  # from optuna 5. Before, a sampler must be told of them
_TOLD: dict[str, Any] = (
    {} if _HAS_CONSTRAINTS else {"constraints_func": lambda trial: trial.user_attrs["constraints"]}
)


def _constrain(trial: optuna.Trial, margins: Mapping[str, float]) -> None:
    if _HAS_CONSTRAINTS:
        for name, margin in margins.items():
            trial.set_constraint(name, margin)
    else:  # the second is what `best_trials` goes by
        trial.set_user_attr("constraints", list(margins.values()))
        trial.storage.set_trial_system_attr(trial._trial_id, "constraints", list(margins.values()))


def distribution_of(variable: Variable) -> BaseDistribution:
    if variable.choices:
        return CategoricalDistribution(variable.choices)
    if variable.step is None:
        return FloatDistribution(variable.low, variable.high, log=variable.log)
    if variable.quantity.integer:
        return IntDistribution(int(variable.low), int(variable.last), step=int(variable.step))
    return FloatDistribution(variable.low, variable.last, step=variable.step)


def _suggest(trial: optuna.Trial, variable: Variable) -> Any:
    kind = distribution_of(variable)
    if isinstance(kind, IntDistribution):
        return trial.suggest_int(variable.key, kind.low, kind.high, step=kind.step)
    if isinstance(kind, FloatDistribution):
        return trial.suggest_float(variable.key, kind.low, kind.high, step=kind.step, log=kind.log)
    return trial.suggest_categorical(variable.key, variable.choices)


def suggest_point(trial: optuna.Trial, space: Space) -> Array:
    """A point of the unit cube. Only the parameters of the enhancement that the trial chose are asked for."""
    live = space.live(_suggest(trial, space.selector) if space.selector else None)
    return np.array([v.position(_suggest(trial, v)) if v in live else 0.5 for v in space.variables])


def directions_of(problem: Problem) -> list[Any]:
    return [f"{direction}imize" for direction in problem.objectives.values()]


class Objective:
    """The function to give to ``study.optimize``."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.directions = directions_of(problem)

    def __call__(self, trial: optuna.Trial) -> float | tuple[float, ...]:
        problem = self._problem
        costs, margins = score_points(problem, suggest_point(trial, problem.space)[None, :])
        _constrain(trial, dict(zip(margin_names(problem), margins[0].tolist(), strict=True)))
        values = (costs[0] * problem.signs).tolist()
        return values[0] if len(values) == 1 else tuple(values)


def to_optuna(problem: Problem) -> Objective:
    """An objective function for optuna, with ``.directions`` for ``create_study``.

    Values keep their true signs. Parameters are SI, and one that belongs to an enhancement is suggested only where
    that is chosen, under a name such as ``fin_tape.twist_ratio``. Constraints are set on each trial. A design that did
    not solve breaks the constraint ``solved`` and has the worst values, never NaN.

    Before optuna 5, give your sampler ``constraints_func=lambda trial: trial.user_attrs["constraints"]``.

    Examples
    --------
    >>> import optuna
    >>> import optdesign as od
    >>> objective = od.to_optuna(od.load_problem("twisted-tape"))
    >>> study = optuna.create_study(directions=objective.directions)
    >>> study.optimize(objective, n_trials=5)
    """
    require_sound_search(require_problem(problem))
    warn_of(cautions_of(problem))
    return Objective(problem.for_search())


@contextmanager
def quiet() -> Iterator[None]:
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
    with quiet():
        _run(task, optuna.samplers.TPESampler(seed=task.seeds()[0], **_TOLD), batch=4)


def nsga2(task: Task) -> None:
    size = int(np.clip((task.budget or 0) // 10, 10, _GENERATION))
    with quiet():
        _run(
            task,
            optuna.samplers.NSGAIISampler(population_size=size, seed=task.seeds()[0], **_TOLD),
            batch=size,
        )


def with_sampler(sampler: Any, task: Task) -> None:
    """The user's own sampler, which is copied and so left as it was. Its seed is its own."""
    _run(
        task,
        copy.deepcopy(sampler, _new_locks(sampler)),
        batch=getattr(sampler, "population_size", 1),
    )


def _new_locks(sampler: Any) -> dict[int, Any]:
    """What `deepcopy` is to put in place of a sampler's locks, which it cannot copy."""
    locks: dict[int, Any] = {}
    for part in vars(sampler).values():
        if isinstance(part, optuna.samplers.BaseSampler):
            locks |= _new_locks(part)
        elif isinstance(part, type(threading.Lock())):
            locks[id(part)] = threading.Lock()
    return locks


def _run(task: Task, sampler: Any, batch: int) -> None:
    refusing = partial(refusal, type(sampler).__name__)
    with quiet():
        study = optuna.create_study(directions=["minimize"] * task.objectives, sampler=sampler)
        # A sampler that has run out of designs calls this, which optuna allows only within its own loop.
        exhausted: list[bool] = []
        study.stop = partial(exhausted.append, True)  # type: ignore[method-assign]
        points, scores = task.earlier
        known = fittest(
            scores.costs, scores.violation, batch
        )  # the first generation, where there are earlier designs
        for point in points[known]:
            study.enqueue_trial(
                typed_parameters(task.space, row_of(task.space.decode(point[None, :]), 0))
            )
        while not exhausted:
            with refusing():
                trials = [study.ask() for _ in range(len(known) or batch)]
                asked = np.array([suggest_point(trial, task.space) for trial in trials])
                for trial in trials[: len(known)]:
                    _ = (
                        trial.relative_params
                    )  # or the sampler would never see them, and count no generation
            found, known = scores.take(known) if len(known) else task.score(asked), known[:0]
            with refusing():
                for trial, values, broken in zip(
                    trials, found.costs.tolist(), found.violation.tolist(), strict=True
                ):
                    _constrain(trial, {"violation": broken})
                    study.tell(trial, values)


def typed_parameters(space: Space, design: Mapping[str, Any]) -> dict[str, Any]:
    """A design's live variables, as optuna's distributions hold them."""
    return {
        v.key: int(design[v.name])
        if isinstance(distribution_of(v), IntDistribution)
        else design[v.name]
        for v in space.live(design.get("enhancement"))
    }
