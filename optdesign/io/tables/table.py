"""The one reader of users' tables: named columns, as numbers in SI units, as text or as times."""

import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers
from optdesign.core.errors import InputError, brief, located, suggestion
from optdesign.core.files import PathLike, read_bytes
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion, is_unit
from optdesign.io.tables import numbers
from optdesign.io.tables.body import body_of
from optdesign.io.tables.dates import to_times
from optdesign.io.tables.grid import MAX_BYTES, MAX_ROWS, grid_in, require_rows
from optdesign.io.tables.headers import key_of, may_be_label, names_and_units, unlettered
from optdesign.io.tables.stamps import from_counts, from_parts

Source: TypeAlias = PathLike | pd.DataFrame

_SERIAL = re.compile(
    r"(?:case|run|test|design|point|row|serial|sl|eval)?(?:id|no|nr|number|index)?|sno|unnamed\d+|(?:standard|std|run)order"
)
_WITH_UNIT = r"^(?P<number>[+-]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*(?P<unit>[^\d\s.,:+/-].{0,30})$"
_BOOKKEEPING = re.compile(
    r"std|order|(?:pt|point|space|build)type|centerpt|blocks?|pattern|rep(?:licate|eat)?s?|(?:n|noof|numberof)?"
    r"(?:iter(?:ation)?s?|(?:mesh)?(?:cells|nodes|elements))|(?:cell|node|element)count|mesh|(?:cpu|wall|run|solver)time"
    r"|\w*residuals?|converged|success|exit(?:code|status)|returncode|dp\d+|designpoint|sample|trial|exp(?:eriment)?(?:no)?"
)
_AFTER_COMMA = re.compile(
    r"^[^,(\[]+, ([^,()\[\]]{2,20}?)(?: \(.*\))?$"
)  # as in "Temp, °F (serial number)"
_REMARKS = (
    "avg",
    "average",
    "mean",
    "cfd",
    "exp",
    "sim",
    "num",
    "measured",
)  # in brackets, where a unit might be


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    name: str
    unit: str | None
    cells: pd.Series  # text, indexed by line number; or a DataFrame's own values
    place: int = 0  # among the cells of a row

    @property
    def text(self) -> pd.Series:
        return self.cells.astype("str").where(self.cells.notna(), "")

    @property
    def is_numeric(self) -> bool:
        cells = self.text
        return bool(cells[cells != ""].str.match(r"\W*\d").mean() >= 0.5)

    @property
    def is_serial(self) -> bool:
        """Whether it only numbers the rows."""
        return _SERIAL.fullmatch(key_of(self.name)) is not None

    @property
    def is_bookkeeping(self) -> bool:
        """Whether it is a solver's or a statistics package's record of a run, which says nothing of the design."""
        return self.is_serial or _BOOKKEEPING.fullmatch(key_of(self.name)) is not None


