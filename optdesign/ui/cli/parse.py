"""Turning the text of command-line options into the values that the library takes."""

import re
from collections.abc import Mapping
from typing import Any

from optdesign.core.errors import InputError, brief

_NUMBER = r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?"
_LIMIT = r"\s*(?P<name>[^<>=!]+?)\s*(?P<operator>[<>]|!=|=)=?\s*(?P<value>[^<>=]+?)\s*"
_LIMIT_KEYS = {"<": "max", ">": "min", "=": "choices", "!=": "not"}


def pairs(entries: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """Parse entries of the form NAME=VALUE. `flag` and `example` are for the error messages."""
    values: dict[str, str] = {}
    for entry in entries or []:
        name, value = _name_and_value(entry)
        if not name or not value:
            raise InputError(f'{flag} {brief(entry)}: write it as in {flag} "{example}".')
        if name in values:
            raise InputError(f"{flag} names {name} twice; give it once.")
        values[name] = value
    return values


def settings(entries: list[str] | None) -> dict[str, str]:
    """Parse --set."""
    return pairs(entries, "--set", "irradiance=800 W/m2")


def names(entries: list[str] | None) -> list[str] | None:
    """Parse a repeated option, where each entry may hold several names separated by commas."""
    if not entries:
        return None
    return [name.strip() for name in ",".join(entries).split(",")]


def weights(entries: list[str] | None) -> dict[str, float] | str:
    """Parse --weight into a weight for each named objective, or the word "entropy"."""
    from optdesign.core.units import parse_number

    entries = entries or []
    if any(entry.lower() == "entropy" for entry in entries):
        if len(entries) > 1:
            raise InputError(
                "--weight entropy gives all the weights; give no other --weight with it."
            )
        return "entropy"
    texts = pairs(entries, "--weight", "pressure_drop=2")
    return {name: parse_number(text) for name, text in texts.items()}


def objectives(entries: list[str] | None, known: Mapping[str, str]) -> dict[str, str] | None:
    """Parse --objective. A name without a direction keeps the direction that it has in `known`."""
    if not entries:
        return None
    completed = []
    for entry in entries:
        if entry in known:
            completed.append(f"{entry}={known[entry]}")
        else:
            completed.append(entry)
    directions = pairs(completed, "--objective", "useful_heat=max")
    return {name: direction.lower() for name, direction in directions.items()}


def limits(entries: list[str] | None) -> dict[str, dict[str, Any]]:
    """Parse --limit into the table that `choose` takes."""
    limits_by_name: dict[str, dict[str, Any]] = {}
    for entry in entries or []:
        match = re.fullmatch(_LIMIT, entry)
        if match is None:
            raise InputError(
                f'--limit {brief(entry)}: write it as in --limit "pressure_drop<50 Pa", '
                "with the quotes."
            )
        name = match["name"]
        key = _LIMIT_KEYS[match["operator"]]
        limit = limits_by_name.setdefault(name, {})
        if key in ("choices", "not"):
            limit.setdefault(key, []).extend(_list_of_values(match["value"]))
        elif key in limit:
            raise InputError(f"--limit gives the {key} of {name} twice; give it once.")
        else:
            limit[key] = match["value"]
    return limits_by_name


def swept_inputs(entries: list[str]) -> dict[str, Any]:
    """Parse --vary, whose entries are NAME, NAME=A,B,C or NAME=LOW..HIGH[:POINTS][:log]."""
    inputs: dict[str, Any] = {}
    for entry in entries:
        name, text = _name_and_value(entry)
        if name in inputs:
            raise InputError(f"--vary names {name} twice; give it once.")
        if not text:
            inputs[name] = None
        elif ":" in text or ".." in text:
            inputs[name] = _swept_range(entry, text)
        else:
            inputs[name] = {"choices": _list_of_values(text)}
    return inputs


def range_ends(text: str) -> list[str]:
    """Split LOW..HIGH into its ends. A unit after the last end applies to both."""
    return _share_unit([end.strip() for end in text.split("..")])


def _swept_range(entry: str, text: str) -> dict[str, Any]:
    """Parse [LOW..HIGH][:POINTS][:log], which is the `text` after the name in `entry`."""
    span, *modifiers = [part.strip() for part in text.split(":")]
    ends = []
    if span:
        ends = range_ends(span)
    counts = [modifier for modifier in modifiers if modifier != "log"]
    counts_are_valid = len(counts) <= 1 and all(count.isdecimal() for count in counts)
    if len(ends) not in (0, 2) or not counts_are_valid:
        raise InputError(
            f'--vary {brief(entry)}: write it as in --vary "fin_pitch=1..5 cm:9" or '
            '"twist_ratio=2,4,6".'
        )

    swept: dict[str, Any] = {}
    if ends:
        swept["min"] = ends[0]
        swept["max"] = ends[1]
    if counts:
        swept["points"] = int(counts[0])
    if "log" in modifiers:
        swept["scale"] = "log"
    return swept


def _name_and_value(entry: str) -> tuple[str, str]:
    name, _, value = entry.partition("=")
    return name.strip(), value.strip()


def _list_of_values(text: str) -> list[str]:
    """Split a list at its semicolons, which allow decimal commas, or else at its commas."""
    separator = ";" if ";" in text else ","
    return _share_unit(re.split(rf"\s*{separator}\s*", text))


def _share_unit(values: list[str]) -> list[str]:
    """Give the unit of the last value to every value that is a bare number."""
    last = re.fullmatch(rf"{_NUMBER}\s*(?P<unit>.*)", values[-1])
    if last is None:
        return values
    with_units = []
    for value in values:
        if re.fullmatch(_NUMBER, value):
            with_units.append(f"{value} {last['unit']}")
        else:
            with_units.append(value)
    return with_units
