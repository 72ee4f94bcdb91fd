"""Linear and quadratic response surfaces, in coded units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers
from optdesign.core.errors import InputError
from optdesign.core.fitting.factors import Factor
from optdesign.core.fitting.regression import MOST_LEVERAGE
from optdesign.core.fitting.sample import Sample

_SAME = 1e-7  # of a column's length: what is left of it beside the others, if they reproduce it
_ROUNDING = 1e-12
_ALL_BUT_ONE = 0.999  # a leverage that would be 1, if a plan's levels had not been rounded
_NAMED = 4  # confusions in a message

Monomial = tuple[int, ...]  # the contrasts that are multiplied


class Term(NamedTuple):
    name: str
    columns: list[int]


@dataclass(frozen=True, eq=False)
class Terms:
    """The constant, the factors, their products and squares, and last the blocks."""

    sample: Sample
    degree: int

    @cached_property
    def unsquared(self) -> list[str]:
        """The numbers that have two levels only, and so show no curvature."""
        return [
            f.name
            for f in self.sample.factors
            if not f.choices and len(self.sample.levels(f)[0]) < 3
        ]

    @cached_property
    def _effects(self) -> dict[tuple[Factor, ...], list[Monomial]]:
        factors = self.sample.factors
        ends = np.cumsum([len(factor.contrast_names) for factor in factors]).tolist()
        places = {
            f: range(end - len(f.contrast_names), end) for f, end in zip(factors, ends, strict=True)
        }
        effects: list[tuple[Factor, ...]] = [(), *((factor,) for factor in factors)]
        if self.degree == 2:
            effects += combinations(factors, 2)
            effects += [(f, f) for f in factors if not f.choices and f.name not in self.unsquared]
        return {effect: list(product(*(places[factor] for factor in effect))) for effect in effects}

    @cached_property
    def monomials(self) -> list[Monomial]:
        return [monomial for monomials in self._effects.values() for monomial in monomials]

    @cached_property
    def names(self) -> list[str]:
        """Of the columns."""
        contrasts = [name for factor in self.sample.factors for name in factor.contrast_names]
        constant = "(constant)" if "constant" in contrasts else "constant"
        names = [
            product_name([contrasts[place] for place in monomial]) or constant
            for monomial in self.monomials
        ]
        return [*names, *(f"block {name}" for name in self.sample.blocks.names[1:])]

    @cached_property
    def groups(self) -> list[Term]:
        """What an analysis of variance tests: a choice's columns go together."""
        groups = [
            Term(
                product_name([factor.name for factor in effect]),
                [*map(self.monomials.index, monomials)],
            )
            for effect, monomials in self._effects.items()
            if effect
        ]
        blocks = list(range(len(self.monomials), len(self.names)))
        return [Term("block", blocks)] * bool(blocks) + groups

    def at(self, designs: Mapping[str, Any]) -> Array:
        """The columns but for the blocks'."""
        contrasts = np.hstack(
            [factor.contrasts(designs[factor.name]) for factor in self.sample.factors]
        )
        return np.column_stack(
            [contrasts[:, list(monomial)].prod(axis=1) for monomial in self.monomials]
        )

    @cached_property
    def matrix(self) -> Array:
        return np.hstack([self.at(self.sample.designs), self.sample.shifts])

    @cached_property
    def inverse(self) -> Array:
        scale = np.linalg.norm(self.matrix, axis=0)
        return np.linalg.pinv(self.matrix / scale) / scale[:, None]

    def check(self) -> None:
        """Refuse runs that cannot fix every coefficient, and say which they confuse."""
        unit = self.matrix / np.maximum(np.linalg.norm(self.matrix, axis=0), 1e-300)
        known, confused = list[int](), []
        for column, name in enumerate(self.names):
            weights = np.linalg.lstsq(unit[:, known], unit[:, column])[0]
            if np.linalg.norm(unit[:, column] - unit[:, known] @ weights) > _SAME:
                known.append(column)
            else:
                others = [
                    self.names[known[place]] for place in np.flatnonzero(np.abs(weights) > 1e-6)
                ]
                confused.append(
                    f"{name} from {' and '.join(others) if 0 < len(others) < 4 else 'the other terms'}"
                )
        if confused:
            more = f"; and {len(confused) - _NAMED} more" if confused[_NAMED:] else ""
            raise InputError(
                f"a {'quadratic' if self.degree == 2 else 'linear'} surface has {len(self.names)} coefficients, and "
                f"these {len(self.sample.replicates)} distinct runs cannot tell {'; '.join(confused[:_NAMED])}{more}. "
                f"Add runs{', or choose the model linear or gp' if self.degree == 2 else ' that part them'}."
            )


