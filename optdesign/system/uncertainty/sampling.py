"""How inputs scatter about a design, and samples of that scatter."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Labels, Real, take
from optdesign.core.errors import InputError
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table
from optdesign.physics.quantities import UNSCALED
from optdesign.system.solver import Solver

MAX_SAMPLES = 1_000_000
# The key under which a problem file gives the width of each distribution.
WIDTH_KEY = {"normal": "sd", "uniform": "half_width", "triangular": "half_width"}
_NEGLIGIBLE_TAIL = 1e-9  # a tail with less probability than this is not cut off


@dataclass(frozen=True)
class Scatter:
    """The distribution of one input.

    Attributes
    ----------
    quantity
        The input.
    distribution
        A key of `WIDTH_KEY`.
    width
        The standard deviation of a normal distribution, or the half-width of another.
    relative
        Whether the width is a share of the centre's value.
    centre
        A fixed centre. With None, the input scatters about each design's own value.
    """

    quantity: Quantity
    distribution: str
    width: float
    relative: bool = False
    centre: float | None = None

    def deviates(self, u: Array) -> Array:
        """Return how many widths from the centre the quantiles `u` lie, with no tail cut off."""
        family, shape = self._family
        return family.ppf(u, *shape)

    def values(self, solver: Solver, designs: Table, u: Array) -> Array:
        """Return the input's values, with a row for each design and a column for each quantile `u`.

        The distribution is cut off at the input's physical limits.
        """
        centre = np.reshape(self._centre_in(solver, designs), (-1, 1))
        low, high = solver.limits(self.quantity.name, designs)
        low = np.reshape(low, (-1, 1))
        high = np.reshape(high, (-1, 1))
        width: Real = self.width
        if self.relative:
            width = self.width * np.abs(centre)

        with np.errstate(all="ignore"):
            u = self._truncated(u, (low - centre) / width, (high - centre) / width)
            values = centre + np.where(width > 0, width * self.deviates(u), 0.0)
        if self.quantity.integer:
            return np.round(values)
        return values

    def written(self) -> dict[str, Any]:
        """Return the distribution as a problem file holds it."""
        entry: dict[str, Any] = {"distribution": self.distribution}
        if self.centre is not None:
            # Fifteen digits hide the rounding error of the sum.
            entry["min"] = self.quantity.written(float(f"{self.centre - self.width:.15g}"))
            entry["max"] = self.quantity.written(float(f"{self.centre + self.width:.15g}"))
        elif self.relative:
            entry[WIDTH_KEY[self.distribution]] = f"{self.width * 100:.15g} %"
        else:
            entry[WIDTH_KEY[self.distribution]] = self.quantity.written(self.width)
        return entry

    def _centre_in(self, solver: Solver, designs: Table) -> Real:
        name = self.quantity.name
        if name not in designs and any(other in designs for other in solver.traits.ways(name)):
            raise InputError(
                f"[uncertainty] names {name}, but these designs give it in another way; use the "
                "same input in both."
            )
        if self.centre is None:
            return solver.nominal(name, designs)
        return self.centre

    def _truncated(self, u: Array, lowest: Array, highest: Array) -> Array:
        """Rescale the quantiles `u`, so that their deviates lie between two limits."""
        family, shape = self._family
        lower_tail = family.cdf(lowest, *shape)
        upper_tail = family.sf(highest, *shape)
        lower_tail = np.where(lower_tail > _NEGLIGIBLE_TAIL, lower_tail, 0.0)
        upper_tail = np.where(upper_tail > _NEGLIGIBLE_TAIL, upper_tail, 0.0)
        if lower_tail.any() or upper_tail.any():
            return lower_tail + u * (1 - lower_tail - upper_tail)
        return u

    @property
    def _family(self) -> tuple[Any, tuple[float, ...]]:
        """SciPy's distribution, and the arguments that give it a centre of 0 and a width of 1."""
        from scipy import stats

        families = {
            "normal": (stats.norm, ()),
            "uniform": (stats.uniform, (-1, 2)),
            "triangular": (stats.triang, (0.5, -1, 2)),
        }
        return families[self.distribution]


@dataclass(frozen=True)
class Uncertainty:
    """The [uncertainty] section of a problem.

    Attributes
    ----------
    scatters
        The distribution of each uncertain input, by name.
    samples
        The number of samples for each design of a robust search.
    """

    scatters: Mapping[str, Scatter]
    samples: int

    def draw(self, solver: Solver, designs: Table, size: int, samples: int, seed: int) -> Table:
        """Return `samples` rows for each of `size` designs, from a Latin hypercube.

        All designs get the same random numbers, so sampling adds little noise to the differences
        between designs.
        """
        enhancements = enhancements_of(solver, designs, size)
        columns = {}
        for name in self.scatters:
            column_for = partial(hypercube_column, samples, seed, name)
            if name in UNSCALED and len(enhancements.names) > 1:
                columns[name] = enhancements.map(column_for)
            else:
                columns[name] = column_for(enhancements.names[0])
        return self.at(solver, designs, size, columns)

    def at(self, solver: Solver, designs: Table, size: int, columns: Mapping[str, Array]) -> Table:
        """Return a row for each design and each sample. `columns` holds each input's quantiles."""
        first_column = next(iter(columns.values()))
        samples = first_column.shape[-1]
        repeated = take(designs, np.repeat(np.arange(size), samples))
        drawn = dict(repeated)
        for name, u in columns.items():
            values = self.scatters[name].values(solver, designs, u)
            drawn[name] = np.broadcast_to(values, (size, samples)).ravel()
        return solver.clip_samples(drawn, repeated)

    def written(self) -> dict[str, Any]:
        """Return the section as a problem file holds it."""
        section: dict[str, Any] = {"samples": self.samples}
        for name, scatter in self.scatters.items():
            section[name] = scatter.written()
        return section


def enhancements_of(solver: Solver, designs: Table, size: int) -> Labels:
    """Return each design's enhancement. The text is empty if the solver has no enhancements."""
    if not solver.traits.enhancements:
        return Labels.repeated("", size)
    enhancement = solver.nominal("enhancement", designs)
    if isinstance(enhancement, Labels):
        return enhancement
    return Labels.repeated(enhancement, size)


def hypercube_column(samples: int, seed: int, name: str, enhancement: str) -> Array:
    """Return the quantiles of the input `name`, as one column of a Latin hypercube.

    The column is seeded by the input's name, so it stays the same if another input is added.
    Each enhancement has its own correlation, with its own error, so a multiplier of a correlation
    has a different column for each enhancement.
    """
    key = name
    if name in UNSCALED:
        key += enhancement
    generator = np.random.default_rng([seed, zlib.crc32(key.encode())])
    return (generator.permutation(samples) + 0.5) / samples
