"""Telling a file's format from its first lines, and unpacking it if it is an archive."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from optdesign.core.errors import InputError, brief
from optdesign.core.files import decode, read_bytes
from optdesign.io.tables.grid import MAX_BYTES, without_torn_lines
from optdesign.io.weather.formats import published, tables
from optdesign.io.weather.formats.record import Record

_FORMATS: dict[str, tuple[str, Callable[[str], Record]]] = {
    "EPW": (
        r'(?i)"?LOCATION"?[,;\t](?=.*\n(?:.*\n){0,9}"?(?:DESIGN COND|DATA PERIODS|\d+[,;\t]\d+[,;\t]))',
        published.epw,
    ),
    "TMY3": (r".*\nDate \(MM/DD/YYYY\),Time", published.tmy3),
    "TMY2": (r" ?\d{5} [^\n,]{20,} [NS] +\d+ +\d+ [EW] ", published.tmy2),
    "NASA POWER or Open-Meteo": (r'(?s)\{.*"(?:geometry|hourly_units)"', tables.from_json),
    "PVGIS": (r'(?s)Latitude \(decimal degrees\)|\{.*"(?:inputs|outputs|meta)"', published.pvgis),
}


def read_record(
    path: Path, place: Mapping[str, float], time_marks: str | None, date_order: str | None
) -> Record:
    """`place` corrects or supplies its location."""
    data = _unpacked(read_bytes(path, MAX_BYTES))
    text = (
        ""
        if data.startswith((b"PK", b"\xd0\xcf"))
        else decode(data := without_torn_lines(data)).lstrip("\n")
    )
    kind = next(
        (kind for kind, (start, _) in _FORMATS.items() if re.match(start, text[:20_000])), None
    )
    try:
        record = (
            _FORMATS[kind][1](text)
            if kind
            else tables.from_table(data, place, time_marks, date_order)
        )
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        csv.Error,
    ) as error:  # whatever the parsing runs into
        raise InputError(
            f"this {kind or 'weather'} file is not laid out as it is published ({brief(str(error))}): it is cut "
            "short, or a program has saved it anew. Use it as it was downloaded."
        ) from None
    if record.is_own:
        return record
    if time_marks:
        raise InputError(
            f"time_marks is for your own tables, and this is a {record.kind} file; remove it."
        )
    return replace(record, place={**record.place, **place})


def _unpacked(data: bytes) -> bytes:
    """The weather in a zip or gzip archive. A workbook is a zip too, and stays as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.open(io.BytesIO(data)).read(MAX_BYTES + 1)  # noqa: SIM115
        elif data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if "[Content_Types].xml" not in (names := archive.namelist()):
                    data = archive.open(_member(names)).read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError):
        raise InputError(
            "is an archive or workbook that is cut short or locked; get it again, or unpack it."
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"unpacks to more than {MAX_BYTES / 1e6:g} MB, which is the limit; use fewer years."
        )
    return data


def _member(names: list[str]) -> str:
    names = [
        name for name in names if not name.rpartition("/")[2].startswith("._")
    ]  # macOS adds those
    for suffixes in ((".epw",), (".csv", ".tm2", ".json")):
        found = [name for name in names if name.lower().endswith(suffixes)]
        if found[1:]:
            raise InputError(
                f"holds {brief(found[0])} and {brief(found[1])}; unpack it, and give one."
            )
        if found:
            return found[0]
    raise InputError(
        "is an archive with no .epw, .csv, .tm2 or .json file in it; give the weather file."
    )
