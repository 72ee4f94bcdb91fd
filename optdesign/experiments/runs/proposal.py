"""New runs, with what is needed to add them to the table of earlier runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from optdesign.core.notes import Note
from optdesign.core.quantities import Quantity
from optdesign.core.summary import Summary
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
    notes: list[Note]

    def summary(self) -> Summary:
        """Return the proposed runs in the units that an engineer reads, and the notes."""
        rows = [self.free]
        for design in self.designs[self.free].to_dict("records"):
            rows.append([self.quantities[name].text(design[name], 6) for name in self.free])
        summary = Summary()
        summary.table(rows, text_columns=0)
        summary.notes(self.notes)
        return summary
