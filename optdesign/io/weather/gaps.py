"""Finding the values that a weather record lacks, and making up for them.

A value may be blank, or hidden behind a missing-value code or a dead sensor. The functions here
append to `notes` whatever the user should be told.
"""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.core.notes import Note
from optdesign.io.weather.formats.record import (
    FIELDS,
    HOUR,
    IRRADIANCES,
    Record,
    has_all_irradiances,
    irradiances_in,
)
from optdesign.io.weather.sun import RISEN_SUN, ApproximateSun

_LONGEST_GAP = 3 * HOUR  # that is interpolated
_HIGH_SUN = 0.25  # the cosine of the zenith angle
_SENSOR_NOISE = 1  # W/m2
_CLEAR_BEAM = 100  # W/m2 of GHI above DHI, which proves that there is a beam
_DEAD_SHARE_OF_DAY = 0.1  # a sensor is dead if it should have moved in more of a day's rows
_DEAD_SHARE_OF_RECORD = 0.9  # more dead rows mean a wrong unit, which has its own message
# Shares of a month's hours.
_LEAST_COVER = 0.9
_COMPLETE_FROM = 0.995
_COMPLETE_UP_TO = 1.04  # a leap day makes it 1.036
_HOURS_WITH_NIGHTS = 22  # a record with fewer distinct hours of the day has left out the nights


def plausible_values(record: Record, notes: list[Note]) -> pd.DataFrame:
    """Return the record's data with NaN for missing-value codes and dead sensors.

    An irradiance that is never above zero loses its column.
    """
    data = record.data.apply(_within_limits)
    data = data.drop(columns=[name for name in IRRADIANCES if not (data[name] > 0).any()])
    if "ghi" not in data and not ("dni" in data and "dhi" in data):
        raise InputError(
            "the file has no global horizontal irradiance (GHI), and lacks the DNI or DHI to "
            "calculate it from; get a file that has GHI, or both DNI and DHI."
        )
    sun = ApproximateSun(data.index, record.place)
    is_dark = np.minimum(sun.cosine(-0.5), sun.cosine(0.5)) < RISEN_SUN
    for name in irradiances_in(data):
        if data[name][is_dark].isna().mean() > 0.5:  # some stations log no irradiance at night
            day_has_values = data[name].groupby(data.index.normalize()).transform("count") > 0
            data[name] = data[name].mask(data[name].isna() & is_dark & day_has_values, 0.0)
    return _without_dead_sensors(data, sun, notes, record)


def _within_limits(column: pd.Series) -> pd.Series:
    quantity = FIELDS[column.name]
    return column.where(column.between(quantity.low, quantity.high))


def _without_dead_sensors(
    data: pd.DataFrame, sun: ApproximateSun, notes: list[Note], record: Record
) -> pd.DataFrame:
    """Blank the days on which a sensor does not move.

    A published year keeps such days, so that its sums agree with those of its publisher.
    """
    days = data.index.normalize()
    dead_rows = {}
    if "ghi" in data:
        dead_rows["ghi"] = _dead_ghi(data["ghi"], days, sun)
    if record.closes and has_all_irradiances(data):
        dead_rows["dni"] = _dead_dni(data, days)

    for name, is_dead in dead_rows.items():
        if not 0 < is_dead.mean() < _DEAD_SHARE_OF_RECORD:
            continue
        dead_days = days[is_dead.to_numpy()].unique()
        span = f"{dead_days[0]:%Y-%m-%d}"
        if len(dead_days) > 1:
            span += f" to {dead_days[-1]:%Y-%m-%d}"
        finding = (
            f"the file's {name.upper()} does not change on {len(dead_days)} of the days ({span})"
        )
        if record.is_own:
            notes.append(Note("dead_sensor_left_out", f"{finding}, and is taken as missing"))
            data[name] = data[name].mask(is_dead)
        else:
            notes.append(Note("dead_sensor_kept", f"{finding}, but is used unchanged"))
    return data


def _dead_ghi(ghi: pd.Series, days: pd.DatetimeIndex, sun: ApproximateSun) -> pd.Series:
    """Mark the days on which GHI is constant. Even the dullest day has some light."""
    by_day = ghi.groupby(days)
    is_constant = by_day.transform("max") - by_day.transform("min") < _SENSOR_NOISE
    is_under_high_sun = ghi.notna() & (sun.cosine(0) > _HIGH_SUN)
    has_high_sun = is_under_high_sun.groupby(days).transform("mean") > _DEAD_SHARE_OF_DAY
    has_enough_rows = by_day.transform("count") > 6
    return is_constant & has_high_sun & has_enough_rows


