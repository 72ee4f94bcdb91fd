"""New runs, with what it takes to add them to the table that they follow from."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from optdesign.core.quantities import Quantity
from optdesign.io.tables.table import Column, UserTable


@dataclass(frozen=True, eq=False)
class Proposal:
    designs: pd.DataFrame  # in SI units
    free: list[str]  # its columns that are not fixed
    table: UserTable
    columns: Mapping[str, Column]  # the table's, by name
    quantities: Mapping[str, Quantity]
    notes: list[str]
