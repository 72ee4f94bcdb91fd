"""The [uncertainty] section."""

import numpy as np

from optdesign.core.errors import InputError, brief, located, require_count, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.core.units import difference_of
from optdesign.problem.files.entries import Reader
from optdesign.problem.space import Space
from optdesign.system.system import System
from optdesign.system.uncertainty.sampling import WIDTH_KEY, Scatter, Uncertainty
from optdesign.system.year.site import WEATHER

_FROM_WEATHER = ("irradiance", *WEATHER)


def read_uncertainty(entries: object, system: System, space: Space, reader: Reader) -> Uncertainty:
    entries, traits = section(entries), system.traits
    samples = require_count(entries.pop("samples", 64), "samples", 2, 10_000)
    known = {name: quantity for name, quantity in system.inputs.items() if not quantity.choices}
    hourly = (
        (*_FROM_WEATHER, *["inlet_temperature"] * traits.draws_outside_air) if system.year else ()
    )
    scatters = {}
    for name, entry in entries.items():
        quantity = known[require_known(name, known, "numeric input")]
        with located(name):
            if name in hourly:
                raise InputError(
                    "under [site] it comes from the weather file, hour by hour; remove it here."
                )
            held = (
                system.nominal(name, {"enhancement": option})
                for option in traits.enhancements or [None]
            )
            if name not in space.names and all(map(np.isnan, held)):
                raise InputError(
                    "the problem gives it no value to scatter about; give it one, or remove it here."
                )
            scatters[name] = _read_scatter(entry, quantity, reader)
            system.check({name: np.array([quantity.low, quantity.high])})
    if not scatters:
        raise InputError(
            'no input is uncertain; add one, as in nusselt_multiplier = { sd = "10 %" }.'
        )
    return Uncertainty(scatters, samples)


def _read_scatter(entry: object, quantity: Quantity, reader: Reader) -> Scatter:
    entry = section(entry, ("distribution", "sd", "half_width", "min", "max"))
    default = "normal" if "sd" in entry else "uniform"
    distribution = require_known(entry.pop("distribution", default), WIDTH_KEY, "distribution")
    key = WIDTH_KEY[distribution]
    if set(entry) == {"min", "max"} and distribution != "normal":
        span = reader.variable(entry, quantity)
        return Scatter(
            quantity, distribution, (span.high - span.low) / 2, centre=(span.high + span.low) / 2
        )
    if set(entry) != {key}:
        raise InputError(
            f"a {distribution} distribution takes {key}{'' if key == 'sd' else ', or min and max'}."
        )
    width, relative = read_width(entry[key], quantity, reader)
    if width <= 0:
        raise InputError(f"{key} is {brief(entry[key])}; give a value above zero.")
    return Scatter(quantity, distribution, width, relative)


def read_width(value: object, quantity: Quantity, reader: Reader) -> tuple[float, bool]:
    """A tolerance, and whether it is a share of the value, as one written in % is."""
    relative = isinstance(value, str) and value.strip().endswith("%")
    if relative and quantity.is_temperature:
        raise InputError(
            f"{brief(value)} of a temperature depends on its scale; give the tolerance in K."
        )
    return reader.number(
        value, Quantity(quantity.name) if relative else difference_of(quantity)
    ), relative
