"""Users' own correlations and enhancements: [correlations.NAME], and [enhancements.NAME] with `like`."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section, text
from optdesign.physics.air_heater.quantities import RATIOS
from optdesign.physics.correlations.record import BOTH, SYMBOLS, Correlation, Law
from optdesign.physics.quantities import FLOW
from optdesign.physics.records import Collector, Enhancement
from optdesign.problem.definition import FLAGS, Constraint
from optdesign.problem.values import Reader, is_list, own_quantity

OWN_KEYS = ("like", "nusselt", "friction", "parameters")
MAX_OWN = 50
_GIVES = ("nusselt", "fanning_friction", "darcy_friction")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")


class _NotStored:
    """Stands for a Python function in a reopened study."""

    def __call__(self) -> None:
        raise InputError(
            "this problem uses a correlation written as a Python function, which a study does not store; "
            "build it again with Problem.from_dict to solve more designs."
        )


def extend(collector: Collector, spec: Mapping[str, Any], reader: Reader) -> tuple[Collector, dict[str, Any]]:
    """The collector with the problem's own enhancements, and their sections as a file holds them."""
    own = {name: table for name, table in spec["enhancements"].items() if any(key in table for key in OWN_KEYS)}
    if max(len(own), len(spec["correlations"])) > MAX_OWN:
        raise InputError(f"there are more than {MAX_OWN} correlations or enhancements of your own; split the problem.")
    written: dict[str, Any] = {"correlations": {}, "enhancements": {}}
    built_in = collector
    for name, table in own.items():
        with located(f"[enhancements.{name}]"):
            _check_name(name, built_in.enhancements)
            section(table, required=("like",))
            like = built_in.enhancements[require_known(table["like"], built_in.enhancements, "passage to be like")]
            with located("parameters"):
                parameters = _parameters(table.get("parameters", {}), built_in, like, collector, reader)
            collector = replace(collector, inputs={**collector.inputs, **parameters})
            kind = replace(like, name=name, meaning=f"Your own, like {like.name}")
            kind = replace(kind, parameters=tuple(dict.fromkeys([*like.parameters, *parameters])))
            roles = {role: table[role] for role in ("nusselt", "friction") if role in table}
            if not roles:
                raise InputError('name its correlations, as in nusselt = "my_nusselt" and friction = "my_friction".')
            for role, chosen in roles.items():
                require_known(chosen, spec["correlations"], f"{role} correlation")
        known = _symbols(collector, kind)
        for role, chosen in roles.items():
            with located(f"[correlations.{chosen}]"):
                law = _law(chosen, spec["correlations"][chosen], known, reader)
                if not law.record.gives.endswith(role):
                    raise InputError(f"it gives {law.record.gives}, but {name} uses it as its {role}; swap them.")
            own_law: dict[str, Any] = {role: law}
            kind = replace(kind, laws={model: replace(laws, **own_law) for model, laws in kind.laws.items()})
            written["correlations"][chosen] = _written(law, known)
        collector = replace(collector, enhancements={**collector.enhancements, name: kind})
        declared = {key: {"default": quantity.written(quantity.default)} for key, quantity in parameters.items()}
        written["enhancements"][name] = {"like": like.name, **roles, **({"parameters": declared} if declared else {})}
    for name in spec["correlations"]:
        if name not in written["correlations"]:
            raise InputError(
                f"[correlations.{name}]: no enhancement uses it; name it as the `nusselt` or `friction` of an "
                "[enhancements.NAME] table that has `like`, or remove it."
            )
    return collector, written


def _check_name(name: str, taken: Any) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"{brief(name)} cannot be a name; use up to 40 letters, digits and underscores.")
    if name in taken:
        raise InputError(f"the name {name!r} is taken; choose another.")


