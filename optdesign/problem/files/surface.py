"""The [surface] section: a table of runs, and the kind of surface to fit to it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError, located, require_known
from optdesign.core.fitting.factors import Factor
from optdesign.core.fitting.models import AUTO, MODELS
from optdesign.core.fitting.sample import Sample
from optdesign.core.quantities import interval_text
from optdesign.core.sections import text
from optdesign.core.tables import from_frame, labels_of
from optdesign.io.tables.runs import BLOCK, Runs, read_runs
from optdesign.io.tables.table import Source
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.solvers.surface import Surface
from optdesign.problem.space import Variable

SURFACE_KEYS = ("table", "model", "factors")
_PERCENT = 30  # times a share, from which a number is more likely a percentage


def read_surface(
    entries: Mapping[str, Any],
    own: OwnRuns,
    coded: Mapping[str, Variable],
    folder: Path,
    stored: pd.DataFrame | None,
) -> tuple[Surface, dict[str, Any]]:
    """The solver, and its section as a file holds it. `coded` gives the bounds of the coded units."""
    model, table = (
        require_known(entries.get("model", AUTO), (AUTO, *MODELS), "model"),
        entries["table"],
    )
    source: Source
    if isinstance(table, Mapping | pd.DataFrame):
        try:
            source = pd.DataFrame(table)
        except ValueError:
            raise InputError(
                "table should be a file's name, or a list of equal length for each column."
            ) from None
    else:
        table = source = str(
            (folder / (table if isinstance(table, Path) else text(table))).expanduser().absolute()
        )
    runs = runs_of(source if stored is None else stored, own, coded)
    with located(place_of(source)):
        surface = _surface(runs, own, coded, model)
    return surface, {
        "table": table if isinstance(table, str) else surface.table.to_dict("list"),
        "model": model,
    }


def place_of(source: Source) -> str:
    return "the table" if isinstance(source, pd.DataFrame) else str(source)


def runs_of(source: Source, own: OwnRuns, variables: Mapping[str, Variable]) -> Runs:
    """A table's runs, if they can be this problem's."""
    if not own.results:
        raise InputError(
            'no result is named; add one under [objectives], as in pressure_drop = "min".'
        )
    with located(place_of(source)):
        runs = read_runs(source, own.given, own.results, optional=own.fixed)
        for name, variable in variables.items():
            if name in runs.frame and not variable.is_text and len(runs.frame):
                _check_range(variable, runs.frame[name])
                _check_share(runs, name, _bounds(variable)[1], runs.frame[name].max())
        for name, quantity in own.results.items():
            if isinstance(quantity.default, float):
                _check_share(runs, name, quantity.default, runs.frame[name].min())
    return runs


def _check_range(variable: Variable, values: pd.Series) -> None:
    low, high = _bounds(variable)
    slack = 1e-9 * max(abs(low), abs(high))
    if values.max() < low - slack or values.min() > high + slack:
        found, allowed = (
            interval_text(variable.quantity, *ends)
            for ends in ((values.min(), values.max()), (low, high))
        )
        raise InputError(
            f"{variable.name} is {found} in the runs, and {allowed} in the problem; check its unit."
        )
    if variable.log and values.min() <= 0:
        raise InputError(
            f"line {values.idxmin()}: {variable.name} has a log scale, so it must be above zero."
        )


def _check_share(runs: Runs, name: str, expected: float, found: float) -> None:
    column = runs.columns[name]
    if (
        not runs.quantities[name].unit
        and column.unit is None
        and 0 < expected <= 1
        and found > _PERCENT * expected
    ):
        raise InputError(
            f"{name} reaches {found:g} in the runs, and {expected:g} in the problem. If the runs give percentages, put "
            "[%] in the heading; if not, [-]."
        )


def _bounds(variable: Variable) -> tuple[float, float]:
    return (
        (min(variable.choices), max(variable.choices))
        if variable.choices
        else (variable.low, variable.high)
    )


def _surface(runs: Runs, own: OwnRuns, coded: Mapping[str, Variable], model: str) -> Surface:
    done = runs.frame[runs.done]
    inputs = [name for name in own.given if name in done]
    varied = [name for name in inputs if name not in own.fixed or done[name].nunique() > 1]
    distinct = len(done[inputs].drop_duplicates())
    if distinct < (fewest := max(len(varied) + 1, 3)):
        waiting = f", and {runs.pending.sum()} are pending" if runs.pending.any() else ""
        raise InputError(
            f"too few runs: {distinct} distinct designs have results{waiting}. A surface in {len(varied)} "
            f"variable{'s' * (len(varied) > 1)} needs at least {fewest}; add runs."
        )
    for name in (*inputs, *own.results):
        if done[name].nunique() == 1:
            _check_constant(name, done[name].iloc[0], own, runs)
    factors = tuple(_factor(name, coded.get(name), done[name], own) for name in varied)
    blocks = (
        _blocks(done[BLOCK]) if BLOCK in runs.columns and BLOCK not in runs.quantities else None
    )
    sample = Sample(factors, from_frame(done[varied]), blocks or Labels.repeated("", len(done)))
    results = {name: runs.quantities[name] for name in own.results}
    return Surface(
        own.given, own.fixed, results, sample, from_frame(done[list(results)]), model, runs.clean()
    )


def _blocks(column: pd.Series) -> Labels:
    """In the order of their names, so that sorting the table changes nothing."""
    names = tuple(
        sorted(column.unique(), key=lambda name: (len(name) if name.isdecimal() else 1000, name))
    )
    return Labels(labels_of(column).recoded(names), names)


def _check_constant(name: str, value: float | str, own: OwnRuns, runs: Runs) -> None:
    held = own.fixed.get(name)
    if held is not None and (
        value == held if isinstance(held, str) else np.isclose(value, held, rtol=1e-6, atol=0)
    ):
        return
    remedy = (
        "take it out of the problem" if name in own.results else "give it that value under [fixed]"
    )
    raise InputError(
        f"{name} is constant, {runs.quantities[name].text(value)} in every run, so a surface can say nothing of it; "
        f"add runs that differ in it, or {remedy}."
    )


def _factor(name: str, variable: Variable | None, values: pd.Series, own: OwnRuns) -> Factor:
    if choices := own.given[name].choices:
        return Factor(name, choices=tuple(choice for choice in choices if (values == choice).any()))
    if variable is None or len(variable.choices) == 1:
        return Factor(name, float(values.min()), float(values.max()))
    return Factor(name, *_bounds(variable), variable.log)
