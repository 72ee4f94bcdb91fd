"""Checking a weather record's clock and place against the sun, and completing its irradiances.

The closure error is the root mean square of GHI - DHI - DNI cos(zenith). It is small only if the
clock and the place are right.
"""

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition

from optdesign.core.arrays import Array, Real
from optdesign.core.errors import InputError
from optdesign.core.notes import Note
from optdesign.io.weather.formats.record import (
    DEGREES_PER_HOUR,
    HOUR,
    IRRADIANCES,
    TIME_MARKS,
    Record,
    has_all_irradiances,
    irradiances_in,
)

# Cosines of the zenith angle.
RISEN_SUN = 0.15
_LOW_SUN = 0.065  # the smallest that is used as a divisor

# Irradiances in W/m2.
_WORST_CLOSURE = 60.0  # sound files have a closure error of 1 to 15
_NEGLIGIBLE_CLOSURE = 5.0
_LEAST_PEAK = 10
_TWILIGHT = 50
_SOLAR_CONSTANT = 1410  # at its highest

# Hours.
_SHIFTS = np.arange(-12, 12, 1 / 12)
_CLOCK_TOLERANCE = 0.4
# An error of a whole hour is more likely summer time, which no single shift corrects.
_LARGEST_CORRECTION = 0.8
_LEAST_SUMMER_SHIFT = 0.75

_SAMPLE_ROWS = 2000  # the closure error is calculated from at most this many
_LEAST_DAYS = 10  # for judging the clock of one month
_LATITUDE_TOLERANCE = 3  # degrees
# A bound on the share of the beam that passes one air mass. Clear skies give about 0.7 to 0.8.
_CLEAREST_SKY = 0.9
_MOST_DERIVED_DNI = 0.8  # as a share of the DNI above the atmosphere


class ApproximateSun:
    """The sun's position at some clock times, to a fraction of a degree.

    It is quick to calculate again for a shifted clock or another latitude.
    """

    def __init__(self, times: pd.DatetimeIndex, place: dict[str, float]) -> None:
        day_of_year = times.day_of_year.to_numpy()
        utc_hours = ((times - times.normalize()) / HOUR).to_numpy() - place["utc_offset"]
        equation_of_time = solarposition.equation_of_time_spencer71(day_of_year) / 60  # hours
        self.latitude = place["latitude"]
        self._solar_time = utc_hours + place["longitude"] / DEGREES_PER_HOUR + equation_of_time
        self._declination = solarposition.declination_spencer71(day_of_year)

    def cosine(self, hours: Real, latitude: float | None = None) -> Array:
        """Return the cosine of the zenith angle, `hours` after each time. It is 0 at night."""
        if latitude is None:
            latitude = self.latitude
        hour_angle = DEGREES_PER_HOUR * (self._solar_time + hours - 12)
        zenith = solarposition.solar_zenith_analytical(
            np.radians(latitude), np.radians(hour_angle), self._declination
        )
        return np.maximum(np.cos(zenith), 0)


