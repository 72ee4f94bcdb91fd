"""Adding rows to a user's table in its own units and format, without changing the old rows."""

import codecs
import csv
import io
import re
import shutil
import zipfile
from collections.abc import Sequence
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
from optdesign.optimize.study.export import escape_formula

Row = dict[int, float | str]  # the cells, by the position of their column

_BYTE_ORDER_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_SNIFFED_BYTES = 400
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")  # such as 1.234, which could mean 1234

# Parts of a worksheet's XML. The first group of a row is its number.
_SHEET_ROW = re.compile(r"<row\b[^>]*?\br=\"(\d+)\"[^>]*?(?:/>|>.*?</row>)", re.DOTALL)
_CELL_CONTENT = re.compile(r"<(?:v|is|f)\b")
_DIMENSION = re.compile(r'(<dimension ref="[A-Z]+\d+:[A-Z]+)(\d+)')


def append_runs(path: Path, proposal: Proposal) -> None:
    """Add the proposed runs to their table, which is the file at `path`.

    The file is replaced only if the new rows can be read back from it with the intended values.
    """
    table = proposal.table
    path = path.resolve()
    rows = _new_rows(proposal)
    with writing(path) as scratch, located(path):
        data = path.read_bytes()
        if table.separator is None:
            scratch.write_bytes(_append_to_workbook(data, table, rows))
        else:
            scratch.write_bytes(_append_to_text(data, table, rows))
        _check_reads_back(scratch, proposal)
        shutil.copymode(path, scratch)


def _new_rows(proposal: Proposal) -> list[Row]:
    count = len(proposal.designs)
    cells: dict[int, Sequence[float | str]] = {}
    for column in proposal.table.columns:
        if _numbers_the_runs(column):
            next_number = column.cells.astype(int).max() + 1
            cells[column.place] = (next_number + np.arange(count)).tolist()

    block = proposal.columns.get(BLOCK)
    if block is not None and block.cells.nunique() == 1:
        cells[block.place] = [block.cells.iloc[0]] * count

    for name, values in proposal.designs.items():
        column = proposal.columns[name]
        quantity = proposal.quantities[name]
        cells[column.place] = [_in_unit_of(column, quantity, value) for value in values]

    rows = []
    for index in range(count):
        rows.append({place: values[index] for place, values in cells.items()})
    return rows


def _numbers_the_runs(column: Column) -> bool:
    if not column.is_serial or "order" in column.name.lower():
        return False
    return bool(column.cells.str.fullmatch(r"\d{1,9}").all())


def _in_unit_of(column: Column, quantity: Quantity, value: float | str) -> float | str:
    """Return an SI value as the column writes it. A unit that is in each cell is added to it."""
    if isinstance(value, str):
        return value
    cell_unit = ""
    if quantity.unit and not column.unit:
        cell_unit = unit_in_cells(column)
    unit = column.unit or cell_unit
    if unit:
        factor, offset = conversion(unit, quantity)
        value = (value - offset) / factor
    number = float(f"{value:.10g}")
    if cell_unit:
        return f"{number:.10g} {cell_unit}"
    return number


def _append_to_text(data: bytes, table: UserTable, rows: list[Row]) -> bytes:
    encoding = _encoding_of(data)
    text = data.decode(encoding, errors="replace")
    separator = table.separator or ","
    first_ending = re.search(r"\r*\n|\r", text)
    line_ending = first_ending[0] if first_ending else "\n"
    blank = "-" if separator == " " else ""
    if table.decimal_marks:
        has_decimal_comma = table.decimal_marks == {","}
    else:
        has_decimal_comma = separator == ";"

    stream = io.StringIO()
    if not text.endswith(("\n", "\r")):
        stream.write(line_ending)
    writer = csv.writer(stream, delimiter=separator, lineterminator=line_ending)
    width = table.columns[-1].place + 1
    for row in rows:
        values = [row.get(place, blank) for place in range(width)]
        writer.writerow([_text_cell(value, blank, has_decimal_comma) for value in values])
    return data + stream.getvalue().encode(encoding, errors="replace")


