"""What a chosen design is compared with: its rivals, and its neighbours along the front."""

from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.candidates import nondominated_rows
from optdesign.analysis.decide.choose import Choice, design_name
from optdesign.analysis.decide.limits import within_limits
from optdesign.analysis.decide.stored import (
    feasible_designs,
    full_designs,
    why_not_solvable,
    with_outputs,
)
from optdesign.core.errors import InputError
from optdesign.optimize.search.pareto import scaled

# A share of the candidates' range in an objective. On a dense front, a nearer neighbour would
# differ too little to be of interest.
_LEAST_STEP = 0.05


def rival_fronts(choice: Choice) -> dict[str, pd.DataFrame]:
    """Return each other enhancement's own front, among the stored designs that meet the limits."""
    among = choice.among
    if "enhancement" not in among.table:
        return {}
    designs = _comparable_designs(choice)
    others = designs[designs["enhancement"] != choice.design["enhancement"]]
    fronts = {}
    for name, rows in others.groupby("enhancement", sort=False):
        front = nondominated_rows(rows, among.objectives)
        if len(front):
            fronts[name] = front
    return fronts


def rivals(choice: Choice) -> pd.DataFrame:
    """Return each other enhancement's best design, by the same rule and on the same scale.

    The best rival is first.
    """
    fronts = rival_fronts(choice)
    if not fronts:
        return pd.DataFrame()
    best = pd.concat([front.iloc[[choice.best_of(front)]] for front in fronts.values()])

    study = choice.among.study
    if study and not _only_front_has_criterion(choice):
        best = full_designs(study, best.index.to_numpy())
        best = with_outputs(study, best, choice.columns, exact=True)
        # A design that met a limit on a yearly search's hours may just miss it on all the hours.
        allowed = within_limits(best, choice.among.limits)
        best["feasible"] &= best.index.isin(allowed.index)

    order: list[Any] = []
    while len(order) < len(best):
        remaining = best.drop(order)
        order.append(remaining.index[choice.best_of(remaining)])
    return best.loc[order]


def _only_front_has_criterion(choice: Choice) -> bool:
    """Return whether the criterion is out of reach for the designs behind the front."""
    study = choice.among.study
    return bool(study and choice.criterion and why_not_solvable(study))


def _comparable_designs(choice: Choice) -> pd.DataFrame:
    """Return the feasible designs that meet the limits, and that the choice can rank."""
    among = choice.among
    study = among.study
    if study is None or _only_front_has_criterion(choice):
        return among.table

    no_designs = study.designs[:0]
    if study.problem.is_approximated and why_not_solvable(study):
        return no_designs  # the search's values cannot be compared with the front's
    try:
        return within_limits(feasible_designs(study, among.columns), among.limits)
    except InputError:  # a limit reads an output that is stored only for the front
        return no_designs


def steps(choice: Choice) -> list[dict[str, Any]]:
    """Return, for each objective, the nearest design that is clearly better in that objective.

    Each step has the objective (``towards``), the design's name (``called``), its ``enhancement``,
    and the ``changes`` in every objective.
    """
    among = choice.among
    chosen = among.table.iloc[choice.position]
    front = nondominated_rows(among.table, among.objectives)
    costs = scaled(np.vstack([among.costs(front), choice.ranking.costs[choice.position]]))
    offsets = costs[:-1] - costs[-1]  # from the chosen design, which is the last row

    records = []
    for column, objective in enumerate(among.objectives):
        gain = -offsets[:, column]
        if not gain.max() > 0:
            continue
        far_enough = np.flatnonzero(gain >= min(_LEAST_STEP, gain.max()))
        distances = np.linalg.norm(offsets[far_enough], axis=1)
        neighbour = front.iloc[far_enough[distances.argmin()]]
        if among.off_front:
            called = f"design {neighbour.name}"
        else:
            called = design_name(neighbour)
        changes = {name: float(neighbour[name] - chosen[name]) for name in among.objectives}
        records.append(
            {
                "towards": objective,
                "called": called,
                "enhancement": neighbour.get("enhancement"),
                "changes": changes,
            }
        )
    return records