class _Daylight(ApproximateSun):
    """A record's rows that have light, and the sun's position in them."""

    def __init__(self, data: pd.DataFrame, place: dict[str, float]) -> None:
        rows = data[data[irradiances_in(data)].sum(axis=1) > 0]
        if has_all_irradiances(data):
            stride = len(rows) // _SAMPLE_ROWS + 1
            rows = rows.iloc[::stride]
        self.rows = rows
        super().__init__(rows.index, place)

    @property
    def horizontal(self) -> pd.Series:
        """GHI, or DHI if the record has no GHI."""
        if "ghi" in self.rows:
            return self.rows["ghi"]
        return self.rows["dhi"]

    def best_shift(self, *, closes: bool) -> float:
        """Return the hours to add to the times, so that the light fits the sun best."""
        if not closes:
            return self._shift_to_noon()
        errors = self._closure_errors(_SHIFTS[:, None])
        return float(_SHIFTS[errors.argmin()])

    def closure(self, hours: float, latitude: float | None = None) -> float:
        """Return the closure error in W/m2, with `hours` added to the times."""
        return float(self._closure_errors(hours, latitude))

    def _closure_errors(self, hours: Real, latitude: float | None = None) -> Array:
        """Return the closure error of one shift, or of each in a column of shifts."""
        horizontal_beam = (self.rows["ghi"] - self.rows["dhi"]).to_numpy()
        misfit = horizontal_beam - self.rows["dni"].to_numpy() * self.cosine(hours, latitude)
        return np.sqrt(np.mean(misfit**2, axis=-1))

    def _shift_to_noon(self) -> float:
        """Return the hours that centre the daylight on noon.

        The light is clipped so that only dawn and dusk count. Afternoon clouds hardly move them.
        """
        weights = self.horizontal.clip(0, _TWILIGHT).to_numpy()
        hour_angles = np.radians(DEGREES_PER_HOUR * (self._solar_time - 12))
        mean_angle = np.angle(weights @ np.exp(1j * hour_angles), deg=True)
        return float(-mean_angle / DEGREES_PER_HOUR)


def clock_shift(
    record: Record, data: pd.DataFrame, step: pd.Timedelta, notes: list[Note]
) -> tuple[float, float]:
    """Return the hours from a time label to the middle of its step, and the clock's error in hours.

    A record whose time zone, latitude or irradiances contradict the sun is refused. `data` holds
    the record's usable rows. Whatever is assumed is appended to `notes`.
    """
    daylight = _Daylight(data, record.place)
    if not daylight.horizontal.max() > _LEAST_PEAK:
        raise InputError(
            "the file's GHI never exceeds 10 W/m2; check the irradiance columns and their unit."
        )
    closes = record.closes and has_all_irradiances(data)
    best = daylight.best_shift(closes=closes)
    _check_summer_time(record, data, notes, closes=closes)

    shift = 0.0
    if record.marks == "open":
        mark, shift = _best_time_mark(daylight, step, best, closes=closes)
        notes.append(
            Note(
                "assumed_time_marks",
                f"judging by the sun's position, each time marks the {mark} of its step; if that "
                "is wrong, set time_marks",
            )
        )
    elif record.marks == "within" and abs(best) <= _LARGEST_CORRECTION:
        shift = best
        notes.append(
            Note(
                "assumed_irradiance_time",
                "the file does not say when its irradiance was measured; the sun's position "
                f"suggests {30 + 60 * best:.0f} min past the hour",
            )
        )

    error = 0.0
    if _is_clock_wrong(record, daylight, shift, best, closes=closes):
        error = _clock_correction(record, shift, best)
        notes.append(
            Note(
                "corrected_clock",
                "the file's clock contradicts the sun's position, so the times were moved by "
                f"{60 * error:+.0f} min",
            )
        )
    if closes:
        _check_closure(daylight, shift + error)
    else:
        _check_brightness(daylight, shift + error)
    return shift, error


def _best_time_mark(
    daylight: _Daylight, step: pd.Timedelta, best: float, *, closes: bool
) -> tuple[str, float]:
    """Return the one of `TIME_MARKS` that fits the sun best, and its shift in hours."""
    shifts = {mark: steps * (step / HOUR) for mark, steps in TIME_MARKS.items()}
    if closes:
        mark = min(shifts, key=lambda mark: daylight.closure(shifts[mark]))
    else:
        mark = min(shifts, key=lambda mark: abs(shifts[mark] - best))
    return mark, shifts[mark]


