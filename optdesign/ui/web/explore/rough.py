"""A rough front from one batch: the last front, designs around it, and designs from all over."""

from typing import Any

import numpy as np

from optdesign.analysis.decide.criteria import criterion_for
from optdesign.analysis.decide.rules import NORMALISATIONS, RULES, Ranking
from optdesign.core.arrays import Array, Labels, take
from optdesign.core.tables import Table, length, to_frame
from optdesign.optimize.search.pareto import thin
from optdesign.optimize.study.front import front_rows
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem
from optdesign.problem.space import Space
from optdesign.ui.web.designs import designs_data

SHOWN = 120
_SOLVES = 16_000  # in the batch, though it has no fewer and no more designs than these:
_FEWEST, _MOST = 160, 1500


def rough_front(problem: Problem, last: Table) -> Table:
    """With every output, on the search's stand-in; empty if it finds nothing feasible."""
    require_sound_search(problem)
    quick, rng = problem.for_search(), np.random.default_rng(0)
    size = int(np.clip(_SOLVES // quick.cost.solves, _FEWEST, _MOST))
    points = rng.uniform(
        -0.15, 1.15, (size, len(quick.space.variables))
    )  # a front tends to lie on the bounds
    if last:
        known = _points(quick.space, last)
        known = known[np.linspace(0, len(known) - 1, min(len(known), size // 3)).astype(int)]
        near = known[rng.integers(len(known), size=size // 3)]
        near += rng.normal(0, 0.08, near.shape) * (rng.random(near.shape) < 0.6)
        points[: len(known) + len(near)] = np.concatenate([known, near])
    designs = quick.space.decode(points)
    judged = designs | evaluate_table(quick, designs, size, quick.judged)
    if len(rows := front_rows(quick, judged)) == 0:
        return {}
    designs = take(designs, rows[thin(quick.costs(judged)[rows], min(SHOWN, size // 3))])
    return designs | evaluate_table(quick, designs, length(designs))


def rough_view(problem: Problem, front: Table) -> dict[str, Any]:
    costs, table, criterion = problem.costs(front), to_frame(front), criterion_for(problem)
    if criterion:
        star = int(table[criterion.name].fillna(-np.inf).argmax())
    else:
        star = Ranking(RULES["knee"], NORMALISATIONS["range"], costs, np.ones(costs.shape[1])).best(
            costs
        )
    return designs_data(problem, table) | {
        "star": star,
        "called": "of a rough front",
        "whole": len(costs),
    }


def _points(space: Space, designs: Table) -> Array:
    """Of designs that may be another problem's. Where they say nothing of a variable, it is in the middle."""
    size = length(designs)
    blank = {
        v.name: Labels.repeated(v.choices[0], size) if v.is_text else np.full(size, np.nan)
        for v in space.variables
    }
    return space.encode(blank | designs)
