"""Quantities by name, for tables that have left their problem behind, and correlations and ranges in words."""

from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from optdesign.core.quantities import Quantity, by_name, interval_text
from optdesign.physics.correlations.record import Correlation, equation_of, name_of
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.problem.problem import Problem
from optdesign.system.year.outputs import EXTREMES, WINDOW_OUTPUTS, YEARLY_OUTPUTS


@cache
def _of_collectors() -> dict[str, Quantity]:
    known: dict[str, Quantity] = {}
    for collector in reversed(list(shipped_catalogue().collectors.values())):
        known |= {**collector.ratios, **collector.inputs, **collector.outputs}
    return known


def site_outputs() -> list[Quantity]:
    """All that a site may add."""
    extremes = [extreme.quantity(_of_collectors()[extreme.output]) for extreme in EXTREMES.values()]
    return [*YEARLY_OUTPUTS.values(), *extremes, *WINDOW_OUTPUTS.values()]


@cache
def _shipped() -> dict[str, Quantity]:
    known = by_name(*site_outputs()) | _of_collectors()
    wording = dict(
        pair for collector in shipped_catalogue().collectors.values() for pair in collector.wording
    )
    return known | {
        "enhancement": replace(
            known["enhancement"], wording=tuple((wording | {"plain": "Plain"}).items())
        )
    }


def shipped_names() -> Collection[str]:
    return _shipped().keys()


def described(problem: Problem, names: Iterable[str]) -> dict[str, list[Any]]:
    return carried(map(problem.quantity, names))


def carried(quantities: Iterable[Quantity]) -> dict[str, list[Any]]:
    """What `quantity_of` needs, as plain data that a DataFrame's `attrs` can carry into a file."""
    return {
        q.name: [q.unit, q.symbol, q.display, dict(q.wording), q.currency, q.unconverted]
        for q in quantities
    }


def as_built(problem: Problem, names: Iterable[str], table: Container[str]) -> list[str]:
    """For a table that people read: the pitch that was asked for gives way to the one that whole fins make."""
    built = "built_fin_pitch" in table and problem.traits.ways("fin_pitch")[1:]
    return list(
        dict.fromkeys(
            "built_fin_pitch" if name == "fin_pitch" and built else name for name in names
        )
    )


def quantity_of(name: str, table: pd.DataFrame | None = None) -> Quantity:
    """As the table describes it, else as the collectors do, else as a bare number."""
    if entry := table is not None and table.attrs.get("quantities", {}).get(name):
        unit, symbol, display, *more = entry
        wording, currency, unconverted = more or ({}, "", False)
        return Quantity(
            name,
            unit,
            symbol,
            display=display,
            wording=tuple(wording.items()),
            currency=currency,
            unconverted=unconverted,
        )
    return _shipped().get(name) or Quantity(name)


def range_text(name: str, low: float, high: float, own: Mapping[str, Quantity]) -> str:
    return f"{name} {interval_text(own.get(name) or quantity_of(name), low, high)}"


def law_entry(correlation: Correlation, own: Mapping[str, Quantity]) -> dict[str, str]:
    """A correlation in words, for help, the reference page and the report. `own` holds a user's parameters."""
    unchecked = " and ".join(correlation.unchecked)
    return {
        "name": name_of(correlation),
        "gives": correlation.gives,
        "equation": equation_of(correlation),
        "ranges": "; ".join(
            range_text(name, *ends, own) for name, ends in correlation.ranges.items()
        )
        or "unknown",
        "source": correlation.source or "not given",
        "checked": f"{unchecked} not checked against the source" if unchecked else "",
        "note": correlation.note,
    }
