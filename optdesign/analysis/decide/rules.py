"""The rules of choice, on arrays. Rows are designs, and less is better."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Mask
from optdesign.optimize.search.pareto import extent, nondominated

_TIE = 1e-9


class Rule(NamedTuple):
    title: str
    picks: str
    score: Callable[
        [Array, Array, Array], Array
    ]  # of some rows, given the rows that set the scale and the weights


class Normalisation(NamedTuple):
    meaning: str
    divisor: Callable[[Array], Array]


def _weighted(unit: Array, among: Array, weights: Array) -> Array:
    return unit @ weights


def _linmap(unit: Array, among: Array, weights: Array) -> Array:
    return np.linalg.norm(unit * weights, axis=1)


def _topsis(unit: Array, among: Array, weights: Array) -> Array:
    # A rival's design may lie beyond the worst point, which must not count as being far from it.
    worst = among.max(axis=0, keepdims=True)
    near, far, whole = (
        _linmap(each, among, weights) for each in (unit, np.maximum(worst - unit, 0), worst)
    )
    return near / np.where(far > 0, near + far, whole)


def _knee(unit: Array, among: Array, weights: Array) -> Array:
    worst = among.max(axis=0)
    corners = among[among.argmin(axis=0)] / worst
    normal = (
        np.linalg.solve(corners, np.ones(len(corners)))
        if np.linalg.cond(corners) < 1e3
        else np.zeros(1)
    )
    # Where the best designs coincide, or their plane faces the wrong way, the plane of equal sums stands in.
    return unit / worst @ (weights * (normal / normal.mean() if (normal > 0).all() else 1.0))


RULES = {
    "knee": Rule(
        "Knee",
        "the farthest towards the ideal from the line, or plane, through each objective's best",
        _knee,
    ),
    "topsis": Rule(
        "TOPSIS", "the nearest to the ideal point, relative to its distance from the worst", _topsis
    ),
    "linmap": Rule("LINMAP", "the nearest to the ideal point", _linmap),
    "weighted": Rule("Weighted sum", "the least weighted sum", _weighted),
}
NORMALISATIONS = {
    "range": Normalisation(
        "each objective runs from 0 at its best to 1 at its worst", lambda costs: extent(costs)[1]
    ),
    "vector": Normalisation(
        "each objective is divided by the root of its sum of squares, after Hwang and Yoon",
        lambda costs: np.maximum(np.linalg.norm(costs, axis=0), 1e-300),
    ),
}


def entropy_weights(values: Array) -> Array:
    """Shannon's: an objective weighs by how unevenly its values, none negative, are shared among the designs."""
    shares = values / np.maximum(values.sum(axis=0), 1e-300)
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / np.log(
        max(len(values), 2)
    )
    diversity = np.where(np.ptp(values, axis=0) > 0, np.maximum(1 - entropy, 0), 0.0)
    return (
        diversity / diversity.sum()
        if diversity.any()
        else np.full(values.shape[1], 1 / values.shape[1])
    )


@dataclass(frozen=True)
class Ranking:
    """A rule on the scale of some designs, by which any others can be ranked too."""

    rule: Rule
    normalisation: Normalisation
    costs: Array
    weights: Array

    def scores(self, costs: Array) -> Array:
        """The rule's score for each row of `costs`. A lower score is better."""
        counts = self._counts
        if (
            not counts.any()
        ):  # the designs that set the scale are all alike, as where there is one optimum
            return costs @ (self.weights / self.normalisation.divisor(self.costs))
        return self.rule.score(self._scaled(costs), self._scaled(self.costs), self.weights[counts])

    def best(self, costs: Array) -> int:
        """The row of `costs` that the rule picks."""
        scores = self.scores(costs)
        if not self._counts.any():
            unbeaten = nondominated(costs)
            return int(unbeaten[scores[unbeaten].argmin()])
        tolerance = _TIE * min(self.scores(self.costs).max(), 1.0)
        tied = np.flatnonzero(scores <= scores.min() + tolerance)
        # On a straight front every design ties, and the most balanced one is taken.
        balance = _linmap(
            self._scaled(costs[tied]), self._scaled(self.costs), self.weights[self._counts]
        )
        tied = tied[balance <= balance.min()]
        return int(tied[nondominated(costs[tied])][0])

    @property
    def _counts(self) -> Mask:
        """The objectives that have both a range and a weight."""
        return (np.ptp(self.costs, axis=0) > 0) & (self.weights > 0)

    def _scaled(self, costs: Array) -> Array:
        scaled = (costs - self.costs.min(axis=0)) / self.normalisation.divisor(self.costs)
        return scaled[:, self._counts]
