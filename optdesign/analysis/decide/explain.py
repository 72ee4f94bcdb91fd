"""Why a pick is the pick: its rivals, and its neighbours along the front."""

from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.candidates import unbeaten
from optdesign.analysis.decide.choose import Choice, design_name
from optdesign.analysis.decide.limits import meeting
from optdesign.analysis.decide.stored import in_full, why_not_again, with_outputs
from optdesign.core.errors import InputError
from optdesign.optimize.search.pareto import scaled

STEP = 0.05  # of the candidates' range in an objective; a nearer neighbour on a dense front would say nothing


def rival_fronts(choice: Choice) -> dict[str, pd.DataFrame]:
    """For each other enhancement, the stored designs that meet the limits and that none of its own beats."""
    among = choice.among
    if "enhancement" not in among.table:
        return {}
    pool = among.table if among.study is None else _feasible(choice)
    others = pool[pool["enhancement"] != choice.design["enhancement"]]
    fronts = {
        name: unbeaten(rows, among.objectives)
        for name, rows in others.groupby("enhancement", sort=False)
    }
    return {name: front for name, front in fronts.items() if len(front)}


def rivals(choice: Choice) -> pd.DataFrame:
    """For each other enhancement, the design that the same rule, on the same scale, would pick. The best is first."""
    fronts = rival_fronts(choice)
    if not fronts:
        return pd.DataFrame()
    best = pd.concat([front.iloc[[choice.best_of(front)]] for front in fronts.values()])
    study = choice.among.study
    if study and not (choice.criterion and why_not_again(study)):
        best = with_outputs(
            study, in_full(study, best.index.to_numpy()), choice.columns, exact=True
        )
        # A yearly design may just miss, on every hour, what it met on those of the search.
        best["feasible"] &= best.index.isin(meeting(best, choice.among.limits).index)
    order: list[Any] = []
    while len(order) < len(best):
        left = best.drop(order)
        order.append(left.index[choice.best_of(left)])
    return best.loc[order]


def _feasible(choice: Choice) -> pd.DataFrame:
    among, study = choice.among, choice.among.study
    assert study is not None
    designs, names = study.designs, [*among.objectives, *(limit.name for limit in among.limits)]
    if choice.criterion and why_not_again(
        study
    ):  # only the front has stored what the criterion reads
        return among.table
    if study.problem.is_approximated and why_not_again(study):  # their figures are not the front's
        return designs[:0]
    try:
        return meeting(
            with_outputs(study, designs[designs["feasible"]], names, exact=False), among.limits
        )
    except InputError:  # a limit on what only the front has stored
        return designs[:0]


def steps(choice: Choice) -> list[dict[str, Any]]:
    """For each objective, the nearest design that is a real step better in it, and how every objective changes."""
    among, here = choice.among, choice.among.table.iloc[choice.place]
    front = unbeaten(among.table, among.objectives)
    unit = scaled(np.vstack([among.costs(front), choice.ranking.costs[choice.place]]))
    offsets, found = unit[:-1] - unit[-1], []
    for column, name in enumerate(among.objectives):
        gain = -offsets[:, column]
        if gain.max() > 0:
            (far_enough,) = np.nonzero(gain >= min(STEP, gain.max()))
            there = front.iloc[far_enough[np.linalg.norm(offsets[far_enough], axis=1).argmin()]]
            called = f"design {there.name}" if among.off_front else design_name(there)
            changes = {aim: float(there[aim] - here[aim]) for aim in among.objectives}
            found.append(
                {
                    "towards": name,
                    "called": called,
                    "enhancement": there.get("enhancement"),
                    "changes": changes,
                }
            )
    return found
