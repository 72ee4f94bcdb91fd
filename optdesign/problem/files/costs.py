"""The [costs] section."""

import re
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.formulas import Formula
from optdesign.core.sections import section, text
from optdesign.problem.files.entries import Reader
from optdesign.system.costs import PRICED_HEATS, PRICES, TERMS, Costs, Prices
from optdesign.system.system import System

COST_KEYS = ("currency", "priced_heat", "extra", *PRICES, *TERMS)
# A yearly rate from here up is a percentage that lacks its sign.
_STEEP = {"maintenance_rate": 0.25, "price_escalation": 0.25, "discount_rate": 0.5}


def read_costs(entries: object, reader: Reader, *, yearly: bool) -> Prices:
    required = ("currency", "collector_price", *(("discount_rate", "lifetime") if yearly else ()))
    entries = section(entries, COST_KEYS, required=required)
    heat = require_known(entries.pop("priced_heat", PRICED_HEATS[0]), PRICED_HEATS, "priced_heat")
    with located("extra"):
        extra = Formula(text(entries.pop("extra"))) if "extra" in entries else None
    currency = text(entries.pop("currency"))
    if not re.fullmatch(r"[^\s\d/\[\]().,=+@-]{1,8}", currency):
        raise InputError(f'currency is {brief(currency)}; give a short name such as "EUR".')
    values: dict[str, Any] = {
        name: q.default for name, q in (PRICES | TERMS).items() if q.default is not None
    }
    for name, value in entries.items():
        with located(name):
            if name in PRICES and (isinstance(value, str) or not reader.bare_is_si):
                if currency not in str(value):
                    raise InputError(
                        f'{brief(value)} needs a unit in the currency, as in "12 {currency}{PRICES[name].unit}".'
                    )
                value = value.replace(currency, " ", 1)
            values[name] = reader.value(value, (PRICES | TERMS)[name])
    return Prices(currency, {name: float(value) for name, value in values.items()}, heat, extra)


def check_costs(costs: Costs, system: System) -> None:
    """Refuse what the prices name, and the problem does not have."""
    prices = costs.prices
    if prices.heat != PRICED_HEATS[0] and prices.heat not in system.outputs:
        raise InputError(
            f"priced_heat: {prices.heat} needs a [site], and a window needs its outlet_window; add that."
        )
    numeric = [name for name, quantity in system.inputs.items() if not quantity.choices]
    with located("extra"):
        for name in prices.extra.arguments if prices.extra else ():
            require_known(
                name,
                [*numeric, *system.solver.outputs],
                "numeric input, or output of the design point",
            )


def check_rates(costs: Costs) -> None:
    for name, steep in _STEEP.items():
        rate = float(costs.price(name, {}))
        if rate >= steep and costs.sets(name):
            raise InputError(
                f'{name} is {rate:.0%} a year. Did you mean {rate:g} %? Write that as "{rate:g} %".'
            )
