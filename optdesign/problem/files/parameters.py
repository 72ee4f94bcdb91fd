"""The `parameters` that an enhancement declares."""

import re
from collections.abc import Iterable
from dataclasses import replace

from optdesign.collectors.collector import Collector
from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section, text
from optdesign.problem.files.entries import Reader, inferred_quantity

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
# The format's own words, and what the commands themselves set or read. A user's parameter hides any other shipped
# name. This set must never grow: a file that uses the new word would stop opening.
RESERVED_WORDS = frozenset(
    {
        *(
            "status",
            "extrapolated",
            "feasible",
            "violation",
            "like",
            "nusselt",
            "friction",
            "parameters",
            "enhancement",
        ),
        *(
            "Re",
            "Pr",
            "pi",
            "reynolds",
            "prandtl",
            "mass_flow",
            "mass_flux",
            "temperature_rise_parameter",
        ),
        *(
            "irradiance",
            "ambient_temperature",
            "inlet_temperature",
            "wind_speed",
            "air_pressure",
            "azimuth",
        ),
        *(
            "nusselt_multiplier",
            "friction_multiplier",
            "useful_heat",
            "thermal_efficiency",
            "exergy_efficiency",
        ),
        *("outlet_temperature", "pressure_drop", "pumping_power", "exergy_supplied", "exergy_gain"),
        *(
            f"exergy_loss_{kind}"
            for kind in ("optical", "absorption", "leakage", "transfer", "pumping")
        ),
        *("duct_entropy_generation", "bejan_number", "entropy_generation_number"),
    }
)
PARAMETER_KEYS = ("default", "min", "max", "symbol", "meaning")
_UNLIMITED = 1e300


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{brief(name)} cannot be a name; use up to 40 letters, digits and underscores."
        )


def read_parameter(name: str, entry: object, collector: Collector, reader: Reader) -> Quantity:
    check_name(name)
    if name in RESERVED_WORDS or name == collector.mount.tilt:
        raise InputError(
            f"the name {name!r} is taken by something that every design has; choose another."
        )
    with located(name):
        entry = section(entry, PARAMETER_KEYS, required=("default",))
        quantity = inferred_quantity(name, entry)
        low, high = (
            reader.number(entry[end], quantity) if end in entry else side * _UNLIMITED
            for end, side in (("min", -1), ("max", 1))
        )
        symbol = text(entry.get("symbol", ""))
        if not re.fullmatch(
            r"[A-Za-z0-9/ ]{0,12}", symbol
        ):  # anything more could fail as mathtext or LaTeX
            raise InputError(
                f'the symbol is {brief(symbol)}; use up to 12 letters, digits and slashes, as in "d/W".'
            )
        meaning = text(entry.get("meaning", "Your own parameter"))
        quantity = replace(
            quantity, symbol=symbol, meaning=meaning, low=low, high=high, integer=False
        )
        return replace(quantity, default=reader.value(entry["default"], quantity))


def written_parameter(quantity: Quantity, keys: Iterable[str]) -> dict[str, float | str]:
    numbers = {"default": quantity.default or 0.0, "min": quantity.low, "max": quantity.high}
    texts = {"symbol": quantity.symbol, "meaning": quantity.meaning}
    return {key: quantity.written(numbers[key]) if key in numbers else texts[key] for key in keys}
