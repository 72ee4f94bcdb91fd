"""The [uncertainty] section: how inputs scatter about a design, and samples of that scatter."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, brief, located, require_count, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.core.units import difference_of
from optdesign.physics.quantities import alternatives
from optdesign.problem.definition import Definition
from optdesign.problem.hardware import Hardware
from optdesign.problem.table import Labels, Table, rows_of
from optdesign.problem.values import Reader

MAX_SAMPLES = 1_000_000
_WIDTH_KEY = {"normal": "sd", "uniform": "half_width", "triangular": "half_width"}
_PER_ENHANCEMENT = ("nusselt_multiplier", "friction_multiplier")
_FROM_WEATHER = ("irradiance", "ambient_temperature", "wind_speed", "air_pressure")
_NEGLIGIBLE = 1e-9  # a tail that is not worth cutting off


@dataclass(frozen=True)
class Scatter:
    """One input's distribution: about the design's own value, or about a fixed centre."""

    quantity: Quantity
    distribution: str
    width: float
    relative: bool = False
    centre: float | None = None

    def values(self, nominal: Any, u: Any) -> Any:
        """The values at quantiles `u`. The distribution is cut off at the input's physical limits."""
        from scipy import stats

        family, shape = {
            "normal": (stats.norm, ()),
            "uniform": (stats.uniform, (-1, 2)),
            "triangular": (stats.triang, (0.5, -1, 2)),
        }[self.distribution]
        centre = nominal if self.centre is None else self.centre
        width = self.width * np.abs(centre) if self.relative else self.width
        with np.errstate(all="ignore"):
            below = family.cdf(np.divide(self.quantity.low - centre, width), *shape)
            above = family.sf(np.divide(self.quantity.high - centre, width), *shape)
            below, above = (np.where(tail > _NEGLIGIBLE, tail, 0.0) for tail in (below, above))
            if below.any() or above.any():
                u = below + u * (1 - below - above)
            values = centre + np.where(width > 0, width * family.ppf(u, *shape), 0.0)
        return np.round(values) if self.quantity.integer else values

    def written(self) -> dict[str, Any]:
        write = self.quantity.written
        if self.centre is not None:
            ends = (float(f"{self.centre + side * self.width:.15g}") for side in (-1, 1))
            return {"distribution": self.distribution, **dict(zip(("min", "max"), map(write, ends), strict=True))}
        width = f"{self.width * 100:.15g} %" if self.relative else write(self.width)
        return {"distribution": self.distribution, _WIDTH_KEY[self.distribution]: width}


@dataclass(frozen=True)
class Uncertainty:
    scatters: Mapping[str, Scatter]
    samples: int  # for each design of a robust search
    hardware: Hardware | None
    azimuth: float | None = None

    def nominal(self, name: str, designs: Table) -> Any:
        if self.hardware is None or name in designs:
            return designs[name]
        if any(other in designs for other in alternatives(name)):
            raise InputError(f"[uncertainty] names {name}, but these designs give it in another way; use the same.")
        return self.azimuth if name == "azimuth" else self.hardware.nominal(name, designs)

    def draw(self, designs: Table, size: int, samples: int, seed: int) -> Table:
        """Each design `samples` times over. All meet the same random numbers, so their differences are sharp."""
        drawn = rows_of(designs, np.repeat(np.arange(size), samples))
        chosen = designs.get("enhancement", self.hardware.enhancements[0] if self.hardware else "")
        for name, scatter in self.scatters.items():
            if name not in _PER_ENHANCEMENT:
                u = _quantiles(samples, seed, name)
            elif isinstance(chosen, Labels):  # each enhancement has its own correlation, with its own error
                u = np.array([_quantiles(samples, seed, name + option) for option in chosen.names])[chosen.codes]
            else:
                u = _quantiles(samples, seed, name + chosen)
            values = scatter.values(np.reshape(self.nominal(name, designs), (-1, 1)), u)
            drawn[name] = np.broadcast_to(values, (size, samples)).ravel()
        return drawn

    def written(self) -> dict[str, Any]:
        return {"samples": self.samples, **{name: scatter.written() for name, scatter in self.scatters.items()}}


def _quantiles(samples: int, seed: int, key: str) -> Any:
    """One column of a Latin hypercube. Adding another input to the section leaves it as it is."""
    return (np.random.default_rng([seed, zlib.crc32(key.encode())]).permutation(samples) + 0.5) / samples


def read_uncertainty(entries: object, definition: Definition, reader: Reader) -> Uncertainty:
    entries, hardware, site = section(entries), definition.hardware, definition.site
    samples = require_count(entries.pop("samples", 64), "samples", 2, 10_000)
    known = {name: quantity for name, quantity in definition.solver.inputs.items() if not quantity.choices}
    scatters = {}
    for name, entry in entries.items():
        quantity = known[require_known(name, known, "numeric input")]
        with located(name):
            if site and (name in _FROM_WEATHER or (name == "inlet_temperature" and site.ambient_inlet)):
                raise InputError("under [site] it comes from the weather file, hour by hour; remove it here.")
            given = hardware is None or name == "azimuth" or name in definition.space.names
            if (
                hardware
                and not given
                and all(np.isnan(hardware.settings[e].get(name, np.nan)) for e in hardware.enhancements)
            ):
                raise InputError("the problem gives it no value to scatter about; give it one, or remove it here.")
            scatters[name] = _read_scatter(entry, quantity, reader)
    if not scatters:
        raise InputError('no input is uncertain; add one, as in nusselt_multiplier = { sd = "10 %" }.')
    return Uncertainty(scatters, samples, hardware, site.azimuth if site else None)


def _read_scatter(entry: object, quantity: Quantity, reader: Reader) -> Scatter:
    entry = section(entry, ("distribution", "sd", "half_width", "min", "max"))
    default = "normal" if "sd" in entry else "uniform"
    distribution = require_known(entry.pop("distribution", default), _WIDTH_KEY, "distribution")
    key = _WIDTH_KEY[distribution]
    if set(entry) == {"min", "max"} and distribution != "normal":
        span = reader.variable(entry, quantity)
        return Scatter(quantity, distribution, (span.high - span.low) / 2, centre=(span.high + span.low) / 2)
    if set(entry) != {key}:
        raise InputError(f"a {distribution} distribution takes {key}{'' if key == 'sd' else ', or min and max'}.")
    width, relative = read_width(entry[key], quantity, reader)
    if width <= 0:
        raise InputError(f"{key} is {brief(entry[key])}; give a value above zero.")
    return Scatter(quantity, distribution, width, relative)


def read_width(value: object, quantity: Quantity, reader: Reader) -> tuple[float, bool]:
    """A tolerance, and whether it is a share of the value, as one written in % is."""
    relative = isinstance(value, str) and value.strip().endswith("%")
    if relative and quantity.is_temperature:
        raise InputError(f"{brief(value)} of a temperature depends on its scale; give the tolerance in K.")
    return reader.number(value, Quantity(quantity.name) if relative else difference_of(quantity)), relative
