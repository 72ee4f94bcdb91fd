"""Splitting a CSV, TSV or xlsx file into rows of cells, and finding the header among them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from optdesign.core.errors import InputError
from optdesign.core.files import decode
from optdesign.core.notes import log_note
from optdesign.io.tables.headers import (
    COMMENT_MARKS,
    HEADER_WITHIN,
    MAX_HEADING_LENGTH,
    MAX_HEADINGS,
    Row,
    are_units,
    key_of,
    split_header,
    with_ansys_names,
)

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
ZIP_SIGNATURE = b"PK\x03\x04"  # an xlsx workbook is a zip archive
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 5 * MAX_BYTES
_SEPARATORS = (",", ";", "\t", "|", " ")
_NUL_RUN = bytes(8)
# How much of a file is examined to find its layout.
_HEAD_CHARACTERS = 1_000_000
_SAMPLE_CHARACTERS = 100_000
_SAMPLE_ROWS = 50
_ROWS_BELOW_HEADER = 20


class Grid(NamedTuple):
    """A file's cells as text.

    Attributes
    ----------
    above
        The rows before the header.
    rows
        The header, and then the rows below it.
    separator
        What separates the cells of a text file.
    sheet
        The path of the sheet's XML file within a workbook.
    """

    above: list[list[str]]
    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None


class _Fit(NamedTuple):
    """How well a row serves as the header. A larger tuple is better."""

    known_names: int
    share_covered: float  # of the rows below it, the share that are no wider
    width: int


def grid_in(data: bytes, expected: Collection[str], most_rows: int = MAX_ROWS) -> Grid:
    """Return a file's cells. The header is the first row with the most of the `expected` names."""
    keys = {key_of(name) for name in expected}
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(
            "this is an old or password-protected Excel file; save it as .xlsx or CSV."
        )
    if data.startswith(ZIP_SIGNATURE):
        return _workbook_grid(data, keys, most_rows)
    return _text_grid(decode(without_torn_lines(data)), keys, most_rows)


def require_rows(count: int, most: int) -> None:
    """Refuse a table that has more than `most` rows."""
    if count > most:
        raise InputError(
            f"the table has more than {most:,} rows, which is the limit; split it, or keep fewer "
            "rows."
        )


def without_torn_lines(data: bytes) -> bytes:
    """Remove the half row and the NUL bytes that a logger leaves when it loses its power."""
    is_wide_encoding = 0 in data[:20]  # UTF-16 has NUL bytes from its start
    if is_wide_encoding or _NUL_RUN not in data:
        return data
    line = data.count(b"\n", 0, data.index(_NUL_RUN)) + 1
    log_note(
        "torn_line",
        f"line {line} breaks off in NUL bytes, as after a power cut; the part of the line before "
        "them is left out",
    )
    return re.sub(rb"(?m)^[^\n\0]*+\0{8,}", b"", data)


def _text_grid(text: str, keys: set[str], most_rows: int) -> Grid:
    require_rows(text.count("\n") - 1, most_rows)
    if not text.strip():
        raise InputError("the file is empty; it needs a header row and a row of values.")
    separator, header_place = _find_separator(text[:_HEAD_CHARACTERS], keys)
    rows = _text_rows(text, separator)
    above = [cells for _, cells in islice(rows, header_place)]
    line, header = next(rows)
    if separator == " " or _is_comment("".join(header)):
        return _realigned_grid(text, line, header, separator, above)
    return Grid(above, chain([(line, header)], rows), separator)


def _find_separator(head: str, keys: set[str]) -> tuple[str, int]:
    """Return the separator that gives the best header, and that header's place among the rows."""
    scores = {}
    places = {}
    for separator in _SEPARATORS:
        rows = list(islice(_text_rows(head, separator), HEADER_WITHIN))
        fit, places[separator] = _find_header(rows, keys)
        # Most blanks are only padding, so they separate only if that finds more of the names.
        scores[separator] = (fit.known_names, separator != " ", fit.share_covered, fit.width)
    best = max(scores, key=lambda separator: scores[separator])
    return best, places[best]


