"""The inputs and outputs that a site or its costs add to those of the collector.

A user may give a parameter of their own the name of an added input. The name is then theirs, and
the added input keeps its default.
"""

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Mask, Real
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import INVALID, Fault
from optdesign.core.tables import Table
from optdesign.system.steady.collector_solver import CollectorSolver


def is_hidden(name: str, collector: CollectorSolver) -> bool:
    """Return whether the collector already has an input or an output of this name."""
    return name in collector.inputs or name in collector.outputs


def visible(added: Mapping[str, Quantity], collector: CollectorSolver) -> dict[str, Quantity]:
    """Return the added quantities that the collector's names do not hide."""
    return {name: quantity for name, quantity in added.items() if not is_hidden(name, collector)}


def added_value(name: str, designs: Table, collector: CollectorSolver, default: float) -> Real:
    """Return an added input's value in each design: its own, the problem's, or the default."""
    if is_hidden(name, collector):
        return np.float64(default)
    if name in designs:
        return designs[name]
    return np.float64(collector.fixed.get(name, default))


def range_faults(
    values: Mapping[str, Real], quantities: Mapping[str, Quantity], among: Mask
) -> list[Fault]:
    """Return a fault for each added input, for the designs in which it is beyond its limits."""
    faults = []
    for name, value in values.items():
        quantity = quantities[name]
        is_outside = np.logical_not(quantity.admits(value))
        faults.append(Fault(INVALID, f"{name} must be {quantity.limits()}", among & is_outside))
    return faults
