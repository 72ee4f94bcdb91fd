"""A weather record against the sun: whether its clock and place are right, and the irradiances that it lacks."""

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition

from optdesign.core.arrays import Array, Real
from optdesign.core.errors import InputError
from optdesign.io.weather.formats.record import HOUR, LIGHT, TIME_MARKS, Record

WORST_CLOSURE = 60.0  # W/m2; sound files are near 1 to 15
_MENDED = 0.8  # hours. A whole one is more likely summer time for part of the year, which no one shift puts right
_SHIFTS = np.arange(-12, 12, 1 / 12)  # hours
_LOW_SUN = 0.065  # the least cosine of the zenith that is divided by
_CLEAREST = (
    0.9  # a bound on the beam's share that passes one air mass; clear skies give about 0.7 to 0.8
)
_SOLAR_CONSTANT = 1410  # W/m2, at its highest


class QuickSun:
    """The sun at some clock times, to a fraction of a degree. It can be moved."""

    def __init__(self, times: pd.DatetimeIndex, place: dict[str, float]) -> None:
        number, self.latitude = times.day_of_year.to_numpy(), place["latitude"]
        clock = ((times - times.normalize()) / HOUR).to_numpy() - place["utc_offset"]
        self._solar_time = (
            clock + place["longitude"] / 15 + solarposition.equation_of_time_spencer71(number) / 60
        )
        self._declination = solarposition.declination_spencer71(number)

    def cosine(self, hours: Real, latitude: float | None = None) -> Array:
        latitude, angle = (
            self.latitude if latitude is None else latitude,
            15 * (self._solar_time + hours - 12),
        )
        zenith = solarposition.solar_zenith_analytical(
            np.radians(latitude), np.radians(angle), self._declination
        )
        return np.maximum(np.cos(zenith), 0)