def _is_comment(text: str) -> bool:
    return text.startswith(tuple(COMMENT_MARKS))


def _realigned_grid(
    text: str, line: int, header: list[str], separator: str, above: list[list[str]]
) -> Grid:
    """Split the header and the rows below it so that they have the same number of cells.

    A header behind a comment mark, or with blanks in its names, may need another separator than its
    rows do. `line` is the header's line number.
    """
    lines = text.split("\n", line)
    candidates = [header, *_possible_splits(lines[line - 1])]
    body = ""
    if len(lines) > line:
        body = _with_units_uncommented(lines[line])

    def grid_with(cells: list[str], row_separator: str) -> Grid:
        rows = ((line + number, row) for number, row in _text_rows(body, row_separator))
        return Grid(above, chain([(line, cells)], rows), row_separator)

    has_several_names = _width(header) > 1
    for option in (separator, *_SEPARATORS):
        widest = _widest_row(body, option)
        if widest == 0:
            return grid_with(header, option)
        if widest == 1 and has_several_names:  # this separator does not split the rows
            continue
        for cells in candidates:
            if _cell_count(cells, option) == widest:
                return grid_with(cells, option)
    if separator == " " and has_several_names:
        raise InputError(
            f"line {line}: the header has another number of words than the rows below have values, "
            "so the names cannot be matched to the columns. Write each name without spaces, or "
            "separate the cells by commas or tabs."
        )
    return grid_with(header, separator)


def _possible_splits(header_line: str) -> list[list[str]]:
    """Split a header, without its comment mark, by each separator and by runs of blanks."""
    names = header_line.lstrip(COMMENT_MARKS + "".join(_SEPARATORS))
    splits = []
    for separator in _SEPARATORS:
        _, cells = next(_text_rows(names + "\n", separator))
        splits.append(cells)
    splits.append(re.split(r"\s{2,}", names.strip()))
    return splits


def _with_units_uncommented(body: str) -> str:
    first_line, _, rest = body.partition("\n")
    uncommented = first_line.lstrip(COMMENT_MARKS)
    if _is_comment(first_line) and are_units(re.split(r"[,;|\s]+", uncommented)):
        return f"{uncommented}\n{rest}"
    return body


def _widest_row(body: str, separator: str) -> int:
    """Return the largest number of cells in the first rows, apart from comments."""
    widest = 0
    for _, cells in islice(_text_rows(body[:_SAMPLE_CHARACTERS], separator), _SAMPLE_ROWS):
        if cells and not _is_comment(cells[0]):
            widest = max(widest, _cell_count(cells, separator))
    return widest


def _cell_count(cells: list[str], separator: str) -> int:
    if separator == " ":  # blanks at the end of a line make no cells
        return _width(cells)
    return len(cells)


