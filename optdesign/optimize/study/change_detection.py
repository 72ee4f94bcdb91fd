"""Whether a problem still gives the results that a study stored.

They may differ after an upgrade, or after an edit to a user's solver.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.tables import from_frame, to_frame
from optdesign.core.version import __version__
from optdesign.optimize.study.manifest import release_of
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.review import how_they_differ
from optdesign.problem.problem import Problem

# A manifest's hashes of a user's solver, and what it means if each has changed.
_EDITS = {
    "source_digest": "its source has been edited",
    "files_digest": "a file that the command names has changed",
    "helpers_digest": "a script that the program calls or imports has changed",
}
# The steady solves that are spent on checking a built-in model.
_SOLVES_FOR_SAME_RELEASE = 2000
_SOLVES_AFTER_UPGRADE = 200_000


def digests_in(manifest: Mapping[str, Any]) -> dict[str, Any]:
    """Return a manifest's hashes of a user's solver. There are none if it has no user's code."""
    return {key: manifest[key] for key in _EDITS if key in manifest}


def edit_since(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> str:
    """Describe how a user's solver differs between two manifests. Return "" if it does not."""
    for key, digest in digests_in(stored).items():
        if digest != asked.get(key):
            return _EDITS[key]
    return ""


def change_since(
    problem: Problem, manifest: Mapping[str, Any], designs: pd.DataFrame, *, adding: bool
) -> str:
    """Solve some stored designs again, and describe how the results differ.

    Return "" if they do not differ, or if no design is solved. `adding` says whether designs are
    about to be added to the study.
    """
    searched = problem.approximation()
    cost = searched.cost
    if cost.outside:  # one design may take hours
        return ""
    if not cost.built_in:  # one design that solved; a failure may have been an outage
        sample = designs[designs["status"] == "ok"].tail(1)
    elif release_of(manifest) != __version__:
        sample = _even_sample(designs, _SOLVES_AFTER_UPGRADE // cost.solves + 1)
    elif adding or problem.system.stored_data().code:
        sample = _even_sample(designs, _SOLVES_FOR_SAME_RELEASE // cost.solves + 1)
    else:
        return ""
    if sample.empty:
        return ""

    results = _solve_again(searched, sample)
    difference = how_they_differ(sample, results, list(sample))
    if difference and not cost.built_in:
        # A noisy function differs from itself too, and has not changed.
        repeated = _solve_again(searched, sample)
        if how_they_differ(results, repeated, list(results)):
            return ""
    return difference


def _even_sample(designs: pd.DataFrame, count: int) -> pd.DataFrame:
    positions = np.linspace(0, len(designs) - 1, min(count, len(designs)))
    return designs.iloc[np.unique(positions.astype(int))]


def _solve_again(problem: Problem, designs: pd.DataFrame) -> pd.DataFrame:
    inputs = from_frame(designs[list(problem.space.names)])
    return to_frame(evaluate_table(problem, inputs, len(designs), problem.stored))
