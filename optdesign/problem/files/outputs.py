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
from optdesign.core.units import is_temperature_unit, quantity_in, scale_of, standard_spelling
from optdesign.physics.correlations.record import SYMBOLS
from optdesign.problem.files.entries import is_plain_label, numeric_inputs
from optdesign.problem.files.parameters import RESERVED_WORDS, check_name
from optdesign.problem.flags import FLAGS
from optdesign.system.formulas import Formulas, OwnOutput
from optdesign.system.solver import Solver

MAX_OUTPUTS = 100
OUTPUT_KEYS = ("formula", "unit")
_TAKEN_NAMES = (*FLAGS, "violation", *SYMBOLS, "pi")
_LONGEST_UNIT = 40  # characters
_ROOM_TEMPERATURE = 300  # K
_LEAST_KELVIN = 200  # a formula that gives more at room temperature does not give °C or °F


def read_outputs(
    entries: object, system: Solver, inputs_in_use: Collection[str], *, reopened: bool
) -> tuple[Formulas, dict[str, Any]]:
    """Return the formulas, and their section as a file holds it.

    `inputs_in_use` names the inputs that the problem sets. A formula cannot have such a name.
    """
    entries = section(entries)
    if len(entries) > MAX_OUTPUTS:
        raise InputError(
            f"there are {len(entries)} outputs; the limit is {MAX_OUTPUTS}. Remove some."
        )
    known = [*entries, *system.outputs, *numeric_inputs(system), *SYMBOLS]
    system_quantities = {**system.inputs, **system.outputs}

    outputs = {}
    for name, entry in entries.items():
        check_name(name)
        with located(name):
            is_reserved_input = name in RESERVED_WORDS and name in system.inputs
            if name in _TAKEN_NAMES or name in inputs_in_use or is_reserved_input:
                raise InputError(
                    "that is the name of a flag, or of an input that this problem uses; choose "
                    "another name."
                )
            outputs[name] = _read_output(name, entry, known, system_quantities)
    if not reopened:
        for name, output in outputs.items():
            with located(name):
                _check_unit(output, outputs, system_quantities)

    formulas = Formulas(_in_order_of_calculation(outputs))
    return formulas, {name: _written_output(output) for name, output in outputs.items()}


def formula_and_unit(entry: object) -> tuple[Formula, str]:
    """Read one entry of [outputs], which is a formula, or a table of a formula and a unit."""
    if not isinstance(entry, Mapping):
        entry = {"formula": entry}
    table = in_lower_case(section(entry), OUTPUT_KEYS, OUTPUT_KEYS)
    table = section(table, OUTPUT_KEYS, required=("formula",))
    return Formula(text(table["formula"])), standard_spelling(text(table.get("unit", "")))


def _read_output(
    name: str, entry: object, known: list[str], system_names: Collection[str]
) -> OwnOutput:
    formula, unit = formula_and_unit(entry)
    if not is_plain_label(unit, _LONGEST_UNIT):
        raise InputError(
            f"the unit is {brief(unit)}; give up to {_LONGEST_UNIT} characters with no square "
            'brackets, as in "W/Pa".'
        )
    reads = []
    for argument in formula.arguments:
        require_known(argument, known, "numeric input, output or price")
        if argument in SYMBOLS and argument not in system_names:  # Re stands for reynolds
            reads.append(SYMBOLS[argument])
        else:
            reads.append(argument)
    if unit == "-":
        unit = ""
    quantity = Quantity(
        name,
        unit,
        meaning=formula.text,
        unconverted=is_temperature_unit(unit),
        undefined="its formula has no finite value",
    )
    return OwnOutput(quantity, formula, tuple(reads))


def _written_output(output: OwnOutput) -> str | dict[str, str]:
    if output.quantity.unit:
        return {"formula": output.formula.text, "unit": output.quantity.unit}
    return output.formula.text


def _in_order_of_calculation(outputs: Mapping[str, OwnOutput]) -> dict[str, OwnOutput]:
    """Put each output after those that it reads. Refuse a formula that refers to itself."""
    dependencies = {name: output.reads for name, output in outputs.items()}
    try:
        order = list(TopologicalSorter(dependencies).static_order())
    except CycleError as error:
        first, *between, _ = error.args[1]
        fault = f"{first} refers to itself"
        if between:
            fault += f", through {' and '.join(between)}"
        raise InputError(
            f"{fault}; rename the output, or remove {first} from the formula."
        ) from None
    return {name: outputs[name] for name in order if name in outputs}


def _check_unit(
    output: OwnOutput, own_names: Collection[str], known: Mapping[str, Quantity]
) -> None:
    """Refuse a unit that the formula cannot give. The unit is a label, and converts nothing."""
    arguments = [known[name] for name in output.reads if name in known and name not in own_names]
    if output.quantity.unconverted:
        temperatures = {quantity.name for quantity in arguments if quantity.is_temperature}
        _check_not_kelvin(output, temperatures)
    # An argument may be scaled already: another formula, a price, or a year's heat in kWh.
    if len(arguments) == len(output.reads) and all(_is_si(quantity) for quantity in arguments):
        _check_scaled(output)


def _is_si(quantity: Quantity) -> bool:
    return not quantity.currency and scale_of(quantity.unit) == 1


def _check_not_kelvin(output: OwnOutput, temperatures: Collection[str]) -> None:
    """Refuse °C or °F on a formula that gives kelvin, as its value at room temperature shows."""
    if output.quantity.unit.lower() in ("k", "kelvin"):
        return

    def value_at(kelvin: float) -> float:
        arguments = [np.float64(kelvin if name in temperatures else 1.0) for name in output.reads]
        with np.errstate(all="ignore"):
            return float(output.formula(*arguments))

    value = value_at(_ROOM_TEMPERATURE)
    follows_temperature = value_at(_ROOM_TEMPERATURE + 1) - value > 0.5
    if follows_temperature and value > _LEAST_KELVIN:
        raise InputError(
            "a formula's temperatures are in kelvin, and `unit` converts nothing; for °C subtract "
            '273.15 in the formula, or write unit = "K".'
        )


def _check_scaled(output: OwnOutput) -> None:
    """Refuse a unit such as mm if no number in the formula could convert SI values to it."""
    unit = output.quantity.unit
    scale = scale_of(unit)
    if scale == 1:
        return
    # A number may be the conversion if it has at least half of the scale's orders of magnitude.
    magnitudes = [abs(math.log(number)) for number in output.formula.numbers if number]
    if any(magnitude >= abs(math.log(scale)) / 2 for magnitude in magnitudes):
        return
    si_unit = quantity_in("", unit).unit
    if si_unit:
        alternative = f'write unit = "{si_unit}"'
    else:
        alternative = "leave the unit out"
    raise InputError(
        f"a formula gives SI values, and `unit` converts nothing; for {unit}, multiply the formula "
        f"by {1 / scale:.6g}, or {alternative}."
    )
