"""One real year, written in each format with that format's own labelling of time, must give one answer."""

import json
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from helpers import collector, third_party

import optdesign as od
from optdesign.readers.weather import read_weather

TMY3 = files("pvlib") / "data" / "723170TYA.CSV"
PLACE = {"latitude": 36.1, "longitude": -79.95, "utc_offset": "-5 h"}
EAST = 1034.8  # kWh/m2 at tilt 75 facing east, which half an hour's error moves by a tenth


@pytest.fixture(scope="module")
def year():
    """Indexed by the middle of each hour, in local standard time."""
    data = pvlib.iotools.read_tmy3(TMY3)[0][["ghi", "dni", "dhi", "temp_air", "wind_speed", "pressure"]]
    return data.set_axis(pd.date_range("2021-01-01 00:30", periods=8760, freq="h"))


def east(weather, **site):
    problem = collector(fixed={"tilt": 75}, site={"weather": str(weather), "azimuth": 90, **site})
    return problem.evaluate({}, ["annual_irradiation", "annual_heat"]).iloc[0]


def saved(name, text):
    Path(name).write_text(text)
    return name


def epw(data):
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},0,?,{r.temp_air},0,50,{100 * r.pressure},0,0,0,"
        f"{r.ghi},{r.dni},{r.dhi},0,0,0,0,0,{r.wind_speed}" + ",0" * 13
        for t, r in zip(data.index, data.itertuples(), strict=True)
    ]
    return saved("http.epw", "\n".join(["LOCATION,Here,NC,USA,TMY,1,36.1,-79.95,-5,273", *["HEADER,0"] * 7, *rows, ""]))


def nsrdb(data):
    head = "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\nNSRDB,36.1,-79.95,-5,273,-5\n"
    stamps = {name: getattr(data.index, name.lower()) for name in ("Year", "Month", "Day", "Hour", "Minute")}
    body = data.set_axis(["GHI", "DNI", "DHI", "Temperature", "Wind Speed", "Pressure"], axis=1).assign(**stamps)
    return saved("nsrdb.csv", head + body.to_csv(index=False))


def pvgis(data):
    body = data.assign(pressure=100 * data.pressure).set_axis(["G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m", "SP"], axis=1)
    body["time(UTC)"] = (data.index + pd.Timedelta("4.5h")).strftime("%Y%m%d:%H%M")
    location = {"latitude": 36.1, "longitude": -79.95, "elevation": 273, "irradiance_time_offset": 0.5}
    outputs = {"months_selected": [], "tmy_hourly": body.to_dict("records")}
    return saved(
        "pvgis.json", json.dumps({"inputs": {"location": location}, "outputs": outputs, "meta": {"inputs": {}}})
    )


def own(data, shift="0h", **options):
    headers = ["GHI [W/m2]", "DNI [W/m2]", "DHI [W/m2]", "Temperature [°C]", "Wind speed [m/s]", "Pressure [mbar]"]
    table = data.set_axis(data.index + pd.Timedelta(shift)).set_axis(headers, axis=1)
    table.to_csv("own.csv", index_label="Time", **options)
    return "own.csv"


@pytest.mark.parametrize("write", [epw, nsrdb, pvgis])
def test_standard_formats(write, year):
    found, expected = east(write(year)), east(TMY3)
    assert (found.annual_irradiation, found.annual_heat) == pytest.approx((EAST, expected.annual_heat), rel=2e-3)


def test_tmy2_agrees_with_the_sun_and_has_its_units():
    weather = read_weather("pvlib:12839.tm2", range(1, 13), {})
    closure = weather.ghi - weather.dhi - weather.dni * np.cos(np.radians(weather.solar_zenith)).clip(0)
    assert np.sqrt(np.mean(closure**2)) < 15
    assert weather.ambient_temperature.mean() == pytest.approx(299, abs=2)  # Miami by day
    assert weather.wind_speed.mean() == pytest.approx(5, abs=1)


