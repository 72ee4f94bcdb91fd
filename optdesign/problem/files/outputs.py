"""The [outputs] section: a user's own formulas."""

import math
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Quantity
from optdesign.core.sections import in_lower_case, section, text
from optdesign.core.units import is_temperature_unit, quantity_in, scale_of, tidied
from optdesign.physics.correlations.record import SYMBOLS
from optdesign.problem.files.parameters import RESERVED_WORDS, check_name
from optdesign.problem.flags import FLAGS
from optdesign.system.formulas import Formulas, OwnOutput
from optdesign.system.solver import Solver

MAX_OUTPUTS = 100
OUTPUT_KEYS = ("formula", "unit")
_TAKEN = (*FLAGS, "violation", *SYMBOLS, "pi")


def read_outputs(
    entries: object, system: Solver, given: Collection[str], *, reopened: bool
) -> tuple[Formulas, dict[str, Any]]:
    """The formulas, and their section as a file holds it. `given` names the inputs that the problem itself sets."""
    entries = section(entries)
    if len(entries) > MAX_OUTPUTS:
        raise InputError(f"there are {len(entries)}; the limit is {MAX_OUTPUTS}. Remove some.")
    numeric = [name for name, quantity in system.inputs.items() if not quantity.choices]
    known, formulas = [*entries, *system.outputs, *numeric, *SYMBOLS], {}
    for name, entry in entries.items():
        check_name(name)
        with located(name):
            if name in (*_TAKEN, *given) or (name in RESERVED_WORDS and name in system.inputs):
                raise InputError(
                    "that is the name of a flag, or of an input that this problem uses; choose another."
                )
            formulas[name] = _output(name, entry, known, {*system.inputs, *system.outputs})
    for name, own in formulas.items() if not reopened else ():
        with located(name):
            _check_unit(own, formulas, {**system.inputs, **system.outputs})
    try:
        order = list(
            TopologicalSorter({name: own.reads for name, own in formulas.items()}).static_order()
        )
    except CycleError as error:
        first, *between, _ = error.args[1]
        through = f", through {' and '.join(between)}" if between else ""
        raise InputError(
            f"{first} refers to itself{through}; rename it, or write it without itself."
        ) from None
    written = {
        name: {"formula": own.formula.text, "unit": own.quantity.unit}
        if own.quantity.unit
        else own.formula.text
        for name, own in formulas.items()
    }
    return Formulas({name: formulas[name] for name in order if name in formulas}), written


def formula_and_unit(entry: object) -> tuple[Formula, str]:
    entry = section(entry) if isinstance(entry, Mapping) else {"formula": entry}
    entry = section(
        in_lower_case(entry, OUTPUT_KEYS, OUTPUT_KEYS), OUTPUT_KEYS, required=("formula",)
    )
    return Formula(text(entry["formula"])), tidied(text(entry.get("unit", "")))


def _output(name: str, entry: object, known: list[str], beneath: Collection[str]) -> OwnOutput:
    formula, unit = formula_and_unit(entry)
    if len(unit) > 40 or not unit.isprintable() or {*unit} & {*"[]"}:
        raise InputError(
            f'the unit is {brief(unit)}; give up to 40 characters with no square brackets, as in "W/Pa".'
        )
    for argument in formula.arguments:
        require_known(argument, known, "numeric input, output or price")
    quantity = Quantity(
        name,
        "" if unit == "-" else unit,
        meaning=formula.text,
        unconverted=is_temperature_unit(unit),
        undefined="its formula has no finite value",
    )
    return OwnOutput(
        quantity,
        formula,
        tuple(each if each in beneath else SYMBOLS.get(each, each) for each in formula.arguments),
    )


def _check_unit(own: OwnOutput, formulas: Collection[str], known: Mapping[str, Quantity]) -> None:
    read = [known[name] for name in own.reads if name in known and name not in formulas]
    if own.quantity.unconverted:
        _check_not_kelvin(own, {quantity.name for quantity in read if quantity.is_temperature})
    # What it reads may be in a unit such as mm already, as a year's kWh are.
    if len(read) == len(own.reads) and not any(
        each.currency or scale_of(each.unit) != 1 for each in read
    ):
        _check_scaled(own)


def _check_not_kelvin(own: OwnOutput, temperatures: Collection[str]) -> None:
    """Refuse °C or °F on a formula that gives kelvin, as it shows at room temperature."""

    def value_at(kelvin: float) -> float:
        with np.errstate(all="ignore"):
            return float(
                own.formula(
                    *(np.float64(kelvin if name in temperatures else 1.0) for name in own.reads)
                )
            )

    is_kelvin = own.quantity.unit.lower() in ("k", "kelvin")
    if not is_kelvin and value_at(301) - value_at(300) > 0.5 and value_at(300) > 200:
        raise InputError(
            "a formula's temperatures are in kelvin, and `unit` converts nothing; for °C subtract 273.15 in it, or "
            'write unit = "K".'
        )


def _check_scaled(own: OwnOutput) -> None:
    """Refuse a unit such as mm on a formula of SI values that holds no number which could make it so."""
    unit, scale = own.quantity.unit, scale_of(own.quantity.unit)
    if scale != 1 and all(
        abs(math.log(n)) < abs(math.log(scale)) / 2 for n in own.formula.numbers if n
    ):
        si = quantity_in("", unit).unit
        raise InputError(
            f"a formula gives SI values, and `unit` converts nothing; for {unit}, multiply it by {1 / scale:.6g}, or "
            + (f'write unit = "{si}".' if si else "leave the unit out.")
        )
