"""How inputs scatter about a design, and samples of that scatter."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Labels, take
from optdesign.core.errors import InputError
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table
from optdesign.physics.quantities import UNSCALED
from optdesign.system.solver import Solver

MAX_SAMPLES = 1_000_000
WIDTH_KEY = {"normal": "sd", "uniform": "half_width", "triangular": "half_width"}
_NEGLIGIBLE = 1e-9  # a tail that is not worth cutting off


@dataclass(frozen=True)
class Scatter:
    """One input's distribution: about the design's own value, or about a fixed centre."""

    quantity: Quantity
    distribution: str
    width: float
    relative: bool = False
    centre: float | None = None

    def deviates(self, u: Array) -> Array:
        """How many widths from the centre the quantiles `u` lie, with no cut."""
        family, shape = self._family
        return family.ppf(u, *shape)

    def values(self, solver: Solver, designs: Table, u: Array) -> Array:
        """Designs by the quantiles `u`. The distribution is cut off at the input's physical limits."""
        name, (family, shape) = self.quantity.name, self._family
        if name not in designs and any(other in designs for other in solver.traits.ways(name)):
            raise InputError(
                f"[uncertainty] names {name}, but these designs give it in another way; use the same."
            )
        nominal = solver.nominal(name, designs) if self.centre is None else self.centre
        centre, low, high = (
            np.reshape(each, (-1, 1)) for each in (nominal, *solver.limits(name, designs))
        )
        width = self.width * np.abs(centre) if self.relative else self.width
        with np.errstate(all="ignore"):
            below, above = (
                family.cdf((low - centre) / width, *shape),
                family.sf((high - centre) / width, *shape),
            )
            below, above = (np.where(tail > _NEGLIGIBLE, tail, 0.0) for tail in (below, above))
            if below.any() or above.any():
                u = below + u * (1 - below - above)
            values = centre + np.where(width > 0, width * self.deviates(u), 0.0)
        return np.round(values) if self.quantity.integer else values

    @property
    def _family(self) -> tuple[Any, tuple[float, ...]]:
        from scipy import stats

        shapes = {
            "normal": (stats.norm, ()),
            "uniform": (stats.uniform, (-1, 2)),
            "triangular": (stats.triang, (0.5, -1, 2)),
        }
        return shapes[self.distribution]

    def written(self) -> dict[str, Any]:
        write = self.quantity.written
        if self.centre is not None:
            ends = (float(f"{self.centre + side * self.width:.15g}") for side in (-1, 1))
            return {
                "distribution": self.distribution,
                **dict(zip(("min", "max"), map(write, ends), strict=True)),
            }
        width = f"{self.width * 100:.15g} %" if self.relative else write(self.width)
        return {"distribution": self.distribution, WIDTH_KEY[self.distribution]: width}


@dataclass(frozen=True)
class Uncertainty:
    scatters: Mapping[str, Scatter]
    samples: int  # for each design of a robust search

    def draw(self, solver: Solver, designs: Table, size: int, samples: int, seed: int) -> Table:
        """Each design `samples` times over. All meet the same random numbers, so their differences are sharp."""
        chosen = enhancements_of(solver, designs, size)
        columns = {}
        for name in self.scatters:
            of = partial(quantiles, samples, seed, name)
            columns[name] = (
                chosen.map(of)
                if name in UNSCALED and len(chosen.names) > 1
                else of(chosen.names[0])
            )
        return self.at(solver, designs, size, columns)

    def at(self, solver: Solver, designs: Table, size: int, columns: Mapping[str, Array]) -> Table:
        """Each design at every sample, given each input's quantiles."""
        samples = next(iter(columns.values())).shape[-1]
        repeated = take(designs, np.repeat(np.arange(size), samples))
        drawn = {
            name: np.broadcast_to(
                self.scatters[name].values(solver, designs, u), (size, samples)
            ).ravel()
            for name, u in columns.items()
        }
        return solver.clip_samples(repeated | drawn, repeated)

    def written(self) -> dict[str, Any]:
        return {
            "samples": self.samples,
            **{name: scatter.written() for name, scatter in self.scatters.items()},
        }


def enhancements_of(solver: Solver, designs: Table, size: int) -> Labels:
    chosen = solver.nominal("enhancement", designs) if solver.traits.enhancements else ""
    return chosen if isinstance(chosen, Labels) else Labels.repeated(chosen, size)


def quantiles(samples: int, seed: int, name: str, enhancement: str) -> Array:
    """One column of a Latin hypercube. Adding another input to the section leaves it as it is.

    Each enhancement has its own correlation, with its own error, so a multiplier has a column for each.
    """
    key = name + enhancement * (name in UNSCALED)
    return (
        np.random.default_rng([seed, zlib.crc32(key.encode())]).permutation(samples) + 0.5
    ) / samples
