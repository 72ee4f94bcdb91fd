"""The [uncertainty] section."""

import numpy as np

from optdesign.core.errors import InputError, brief, located, require_count, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.core.units import difference_of
from optdesign.problem.files.entries import Reader, numeric_inputs
from optdesign.problem.space import Space
from optdesign.system.system import System
from optdesign.system.uncertainty.sampling import WIDTH_KEY, Scatter, Uncertainty
from optdesign.system.year.site import WEATHER

_DEFAULT_SAMPLES = 64
_MAX_SAMPLES = 10_000


def read_uncertainty(entries: object, system: System, space: Space, reader: Reader) -> Uncertainty:
    """Read the number of samples, and the scatter of each uncertain input."""
    entries = section(entries)
    samples = require_count(entries.pop("samples", _DEFAULT_SAMPLES), "samples", 2, _MAX_SAMPLES)
    if not entries:
        raise InputError(
            'no input is uncertain; add one, as in nusselt_multiplier = { sd = "10 %" }.'
        )
    known = numeric_inputs(system)
    from_weather = _inputs_from_weather(system)
    scatters = {}
    for name, entry in entries.items():
        quantity = known[require_known(name, known, "numeric input")]
        with located(name):
            if name in from_weather:
                raise InputError(
                    "with a [site], this input comes from the weather file, hour by hour; remove "
                    "it from [uncertainty]."
                )
            if name not in space.names and not _has_value(name, system):
                raise InputError(
                    "the problem gives this input no value to scatter about; give it a value, or "
                    "remove it from [uncertainty]."
                )
            scatters[name] = _read_scatter(entry, quantity, reader)
            system.check({name: np.array([quantity.low, quantity.high])})
    return Uncertainty(scatters, samples)


def _inputs_from_weather(system: System) -> list[str]:
    if not system.year:
        return []
    names = ["irradiance", *WEATHER]
    if system.traits.draws_outside_air:
        names.append("inlet_temperature")
    return names


def _has_value(name: str, system: System) -> bool:
    """Return whether an input has a fixed or default value under any of the enhancements."""
    options = system.traits.enhancements or [None]
    return any(not np.isnan(system.nominal(name, {"enhancement": option})) for option in options)


def _read_scatter(entry: object, quantity: Quantity, reader: Reader) -> Scatter:
    entry = section(entry, ("distribution", "sd", "half_width", "min", "max"))
    default = "normal" if "sd" in entry else "uniform"
    distribution = require_known(entry.pop("distribution", default), WIDTH_KEY, "distribution")
    if set(entry) == {"min", "max"} and distribution != "normal":
        span = reader.variable(entry, quantity)
        half_width = (span.high - span.low) / 2
        return Scatter(quantity, distribution, half_width, centre=(span.high + span.low) / 2)

    key = WIDTH_KEY[distribution]
    if set(entry) != {key}:
        accepted = key
        if key != "sd":
            accepted += ", or min and max"
        raise InputError(f"a {distribution} distribution takes {accepted}.")
    width, is_relative = read_width(entry[key], quantity, reader)
    if width <= 0:
        raise InputError(f"{key} is {brief(entry[key])}; give a value above zero.")
    return Scatter(quantity, distribution, width, is_relative)


def read_width(value: object, quantity: Quantity, reader: Reader) -> tuple[float, bool]:
    """Return a tolerance, and whether it is a share of the value. A tolerance in % is a share."""
    is_relative = isinstance(value, str) and value.strip().endswith("%")
    if not is_relative:
        return reader.number(value, difference_of(quantity)), False
    if quantity.is_temperature:
        raise InputError(
            f"{brief(value)} of a temperature depends on its scale; give the tolerance in K."
        )
    return reader.number(value, Quantity(quantity.name)), True