@pytest.mark.parametrize(("tilt", "azimuth"), [(35, 180), (75, 90)])
def test_the_two_forms_of_a_pvgis_year_agree(tilt, azimuth):
    problems = [
        collector(site={"weather": str(third_party(f"pvgis_45N_8E.{kind}")), "azimuth": azimuth})
        for kind in ("csv", "epw")
    ]
    first, second = (problem.evaluate({"tilt": tilt}).annual_irradiation.item() for problem in problems)
    assert first == pytest.approx(second, rel=5e-3)


@pytest.mark.parametrize("shift", ["-30min", "0h", "30min"])
def test_an_own_table_is_placed_by_the_sun(shift, year):
    table = own(year, shift, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", encoding="cp1252")
    assert east(table, **PLACE).annual_irradiation == pytest.approx(EAST, rel=2e-3)


def test_times_with_summer_offsets(year):
    zoned = year.tz_localize("Etc/GMT+5").tz_convert("America/New_York")
    assert east(own(zoned), latitude=36.1, longitude=-79.95).annual_irradiation == pytest.approx(EAST, rel=2e-3)


def test_sub_hourly_steps_several_years_and_a_leap_day(year):
    quarters = year.reindex(pd.date_range("2021-01-01 00:07:30", periods=4 * 8760, freq="15min"), method="nearest")
    whole = year.ghi.sum()
    assert (lambda w: (w.ghi * w.duration).sum())(read_weather(epw(quarters), range(1, 13), {})) == pytest.approx(whole)

    leap = year.set_axis(year.index + pd.DateOffset(years=-1))
    leap = pd.concat([leap, leap.loc["2020-02-28"].shift(1, "D")]).sort_index()
    extra = year.ghi.loc["2021-02-28"].sum()
    for data, expected in ((leap, whole + extra), (pd.concat([leap, year]), whole + extra / 2)):
        weather = read_weather(nsrdb(data), range(1, 13), {})
        assert (weather.ghi * weather.duration).sum() == pytest.approx(expected)


def test_missing_value_codes_are_filled_and_counted(year):
    holes = year.astype(float)
    holes.iloc[4000:4002, [0, 1, 3]] = 9999, 9999, 99.9
    holes.iloc[6000:6024, 4] = 999
    weather = read_weather(epw(holes.assign(pressure=9999.99)), range(1, 13), {})
    assert weather.ambient_temperature.max() < 315
    assert (weather.ghi * weather.duration).sum() == pytest.approx(year.ghi.sum(), rel=2e-3)
    for note in ("2 missing values of ghi", "3.3% of September is missing", "follows from the altitude"):
        assert note in "; ".join(weather.attrs["notes"])


def test_bad_weather_is_named(year):
    cut = TMY3.read_text()[:600_000]
    cases = [
        (lambda: east(saved("cut.csv", cut)), "cut short"),
        (lambda: east(epw(year[:5000])), "5,000 of a year's 8,760"),
        (lambda: east(saved("note.txt", "hello,world\n1,2\n")), "format is unknown"),
        (lambda: east(saved("a.csv", Path(own(year)).read_text().replace("DNI", "x")), **PLACE), "no column 'dni'"),
        (lambda: east(own(year)), "needs its latitude"),
        (lambda: east(own(year[:3000]), **PLACE), "usable hours of May"),
        (lambda: east(own(year), **PLACE | {"utc_offset": "0 h"}), "time zone contradicts the sun"),
        (lambda: east(own(year), **PLACE | {"latitude": 26}, months=[6]), "latitude, 26, contradicts the sun"),
        (lambda: east(own(year / [1e3, 1e3, 1e3, 1, 1, 1]), **PLACE), "never exceeds 10 W/m2"),
        (lambda: east(own(year), **PLACE, time_marks="end"), "time zone contradicts the sun"),
        (lambda: east(saved("z.csv", TMY3.read_text().replace(",-5.0,", ",-4.0,", 1))), 'utc_offset = "-5 h"'),
        (lambda: east(own(year.assign(ghi=year.dni, dni=year.ghi)), **PLACE), "not swapped"),
    ]
    for load, says in cases:
        with pytest.raises(od.InputError, match=says):
            load()