def _width(cells: list[str]) -> int:
    """Return the number of cells up to the last one that is not blank."""
    return max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    return with_ansys_names(_split(text, separator))


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = _with_unbroken_headings(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        raise InputError(
            f"line {reader.line_num}: a cell is too long; look above this line for an unclosed "
            "quote."
        ) from None


def _with_unbroken_headings(text: str) -> str:
    """Prepare columns that blanks separate: "k [W/m K]" becomes the one word "k[W/m*K]"."""
    text = text.replace("\t", " ")
    text = re.sub(r'(?m)^\((".*")\)$', r"\1", text)  # Fluent puts its whole header in brackets
    text = re.sub(r"(?<=\w) (?=[\[(])", "", text)
    return re.sub(r"\[[^\]\n]{0,40}\]", lambda unit: unit[0].replace(" ", "*"), text)


def _find_header(rows: list[Row], keys: set[str]) -> tuple[_Fit, int]:
    """Return how well the best row serves as the header, and its place among the rows."""
    best = _Fit(0, 0.0, 0)
    best_place = 0
    widths = [_width(cells) for _, cells in rows]
    for place, (_, cells) in enumerate(rows):
        following = widths[place + 1 : place + 1 + _ROWS_BELOW_HEADER]
        widths_below = [width for width in following if width]
        fit = _fit(cells, widths[place], widths_below, keys)

        has_same_names = 0 < fit.known_names == best.known_names
        # A title may name the columns too, among other words. It is then wider than the values.
        is_tighter = (
            has_same_names
            and fit.share_covered == best.share_covered
            and fit.width == max(widths_below, default=0)
            and fit.width < best.width
        )
        if fit <= best and not is_tighter:
            continue
        if has_same_names and _holds_values(rows[best_place + 1 : place], best.width):
            continue  # this is a second header, below the values of the first
        best = fit
        best_place = place
    return best, best_place


def _fit(cells: list[str], width: int, widths_below: list[int], keys: set[str]) -> _Fit:
    names = set()
    for cell in cells[:MAX_HEADINGS]:
        name, _ = split_header(cell)
        names.add(key_of(name))
        names.add(key_of(cell[:MAX_HEADING_LENGTH]))
    share_covered = 0.0
    if widths_below:
        share_covered = sum(below <= width for below in widths_below) / len(widths_below)
    return _Fit(len(keys & names), round(share_covered, 1), width)


def _holds_values(rows: list[Row], width: int) -> bool:
    """Return whether any row has this width, and holds mostly numbers."""
    if width <= 1:
        return False
    for _, cells in rows:
        if _width(cells) == width and sum(cell[:1].isdigit() for cell in cells) > width / 2:
            return True
    return False


def _workbook_grid(data: bytes, keys: set[str], most_rows: int) -> Grid:
    import openpyxl

    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        title, grid = _best_sheet(book, keys)
        rows = list(islice(grid.rows, most_rows + 2))
        require_rows(len(rows) - 1, most_rows)
        member = book[title]._worksheet_path
        _warn_of_hidden_rows(data, member)
        return Grid(grid.above, iter(rows), sheet=member)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"this is not a readable .xlsx workbook ({type(error).__name__}); save it again, or "
            "save it as CSV."
        ) from None


def _check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > _MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to more than {_MAX_UNPACKED_BYTES / 1e6:g} MB, which is the "
            "limit; save it as CSV."
        )


def _best_sheet(book: Any, keys: set[str]) -> tuple[str, Grid]:
    """Return the title and the cells of the visible sheet that has the most expected names."""
    grids = {}
    known_names = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size
        rows = with_ansys_names(_sheet_rows(sheet.iter_rows()))
        head = list(islice(rows, HEADER_WITHIN))
        fit, place = _find_header(head, keys)
        if fit.width and sheet.sheet_state == "visible":
            above = [cells for _, cells in head[:place]]
            grids[sheet.title] = Grid(above, chain(head[place:], rows))
            known_names[sheet.title] = fit.known_names
    if not grids:
        raise InputError("the workbook is empty; keep the table on one sheet.")

    most = max(known_names.values())
    titles = [title for title, count in known_names.items() if count == most]
    if len(titles) > 1:
        raise InputError(
            f"the sheets {', '.join(titles)} could each be the table; keep the table on one sheet."
        )
    return titles[0], grids[titles[0]]


def _warn_of_hidden_rows(data: bytes, member: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read(member)
    hidden = re.findall(rb'<(?:\w+:)?row\b[^>]*\bhidden="(?:1|true)"', xml)  # <row hidden="1"
    if hidden:
        log_note(
            "hidden_rows",
            f"the sheet's hidden rows ({len(hidden)}) are read like the others; delete them to "
            "leave them out",
        )


def _sheet_rows(rows: Iterable[Any]) -> Iterator[Row]:
    for number, cells in enumerate(rows, start=1):
        yield number, [_cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    format_without_literals = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in format_without_literals:
        return f"{value * 100:.15g} %"
    text = repr(value)
    if re.search(r"\.\d{3}$", text):  # the point in 1.234 must not look like a thousands mark
        return f"{text}0"
    return text
