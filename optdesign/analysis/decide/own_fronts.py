"""The front of each enhancement on its own.

A search spends few designs on the enhancements that lose, so their fronts are searched further.
"""

from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from optdesign.analysis.decide.stored import why_not_solvable
from optdesign.core.tables import from_frame, to_frame
from optdesign.optimize.search import dense
from optdesign.optimize.search.pareto import thin
from optdesign.optimize.search.task import Finished, Task
from optdesign.optimize.study.front import front_rows
from optdesign.optimize.study.ledger import Ledger
from optdesign.optimize.study.study import Study
from optdesign.problem.problem import Problem

_STARTING_DESIGNS = 300  # taken from each stored front
_FURTHER_DESIGNS = 4000  # for each enhancement

_cache: WeakKeyDictionary[Study, dict[str, pd.DataFrame]] = WeakKeyDictionary()


def own_fronts(study: Study) -> dict[str, pd.DataFrame]:
    """Return each enhancement's front, with the columns that the study stores.

    If the study cannot be solved again, the fronts are as the search left them.
    """
    problem = study.problem
    if problem.space.selector is None:
        return {}
    if problem.is_approximated:  # the search's values cannot be compared with the front's
        return {}
    if study not in _cache:
        fronts = _fronts_by_enhancement(problem, study.designs)
        if fronts and not why_not_solvable(study):
            fronts = _refined(problem, fronts)
        _cache[study] = fronts
    return _cache[study]


def _fronts_by_enhancement(problem: Problem, designs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    assert problem.space.selector is not None
    fronts = {}
    for name in problem.space.selector.choices:
        rows = front_rows(problem, designs, np.asarray(designs["enhancement"] == name))
        if len(rows):
            fronts[name] = designs.iloc[rows]
    return fronts


def _refined(problem: Problem, fronts: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    starts = pd.concat(
        front.iloc[thin(problem.costs(front), _STARTING_DESIGNS)] for front in fronts.values()
    )
    designs = pd.concat([*fronts.values(), _search_from(problem, starts)], ignore_index=True)
    return _fronts_by_enhancement(problem, designs)


def _search_from(problem: Problem, starts: pd.DataFrame) -> pd.DataFrame:
    """Search each enhancement separately, and return all the designs that were tried."""
    budget = len(starts) + _FURTHER_DESIGNS * len(problem.space.branches)
    ledger = Ledger(problem, budget, None, from_frame(starts), lambda part, ledger: None)
    task = Task(
        space=problem.space,
        objectives=len(problem.objectives),
        budget=budget,
        seed=1,
        score=ledger.score,
        spent=lambda: ledger.spent,
        earlier=ledger.first(len(starts)),
    )
    with suppress(Finished):
        dense.search_each(task)
    return to_frame(ledger.table())