@dataclass(frozen=True, eq=False)
class UserTable:
    columns: tuple[Column, ...]
    lines: Integers
    left_out: Counter[str]  # rows, by reason
    separator: str | None = None
    bare_is_si: bool = False
    sheet: str | None = None  # its file within a workbook
    above: Sequence[Sequence[str]] = ()  # the rows before its header
    unread: dict[str, str] = field(
        default_factory=dict
    )  # by heading, a note on the cells that were passed over

    def get(self, *names: str) -> Column | None:
        """The column under any of these names. Letter case and spacing count only where they tell two apart."""
        keys = {key_of(name) for name in names}
        found = [
            column
            for column in self.columns
            if keys & {key_of(column.name), key_of(column.heading)}
        ]
        found = found or [
            column for column in self.columns if key_of(unlettered(column.name)) in keys
        ]
        found = [
            column for column in found if column.heading in names or column.name in names
        ] or found
        if len(found) > 1:
            raise InputError(
                f"the columns {' and '.join(brief(c.heading) for c in found[:2])} mean the same; keep one."
            )
        return found[0] if found else None

    def find(self, *names: str) -> Column:
        column = self.get(*names)
        if column is None:
            raise InputError(
                f"there is no column {brief(names[0])}. {suggestion(names[0], [c.name for c in self.columns])}"
            )
        return column

    def numbers(
        self, column: Column, quantity: Quantity, unit: str | None = None, *, strict: bool = False
    ) -> Array:
        """A column in the quantity's own unit; `unit` serves where the table gives none.

        A blank cell is NaN. So is an unreadable one, unless `strict`, or unless there is no other kind.
        """
        with located(f"column {brief(column.heading)}"):
            after_comma = _AFTER_COMMA.search(column.heading[:200])
            if (
                after_comma
                and is_unit(after_comma[1], quantity)
                and not is_unit(column.unit or "?")
            ):
                column = replace(column, unit=after_comma[1])
            if column.unit and not is_unit(column.unit, quantity):
                is_label = may_be_label(column.unit) if unit else column.unit.lower() in _REMARKS
                column = replace(column, unit=None) if is_label else column
            if (
                unit
                and column.unit
                and not np.allclose(
                    conversion(unit, quantity), conversion(column.unit, quantity), atol=0
                )
            ):
                raise InputError(
                    f"the table gives its unit as {column.unit}, but {unit} was asked for; make them agree."
                )
            unit = column.unit or unit
            if pd.api.types.is_numeric_dtype(column.cells):
                return self._converted(
                    column.cells.to_numpy(dtype=float, na_value=np.nan), unit, quantity
                )
            cells = numbers.tidy(column.text)
            worded = cells.str.match(_WITH_UNIT) & ~cells.str.fullmatch(r"[^eE]*[eE][+-]?\d+")
            own = cells[worded].str.extract(_WITH_UNIT)  # cells such as "25 mm"
            bare = cells.copy()
            bare[own.index] = own["number"]
            values = pd.Series(
                numbers.to_numbers(bare, lambda: self.decimal_marks), index=cells.index
            )
            plain = ~cells.index.isin(own.index)
            if values[plain].notna().any():
                values[plain] = self._converted(values[plain], unit, quantity)
            for written, rows in own.groupby("unit").groups.items():
                try:
                    values[rows] = self._converted(values[rows], written, quantity)
                except InputError:
                    values[rows] = np.nan
            unreadable = cells[values.isna() & ~cells.str.lower().isin(numbers.MISSING)]
            if len(unreadable) and (strict or values.isna().all()):
                line, cell = next(iter(unreadable.items()))
                raise InputError(
                    f"line {line}: {brief(cell)} is not a value of {quantity.label}; correct it."
                )
            self._note_unread(column, unreadable, "a number")
            return values.to_numpy()

    def choices(self, column: Column, quantity: Quantity) -> pd.Series:
        """A column of names, each spelt as the quantity's choice that it matches but for case and spacing."""
        options, cells = {key_of(choice): choice for choice in quantity.choices}, column.text
        options = options if len(options) == len(quantity.choices) else {}
        return cells.map({cell: options.get(key_of(cell), cell) for cell in cells.unique()})

    def _converted(self, values: Array, unit: str | None, quantity: Quantity) -> Array:
        if not unit:
            if quantity.unit and not self.bare_is_si:
                example = "degC" if quantity.is_temperature else quantity.display or quantity.unit
                raise InputError(
                    f"it has no unit; put one after its name, as in [{example}], or in a row below."
                )
            return values
        factor, offset = conversion(unit, quantity)
        if (factor, offset) == (1.0, 0.0):
            return values
        return np.round(values * factor + offset, 15)  # so that 30 mm is the same float as 0.03 m

    @cached_property
    def decimal_marks(self) -> set[str]:
        texts = (column.text for column in self.columns)
        marks = set().union(*(numbers.marks_in(numbers.tidy(cells)) for cells in texts))
        if marks or self.separator == ";":
            return marks
        commas = any(column.text.str.contains(r"\d,\d").any() for column in self.columns)
        return set() if commas else {"."}

    def times(
        self, columns: Sequence[Column], order: str | None, unit: str | None = None
    ) -> pd.Series:
        """Timestamps from one column, from a date's and a clock's, or from parts. NaT for what is not one."""
        first, texts = (
            columns[0],
            {column.name or column.heading: column.text for column in columns},
        )
        with located(f"column {brief(first.heading)}"):
            if len(columns) == 1 and pd.api.types.is_datetime64_any_dtype(first.cells):
                return first.cells
            cells = first.text if len(columns) == 1 else first.text + " " + columns[1].text
            if len(columns) > 1:
                times = from_parts(texts, order)
            elif cells.str.fullmatch(r"\+?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?").mean() > 0.5:
                counts = pd.Series(
                    numbers.to_numbers(cells, lambda: self.decimal_marks), index=cells.index
                )
                times = from_counts(counts, cells, first.unit or unit)
            else:
                times = to_times(cells, order)
            if times.isna().all():
                raise InputError(
                    f"line {cells.index[0]}: {brief(cells.iloc[0])} is not a time; write it as 2024-03-31 14:30."
                )
        self._note_unread(first, cells[times.isna() & (cells.str.strip() != "")], "a time")
        return times

    def _note_unread(self, column: Column, cells: pd.Series, what: str) -> None:
        if len(cells):
            more = f", like {len(cells) - 1:,} more below it" * (len(cells) > 1)
            self.unread[column.heading] = (
                f"line {cells.index[0]}: {brief(cells.iloc[0])} under {brief(column.heading)} is not {what}{more}"
            )


