"""The [load] section: the stream that must be heated, when it runs, and the fuel that heats it today."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.core.units import is_unit, split_value
from optdesign.io.tables.load_table import read_load_table, whole_table
from optdesign.physics.quantities import LOAD_PRESSURE_DROP
from optdesign.problem.files.entries import Reader, is_list
from optdesign.problem.files.timetable import Timetable, read_days, read_hours, read_profile
from optdesign.system.year.load import DEMAND, EMISSIONS, LOAD_FLOW, Load, Measure

LOAD_KEYS = ("flow", "demand", "hours", "days", "profile", "pressure_drop", "preheat", *EMISSIONS)
INPUT_KEYS = {LOAD_FLOW.name: "flow", DEMAND.name: "demand"}  # the input that each key gives
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


class _Form(NamedTuple):
    """A way of giving the stream."""

    measure: Measure
    rate: Quantity
    daily_unit: str  # of a day's total
    in_an_hour: float  # the rate that gives one of those in an hour


_FORMS = {
    "flow": (
        _Form("mass", LOAD_FLOW, "kg/day", 1 / 3600),
        _Form("volume", replace(LOAD_FLOW, unit="m3/s", symbol=r"\dot{V}_L"), "m3/day", 1 / 3600),
    ),
    "demand": (_Form("power", DEMAND, "kWh/day", 1000.0),),
}


@dataclass(frozen=True)
class LoadSection:
    load: Load
    timetable: (
        Timetable | None
    )  # None if the load always runs, and in a reopened study, whose weather has it
    collector_inputs: Mapping[str, float]
    written: dict[str, Any]  # as a file holds it


def read_load(entries: object, reader: Reader, folder: Path, *, reopened: bool) -> LoadSection:
    entries = section(entries, LOAD_KEYS)
    if "flow" in entries and "demand" in entries:
        raise InputError("flow and demand both give the stream; keep one of them.")
    written = _read_times(entries)
    if "preheat" in entries:
        if not isinstance(entries["preheat"], bool):
            raise InputError(f"preheat is {brief(entries['preheat'])}; write true or false.")
        written["preheat"] = entries["preheat"]

    key = "flow" if "flow" in entries else "demand"
    with located(key):
        if _is_table(entries.get(key)):
            load, timetable, written[key] = _of_table(
                key, entries[key], written, reader, folder, reopened
            )
        elif key in entries:
            load, timetable, written[key] = _of_value(key, entries[key], written, reader)
        else:
            load, timetable = Load(), _timetable(written)
    if "profile" in written and (load.size is None or not _is_daily(load.size.unit)):
        raise InputError(
            'profile spreads a day\'s total over its hours; give the flow as in "3000 L/day".'
        )

    values = dict(load.values)
    for name, quantity in {**EMISSIONS, "pressure_drop": LOAD_PRESSURE_DROP}.items():
        if name in entries:
            with located(name):
                values[quantity.name] = reader.value(entries[name], quantity)
            written[name] = quantity.written(values[quantity.name])
    collector_inputs = {
        name: values.pop(name) for name in [LOAD_PRESSURE_DROP.name] if name in values
    }

    load = replace(load, preheat=written.get("preheat", True), values=values)
    always_runs = (
        timetable.length == 24 and len(timetable.days) == 7 and (timetable.levels == 1).all()
    )
    return LoadSection(
        load, None if reopened or always_runs else timetable, collector_inputs, written
    )


def with_overrides(entries: object, overrides: Mapping[str, Any]) -> object:
    """An override of the stream's size, with a unit, may give it in another form than the file does."""
    if not isinstance(entries, Mapping):
        return entries
    entries = dict(entries)
    for name, key in INPUT_KEYS.items():
        if isinstance(overrides.get(name), str) and not any(
            _is_table(entries.get(each)) for each in _FORMS
        ):
            entries = {other: entry for other, entry in entries.items() if other not in _FORMS}
            entries[key] = overrides[name]
    return entries


