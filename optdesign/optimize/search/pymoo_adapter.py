"""A problem as pymoo sees it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem as PymooProblem

from optdesign.core.arrays import Array
from optdesign.core.tables import to_frame
from optdesign.optimize.search.task import score_points
from optdesign.problem.assessment import margin_names
from optdesign.problem.checks.review import cautions_of, warn_of
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem, require_problem


class UnitCubeProblem(PymooProblem):  # type: ignore[misc]
    """Variables run from 0 to 1, maximised objectives are negated, and constraints are relative margins."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        super().__init__(
            n_var=len(problem.space.variables),
            n_obj=len(problem.objectives),
            n_ieq_constr=len(margin_names(problem)),
            xl=0.0,
            xu=1.0,
        )

    def has_constraints(self) -> bool:
        """Having to solve does not count, since a failed design's `F` says so too. So MOEA/D takes such a problem."""
        return self.n_ieq_constr > 1

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"] = score_points(self._problem, np.asarray(x, dtype=float))

    def decode(self, X: ArrayLike) -> pd.DataFrame:
        """The designs, in SI units, at one point or at a matrix of points."""
        return to_frame(self._problem.space.decode(np.atleast_2d(np.asarray(X, dtype=float))))


def to_pymoo(problem: Problem) -> UnitCubeProblem:
    """A plain, vectorised pymoo problem.

    Its variables run from 0 to 1; ``.decode(X)`` gives the designs. Maximised objectives are negated in ``F``.
    The first column of ``G`` is positive for a design that did not solve, whose ``F`` is large and never NaN.

    Examples
    --------
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> import optdesign as od
    >>> wrapped = od.to_pymoo(od.load_problem("twisted-tape"))
    >>> result = minimize(wrapped, NSGA2(pop_size=20), ("n_gen", 3), seed=1)
    >>> list(wrapped.decode(result.X))
    ['mass_flow', 'twist_ratio', 'fin_pitch']
    """
    require_sound_search(require_problem(problem))
    warn_of(cautions_of(problem))
    return UnitCubeProblem(problem.for_search())
