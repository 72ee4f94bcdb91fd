"""The kinds of response surface, the choice among them, and how far one can be trusted."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.core.fitting.kriging import Kriging
from optdesign.core.fitting.polynomial import Polynomial, fit_polynomial
from optdesign.core.fitting.sample import Sample

Model = Polynomial | Kriging
MODELS: dict[str, Callable[[Sample, Array], Model]] = {
    "linear": partial(fit_polynomial, degree=1),
    "quadratic": partial(fit_polynomial, degree=2),
    "gp": Kriging,
}
AUTO = "auto"
POOR = 0.8  # the share of a response's variance that a surface should predict
_BETTER = (
    0.98  # a model must beat a simpler one by more than this factor, and by more than rounding
)


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    model: Model
    compared: Mapping[str, float]  # the cross-validated RMSE of each model that was tried

    @property
    def rmse(self) -> float:
        return self.compared[self.name]

    @cached_property
    def r_squared(self) -> float:
        return share_explained(self.model.observed, self.model.fitted)

    @cached_property
    def predicted_share(self) -> float:
        """R², of runs that the surface has not seen."""
        return float(1 - self.rmse**2 / self.model.observed.var())

    @property
    def verdict(self) -> str:
        if isinstance(self.model, Polynomial) and (
            np.isnan(self.rmse)
            or len(self.model.coefficients) == len(self.model.terms.sample.replicates)
        ):
            return "unchecked"
        return (
            "useless"
            if self.predicted_share <= 0
            else "poor"
            if self.predicted_share < POOR
            else "good"
        )

    def warning(self, response: str) -> str:
        share = f"cross-validated R² {self.predicted_share:.2f}"
        return {
            "good": "",
            "poor": f"the surface of {response} is POOR ({share}). Add runs, and confirm any optimum by a run",
            "useless": f"the surface of {response} is POOR: it predicts NO BETTER THAN THE MEAN of the runs ({share}), "
            "so an optimum on it means nothing. Add runs, narrow the ranges, or look for a wrong value",
            "unchecked": f"the surface of {response} is UNCHECKED: no run can be spared to test it. Add runs",
        }[self.verdict]


def share_explained(observed: Array, predicted: Array) -> float:
    return float(1 - ((observed - predicted) ** 2).mean() / observed.var())


def _rms(misses: Array) -> float:
    """Over the runs that the others can predict, which a rotatable plan's one centre run is not."""
    known = misses[~np.isnan(misses)]
    return float(np.sqrt(np.mean(known**2))) if 2 * len(known) > len(misses) else np.nan


def fit_response(sample: Sample, observed: Array, model: str) -> Fit:
    """`auto` takes the model that cross-validates best, of those that the runs can fix."""
    tried = {} if model == AUTO else {model: MODELS[model](sample, observed)}
    for name in MODELS if model == AUTO else ():
        with suppress(InputError):
            tried[name] = MODELS[name](sample, observed)
    errors = {name: _rms(observed - each.held_out) for name, each in tried.items()}
    fits = [Fit(name, each, errors) for name, each in tried.items()]
    best, *others = [fit for fit in fits if fit.verdict != "unchecked"] or fits
    for fit in others:
        best = fit if fit.rmse < _BETTER * best.rmse - 1e-9 * observed.std() else best
    return best