def _parameters(
    entries: object, built_in: Collector, like: Enhancement, collector: Collector, reader: Reader
) -> dict[str, Quantity]:
    taken = {*built_in.inputs, *built_in.outputs, *RATIOS, *SYMBOLS, *FLAGS, *OWN_KEYS, "pi", "azimuth", "violation"}
    taken |= _working_names(built_in, like)
    parameters = {}
    for name, entry in section(entries).items():
        _check_name(name, taken)
        with located(name):
            entry = section(entry, ("default",), required=("default",))
            quantity = replace(own_quantity(name, entry), low=-1e300, high=1e300, meaning="Your own parameter")
            parameters[name] = replace(quantity, default=reader.number(entry["default"], quantity))
            if collector.inputs.get(name, parameters[name]) != parameters[name]:
                raise InputError("another enhancement declares it differently; give both the same default.")
    return parameters


def _working_names(collector: Collector, like: Enhancement) -> set[str]:
    """The names under which the models keep their intermediate values, which a parameter must not shadow."""
    given = collector.defaults
    names = {"turbulent", "entering"}
    with np.errstate(all="ignore"):
        for model in like.laws:
            balance = collector.models[model].solve({**given, "turbulent": True}, like, 1)
            names |= {*balance.inputs, *balance.details}
    return names


def _symbols(collector: Collector, kind: Enhancement) -> dict[str, Quantity]:
    """What a correlation for this enhancement may depend on."""
    unused = collector.parameters.difference(kind.parameters)
    inputs = {
        name: quantity
        for name, quantity in collector.inputs.items()
        if name not in unused and name not in FLOW[1:] and not isinstance(quantity.default, str)
    }
    geometry = kind.passage(collector.defaults)
    derived = {**RATIOS, **collector.outputs}
    flow = {name: collector.outputs[name] for name in SYMBOLS.values()}
    return flow | inputs | {name: derived[name] for name, value in geometry.items() if name in derived and value > 0}


def _law(name: str, entry: Any, known: Mapping[str, Quantity], reader: Reader) -> Law:
    if isinstance(entry, Correlation):
        function: Any = entry.function
        entry = {"gives": entry.gives, "ranges": entry.ranges, "source": entry.source, "unchecked": entry.unchecked}
    else:
        entry = section(entry, ("gives", "formula", "function", "ranges", "source", "unchecked"))
        stored = "function" in entry and reader.bare_is_si
        function = _NotStored() if stored else text(section(entry, required=("formula",))["formula"])
    if entry.get("gives") not in _GIVES:
        raise InputError(
            f"gives is {brief(entry.get('gives'))}; write gives = one of {', '.join(_GIVES)}. "
            "Darcy's friction factor is four times Fanning's, so say which yours is."
        )
    ranges = {}
    with located("ranges"):
        for key, ends in section(entry.get("ranges", {})).items():
            quantity = known[require_known(SYMBOLS.get(key, key), known, "quantity")]
            with located(key):
                if is_list(ends) and len(ends := list(ends)) == 2:
                    ends = {
                        end: at for end, at in zip(("min", "max"), ends, strict=True) if at not in (-math.inf, math.inf)
                    }
                tested = reader.constraint(ends, quantity)
            ranges[quantity.name] = (tested.low, tested.high)
    unchecked = entry.get("unchecked", ())
    unchecked = tuple(require_known(part, BOTH, "part") for part in (unchecked if is_list(unchecked) else [unchecked]))
    source = text(entry.get("source", ""))
    law = Law(name, Correlation(function, gives=str(entry["gives"]), ranges=ranges, source=source, unchecked=unchecked))
    with located("formula"):
        for argument in law.arguments:
            require_known(argument, [*SYMBOLS, *known], "name")
    return law


def _written(law: Law, known: Mapping[str, Quantity]) -> dict[str, Any]:
    record = law.record
    body = {"formula": record.function} if isinstance(record.function, str) else {"function": "python"}
    ranges = {name: Constraint(known[name], *ends).written() for name, ends in record.ranges.items()}
    unchecked = {"unchecked": list(record.unchecked)} if record.unchecked else {}
    return {"gives": record.gives, **body, "ranges": ranges, "source": record.source, **unchecked}
