"""New runs, with what is needed to add them to the table of earlier runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from optdesign.core.quantities import Quantity
from optdesign.io.tables.table import Column, UserTable


@dataclass(frozen=True, eq=False)
class Proposal:
    """Runs that are proposed for a user's table.

    Attributes
    ----------
    designs
        The new runs, in SI units.
    free
        The columns of `designs` that are not fixed.
    table
        The table of earlier runs.
    columns
        The table's columns, by name.
    quantities
        The quantity in each of those columns.
    notes
        Remarks for the user.
    """

    designs: pd.DataFrame
    free: list[str]
    table: UserTable
    columns: Mapping[str, Column]
    quantities: Mapping[str, Quantity]
    notes: list[str]
