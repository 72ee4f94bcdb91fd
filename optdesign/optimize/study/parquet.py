"""Tables to and from Parquet."""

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

_DAMAGED = (
    "{path} is cut short or damaged ({reason}). The study's other files are intact, and pandas reads them. Restore it "
    "from a copy; or delete it and run the same command again, which solves what it held."
)


def write_table(table: Table, target: Path | BinaryIO, repeating: Sequence[str] = ()) -> None:
    """Text and the `repeating` columns are packed. Results floats neither repeat nor compress, so they are not."""
    texts = [name for name, column in table.items() if isinstance(column, Labels)]
    arrays = {
        name: pa.DictionaryArray.from_arrays(
            column.codes, pa.array(column.names, pa.string()), safe=False
        )
        if name in texts
        else column
        for name, column in table.items()
    }
    options = {
        "compression": "none",
        "use_dictionary": [*texts, *repeating],
        "write_statistics": False,
        "store_schema": False,
    }
    pq.write_table(pa.table(arrays), target, write_page_checksum=True, **options)


def read_frame(path: Path) -> pd.DataFrame:
    note_input(path)
    try:
        with path.open("rb") as stream:
            table = pq.ParquetFile(stream, page_checksum_verification=True).read(use_threads=False)
        frame = table.to_pandas()
        frame.attrs = frame.attrs or json.loads(
            (table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}")
        )  # pyarrow < 22
        return frame
    except (OSError, pa.ArrowException) as error:
        raise InputError(_DAMAGED.format(path=path, reason=str(error)[:60])) from None


def count_rows(path: Path) -> int:
    """From the footer alone, which is the first thing that a truncated file loses."""
    try:
        with path.open("rb") as stream:
            return pq.read_metadata(stream).num_rows
    except (OSError, pa.ArrowException) as error:
        raise InputError(_DAMAGED.format(path=path, reason=str(error)[:60])) from None
