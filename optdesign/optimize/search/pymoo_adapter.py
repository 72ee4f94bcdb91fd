"""A problem in the form that pymoo's own search loop takes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem as PymooProblem

from optdesign.core.arrays import Array
from optdesign.core.notes import log_notes
from optdesign.core.tables import to_frame
from optdesign.optimize.search.task import score_points
from optdesign.problem.assessment import margin_names
from optdesign.problem.checks.review import cautions_of
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem, require_problem


class UnitCubeProblem(PymooProblem):  # type: ignore[misc]
    """A pymoo problem whose variables run from 0 to 1.

    Maximised objectives are negated, and the constraints are relative margins.
    """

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
        """Return whether there is any constraint besides that a design must solve.

        A failed design's `F` shows its failure too. So MOEA/D, which refuses constraints, can take
        a problem that has no others.
        """
        return self.n_ieq_constr > 1

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        costs, margins = score_points(self._problem, np.asarray(x, dtype=float))
        out["F"] = costs
        out["G"] = margins

    def decode(self, X: ArrayLike) -> pd.DataFrame:
        """Return the designs, in SI units, at one point or at a matrix of points."""
        points = np.atleast_2d(np.asarray(X, dtype=float))
        return to_frame(self._problem.space.decode(points))


def to_pymoo(problem: Problem) -> UnitCubeProblem:
    """Make a plain, vectorised pymoo problem.

    Parameters
    ----------
    problem
        The problem to search.

    Returns
    -------
    pymoo.core.problem.Problem
        Its variables run from 0 to 1, and ``.decode(X)`` gives the designs. Maximised objectives
        are negated in ``F``. The first column of ``G`` is positive for a design that did not
        solve. Such a design's ``F`` is large, and never NaN.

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
    log_notes(cautions_of(problem))
    return UnitCubeProblem(problem.for_search())
