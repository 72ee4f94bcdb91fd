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
from optdesign.core.tables import from_frame, labels_of
from optdesign.io.tables.runs import BLOCK, Runs, read_runs
from optdesign.io.tables.table import Source
from optdesign.problem.files.entries import path_text
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.solvers.surface import Surface
from optdesign.problem.space import Variable

SURFACE_KEYS = ("table", "model", "factors")
_PERCENTAGE_RATIO = 30  # a number that is this many times the expected share is a percentage
_FEWEST_RUNS = 3
# Relative tolerances.
_ROUNDING = 1e-9
_SAME_VALUE = 1e-6


def read_surface(
    entries: Mapping[str, Any],
    own: OwnRuns,
    coded: Mapping[str, Variable],
    folder: Path,
    stored_runs: pd.DataFrame | None,
) -> tuple[Surface, dict[str, Any]]:
    """Return the surface, and its section as a file holds it.

    `own` holds the problem's inputs and results. `coded` gives the ranges that define the coded
    units. The table is read, unless a reopened study passes its `stored_runs`.
    """
    model = require_known(entries.get("model", AUTO), (AUTO, *MODELS), "model")
    source = _source_of(entries["table"], folder)
    if stored_runs is None:
        runs = runs_of(source, own, coded)
    else:
        runs = runs_of(stored_runs, own, coded)
    with located(place_of(source)):
        surface = _surface_of(runs, own, coded, model)
    if isinstance(source, str):
        return surface, {"table": source, "model": model}
    return surface, {"table": surface.table.to_dict("list"), "model": model}


def _source_of(entry: object, folder: Path) -> str | pd.DataFrame:
    """Return the absolute path of the table, or the table itself."""
    if not isinstance(entry, Mapping | pd.DataFrame):
        path = folder / path_text(entry)
        return str(path.expanduser().absolute())
    try:
        return pd.DataFrame(entry)
    except ValueError:
        raise InputError(
            "table should be a file's name, or a list of equal length for each column."
        ) from None


def place_of(source: Source) -> str:
    """Return what a message calls a table: its path, if it has one."""
    if isinstance(source, pd.DataFrame):
        return "the table"
    return str(source)


def runs_of(source: Source, own: OwnRuns, variables: Mapping[str, Variable]) -> Runs:
    """Read a table's runs. Refuse them if their values cannot belong to this problem."""
    if not own.results:
        raise InputError(
            'no result is named; add one under [objectives], as in pressure_drop = "min".'
        )
    with located(place_of(source)):
        runs = read_runs(source, own.given, own.results, optional=own.fixed)
        for name, variable in variables.items():
            if name in runs.frame and not variable.is_text and len(runs.frame):
                _check_range(variable, runs.frame[name])
                _, high = _bounds(variable)
                _check_not_percentage(runs, name, high, runs.frame[name].max())
        for name, quantity in own.results.items():
            if isinstance(quantity.default, float):  # the result is limited as a share
                _check_not_percentage(runs, name, quantity.default, runs.frame[name].min())
    return runs


def _bounds(variable: Variable) -> tuple[float, float]:
    if variable.choices:
        return min(variable.choices), max(variable.choices)
    return variable.low, variable.high


def _check_range(variable: Variable, values: pd.Series) -> None:
    low, high = _bounds(variable)
    slack = _ROUNDING * max(abs(low), abs(high))
    if values.max() < low - slack or values.min() > high + slack:
        in_runs = interval_text(variable.quantity, values.min(), values.max())
        in_problem = interval_text(variable.quantity, low, high)
        raise InputError(
            f"{variable.name} is {in_runs} in the runs, and {in_problem} in the problem; check its "
            "unit."
        )
    if variable.log and values.min() <= 0:
        raise InputError(
            f"line {values.idxmin()}: {variable.name} has a log scale, so it must be above zero."
        )


def _check_not_percentage(runs: Runs, name: str, in_problem: float, in_runs: float) -> None:
    has_unit = runs.quantities[name].unit or runs.columns[name].unit is not None
    is_share = not has_unit and 0 < in_problem <= 1
    if is_share and in_runs > _PERCENTAGE_RATIO * in_problem:
        raise InputError(
            f"{name} reaches {in_runs:g} in the runs, and {in_problem:g} in the problem. If the "
            "runs give percentages, put [%] in the heading; if not, [-]."
        )


def _surface_of(runs: Runs, own: OwnRuns, coded: Mapping[str, Variable], model: str) -> Surface:
    done = runs.frame[runs.done]
    inputs = [name for name in own.given if name in done]
    varied = [name for name in inputs if name not in own.fixed or done[name].nunique() > 1]
    _check_enough_runs(runs, len(done[inputs].drop_duplicates()), len(varied))
    for name in (*inputs, *own.results):
        if done[name].nunique() == 1:
            _check_constant(name, done[name].iloc[0], own, runs)

    factors = tuple(_factor(name, coded.get(name), done[name], own) for name in varied)
    if BLOCK in runs.columns and BLOCK not in runs.quantities:
        blocks = _blocks(done[BLOCK])
    else:
        blocks = Labels.repeated("", len(done))
    sample = Sample(factors, from_frame(done[varied]), blocks)
    results = {name: runs.quantities[name] for name in own.results}
    values = from_frame(done[list(results)])
    return Surface(own.given, own.fixed, results, sample, values, model, runs.clean())


def _check_enough_runs(runs: Runs, design_count: int, variable_count: int) -> None:
    fewest = max(variable_count + 1, _FEWEST_RUNS)
    if design_count >= fewest:
        return
    state = f"{design_count} distinct designs have results"
    if runs.pending.any():
        state += f", and {runs.pending.sum()} are pending"
    noun = "variables" if variable_count > 1 else "variable"
    raise InputError(
        f"too few runs: {state}. A surface in {variable_count} {noun} needs at least {fewest}; add "
        "runs."
    )


def _check_constant(name: str, value: float | str, own: OwnRuns, runs: Runs) -> None:
    """Refuse a column that has one value in every run, unless the problem fixes that value."""
    if name in own.fixed and _is_same(value, own.fixed[name]):
        return
    if name in own.results:
        remedy = "take it out of the problem"
    else:
        remedy = "give it that value under [fixed]"
    raise InputError(
        f"{name} is constant, {runs.quantities[name].text(value)} in every run, so a surface "
        f"cannot show its effect; add runs with other values of {name}, or {remedy}."
    )


def _is_same(value: float | str, fixed: float | str) -> bool:
    if isinstance(fixed, str):
        return value == fixed
    return bool(np.isclose(value, fixed, rtol=_SAME_VALUE, atol=0))


def _factor(name: str, variable: Variable | None, values: pd.Series, own: OwnRuns) -> Factor:
    choices = own.given[name].choices
    if choices:
        tried = tuple(choice for choice in choices if (values == choice).any())
        return Factor(name, choices=tried)
    if variable is None or len(variable.choices) == 1:  # the problem gives it no range
        return Factor(name, float(values.min()), float(values.max()))
    low, high = _bounds(variable)
    return Factor(name, low, high, variable.log)


def _blocks(column: pd.Series) -> Labels:
    """Number the blocks in the order of their names, so that the order of rows does not matter."""
    names = column.unique()
    numbers = sorted(name for name in names if name.isdecimal())
    numbers.sort(key=len)  # so that "9" comes before "10"
    words = sorted(name for name in names if not name.isdecimal())
    ordered = (*numbers, *words)
    return Labels(labels_of(column).recoded(ordered), ordered)
