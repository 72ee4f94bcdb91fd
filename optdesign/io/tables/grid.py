"""From a CSV, TSV or xlsx file to rows of cells, starting at the header."""

import csv
import io
import logging
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from optdesign.core.errors import InputError
from optdesign.core.files import decode
from optdesign.io.tables.headers import (
    HEADER_WITHIN,
    MARKS,
    Row,
    are_units,
    key_of,
    split_header,
    with_ansys_names,
)

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
_SEPARATORS = (",", ";", "\t", "|", " ")

_log = logging.getLogger("optdesign")


class Grid(NamedTuple):
    above: list[list[str]]  # the rows before the header
    rows: Iterator[Row]  # from the header on
    separator: str | None = None
    sheet: str | None = None  # its file within a workbook


def grid_in(data: bytes, expected: Collection[str], most_rows: int = MAX_ROWS) -> Grid:
    """The header is the first row that holds the most of the `expected` names."""
    keys = {key_of(name) for name in expected}
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected Excel file; save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grid(data, keys, most_rows)
    text = decode(without_torn_lines(data))
    require_rows(text.count("\n") - 1, most_rows)
    if not text.strip():
        raise InputError("the file is empty; it needs a header row and a row of values.")
    head = text[:1_000_000]
    fits = {
        separator: _header(list(islice(_text_rows(head, separator), HEADER_WITHIN)), keys)
        for separator in _SEPARATORS
    }
    # Blanks separate only where that finds more of the names: most are just padding.
    separator = max(
        fits, key=lambda option: (fits[option][0][0], option != " ", *fits[option][0][1:])
    )
    rows = _text_rows(text, separator)
    above = [cells for _, cells in islice(rows, fits[separator][1])]
    header = next(rows)
    if separator == " " or "".join(header[1]).startswith((*MARKS,)):
        return _aligned(text, header, separator, above)
    return Grid(above, chain([header], rows), separator)


def require_rows(count: int, most: int) -> None:
    if count > most:
        raise InputError(f"has more than {most:,} rows, which is the limit; split it, or thin it.")


def without_torn_lines(data: bytes) -> bytes:
    """A logger that loses its power leaves half a row, and then NUL bytes. UTF-16 has those from its start."""
    if 0 in data[:20] or bytes(8) not in data:
        return data
    line = data.count(b"\n", 0, data.index(bytes(8))) + 1
    _log.warning(
        "line %d breaks off in NUL bytes, as after a power cut; what stands before them in it is left out",
        line,
    )
    return re.sub(rb"(?m)^[^\n\0]*+\0{8,}", b"", data)


def _aligned(text: str, header: Row, separator: str, above: list[list[str]]) -> Grid:
    """A header behind a comment mark, or with blanks in its names, may split otherwise than its rows do."""
    (line, cells), lines = header, text.split("\n", header[0])
    body, bare = (
        lines[line] if len(lines) > line else "",
        lines[line - 1].lstrip(MARKS + "".join(_SEPARATORS)),
    )
    headers = [
        cells,
        *(next(_text_rows(bare + "\n", each))[1] for each in _SEPARATORS),
        re.split(r"\s{2,}", bare.strip()),
    ]
    first, _, rest = body.partition("\n")
    if first.startswith((*MARKS,)) and are_units(re.split(r"[,;|\s]+", first.lstrip(MARKS))):
        body = f"{first.lstrip(MARKS)}\n{rest}"

    def width(cells: list[str], separator: str) -> int:
        return _width(cells) if separator == " " else len(cells)

    for option in (separator, *_SEPARATORS):
        sample = (row for _, row in islice(_text_rows(body[:100_000], option), 50))
        widest = max(
            (width(row, option) for row in sample if row and not row[0].startswith((*MARKS,))),
            default=0,
        )
        fitting = [each for each in headers if width(each, option) == widest > (_width(cells) > 1)]
        if fitting or not widest:
            rows = ((line + number, row) for number, row in _text_rows(body, option))
            return Grid(above, chain([(line, [*fitting, cells][0])], rows), option)
    if separator == " " and _width(cells) > 1:
        raise InputError(
            f"line {line}: the header has another number of words than the rows below have values, so its names cannot "
            "be matched to them. Write each name without blanks, or separate the cells by commas or tabs."
        )
    return Grid(
        above,
        chain([header], ((line + number, row) for number, row in _text_rows(body, separator))),
        separator,
    )


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    return with_ansys_names(_split(text, separator))


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":  # aligned columns, in which a unit stays with its heading
        text = re.sub(
            r'(?m)^\((".*")\)$', r"\1", text.replace("\t", " ")
        )  # Fluent puts its header in brackets
        text = re.sub(
            r"\[[^\]\n]{0,40}\]",
            lambda unit: unit[0].replace(" ", "*"),
            re.sub(r"(?<=\w) (?=[\[(])", "", text),
        )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        raise InputError(
            f"line {reader.line_num}: a cell runs on and on; look above it for an unclosed quote."
        ) from None