def _text_cell(value: float | str, blank: str, has_decimal_comma: bool) -> str:
    if value == blank:
        return blank
    if isinstance(value, str):
        return escape_formula(value)
    number = f"{value:.10g}"
    if _LIKE_THOUSANDS.fullmatch(number):
        number += "0"
    if has_decimal_comma:
        return number.replace(".", ",")
    return number


def _encoding_of(data: bytes) -> str:
    if data[:2] in _BYTE_ORDER_MARKS:
        return _BYTE_ORDER_MARKS[data[:2]]
    start = data[:_SNIFFED_BYTES]
    if 0 in start:  # in UTF-16, the high byte of a Latin letter is zero
        if start[1::2].count(0) > start[::2].count(0):
            return "utf-16-le"
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _append_to_workbook(data: bytes, table: UserTable, rows: list[Row]) -> bytes:
    """Edit the sheet's XML in place.

    A library that loads and saves the workbook would drop its charts and the values of formulas.
    """
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in old.infolist():
            contents = old.read(member)
            if member.filename == table.sheet:
                contents = _append_to_sheet(contents.decode(), rows).encode()
            new.writestr(member, contents)
    return stream.getvalue()


def _append_to_sheet(xml: str, rows: list[Row]) -> str:
    old_rows = list(_SHEET_ROW.finditer(xml))
    filled_rows = [row for row in old_rows if _CELL_CONTENT.search(row[0])]
    if not filled_rows:
        return xml
    last_filled = filled_rows[-1]
    old_last_line = int(last_filled[1])
    new_last_line = old_last_line + len(rows)

    # The new rows replace any rows in their way, which are formatted but empty.
    replaced_up_to = last_filled.end()
    for row in old_rows:
        if old_last_line < int(row[1]) <= new_last_line:
            replaced_up_to = row.end()
    added = [_sheet_row(line, row) for line, row in enumerate(rows, start=old_last_line + 1)]
    xml = xml[: last_filled.end()] + "".join(added) + xml[replaced_up_to:]

    def extended(dimension: re.Match[str]) -> str:
        return f"{dimension[1]}{max(int(dimension[2]), new_last_line)}"

    return _DIMENSION.sub(extended, xml, count=1)


def _sheet_row(line: int, row: Row) -> str:
    from openpyxl.utils import get_column_letter

    cells = []
    for place, value in sorted(row.items()):
        address = f"{get_column_letter(place + 1)}{line}"
        if isinstance(value, str):
            cells.append(f'<c r="{address}" t="inlineStr"><is><t>{escape(value)}</t></is></c>')
        else:
            cells.append(f'<c r="{address}"><v>{value:.10g}</v></c>')
    return f'<row r="{line}">{"".join(cells)}</row>'


def _check_reads_back(path: Path, proposal: Proposal) -> None:
    written = read_table(path, [column.heading for column in proposal.columns.values()])
    has_all_rows = len(written.lines) == len(proposal.table.lines) + len(proposal.designs)
    if not has_all_rows or not all(
        _column_reads_back(written, proposal, name) for name in proposal.designs
    ):
        raise InputError(
            "rows cannot be added to this file safely, so the file is unchanged; "
            "save the table as plain CSV or xlsx."
        )


def _column_reads_back(written: UserTable, proposal: Proposal, name: str) -> bool:
    quantity = proposal.quantities[name]
    added = proposal.designs[name]
    old_column = proposal.columns[name]
    cells = next(column.cells for column in written.columns if column.place == old_column.place)
    new_column = replace(old_column, cells=cells)
    if quantity.choices:
        return written.choices(new_column, quantity).tolist()[-len(added) :] == added.tolist()
    intended = np.concatenate([proposal.table.numbers(old_column, quantity), added])
    read_back = written.numbers(new_column, quantity)
    return np.allclose(read_back, intended, rtol=1e-8, atol=1e-12, equal_nan=True)
