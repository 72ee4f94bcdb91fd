"""Writing results for other programs: CSV, Parquet, xlsx, LaTeX and an optuna journal."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import blocks
from optdesign.core.errors import InputError, require_known
from optdesign.core.files import PathLike, write_text, writing
from optdesign.core.ownership import claim_file
from optdesign.core.quantities import Quantity
from optdesign.optimize.study.front import numbered
from optdesign.optimize.study.latex import designs_table
from optdesign.optimize.study.study import Study, require_study
from optdesign.problem.problem import Problem

Describe = Callable[[str], Quantity]

_CSV_ROWS = 10_000  # that are Python's objects at once
_SHEET_ROWS = 1_048_575


def export(
    study: Study,
    path: PathLike,
    *,
    size: int | None = None,
    all_designs: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write a study's front to a file, whose suffix chooses the format.

    Parameters
    ----------
    path
        Ends in ``.csv``, ``.parquet`` or ``.xlsx`` (every output, in SI), ``.tex`` (variables and objectives, in the
        units that engineers read) or ``.journal`` (for optuna and optuna-dashboard; ``.log`` too).
    size
        Thin the front to this many designs. The default is 20 for LaTeX, all for Parquet and otherwise 1000.
    all_designs
        Write every design evaluated instead.
    overwrite
        Replace the file if it exists.
    """
    path, problem = Path(path), require_study(study).problem
    writer, usual = _FORMATS[require_known(path.suffix.lower(), _FORMATS, "file type")]
    claim_file(Path(path), overwrite)
    every = numbered(study.designs, study.designs.index) if all_designs else None
    writer(study.front(usual if size is None else size) if every is None else every, path, problem)
    return path


def inert(text: Any) -> Any:
    """Text that a spreadsheet would otherwise run as a formula, marked as text in its own way."""
    return (
        f"'{text}"
        if isinstance(text, str) and text.startswith(("=", "+", "-", "@", "\t", "\r"))
        else text
    )


def write_csv(table: pd.DataFrame, path: Path, describe: Describe) -> None:
    """In pieces, and with every digit. It is as `DataFrame.to_csv` writes it, in half the time."""

    def cells(column: pd.Series) -> list[Any]:
        values = (
            column if pd.api.types.is_numeric_dtype(column) else column.astype(object).map(inert)
        )
        return (
            values.astype(object).where(column.notna(), None) if column.hasnans else values
        ).tolist()

    with writing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(inert(describe(name).header) for name in table)
        for rows in blocks(len(table), _CSV_ROWS):
            writer.writerows(
                zip(*(cells(column) for _, column in table.iloc[rows].items()), strict=True)
            )


def _csv(table: pd.DataFrame, path: Path, problem: Problem) -> None:
    write_csv(table, path, problem.quantity)


def _parquet(table: pd.DataFrame, path: Path, problem: Problem) -> None:
    with writing(path) as scratch:
        table.to_parquet(scratch, index=False)


def _xlsx(table: pd.DataFrame, path: Path, problem: Problem) -> None:
    write_xlsx(table, path, problem.quantity)


def write_xlsx(table: pd.DataFrame, path: Path, describe: Describe) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    if len(table) > _SHEET_ROWS:
        raise InputError(
            f"a sheet holds {_SHEET_ROWS:,} designs, and there are {len(table):,}; write Parquet or CSV."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("designs")
    headers = [describe(name).header for name in table]
    sheet.freeze_panes = "A2"
    for place, header in enumerate(headers, start=1):
        sheet.column_dimensions[get_column_letter(place)].width = max(len(header) + 2, 12)

    def cell(value: Any) -> Any:
        if isinstance(value, float) and np.isfinite(value):
            number = WriteOnlyCell(
                sheet, repr(float(value))
            )  # openpyxl itself would drop the last digit
            number.data_type = "n"
            return number
        if not isinstance(value, str):
            return value if np.isfinite(value) else None
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type = "s"  # even if it starts with =
        return text

    with writing(path) as scratch:  # the rows go through a temporary file, whose disk may fill too
        sheet.append(list(map(cell, headers)))
        for row in table.itertuples(index=False):
            sheet.append(list(map(cell, row)))
        book.save(packed := io.BytesIO())
        scratch.write_bytes(packed.getvalue())


def _latex(table: pd.DataFrame, path: Path, problem: Problem) -> None:
    write_text(path, designs_table(table, problem))


def _journal(table: pd.DataFrame, path: Path, problem: Problem) -> None:
    import optuna
    from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage

    from optdesign.optimize.search.optuna_adapter import (
        directions_of,
        distribution_of,
        quiet,
        typed_parameters,
    )

    kinds = {variable.key: distribution_of(variable) for variable in problem.space.variables}

    def trial(row: dict[str, Any]) -> Any:
        values = [row[name] for name in problem.objectives]
        solved = bool(np.isfinite(values).all())
        params = typed_parameters(problem.space, row)
        return optuna.trial.create_trial(
            state=optuna.trial.TrialState.COMPLETE if solved else optuna.trial.TrialState.FAIL,
            values=values if solved else None,
            params=params,
            distributions={key: kinds[key] for key in params},
            user_attrs={"status": row["status"], "extrapolated": row["extrapolated"]},
            system_attrs={
                "constraints": [row.get("violation", 0.0)]
            },  # the form that the dashboard reads
        )

    with writing(path) as scratch, quiet():
        scratch.write_bytes(b"")
        name = str(scratch.absolute())
        storage = JournalStorage(JournalFileBackend(name, lock_obj=JournalFileOpenLock(name)))
        study = optuna.create_study(
            storage=storage, study_name=problem.name, directions=directions_of(problem)
        )
        study.set_metric_names(list(problem.objectives))
        study.add_trials(map(trial, table.to_dict("records")))


_FORMATS: dict[str, tuple[Callable[[pd.DataFrame, Path, Problem], None], int | None]] = {
    ".csv": (_csv, 1000),
    ".parquet": (_parquet, None),
    ".xlsx": (_xlsx, 1000),
    ".tex": (_latex, 20),
    ".journal": (_journal, 1000),
    ".log": (_journal, 1000),
}