class _Sky(QuickSun):
    """Some daylight rows."""

    def __init__(self, data: pd.DataFrame, place: dict[str, float]) -> None:
        day = data[data[[name for name in LIGHT if name in data]].sum(axis=1) > 0]
        self.day = day.iloc[:: len(day) // 2000 + 1] if set(LIGHT) <= set(data) else day
        super().__init__(self.day.index, place)

    def best_shift(self, *, closes: bool) -> float:
        return (
            float(_SHIFTS[self._misses(_SHIFTS[:, None]).argmin()]) if closes else self._to_noon()
        )

    def closure(self, hours: float, latitude: float | None = None) -> float:
        """Of GHI = DHI + DNI cos(zenith), which holds only if the clock and the place are right."""
        return float(self._misses(hours, latitude))

    def _misses(self, hours: Real, latitude: float | None = None) -> Array:
        """A column of shifts is tried at once."""
        beam = (self.day["ghi"] - self.day["dhi"]).to_numpy()
        return np.sqrt(
            np.mean(
                (beam - self.day["dni"].to_numpy() * self.cosine(hours, latitude)) ** 2, axis=-1
            )
        )

    def _to_noon(self) -> float:
        """The hours that centre daylight on noon. It goes by dawn and dusk, which afternoon clouds hardly move."""
        light = self.day["ghi" if "ghi" in self.day else "dhi"].clip(0, 50).to_numpy()
        return float(
            -np.angle(light @ np.exp(1j * np.radians(15 * (self._solar_time - 12))), deg=True) / 15
        )


def clock_shift(
    record: Record, data: pd.DataFrame, step: pd.Timedelta, notes: list[str]
) -> tuple[float, float]:
    """The hours from a label to the middle of its step, and those by which the clock is wrong."""
    sky, place = _Sky(data, record.place), record.place
    if not sky.day["ghi" if "ghi" in data else "dhi"].max() > 10:
        raise InputError(
            "its GHI never exceeds 10 W/m2; check the irradiance columns and their unit."
        )
    closes = record.closes and set(LIGHT) <= set(data)
    best = sky.best_shift(closes=closes)
    if seasons := _seasons_apart(data, place, closes=closes):
        if record.is_own:
            raise InputError(
                f"{seasons}. Give all its times in standard time, or each with its offset from UTC, as in "
                "2024-07-01 14:00+02:00."
            )
        notes.append(
            f"{seasons}, so a plane that faces east or west can be a fifth off in some months"
        )
    shift = error = 0.0
    if record.marks == "open":
        options = {name: share * (step / HOUR) for name, share in TIME_MARKS.items()}
        marks = min(
            options,
            key=lambda name: sky.closure(options[name]) if closes else abs(options[name] - best),
        )
        shift = options[marks]
        notes.append(
            f"by the sun, each time marks the {marks} of its step; set time_marks to say otherwise"
        )
    if record.marks == "within" and abs(best) <= _MENDED:
        shift = best
        notes.append(
            f"it does not say when its irradiance was seen; by the sun, {30 + 60 * best:.0f} min past the hour"
        )
    is_off = abs(best - shift) > (0.4 if closes or record.marks != "stated" else _MENDED)
    if closes:
        is_off &= (
            sky.closure(shift) > max(1.5 * sky.closure(best), 5.0)
            and sky.closure(best) < WORST_CLOSURE
        )
    zone = round((place["utc_offset"] - best + shift) * 2) / 2
    if is_off and (abs(best - shift) > _MENDED or record.marks == "stated"):
        raise InputError(
            f"its time zone contradicts the sun, which fits with the times moved by {best - shift:+.1f} h. Check the "
            f'longitude (east is positive), or set utc_offset = "{zone:g} h" under [site].'
        )
    if is_off:
        error = round((best - shift) * 12) / 12
        notes.append(
            f"its clock contradicts the sun, so its times were moved by {60 * error:+.0f} min"
        )
    _check_closure(sky, shift + error) if closes else _check_brightness(sky, shift + error)
    return shift, error


def _seasons_apart(data: pd.DataFrame, place: dict[str, float], *, closes: bool) -> str:
    """Summer time shows as months whose clocks are an hour apart. Near the poles, dawn and dusk cannot show it."""
    shifts: dict[str, float] = {}
    for month, rows in data.groupby(data.index.month_name()):
        sky = _Sky(rows, place)
        if (
            sky.day.index.day.nunique() >= 10
            and sky.cosine(0).max() > 0.15
            and abs(place["latitude"]) < 60 + 30 * closes
        ):
            best = sky.best_shift(closes=closes)
            is_sharp = not closes or sky.closure(best) < min(
                0.7 * sky.closure(best + 1), WORST_CLOSURE
            )
            shifts |= {month: best} if is_sharp else {}
    early, late = (pick(shifts, key=shifts.__getitem__, default="") for pick in (min, max))
    if shifts and 0.75 < (apart := shifts[late] - shifts[early]) < 12:
        return f"by the sun, its clock is {apart:.1f} h further ahead in {early} than in {late}, as with summer time"
    return ""


def _check_closure(sky: _Sky, shift: float) -> None:
    found, north = (
        sky.closure(shift),
        min(range(-90, 91), key=lambda latitude: sky.closure(shift, latitude)),
    )
    if (
        abs(north - sky.latitude) > 3
        and found > 5
        and sky.closure(shift, north) < min(found / 2, WORST_CLOSURE)
    ):
        raise InputError(
            f"its latitude, {sky.latitude:g}, contradicts the sun, which fits {north}; correct it under [site]."
        )
    if found > WORST_CLOSURE:
        raise InputError(
            f"GHI differs from DHI + DNI cos(zenith) by {found:.0f} W/m2 whatever the time zone; "
            "check the latitude, and that the three columns are not swapped."
        )


def _check_brightness(sky: _Sky, shift: float) -> None:
    ghi = sky.day["ghi"].to_numpy() if "ghi" in sky.day else 0.0
    if np.mean(ghi > 0.9 * _SOLAR_CONSTANT * sky.cosine(shift) + 50) > 0.02:
        raise InputError(
            f"its GHI is often more than the sun can give a level plane at latitude {sky.latitude:g}; check the "
            "latitude (north is positive), the unit, and that the sensor is not tilted."
        )


def completed(data: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """With all three irradiances. It has the sun's place, and GHI or both of the others."""
    cosine = np.maximum(np.cos(np.radians(data["solar_zenith"])), 0)
    if set(LIGHT) <= set(data):
        miss = float(np.sqrt(np.mean((data["ghi"] - data["dhi"] - data["dni"] * cosine) ** 2)))
        if miss <= 1.1 * WORST_CLOSURE:
            return data
        notes.append(
            f"its DNI differs from the other two irradiances by {miss:.0f} W/m2, and is not used"
        )
        data = data.drop(columns="dni")
    missing = [name for name in LIGHT if name not in data]
    if len(missing) == 2:
        notes.append(
            "it has global irradiance alone, which Erbs's model split; expect a few per cent of error on a tilted "
            "plane, and a tenth or more for a trough"
        )
        split = irradiance.erbs(data["ghi"], data["solar_zenith"], data["time"].dt.day_of_year)
        clearest = data["dni_extra"] * _CLEAREST ** (np.maximum(cosine, _LOW_SUN) ** -0.8)
        dni = np.minimum(split["dni"], clearest)  # the split overshoots at dawn
        return data.assign(dni=dni, dhi=data["ghi"] - dni * cosine)
    notes.append(f"its {missing[0].upper()} follows from the other two irradiances")
    if "ghi" in missing:
        return data.assign(ghi=data["dhi"] + data["dni"] * cosine)
    if "dni" in missing:
        dni = ((data["ghi"] - data["dhi"]) / np.maximum(cosine, _LOW_SUN)).where(cosine > 0, 0.0)
        data = data.assign(dni=dni.clip(0, 0.8 * data["dni_extra"]))
    return data.assign(dhi=(data["ghi"] - data["dni"] * cosine).clip(lower=0))
