"""What a weather record lacks, in plain sight or behind a code or a dead sensor, and how that is made up."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.io.weather.formats.record import FIELDS, HOUR, LIGHT, Record
from optdesign.io.weather.sun import QuickSun

_LONGEST_GAP = 3 * HOUR
_LEAST_COVER = 0.9  # of each month
_RISEN, _HIGH = 0.15, 0.25  # cosines of the zenith
_DEAD = " is taken as missing"


def believable(record: Record, notes: list[str]) -> pd.DataFrame:
    """Without missing-value codes, and without an irradiance that the file has only in name."""
    data = record.data.apply(
        lambda column: column.where(
            column.between(FIELDS[column.name].low, FIELDS[column.name].high)
        )
    )
    data = data.drop(columns=[name for name in LIGHT if not (data[name] > 0).any()])
    if "ghi" not in data and not {"dni", "dhi"} <= set(data):
        raise InputError(
            "it has no global horizontal irradiance, nor DNI and DHI to make it of; get a file that has."
        )
    sun, light = QuickSun(data.index, record.place), [name for name in LIGHT if name in data]
    is_dark = np.minimum(sun.cosine(-0.5), sun.cosine(0.5)) < _RISEN
    for name in light:  # some stations log no light at night
        if data[name][is_dark].isna().mean() > 0.5:
            has_day = data[name].groupby(data.index.normalize()).transform("count") > 0
            data[name] = data[name].mask(data[name].isna() & is_dark & has_day, 0.0)
    return _without_dead_sensors(data, sun, notes, record)


def _without_dead_sensors(
    data: pd.DataFrame, sun: QuickSun, notes: list[str], record: Record
) -> pd.DataFrame:
    """The dullest day has some light, and where GHI is far above DHI there is a beam.

    A published year keeps such days, so that its sums agree with its publisher's.
    """
    days, dead = data.index.normalize(), {}
    if "ghi" in data:
        by_day, seen = (
            data["ghi"].groupby(days),
            (data["ghi"].notna() & (sun.cosine(0) > _HIGH)).groupby(days),
        )
        dead["ghi"] = (by_day.transform("max") - by_day.transform("min") < 1) & (
            seen.transform("mean") > 0.1
        )
        dead["ghi"] &= by_day.transform("count") > 6
    if record.closes and set(LIGHT) <= set(data):
        dark = (data["dni"] <= 1) & (data["ghi"] - data["dhi"] > 100)
        dead["dni"] = (dark.groupby(days).transform("mean") > 0.1) & (
            data["dni"].groupby(days).transform("max") <= 1
        )
    for name, stuck in dead.items():
        if 0 < stuck.mean() < 0.9:  # more is a wrong unit, which has its own message
            found = days[stuck.to_numpy()].unique()
            span = " to ".join(dict.fromkeys(f"{day:%Y-%m-%d}" for day in found[[0, -1]]))
            ending = _DEAD if record.is_own else " is used as it stands"
            notes.append(
                f"its {name.upper()} does not move on {len(found)} of the days ({span}), and{ending}"
            )
            data[name] = data[name].mask(stuck & record.is_own)
    return data


def filled(data: pd.DataFrame, step: pd.Timedelta, notes: list[str]) -> pd.DataFrame:
    """Interpolate over short gaps, and leave out the rows of long ones."""
    for name, column in data.items():
        missing = column.isna().to_numpy()
        if missing.mean() > 0.5:
            raise InputError(
                f"{name} is missing, or outside {FIELDS[name].limits()}, in most rows; check its unit."
            )
        if missing.any():
            run = np.cumsum(~missing)
            short = missing & (np.bincount(run, missing)[run] <= _LONGEST_GAP / step)
            data[name] = np.where(
                short, column.reset_index(drop=True).interpolate(limit_direction="both"), column
            )
            notes += (
                [f"{short.sum():,} missing values of {name} were interpolated"]
                if short.any()
                else []
            )
    return data.dropna()


def durations(
    times: pd.DatetimeIndex, step: pd.Timedelta, months: Sequence[int], notes: list[str]
) -> Array:
    """The hours that each row stands for: several years are averaged, and a month's few gaps are made up."""
    spans, hours = np.zeros(len(times)), step / HOUR
    for month in months:
        rows, name = times.month == month, calendar.month_name[month]
        found, whole = rows.sum() * hours, 24 * calendar.monthrange(2001, month)[1]
        years = max(round(found / whole), 1)
        cover = found / (years * whole)
        if found < _LEAST_COVER * whole:
            dead = [note for note in notes if note.endswith(_DEAD)]
            raise InputError("; so ".join([*dead, _lacking(times, hours, month)]))
        complete = 0.995 <= cover <= 1.04  # a leap day makes it 1.036
        if not complete:
            state = (
                f"{1 - cover:.1%} of {name} is missing"
                if years == 1 and cover < 1
                else f"part of one {name} is missing"
            )
            notes.append(f"{state}; its other hours were scaled to a whole month")
        spans[rows] = hours / years / (1.0 if complete else cover)
    return spans


def _lacking(times: pd.DatetimeIndex, hours: float, month: int) -> str:
    found = {each: (times.month == each).sum() * hours for each in range(1, 13)}
    whole = [
        each
        for each in found
        if found[each] >= _LEAST_COVER * 24 * calendar.monthrange(2001, each)[1]
    ]
    name, names = calendar.month_name[month], ", ".join(calendar.month_name[each] for each in whole)
    what = (
        f"it has no {name}"
        if found[month] < 24
        else f"it holds only {found[month]:,.0f} usable hours of {name}"
    )
    if times.hour.nunique() < 22:
        return "it has no rows for the nights; add them, with an irradiance of 0."
    if not whole:
        return f"{what}, and no whole month; get a longer record."
    return f"{what}. Its whole months are {names}: write months = {whole} under [site], or get the whole year."