def _read_times(entries: Mapping[str, Any]) -> dict[str, Any]:
    if "hours" in entries and "profile" in entries:
        raise InputError(
            "a profile has its own hours; remove `hours`, and give the other hours a weight of 0."
        )
    times: dict[str, Any] = {}
    for key, read in {"hours": read_hours, "days": read_days, "profile": read_profile}.items():
        if key in entries:
            with located(key):
                times[key] = read(entries[key])
    return times


def _timetable(times: Mapping[str, Any]) -> Timetable:
    timetable = Timetable()
    if "hours" in times:
        start, end = times["hours"]
        timetable = replace(timetable, start=start, length=(end - start) % 24 or 24)
    if "days" in times:
        timetable = replace(timetable, days=tuple(times["days"]))
    return timetable


def _is_table(entry: object) -> bool:
    return _is_file(entry) or is_list(entry)


def _is_file(entry: object) -> bool:
    return isinstance(entry, Path) or (isinstance(entry, str) and entry.lower().endswith(_TABLES))


def _unit_of(entry: object) -> str:
    return split_value(entry)[1] if isinstance(entry, str) else ""


def _is_daily(unit: str) -> bool:
    return re.search(r"[/\s](d|days?)\b", unit, re.IGNORECASE) is not None


def _form_of(key: str, unit: str) -> _Form:
    """With no unit it is the first, whose reader then asks for one or takes it as SI."""
    forms = _FORMS[key]
    for form in forms:
        if not unit or is_unit(unit, form.rate):
            return form
    example = (
        '"0.25 kg/s", "3000 m3/h" or "3000 L/day"' if key == "flow" else '"8 kW" or "200 kWh/day"'
    )
    raise InputError(f"{brief(unit)} is not a unit of it; write it as in {example}.")


def _of_value(
    key: str, entry: object, times: Mapping[str, Any], reader: Reader
) -> tuple[Load, Timetable, Any]:
    unit = _unit_of(entry)
    form = _form_of(key, unit)
    timetable = _timetable(times)
    size = form.rate
    if re.search(r"\b(yr|years?)\b", unit, re.IGNORECASE) and ("hours" in times or "days" in times):
        raise InputError(
            "a year's total cannot be spread over these hours; give a day's total, or the rate."
        )
    if _is_daily(unit):
        size = replace(size, unit=form.daily_unit, meaning="The stream, as a day's total")
        if "profile" in times:
            shares = np.array(times["profile"]) / sum(times["profile"])
        else:
            shares = np.full(24, 1 / timetable.length)
        timetable = replace(timetable, levels=shares * form.in_an_hour)
    value = reader.value(entry, size)
    return Load(form.measure, size, values={size.name: value}), timetable, size.written(value)


def _of_table(
    key: str, entry: Any, times: Mapping[str, Any], reader: Reader, folder: Path, reopened: bool
) -> tuple[Load, Timetable, Any]:
    if "hours" in times:
        raise InputError("a table has its own hours; remove `hours`.")
    forms = _FORMS[key]
    if not _is_file(entry):
        form, levels = _listed(key, list(entry), reader)
        written: Any = [form.rate.written(level) for level in levels.tolist()]
    elif reopened:
        return Load(forms[0].measure, None), Timetable(), entry
    else:
        written = str((folder / entry).expanduser().absolute())
        rate, levels = read_load_table(Path(written), key, [form.rate for form in forms])
        form = next(form for form in forms if form.rate == rate)
    if "days" in times and len(levels) > 24:
        raise InputError("a table of a week or a year has its own days; remove `days`.")
    return Load(form.measure, None), replace(_timetable(times), levels=levels), written


def _listed(key: str, entries: list[Any], reader: Reader) -> tuple[_Form, Array]:
    units = [unit for unit in map(_unit_of, entries) if unit]
    if any(map(_is_daily, units)):
        raise InputError(
            "a list gives the rate in each hour. For a day's total, give one value and a `profile`."
        )
    form = _form_of(key, units[0] if units else "")
    rate = replace(form.rate, low=0)
    return form, whole_table(
        np.array([0.0 if entry == 0 else reader.value(entry, rate) for entry in entries])
    )
