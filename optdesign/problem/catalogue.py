"""Quantities by name, for tables that have left their problem behind, and correlations in words."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from optdesign.core.quantities import Quantity, interval_text
from optdesign.physics.air_heater.quantities import RATIOS
from optdesign.physics.collectors import COLLECTORS
from optdesign.physics.correlations.record import Law
from optdesign.problem.definition import Definition
from optdesign.problem.yearly import WINDOW_OUTPUTS, YEARLY_OUTPUTS


@cache
def _built_in() -> dict[str, Quantity]:
    known = RATIOS | YEARLY_OUTPUTS | WINDOW_OUTPUTS
    for collector in reversed(COLLECTORS.values()):
        known |= {**collector.inputs, **collector.outputs}
    return known


def described(definition: Definition, names: Iterable[str]) -> dict[str, list[Any]]:
    """What `quantity_of` needs, as plain data that a DataFrame's `attrs` can carry into a file."""
    return {q.name: [q.unit, q.symbol, q.display] for q in map(definition.quantity, names)}


def quantity_of(name: str, table: Any = None) -> Quantity:
    """As the table describes it, else as the collectors do, else as a bare number."""
    carried = getattr(table, "attrs", {}).get("quantities", {})
    if name in carried:
        unit, symbol, display = carried[name]
        return Quantity(name, unit, symbol, display=display)
    return _built_in().get(name) or Quantity(name)


def law_entry(law: Law) -> dict[str, str]:
    """A correlation in words, for help, the reference page and the report."""
    record = law.record
    ranges = [f"{name} {interval_text(quantity_of(name), *ends)}" for name, ends in record.ranges.items()]
    return {
        "name": law.name,
        "gives": record.gives,
        "equation": " ".join(law.equation.split()),
        "ranges": "; ".join(ranges) or "unknown",
        "source": record.source or "not given",
        "checked": f"{' and '.join(record.unchecked)} not checked against the source" if record.unchecked else "",
        "note": law.note,
    }
