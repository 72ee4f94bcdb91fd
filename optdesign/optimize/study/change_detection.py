"""Whether a problem still gives the results that a study stored: after an upgrade, or an edit to a user's solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.tables import from_frame, to_frame
from optdesign.core.version import __version__
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.review import how_they_differ
from optdesign.problem.problem import Problem

DIGESTS = {
    "source_digest": "its source has been edited",
    "files_digest": "a file that the command names has changed",
    "helpers_digest": "a script that the program calls or imports has changed",
}
_SOLVES = 2000  # to check the same release again; a hundred times as many for another


def edit_since(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> str:
    """How a user's solver differs between two manifests, in words; empty if it does not."""
    for key, words in DIGESTS.items():
        if key in stored and stored[key] != asked.get(key):
            return words
    return ""


def change_since(
    problem: Problem, manifest: Mapping[str, Any], designs: pd.DataFrame, *, adding: bool
) -> str:
    """How solving stored designs again differs from what is stored, in words; empty if it does not, or is not tried.

    A user's function solves one. A model solves many, where there is cause: another release, a user's Python in it, or
    `adding` designs. An outside program solves none.
    """
    searched = problem.quick()
    cost, upgraded = searched.cost, manifest["versions"].get("optdesign") != __version__
    if cost.outside or (
        cost.built_in and not (upgraded or adding or problem.system.stored_data().code)
    ):
        return ""
    if cost.built_in:
        count = _SOLVES * (100 if upgraded else 1) // cost.solves + 1
        sample = designs.iloc[
            np.unique(np.linspace(0, len(designs) - 1, min(count, len(designs))).astype(int))
        ]
    else:
        sample = designs[designs["status"] == "ok"].tail(1)  # an outage is no change
    if sample.empty:
        return ""
    inputs = from_frame(sample[list(searched.space.names)])

    def solved() -> pd.DataFrame:
        return to_frame(evaluate_table(searched, inputs, len(sample), searched.stored))

    fresh = solved()
    difference = how_they_differ(sample, fresh, list(sample))
    is_noisy = difference and not cost.built_in and how_they_differ(fresh, solved(), list(fresh))
    return "" if is_noisy else difference