def _is_clock_wrong(
    record: Record, daylight: _Daylight, shift: float, best: float, *, closes: bool
) -> bool:
    """Return whether the `best` shift fits the sun clearly better than the expected `shift`."""
    difference = abs(best - shift)
    if closes:
        least_error = daylight.closure(best)
        return (
            difference > _CLOCK_TOLERANCE
            and daylight.closure(shift) > max(1.5 * least_error, _NEGLIGIBLE_CLOSURE)
            and least_error < _WORST_CLOSURE
        )
    if record.marks == "stated":  # dawn and dusk are weak evidence against the user's word
        return difference > _LARGEST_CORRECTION
    return difference > _CLOCK_TOLERANCE


def _clock_correction(record: Record, shift: float, best: float) -> float:
    """Return the clock's error in hours, to five minutes. Refuse one that the user must correct."""
    error = best - shift
    if abs(error) > _LARGEST_CORRECTION or record.marks == "stated":
        utc_offset = round((record.place["utc_offset"] - best + shift) * 2) / 2
        raise InputError(
            "the file's time zone contradicts the sun's position, which fits if the times are "
            f"moved by {error:+.1f} h. Check the longitude (east is positive), or set "
            f'utc_offset = "{utc_offset:g} h" under [site].'
        )
    return round(error * 12) / 12


def _check_summer_time(
    record: Record, data: pd.DataFrame, notes: list[Note], *, closes: bool
) -> None:
    """Look for months whose clocks are an hour apart. Refuse a user's table that has them."""
    shifts = _monthly_shifts(data, record.place, closes=closes)
    if not shifts:
        return
    ahead = min(shifts, key=lambda month: shifts[month])
    behind = max(shifts, key=lambda month: shifts[month])
    difference = shifts[behind] - shifts[ahead]
    if not _LEAST_SUMMER_SHIFT < difference < 12:
        return
    finding = (
        f"judging by the sun's position, the file's clock is {difference:.1f} h further ahead in "
        f"{ahead} than in {behind}, as with summer time"
    )
    if record.is_own:
        raise InputError(
            f"{finding}. Give all its times in standard time, or each with its offset from UTC, as "
            "in 2024-07-01 14:00+02:00."
        )
    notes.append(
        Note(
            "summer_time",
            f"{finding}, so the irradiation on a plane that faces east or west can be wrong by "
            "20 % in some months",
        )
    )


def _monthly_shifts(
    data: pd.DataFrame, place: dict[str, float], *, closes: bool
) -> dict[str, float]:
    """Return the best shift of the clock in each month that shows it clearly."""
    highest_latitude = 90 if closes else 60  # near the poles, dawn and dusk do not show the shift
    if not abs(place["latitude"]) < highest_latitude:
        return {}
    shifts = {}
    for month, rows in data.groupby(data.index.month_name()):
        daylight = _Daylight(rows, place)
        has_enough_days = daylight.rows.index.day.nunique() >= _LEAST_DAYS
        if not (has_enough_days and daylight.cosine(0).max() > RISEN_SUN):
            continue
        best = daylight.best_shift(closes=closes)
        if not closes or _is_sharp_minimum(daylight, best):
            shifts[month] = best
    return shifts


def _is_sharp_minimum(daylight: _Daylight, shift: float) -> bool:
    an_hour_later = daylight.closure(shift + 1)
    return daylight.closure(shift) < min(0.7 * an_hour_later, _WORST_CLOSURE)


def _check_closure(daylight: _Daylight, shift: float) -> None:
    """Refuse a wrong latitude, and irradiances that do not add up."""
    error = daylight.closure(shift)
    best_latitude = min(range(-90, 91), key=lambda latitude: daylight.closure(shift, latitude))
    is_elsewhere = abs(best_latitude - daylight.latitude) > _LATITUDE_TOLERANCE
    fits_better = daylight.closure(shift, best_latitude) < min(error / 2, _WORST_CLOSURE)
    if is_elsewhere and fits_better and error > _NEGLIGIBLE_CLOSURE:
        raise InputError(
            f"the latitude, {daylight.latitude:g}, contradicts the sun's position, which fits "
            f"{best_latitude}; correct the latitude under [site]."
        )
    if error > _WORST_CLOSURE:
        raise InputError(
            f"GHI differs from DHI + DNI cos(zenith) by {error:.0f} W/m2 whatever the time zone; "
            "check the latitude, and that the three columns are not swapped."
        )


