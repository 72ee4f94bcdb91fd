"""Each enhancement's own front. A search spends little on those that lose, so here they are searched to the end."""

from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from optdesign.analysis.decide.stored import why_not_again
from optdesign.core.tables import from_frame, to_frame
from optdesign.optimize.search import dense
from optdesign.optimize.search.pareto import thin
from optdesign.optimize.search.task import Finished, Task
from optdesign.optimize.study.front import front_rows
from optdesign.optimize.study.ledger import Ledger
from optdesign.optimize.study.study import Study

_SEEDS = 300  # of each stored front, to go on from
_EACH = 4000  # more designs for each enhancement

_known: WeakKeyDictionary[Study, dict[str, pd.DataFrame]] = WeakKeyDictionary()


def own_fronts(study: Study) -> dict[str, pd.DataFrame]:
    """By enhancement, with the stored columns. Where nothing can be solved again they are as the search left them."""
    problem = study.problem
    if (
        problem.space.selector is None or problem.is_approximated
    ):  # a search's figures are then not the front's
        return {}
    if study not in _known:
        fronts = _fronts(study, study.designs)
        if fronts and not why_not_again(study):
            seeds = pd.concat(
                front.iloc[thin(problem.costs(front), _SEEDS)] for front in fronts.values()
            )
            fronts = _fronts(
                study, pd.concat([*fronts.values(), _searched_on(study, seeds)], ignore_index=True)
            )
        _known[study] = fronts
    return _known[study]


def _fronts(study: Study, designs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    problem, chosen = study.problem, designs["enhancement"]
    assert problem.space.selector is not None
    rows = {
        name: front_rows(problem, designs, np.asarray(chosen == name))
        for name in problem.space.selector.choices
    }
    return {name: designs.iloc[own] for name, own in rows.items() if len(own)}


def _searched_on(study: Study, seeds: pd.DataFrame) -> pd.DataFrame:
    problem = study.problem
    space, budget = problem.space, len(seeds) + _EACH * len(problem.space.branches)
    ledger = Ledger(problem, budget, None, from_frame(seeds), lambda part, ledger: None)
    task = Task(
        space,
        len(problem.objectives),
        budget,
        1,
        ledger.score,
        lambda: ledger.spent,
        ledger.first(len(seeds)),
    )
    with suppress(Finished):
        dense.search_each(task)
    return to_frame(ledger.table())
