"""Adding rows to a user's table, in its own units and manner, and changing nothing that is there."""

import codecs
import csv
import io
import re
import shutil
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from optdesign.core.errors import InputError, located
from optdesign.core.files import writing
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion
from optdesign.experiments.runs.proposal import Proposal
from optdesign.io.tables.runs import BLOCK, unit_in_cells
from optdesign.io.tables.table import Column, UserTable, read_table
from optdesign.optimize.study.export import inert

Row = dict[int, float | str]  # by a cell's place

_MARKED = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_SHEET_ROW = re.compile(r"<row\b[^>]*?\br=\"(\d+)\"[^>]*?(?:/>|>.*?</row>)", re.DOTALL)


def append_runs(path: Path, proposal: Proposal) -> None:
    """The file is replaced only if the new rows read back from it as they were meant."""
    table, path = proposal.table, path.resolve()
    rows = _rows(proposal)
    with writing(path) as scratch, located(path):
        data = path.read_bytes()
        scratch.write_bytes(
            _with_sheet_rows(data, table, rows)
            if table.separator is None
            else _with_lines(data, table, rows)
        )
        _check(scratch, proposal)
        shutil.copymode(path, scratch)


def _rows(proposal: Proposal) -> list[Row]:
    table, count = proposal.table, len(proposal.designs)
    cells: dict[int, Iterable[float | str]] = {}
    for column in table.columns:
        if (
            column.is_serial
            and "order" not in column.name.lower()
            and column.cells.str.fullmatch(r"\d{1,9}").all()
        ):
            cells[column.place] = (column.cells.astype(int).max() + 1 + np.arange(count)).tolist()
    if BLOCK in proposal.columns and (block := proposal.columns[BLOCK]).cells.nunique() == 1:
        cells[block.place] = [block.cells.iloc[0]] * count
    for name, values in proposal.designs.items():
        column = proposal.columns[name]
        cells[column.place] = [_as_in(column, proposal.quantities[name], value) for value in values]
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]


def _as_in(column: Column, quantity: Quantity, value: float | str) -> float | str:
    if isinstance(value, str):
        return value
    unit = column.unit or (unit_in_cells(column) if quantity.unit else "")
    factor, offset = conversion(unit, quantity) if unit else (1.0, 0.0)
    number = float(f"{(value - offset) / factor:.10g}")
    return number if column.unit or not unit else f"{number:.10g} {unit}"


def _with_lines(data: bytes, table: UserTable, rows: list[Row]) -> bytes:
    encoding = _encoding(data)
    text, separator = data.decode(encoding, errors="replace"), table.separator or ","
    end = found[0] if (found := re.search(r"\r*\n|\r", text)) else "\n"
    blank = "-" if separator == " " else ""
    comma = table.decimal_marks == {","} or (not table.decimal_marks and separator == ";")

    def cell(value: float | str) -> str:
        if isinstance(value, str):
            return inert(value) if value != blank else value
        number = f"{value:.10g}"
        number += "0" * bool(
            re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", number)
        )  # or it could pass for thousands
        return number.replace(".", ",") if comma else number

    stream, width = io.StringIO(), table.columns[-1].place + 1
    lines = ([cell(row.get(place, blank)) for place in range(width)] for row in rows)
    csv.writer(stream, delimiter=separator, lineterminator=end).writerows(lines)
    return data + (end * (not text.endswith(("\n", "\r"))) + stream.getvalue()).encode(
        encoding, errors="replace"
    )


def _encoding(data: bytes) -> str:
    if data[:2] in _MARKED:
        return _MARKED[data[:2]]
    if 0 in data[:400]:
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return "utf-8" if data.decode(errors="ignore").encode() == data else "cp1252"


def _with_sheet_rows(data: bytes, table: UserTable, rows: list[Row]) -> bytes:
    """The sheet's XML is edited in place: a library that loads and saves would drop charts and formulas' values."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in old.infolist():
            contents = old.read(member)
            new.writestr(
                member,
                _sheet(contents.decode(), rows).encode()
                if member.filename == table.sheet
                else contents,
            )
    return stream.getvalue()


def _sheet(xml: str, rows: list[Row]) -> str:
    from openpyxl.utils import get_column_letter

    def cell(address: str, value: float | str) -> str:
        if isinstance(value, str):
            return f'<c r="{address}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{address}"><v>{value:.10g}</v></c>'

    present = list(_SHEET_ROW.finditer(xml))
    filled = [row for row in present if re.search(r"<(?:v|is|f)\b", row[0])]
    if not filled:
        return xml
    last = int(filled[-1][1])
    formatted = [
        row for row in present if last < int(row[1]) <= last + len(rows)
    ]  # but empty, so they give way
    added = "".join(
        f'<row r="{line}">'
        + "".join(
            cell(f"{get_column_letter(place + 1)}{line}", row[place]) for place in sorted(row)
        )
        + "</row>"
        for line, row in enumerate(rows, start=last + 1)
    )
    xml = xml[: filled[-1].end()] + added + xml[(formatted or filled)[-1].end() :]
    return re.sub(
        r'(<dimension ref="[A-Z]+\d+:[A-Z]+)(\d+)',
        lambda end: f"{end[1]}{max(int(end[2]), last + len(rows))}",
        xml,
        count=1,
    )


def _check(path: Path, proposal: Proposal) -> None:
    before, count = proposal.table, len(proposal.designs)
    after = read_table(path, [column.heading for column in proposal.columns.values()])
    same = len(after.lines) == len(before.lines) + count
    for name, values in proposal.designs.items() if same else ():
        quantity, was = proposal.quantities[name], proposal.columns[name]
        column = replace(
            was, cells=next(each.cells for each in after.columns if each.place == was.place)
        )
        if quantity.choices:
            same &= after.choices(column, quantity).tolist()[-count:] == values.tolist()
        else:
            meant = np.concatenate([before.numbers(was, quantity), values])
            same &= np.allclose(
                after.numbers(column, quantity), meant, rtol=1e-8, atol=1e-12, equal_nan=True
            )
    if not same:
        raise InputError(
            "rows cannot be added to it safely, so it is left as it was; save it as plain CSV or xlsx."
        )