def read_table(source: Source, expected: Collection[str], most_rows: int = MAX_ROWS) -> UserTable:
    """A file or a DataFrame. `expected` holds names that its header may have, by which the header is found."""
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() == ".parquet":
        source = _parquet(Path(source))
        require_rows(len(source), most_rows)
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index(drop=source.index.name in (None, *source.columns)).set_axis(
            range(1, len(source) + 1)
        )
        names = names_and_units([*map(str, frame.columns)], [])
        columns = tuple(
            Column(str(key), *names[place], cells, place)
            for place, (key, cells) in enumerate(frame.items())
        )
        return UserTable(columns, frame.index.to_numpy(), Counter(), bare_is_si=True)
    return table_in(read_bytes(Path(source), MAX_BYTES), expected, most_rows)


def table_in(data: bytes, expected: Collection[str], most_rows: int = MAX_ROWS) -> UserTable:
    """From the contents of a CSV, TSV or xlsx file."""
    above, rows, separator, sheet = grid_in(data, expected, most_rows)
    header = [cell.strip() for cell in next(rows)[1]]
    while header and not header[-1]:
        header.pop()
    units, body, left_out = body_of(list(rows), header, above)
    if not body:
        raise InputError(
            f"there are no rows of values below the header {brief(' | '.join(header))}; add some."
        )

    lines = np.array([line for line, _ in body])
    columns: tuple[Column, ...] = ()
    names = names_and_units(header, units)
    for place, (heading, *cells) in enumerate(
        zip_longest(header, *(row for _, row in body), fillvalue="")
    ):
        values = pd.Series(cells, index=lines, dtype="str").str.strip()
        values = values.str.replace(
            r"^'([=+@-])", r"\1", regex=True
        )  # as text is kept from being taken for a formula
        if heading or (values != "").any():
            columns += (Column(heading, *names[place], values, place),)
    return UserTable(columns, lines, left_out, separator, sheet=sheet, above=above)


def _parquet(path: Path) -> pd.DataFrame:
    data = read_bytes(path, MAX_BYTES)
    try:
        return pd.read_parquet(io.BytesIO(data))
    except (ValueError, OSError):
        raise InputError("is not a readable Parquet file; write it again, or as CSV.") from None
