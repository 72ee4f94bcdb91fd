"""Which inputs of a power law need a term in the square of their logarithm."""

from collections.abc import Mapping, Sequence

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.fitting.regression import regress

_BETTER = 0.9  # the factor by which a term must cut the error on unseen rows; chance seldom does
_SPARE_ROWS = 4
_EXACT = 1e-6  # a relative error that is only rounding


def terms_of(logs: Mapping[str, Array], curved: Sequence[str], size: int) -> Array:
    return np.column_stack([np.ones(size), *logs.values(), *(logs[name] ** 2 for name in curved)])


def curvature_by_cross_validation(logs: Mapping[str, Array], observed: Array) -> list[str]:
    """Add the term that helps most, for as long as one clearly helps. All values are logarithms."""

    def error_with(curved: list[str]) -> float:
        terms = terms_of(logs, curved, len(observed))
        if (
            len(observed) < terms.shape[1] + _SPARE_ROWS
            or np.linalg.matrix_rank(terms) < terms.shape[1]
        ):
            return np.inf
        return float(np.nan_to_num(regress(terms, observed).held_out_error, nan=np.inf))

    curved: list[str] = []
    error = error_with(curved)
    while error > _EXACT:
        errors = {name: error_with([*curved, name]) for name in logs if name not in curved}
        best = min(errors, key=errors.__getitem__, default=None)
        if best is None or not errors[best] < _BETTER * error:
            break
        curved.append(best)
        error = errors[best]
    return [name for name in logs if name in curved]
