"""The table of search methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from optdesign.core.errors import InputError, brief, require_known
from optdesign.optimize.search.grid import coarsest
from optdesign.optimize.search.task import Task
from optdesign.problem.problem import Problem
from optdesign.system.solver import Cost


@dataclass(frozen=True)
class Method:
    name: str
    module: str
    function: str
    budget: int | None  # when none is given; None lets the method stop by itself
    arguments: tuple[Any, ...] = ()
    # Whether its course depends on the budget. If so, a larger one goes on from the earlier designs. Any other method
    # is replayed, and so ends as if it had had the larger budget from the start.
    planned: bool = False
    remembers: bool = False  # it goes on from whatever is stored, and is never replayed
    most: int | None = None  # evaluations

    def check(self, problem: Problem, budget: int | None) -> None:
        """Refuse a problem that the method cannot take."""
        if self.name == "de" and len(problem.objectives) > 1:
            raise InputError(
                f"de takes one objective, and there are {len(problem.objectives)}; use dense or nsga2."
            )
        if self.most and (budget or 0) > self.most:
            raise InputError(
                f"{self.name} takes at most {self.most:,} evaluations; allow fewer, or use nsga2 or dense."
            )
        if self.name == "grid" and (least := coarsest(problem.space)) > (budget or 0):
            raise InputError(
                f"a grid of these variables needs at least {least:,} evaluations; allow more, or use dense."
            )

    def load(self) -> Callable[[Task], None]:
        """Import it only now: pymoo, optuna and scipy take a second between them."""
        return partial(
            getattr(import_module(f"optdesign.optimize.search.{self.module}"), self.function),
            *self.arguments,
        )


METHODS = {
    method.name: method
    for method in (
        Method("dense", "dense", "search", None, planned=True),
        Method("nsga2", "evolution", "nsga2", 20_000, planned=True),
        Method("nsga3", "evolution", "nsga3", 20_000),
        Method("optuna-tpe", "optuna_adapter", "tpe", 300),
        Method("optuna-nsga2", "optuna_adapter", "nsga2", 3000, planned=True),
        Method("de", "differential", "search", 20_000, planned=True),
        Method("grid", "grid", "search", 100_000),
        Method("bayes", "bayes", "search", 40, remembers=True, most=1000),
    )
}
SLOW_BUDGET = 2000  # at most, by default, for a function that solves one design at a time


def method_for(method: object, cost: Cost) -> Method:
    """The method that a name, a pymoo algorithm or an optuna sampler stands for."""
    if method is None:
        return METHODS["bayes" if cost.outside else "dense" if cost.vectorized else "nsga2"]
    if isinstance(method, str):
        return METHODS[require_known(method, METHODS, "method")]
    families = {kind.__module__.partition(".")[0] for kind in type(method).__mro__}
    if "pymoo" in families and hasattr(method, "ask"):
        return Method(
            f"pymoo:{type(method).__name__}", "evolution", "with_algorithm", 20_000, (method,)
        )
    if "optuna" in families and hasattr(method, "sample_independent"):
        return Method(
            f"optuna:{type(method).__name__}", "optuna_adapter", "with_sampler", 300, (method,)
        )
    raise InputError(
        f"the method is {brief(method)}; give one of {', '.join(METHODS)}, a pymoo algorithm or an optuna sampler."
    )
