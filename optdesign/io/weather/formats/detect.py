"""Recognising a weather file's format from its first lines, and unpacking an archive."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from optdesign.core.errors import InputError, brief
from optdesign.core.files import decode, read_bytes
from optdesign.io.tables.grid import MAX_BYTES, ZIP_SIGNATURE, without_torn_lines
from optdesign.io.weather.formats import published, tables
from optdesign.io.weather.formats.record import Record

_GZIP_SIGNATURE = b"\x1f\x8b"
_WORKBOOK_SIGNATURES = (b"PK", b"\xd0\xcf")  # xlsx and xls
_HEAD_CHARACTERS = 20_000  # the format is recognised from this many

_EPW_START = r"""(?ix)
    "? LOCATION "? [,;\t]
    (?= .*\n (?:.*\n){0,9}      # one of the next ten lines is a header line or a row of data
        "? (?: DESIGN[ ]COND | DATA[ ]PERIODS | \d+ [,;\t] \d+ [,;\t] )
    )
"""
_TMY2_START = r"""(?x)
    [ ]? \d{5} [ ]              # the station: 12839
    [^\n,]{20,} [ ]             # the city, the state and the time zone: MIAMI    FL  -5
    [NS] [ ]+ \d+ [ ]+ \d+ [ ]  # the latitude: N 25 48
    [EW] [ ]
"""
_TMY3_START = r".*\nDate \(MM/DD/YYYY\),Time"
_OTHER_JSON_START = r'(?s)\{.*"(?:geometry|hourly_units)"'
_PVGIS_CSV_START = r"Latitude \(decimal degrees\)"
_PVGIS_JSON_START = r'\{.*"(?:inputs|outputs|meta)"'


class _Format(NamedTuple):
    start: str  # a pattern that matches the start of the file
    read: Callable[[str], Record]


_FORMATS = {
    "EPW": _Format(_EPW_START, published.epw),
    "TMY3": _Format(_TMY3_START, published.tmy3),
    "TMY2": _Format(_TMY2_START, published.tmy2),
    "NASA POWER or Open-Meteo": _Format(_OTHER_JSON_START, tables.from_json),
    "PVGIS": _Format(f"(?s){_PVGIS_CSV_START}|{_PVGIS_JSON_START}", published.pvgis),
}


def read_record(
    path: Path, place: Mapping[str, float], time_marks: str | None, date_order: str | None
) -> Record:
    """Read a weather file of any format. `place` corrects or supplies the file's location."""
    data = _unpacked(read_bytes(path, MAX_BYTES))
    text = ""
    if not data.startswith(_WORKBOOK_SIGNATURES):
        data = without_torn_lines(data)
        text = decode(data).lstrip("\n")
    kind = _format_of(text)
    try:
        if kind:
            record = _FORMATS[kind].read(text)
        else:
            record = tables.from_table(data, place, time_marks, date_order)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
        # A damaged file can make the parsers raise any of these.
        raise InputError(
            f"this {kind or 'weather'} file is not laid out as it is published "
            f"({brief(str(error))}): it is cut short, or another program has saved it again. Use "
            "the file as it was downloaded."
        ) from None
    if record.is_own:
        return record
    if time_marks:
        raise InputError(
            f"time_marks is for your own tables, and this is a {record.kind} file; remove "
            "time_marks."
        )
    return replace(record, place={**record.place, **place})


def _format_of(text: str) -> str | None:
    head = text[:_HEAD_CHARACTERS]
    for kind, file_format in _FORMATS.items():
        if re.match(file_format.start, head):
            return kind
    return None


def _unpacked(data: bytes) -> bytes:
    """Return the weather file in a zip or gzip archive. Any other file is returned unchanged."""
    try:
        if data.startswith(_GZIP_SIGNATURE):
            with gzip.open(io.BytesIO(data)) as stream:
                data = stream.read(MAX_BYTES + 1)
        elif data.startswith(ZIP_SIGNATURE):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = archive.namelist()
                is_workbook = "[Content_Types].xml" in names
                if not is_workbook:
                    data = archive.open(_weather_member(names)).read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError):
        raise InputError(
            "this is an archive or workbook that is cut short or locked; download it again, or "
            "unpack it."
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"the archive unpacks to more than {MAX_BYTES / 1e6:g} MB, which is the limit; use "
            "fewer years."
        )
    return data


def _weather_member(names: list[str]) -> str:
    """Choose the weather file among an archive's members. An EPW file is preferred."""
    # macOS adds a file "._NAME" beside each file.
    names = [name for name in names if not name.rpartition("/")[2].startswith("._")]
    for suffixes in ((".epw",), (".csv", ".tm2", ".json")):
        candidates = [name for name in names if name.lower().endswith(suffixes)]
        if len(candidates) > 1:
            raise InputError(
                f"the archive holds {brief(candidates[0])} and {brief(candidates[1])}; unpack it, "
                "and give one of the files."
            )
        if candidates:
            return candidates[0]
    raise InputError(
        "this is an archive with no .epw, .csv, .tm2 or .json file in it; give the weather file."
    )