def _width(cells: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)


def _header(rows: list[Row], keys: set[str]) -> tuple[tuple[int, float, int], int]:
    """How well the best header fits (names known, rows as wide as it, its width), and its place."""
    best = ((0, 0.0, 0), 0)
    widths = [_width(cells) for _, cells in rows]
    for place, (_, cells) in enumerate(rows):
        known = len(
            keys.intersection(
                key_of(name)
                for cell in cells[:1000]
                for name in (cell[:200], split_header(cell)[0])
            )
        )
        below = [width for width in widths[place + 1 : place + 21] if width]
        fitting = sum(width <= widths[place] for width in below) / len(below) if below else 0.0
        fit = (known, round(fitting, 1), widths[place])
        # A title may name the columns too, among other words.
        is_tighter = (
            fit[:2] == best[0][:2]
            and known > 0
            and widths[place] == max(below, default=0) < best[0][2]
        )
        if (fit > best[0] or is_tighter) and not (
            0 < known == best[0][0] and _holds_values(rows[best[1] + 1 : place], best[0][2])
        ):
            best = (fit, place)
    return best


def _holds_values(rows: list[Row], width: int) -> bool:
    """Then the header above them stands, and one below them is a second."""
    return any(
        _width(cells) == width > 1 and sum(cell[:1].isdigit() for cell in cells) > width / 2
        for _, cells in rows
    )


def _workbook_grid(data: bytes, keys: set[str], most_rows: int) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > 5 * MAX_BYTES:
            raise InputError(
                f"unpacks to more than {5 * MAX_BYTES / 1e6:g} MB, which is the limit; save it as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size
            rows = with_ansys_names(_sheet_rows(sheet.iter_rows()))
            head = list(islice(rows, HEADER_WITHIN))
            fit, place = _header(head, keys)
            if fit[2] and sheet.sheet_state == "visible":
                sheets[sheet.title] = (
                    fit[0],
                    chain(head[place:], rows),
                    [cells for _, cells in head[:place]],
                )
        most = max((known for known, *_ in sheets.values()), default=0)
        best = [title for title, (known, *_) in sheets.items() if known == most]
        if len(best) != 1:
            found = (
                f"the sheets {', '.join(best)} could each be the table"
                if best
                else "the workbook is empty"
            )
            raise InputError(f"{found}; keep the table on one sheet.")
        body = list(islice(sheets[best[0]][1], most_rows + 2))
        require_rows(len(body) - 1, most_rows)
        member = book[best[0]]._worksheet_path
        _note_hidden_rows(data, member)
        return Grid(sheets[best[0]][2], iter(body), sheet=member)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"is not a readable .xlsx workbook ({type(error).__name__}); save it again, or as CSV."
        ) from None


def _note_hidden_rows(data: bytes, member: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        hidden = len(
            re.findall(rb'<(?:\w+:)?row\b[^>]*\bhidden="(?:1|true)"', archive.read(member))
        )
    if hidden:
        _log.warning(
            "the sheet's hidden rows (%d) are read like the others; delete them to leave them out",
            hidden,
        )


def _sheet_rows(rows: Iterable[Any]) -> Iterator[Row]:
    for number, cells in enumerate(rows, start=1):
        yield number, [_cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            return f"{value * 100:.15g} %"
        text = repr(value)
        return (
            f"{text}0" if re.search(r"\.\d{3}$", text) else text
        )  # a stored 1.234 must not look like a thousand
    return "" if value is None else str(value)
