"""Splitting a table of designs into groups that can be solved at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Integers, Labels, Rows, blocks
from optdesign.core.tables import Table, is_column

# The rows that are solved at once: enough to hide NumPy's overhead, few enough to fit the cache.
BLOCK = 8192


class Group(NamedTuple):
    """Designs that share the value of every text input."""

    rows: Rows
    size: int
    choices: dict[str, str]  # the values of the columns of text


def groups_of(designs: Table, size: int) -> Iterator[Group]:
    """Yield groups of at most `BLOCK` designs that cover the table."""
    texts = {name: value for name, value in designs.items() if isinstance(value, Labels)}
    if not texts and not _needs_sorting(designs, size):
        # A slice takes rows without copying them.
        for block in blocks(size, BLOCK):
            yield Group(block, block.stop - block.start, {})
        return

    for rows in _rows_by_choices(list(texts.values()), size):
        if _needs_sorting(designs, len(rows)):
            rows = rows[np.argsort(designs["modules_in_series"][rows], kind="stable")]
        choices = {name: text.at(rows[0]) for name, text in texts.items()}
        for block in blocks(len(rows), BLOCK):
            yield Group(rows[block], block.stop - block.start, choices)


def _needs_sorting(designs: Table, size: int) -> bool:
    """Sorting saves work, since a block is solved for as many modules as its longest string has."""
    return size > BLOCK and is_column(designs.get("modules_in_series"))


def _rows_by_choices(texts: list[Labels], size: int) -> Iterator[Integers]:
    """Yield the rows of each combination of texts that occurs."""
    if not texts:
        yield np.arange(size)
        return
    codes = [text.codes for text in texts]
    counts = [len(text.names) for text in texts]
    combinations = np.ravel_multi_index(codes, counts)
    for combination in np.flatnonzero(np.bincount(combinations)):
        yield np.flatnonzero(combinations == combination)
