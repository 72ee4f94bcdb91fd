"""Writing and reading tables as Parquet files."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError
from optdesign.core.ownership import note_input
from optdesign.core.tables import Table


def write_table(table: Table, target: Path | BinaryIO, repeating: Sequence[str] = ()) -> None:
    """Write a table, with checksums.

    Text columns and the `repeating` columns are stored as dictionaries. The other columns are
    stored as they are, because the numbers of results neither repeat nor compress.
    """
    arrays = dict(table)
    texts = []
    for name, column in table.items():
        if isinstance(column, Labels):
            names = pa.array(column.names, pa.string())
            arrays[name] = pa.DictionaryArray.from_arrays(column.codes, names, safe=False)
            texts.append(name)
    pq.write_table(
        pa.table(arrays),
        target,
        write_page_checksum=True,
        compression="none",
        use_dictionary=[*texts, *repeating],
        write_statistics=False,
        store_schema=False,
    )


def read_frame(path: Path) -> pd.DataFrame:
    """Return the table in a file. Refuse a file that is damaged."""
    note_input(path)
    try:
        with path.open("rb") as stream:
            table = pq.ParquetFile(stream, page_checksum_verification=True).read(use_threads=False)
        frame = table.to_pandas()
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from None
    if not frame.attrs:  # before version 22, pyarrow does not restore them
        metadata = table.schema.metadata or {}
        frame.attrs = json.loads(metadata.get(b"PANDAS_ATTRS", "{}"))
    return frame


def count_rows(path: Path) -> int:
    """Return the number of rows in a file.

    Only the footer is read. A file that was cut short has lost its footer, and so is refused.
    """
    try:
        with path.open("rb") as stream:
            return pq.read_metadata(stream).num_rows
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} is cut short or damaged ({str(error)[:60]}). The study's other files are intact, "
        "and pandas reads them. Restore it from a copy; or delete it and run the same command "
        "again, which solves what it held."
    )