def _check_brightness(daylight: _Daylight, shift: float) -> None:
    """Refuse a GHI that is above that of the clearest sky in more than 2 % of the rows."""
    if "ghi" not in daylight.rows:
        return
    brightest = _CLEAREST_SKY * _SOLAR_CONSTANT * daylight.cosine(shift) + _TWILIGHT
    if np.mean(daylight.rows["ghi"].to_numpy() > brightest) > 0.02:
        raise InputError(
            "the file's GHI is often more than the sun can give a horizontal plane at latitude "
            f"{daylight.latitude:g}; check the latitude (north is positive), the unit, and that "
            "the sensor is not tilted."
        )


def with_sun_position(data: pd.DataFrame, place: dict[str, float]) -> pd.DataFrame:
    """Add the sun's exact position, and the DNI above the atmosphere, to rows indexed by UTC."""
    position = solarposition.get_solarposition(
        data.index, place["latitude"], place["longitude"], place["altitude"]
    )
    return data.assign(
        solar_zenith=position["apparent_zenith"].to_numpy(),
        solar_azimuth=position["azimuth"].to_numpy(),
        dni_extra=irradiance.get_extra_radiation(data.index.day_of_year.to_numpy()),
    )


def complete_irradiances(data: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Return the rows with all three irradiances.

    `data` has the sun's position, and either GHI or both DNI and DHI.
    """
    cosine = np.maximum(np.cos(np.radians(data["solar_zenith"])), 0)
    if has_all_irradiances(data):
        misfit = data["ghi"] - data["dhi"] - data["dni"] * cosine
        error = float(np.sqrt(np.mean(misfit**2)))
        if error <= 1.1 * _WORST_CLOSURE:
            return data
        notes.append(
            Note(
                "inconsistent_dni",
                f"the file's DNI differs from the other two irradiances by {error:.0f} W/m2, and "
                "is not used",
            )
        )
        data = data.drop(columns="dni")

    missing = [name for name in IRRADIANCES if name not in data]
    if len(missing) == 2:
        notes.append(
            Note(
                "split_irradiance",
                "the file has only global irradiance, so Erbs's model split it into beam and "
                "diffuse; expect an error of a few per cent on a tilted plane, and of 10 % or "
                "more for a trough",
            )
        )
        return _split_global(data, cosine)
    notes.append(
        Note(
            "derived_irradiance",
            f"the file has no usable {missing[0].upper()}, so it is calculated from the other two "
            "irradiances",
        )
    )
    if "ghi" in missing:
        return data.assign(ghi=data["dhi"] + data["dni"] * cosine)
    if "dni" in missing:
        dni = (data["ghi"] - data["dhi"]) / np.maximum(cosine, _LOW_SUN)
        dni = dni.where(cosine > 0, 0.0)
        data = data.assign(dni=dni.clip(0, _MOST_DERIVED_DNI * data["dni_extra"]))
    dhi = data["ghi"] - data["dni"] * cosine
    return data.assign(dhi=dhi.clip(lower=0))


def _split_global(data: pd.DataFrame, cosine: pd.Series) -> pd.DataFrame:
    """Split GHI into DNI and DHI by Erbs's model, which is capped as it overshoots at dawn."""
    split = irradiance.erbs(data["ghi"], data["solar_zenith"], data["time"].dt.day_of_year)
    effective_air_mass = np.maximum(cosine, _LOW_SUN) ** -0.8
    clearest = data["dni_extra"] * _CLEAREST_SKY**effective_air_mass
    dni = np.minimum(split["dni"], clearest)
    return data.assign(dni=dni, dhi=data["ghi"] - dni * cosine)