def _dead_dni(data: pd.DataFrame, days: pd.DatetimeIndex) -> pd.Series:
    """Mark the days on which DNI stays at zero, although GHI is far above DHI."""
    misses_beam = (data["dni"] <= _SENSOR_NOISE) & (data["ghi"] - data["dhi"] > _CLEAR_BEAM)
    often_misses_beam = misses_beam.groupby(days).transform("mean") > _DEAD_SHARE_OF_DAY
    stays_at_zero = data["dni"].groupby(days).transform("max") <= _SENSOR_NOISE
    return often_misses_beam & stays_at_zero


def fill_gaps(data: pd.DataFrame, step: pd.Timedelta, notes: list[Note]) -> pd.DataFrame:
    """Interpolate over short gaps, and leave out the rows of long ones."""
    for name, column in data.items():
        is_missing = column.isna().to_numpy()
        if is_missing.mean() > 0.5:
            raise InputError(
                f"{name} is missing, or outside {FIELDS[name].limits()}, in most rows; check its "
                "unit."
            )
        if not is_missing.any():
            continue
        gap_number = np.cumsum(~is_missing)  # the rows of one gap share a number
        gap_length = np.bincount(gap_number, weights=is_missing)[gap_number]
        in_short_gap = is_missing & (gap_length <= _LONGEST_GAP / step)
        interpolated = column.reset_index(drop=True).interpolate(limit_direction="both")
        data[name] = np.where(in_short_gap, interpolated, column)
        if in_short_gap.any():
            notes.append(
                Note(
                    "interpolated_weather",
                    f"{in_short_gap.sum():,} missing values of {name} were interpolated",
                )
            )
    return data.dropna()


def durations(
    times: pd.DatetimeIndex, step: pd.Timedelta, months: Sequence[int], notes: list[Note]
) -> Array:
    """Return the hours of a mean year that each row stands for. They are zero outside `months`.

    Several years are averaged. A month that lacks a few hours is scaled up to a whole month.
    """
    row_hours = np.zeros(len(times))
    step_hours = step / HOUR
    for month in months:
        in_month = times.month == month
        recorded_hours = in_month.sum() * step_hours
        month_hours = _hours_in(month)
        if recorded_hours < _LEAST_COVER * month_hours:
            causes = [note for note in notes if note.code == "dead_sensor_left_out"]
            lack = _describe_lack(times, step_hours, month)
            raise InputError("; so ".join([*causes, lack]))

        years = max(round(recorded_hours / month_hours), 1)
        cover = recorded_hours / (years * month_hours)
        if _COMPLETE_FROM <= cover <= _COMPLETE_UP_TO:
            row_hours[in_month] = step_hours / years
            continue
        row_hours[in_month] = step_hours / years / cover
        name = calendar.month_name[month]
        if years == 1 and cover < 1:
            lack = f"{1 - cover:.1%} of {name} is missing"
        else:
            lack = f"part of one {name} is missing"
        notes.append(
            Note("weather_gaps", f"{lack}; the remaining hours were scaled up to a whole month")
        )
    return row_hours


def _hours_in(month: int) -> int:
    _, days = calendar.monthrange(2001, month)  # not a leap year
    return 24 * days


def _describe_lack(times: pd.DatetimeIndex, step_hours: float, lacking_month: int) -> str:
    """Say that a month has too few hours, and what the user can do."""
    if times.hour.nunique() < _HOURS_WITH_NIGHTS:
        return "the file has no rows for the nights; add them, with an irradiance of 0."
    hours = {month: (times.month == month).sum() * step_hours for month in range(1, 13)}
    name = calendar.month_name[lacking_month]
    if hours[lacking_month] < 24:
        lack = f"the file has no {name}"
    else:
        lack = f"the file holds only {hours[lacking_month]:,.0f} usable hours of {name}"

    whole_months = [month for month in hours if hours[month] >= _LEAST_COVER * _hours_in(month)]
    if not whole_months:
        return f"{lack}, and no whole month; get a longer record."
    names = ", ".join(calendar.month_name[month] for month in whole_months)
    return (
        f"{lack}. The whole months are {names}: write months = {whole_months} under [site], or get "
        "the whole year."
    )