def product_name(names: list[str]) -> str:
    names = [f"({name})" if names[1:] and re.search(r"[-+*/^ ]", name) else name for name in names]
    return f"{names[0]}^2" if names[1:] == names[:1] and names else "*".join(names)


@dataclass(frozen=True, eq=False)
class Polynomial:
    terms: Terms
    observed: Array

    @cached_property
    def coefficients(self) -> Array:
        return self.sums(self.terms.inverse)

    def sums(self, weights: Array) -> Array:
        """Weighted sums of the runs; exactly zero where only rounding is left."""
        sums = weights @ self.observed
        return np.where(
            np.abs(sums) > _ROUNDING * (np.abs(weights) @ np.abs(self.observed)), sums, 0.0
        )

    @cached_property
    def fitted(self) -> Array:
        return self.terms.matrix @ self.coefficients

    @property
    def freedom(self) -> int:
        return len(self.observed) - len(self.coefficients)

    @cached_property
    def variance(self) -> float:
        """Of a run; NaN where there are as many coefficients as runs."""
        residuals = self.observed - self.fitted
        exact = np.abs(residuals).max() < _ROUNDING * np.abs(self.observed).max()
        return (
            np.nan
            if not self.freedom
            else 0.0
            if exact
            else float(residuals @ residuals / self.freedom)
        )

    def predict(self, designs: Mapping[str, Any]) -> Array:
        columns = self.terms.at(designs)
        return (columns * self.coefficients[: columns.shape[1]]).sum(axis=1)

    def error(self, designs: Mapping[str, Any]) -> Array:
        """Of the surface there, without the scatter of a run."""
        columns = self.terms.at(designs)
        root = np.linalg.qr(self.terms.inverse[: columns.shape[1]].T).R
        return np.sqrt(self.variance) * np.linalg.norm(columns @ root.T, axis=1)

    @cached_property
    def held_out(self) -> Array:
        """For each run, what the other designs predict. Where they hardly can, as for the centre of a central
        composite plan, its repeats stay in; and it is NaN where that is not enough."""
        predicted = np.full(len(self.observed), np.nan)
        for rows in self.terms.sample.repeats:
            predicted[rows] = self._without(rows, MOST_LEVERAGE)
        for row in np.flatnonzero(np.isnan(predicted)):
            predicted[row] = self._without(np.array([row]), MOST_LEVERAGE)[0]
        return predicted

    @cached_property
    def singly_held_out(self) -> Array:
        """As the textbooks' PRESS has it."""
        return np.concatenate(
            [self._without(np.array([row]), _ALL_BUT_ONE) for row in range(len(self.observed))]
        )

    def _without(self, rows: Integers, most_leverage: float) -> Array:
        rest = np.eye(len(rows)) - self.terms.matrix[rows] @ self.terms.inverse[:, rows]
        if np.linalg.eigvalsh(rest)[0] < 1 - most_leverage:
            return np.full(len(rows), np.nan)
        return self.observed[rows] - np.linalg.solve(rest, (self.observed - self.fitted)[rows])


def fit_polynomial(sample: Sample, observed: Array, *, degree: int) -> Polynomial:
    terms = Terms(sample, degree)
    terms.check()
    return Polynomial(terms, observed)
