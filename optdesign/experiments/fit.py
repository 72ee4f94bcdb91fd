"""Fitting this field's usual correlation to a table of Nu and f."""

import json
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optdesign.collectors.collector import Collector
from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.fitting.curvature import curvature_by_cross_validation, terms_of
from optdesign.core.fitting.regression import explained, regress
from optdesign.core.quantities import Quantity, by_name
from optdesign.core.units import quantity_in
from optdesign.experiments.headings import GUESSED, HEADINGS, INPUTS, canonical, why_no_parameter
from optdesign.io.tables.failures import failed_rows, is_verdict, unfinished_rows, without_results
from optdesign.io.tables.runs import OF_A_STUDY
from optdesign.io.tables.table import Column, Source, UserTable, read_table
from optdesign.physics.passage import Layout
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.problem.files.enhancements import symbols_of
from optdesign.problem.labels import quantity_of

_RESULTS = ("nusselt", "fanning_friction", "darcy_friction", "friction")
_SYMBOL = {"reynolds": "Re", "prandtl": "Pr"}
_ENTANGLED = 0.95  # a variance inflation of twenty
_LEAST_SCATTER = 0.1  # relative; a result that is nearly constant is fitted well by any law
_COLLECTORS = shipped_catalogue().collectors.values()
# A name that several collectors have stands for the first one's.
_PASSAGES = {
    name: (each, kind)
    for each in reversed(list(_COLLECTORS))
    for name, kind in each.enhancements.items()
}
_BARE = {name: each for each in reversed(list(_COLLECTORS)) for name in each.layouts}


def fit_correlation(
    table: Source,
    *,
    parameters: Sequence[str] | None = None,
    curvature: Sequence[str] | None = None,
    friction: str | None = None,
    name: str = "my_enhancement",
    like: str | None = None,
) -> dict[str, Any]:
    """Fit ``C Re^a x^b ... exp(c ln(x)^2)`` to the Nusselt numbers and friction factors of a table.

    Parameters
    ----------
    table
        A CSV, TSV or xlsx file, or a DataFrame, with a column ``Re`` and one or both of ``Nu`` and ``f``.
    parameters
        The other columns to fit over. The default is every numeric one, but for results and bookkeeping.
    curvature
        Those that also get an ``exp(c ln(x)^2)`` term, which lets the result peak within the range. The
        default is those that cross-validation asks for; an empty list gives a pure power law.
    friction
        ``"fanning"`` or ``"darcy"``. A column that is called just ``f`` needs it.
    name, like
        The enhancement to declare, and the built-in passage that it is like. The default is guessed from the columns.

    Returns
    -------
    dict
        ``toml`` to paste into a problem file; ``fits``, with each result's ``formula``, ``coefficient``, ``exponents``
        and ``curvature`` (each with ``value``, ``error`` and 95 % ``interval``), relative ``scatter`` and ``ranges``;
        ``warnings``; ``rows_used``; ``left_out``; and ``parity``, the table that `plot_parity` draws.

    Examples
    --------
    >>> import optdesign as od, pandas as pd
    >>> data = pd.DataFrame({"Re": [4e3, 8e3, 12e3, 16e3]}).eval("Nu = 0.03 * Re**0.8")
    >>> round(od.fit_correlation(data)["fits"]["nusselt"]["exponents"]["reynolds"]["value"], 6)
    0.8
    """
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,29}", name):
        raise InputError(
            f"{brief(name)} cannot be the name; use up to 30 letters, digits and underscores."
        )
    built_in = INPUTS.union(() if like is None else _hardware(like)[2])
    origin = "a table" if isinstance(table, pd.DataFrame) else Path(table).name
    with located("the table" if isinstance(table, pd.DataFrame) else table):
        data = read_table(
            table, [*(heading for names in HEADINGS.values() for heading in names), *built_in]
        )
        results, failed = _results(data, friction)
        warnings: list[str] = []
        quantities, inputs = _inputs(data, parameters, built_in, warnings)
        curved = None
        if curvature is not None:
            curved = [
                require_known(canonical(column, built_in), inputs, "column") for column in curvature
            ]
        for key, values in (inputs | results).items():
            if not (values > 0).any():
                raise InputError(
                    f"the column of {key} has no positive value; fill it in, or remove it."
                )
        usable = np.logical_and.reduce([values > 0 for values in inputs.values()])
        left_out = data.left_out + Counter(
            {"a blank, unreadable or non-positive input": int((~usable).sum())}
        )
        waiting = usable & np.all(np.isnan(list(results.values())), axis=0)
        left_out += Counter(
            pending=int((waiting & ~failed).sum()), failed=int((waiting & failed).sum())
        )
        usable &= ~waiting
        fits, parity = {}, []
        for gives, observed in results.items():
            rows = usable & (observed > 0)
            left_out += Counter({f"no positive {gives}": int((usable & ~rows).sum())})
            fits[gives], fitted = _fit(
                {key: values[rows] for key, values in inputs.items()},
                observed[rows],
                curved,
                warnings,
            )
            parity.append(
                pd.DataFrame({"quantity": gives, "measured": observed[rows], "predicted": fitted})
            )
    like = _passage(like, inputs, name)
    if len(fits) == 1:
        lacking = "friction factor" if "nusselt" in fits else "Nu"
        if like not in _PASSAGES:
            raise InputError(
                f"{like} has no laws of its own, and the table has no {lacking}; add it, or be like an enhancement."
            )
        warnings.append(
            f"the table has no {lacking}, so {name} takes that of {like}; choose another with --like"
        )
    return {
        "fits": fits,
        "toml": _toml(name, like, fits, quantities, origin),
        "warnings": list(dict.fromkeys([*data.unread.values(), *warnings])),
        "rows_used": max(fit["rows"] for fit in fits.values()),
        "left_out": dict(left_out),
        "parity": pd.concat(parity, ignore_index=True),
    }


def _results(data: UserTable, friction: str | None) -> tuple[dict[str, Array], Mask]:
    """By what each gives, and which runs failed."""
    columns = {name: column for name in _RESULTS if (column := data.get(*HEADINGS[name]))}
    kind = (
        None
        if friction is None
        else f"{require_known(friction, ('fanning', 'darcy'), 'friction factor')}_friction"
    )
    if "friction" in columns and kind is None:
        raise InputError(
            f"the column {brief(columns['friction'].heading)} could be Fanning's friction factor or Darcy's; "
            "say which with --friction, or name it fanning_friction or darcy_friction."
        )
    if len(columns.keys() - {"nusselt"}) > 1 or (
        kind and columns.keys() - {"nusselt", "friction", kind}
    ):
        raise InputError("the friction factor is given in two ways; keep one.")
    if not columns:
        raise InputError(
            "there is no column Nu, f, fanning_friction or darcy_friction to fit; name one so."
        )
    failed = failed_rows(data, list(columns.values()))
    results = {}
    for name, column in columns.items():
        gives = str(kind) if name == "friction" else name
        results[gives] = data.numbers(
            without_results(column, failed | unfinished_rows(data)), Quantity(name)
        )
    return results, failed


def _inputs(
    data: UserTable,
    parameters: Sequence[str] | None,
    built_in: Collection[str],
    warnings: list[str],
) -> tuple[dict[str, Quantity], dict[str, Array]]:
    columns: dict[str, Column] = {"reynolds": data.find(*HEADINGS["reynolds"])}
    first = min(
        column.place for column in data.columns if canonical(column.name, built_in) in _RESULTS
    )
    passed_over = {}
    is_of_a_study = data.get("status") and data.get("extrapolated")
    for column in data.columns:
        if is_verdict(column.name) or (is_of_a_study and column.name in OF_A_STUDY):
            continue
        name = canonical(column.name, built_in)
        is_known = (
            name in built_in or name in _RESULTS or column.is_serial or parameters is not None
        )
        if (
            not is_known
            and column.is_numeric
            and (why := why_no_parameter(column, columns["reynolds"], first))
        ):
            passed_over[column.heading] = why
        elif (
            name not in _RESULTS
            and not column.is_serial
            and columns.setdefault(name, column) is not column
        ):
            raise InputError(
                f"the columns {brief(columns[name].heading)} and {brief(column.heading)} mean the same; keep one."
            )
    warnings += [
        f"the column {brief(heading)} {why}, so it is not used; --parameter names those to fit over"
        for heading, why in passed_over.items()
    ]
    if parameters is not None:
        columns = {
            name: columns[require_known(name, columns, "column")]
            for name in ("reynolds", *(canonical(each, built_in) for each in parameters))
        }
    quantities, inputs = {}, {}
    for name, column in columns.items():
        own = name not in built_in
        if own and parameters is None and not column.is_numeric:
            warnings.append(f"the column {brief(column.heading)} is not numeric, so it is not used")
            continue
        with located(f"column {brief(column.heading)}"):
            quantities[name] = quantity_in(name, column.unit or "") if own else quantity_of(name)
        values = data.numbers(column, quantities[name])
        if own and parameters is None and columns["reynolds"].place < first < column.place:
            warnings.append(
                f"{name} stands after the results, and is fitted over; if it is a result, use --parameter"
            )
        inputs[name], quantities[name] = (
            values,
            replace(quantities[name], default=float(np.nanmedian(values))),
        )
    return quantities, inputs


def _fit(
    inputs: dict[str, Array], observed: Array, curved: list[str] | None, warnings: list[str]
) -> tuple[dict[str, Any], Array]:
    """Least squares on the logarithms, which weighs relative errors alike."""
    if len(observed) < 3:
        raise InputError(
            f"only {len(observed)} rows have a positive value in every column; a fit needs more."
        )
    logs = _separable({name: np.log(values) for name, values in inputs.items()}, warnings)
    if curved is None:
        curved = curvature_by_cross_validation(logs, np.log(observed))
    for name in curved:
        if name not in logs or len(np.unique(logs[name])) < 3:
            raise InputError(
                f"curvature in {name} needs at least three independent values of it; drop it, or add rows."
            )
    terms = terms_of(logs, curved, len(observed))
    if len(observed) <= terms.shape[1]:
        raise InputError(
            f"{len(observed)} rows cannot fix {terms.shape[1]} coefficients and their errors; add rows."
        )
    line = regress(terms, np.log(observed))
    if logs and line.held_out_error > max(np.log(observed).std(), _LEAST_SCATTER):
        raise InputError(
            "the law predicts a row that it has not seen no better than the mean does, so none is written. Look for a "
            "wrong value or a missing column, or add rows."
        )
    exponents = {name: line.estimate(term) for term, name in enumerate(logs, start=1)}
    curvature = {name: line.estimate(term) for term, name in enumerate(curved, start=1 + len(logs))}
    scale, constant = float(np.exp(line.values[0])), line.estimate(0)
    factors = [
        f"{_SYMBOL.get(name, name)}^{entry['value']:.7g}" for name, entry in exponents.items()
    ]
    factors += [
        f"exp({entry['value']:.7g} * ln({_SYMBOL.get(name, name)})^2)"
        for name, entry in curvature.items()
    ]
    fit = {
        "formula": " * ".join([f"{scale:.7g}", *factors]),
        "coefficient": {
            "value": scale,
            "error": scale * constant["error"],
            "interval": np.exp(constant["interval"]).tolist(),
        },
        "exponents": exponents,
        "curvature": curvature,
        "scatter": float(np.sqrt(line.residuals @ line.residuals / line.freedom)),
        "worst": float(np.abs(np.expm1(-line.residuals)).max()),
        "r_squared": float(line.r_squared),
        "ranges": {
            name: [float(values.min()), float(values.max())] for name, values in inputs.items()
        },
        "rows": len(observed),
    }
    return fit, observed * np.exp(-line.residuals)


def _separable(logs: dict[str, Array], warnings: list[str]) -> dict[str, Array]:
    """The inputs whose exponents the data can fix, with a warning for each that it can hardly or not at all."""
    centred: dict[str, Array] = {}
    for name, values in logs.items():
        if np.ptp(values) < 1e-9:
            warnings.append(f"{name} has one value only, so it gets no exponent")
            continue
        column = values - values.mean()
        share = explained(column, np.column_stack([np.empty((len(column), 0)), *centred.values()]))
        if share > _ENTANGLED:
            other = max(
                centred, key=lambda earlier: abs(np.corrcoef(column, centred[earlier])[0, 1])
            )
            outcome = f"{name} gets none" if share > 1 - 1e-6 else "trust neither alone"
            warnings.append(
                f"the data cannot separate the exponents of {other} and {name}, which vary together; {outcome}"
            )
        if share <= 1 - 1e-6:
            centred[name] = column
    return {name: logs[name] for name in centred}


def _hardware(like: str) -> tuple[Collector, Layout, dict[str, Quantity]]:
    """The collector, the passage and the parameters of what a fitted enhancement is like."""
    collector, kind = _PASSAGES.get(
        require_known(like, [*_PASSAGES, *_BARE], "passage to be like")
    ) or (
        _BARE[like],
        None,
    )
    layout = kind.layout if kind else collector.layouts[like]
    parameters = (
        kind.parameters.values() if kind else map(collector.inputs.__getitem__, layout.parameters)
    )
    return collector, layout, by_name(*parameters)


def _passage(like: str | None, inputs: dict[str, Array], name: str) -> str:
    if like is not None:
        return like
    if name == "plain":
        return name
    shared = {option: len(inputs.keys() & {*_hardware(option)[2]}) for option in GUESSED}
    return max(shared, key=lambda option: (shared[option], option == "arc_rib"))


def _toml(
    name: str, like: str, fits: dict[str, Any], quantities: dict[str, Quantity], origin: str
) -> str:
    def value(key: str, number: float) -> str:
        return json.dumps(quantities[key].written(float(f"{number:.10g}")))

    lines: list[str] = []
    roles: list[str] = []
    for gives, fit in fits.items():
        role = gives.rpartition("_")[2]
        source = f"Fitted to {fit['rows']} rows of {origin}; scatter {fit['scatter']:.1%}"
        lines += [
            f"[correlations.{name}_{role}]",
            f'gives = "{gives}"',
            f'formula = "{fit["formula"]}"',
        ]
        lines += [f"source = {json.dumps(source, ensure_ascii=False)}"]
        lines += [
            f"ranges.{key} = [{value(key, low)}, {value(key, high)}]"
            for key, (low, high) in fit["ranges"].items()
        ]
        lines, roles = [*lines, ""], [*roles, f'{role} = "{name}_{role}"']
    collector, layout, inherited = _hardware(like)
    known, ranges = (
        symbols_of(collector, layout, inherited.values()),
        next(iter(fits.values()))["ranges"],
    )
    own = []
    for key, quantity in quantities.items():
        default, (low, high) = f"default = {value(key, float(quantity.default or 0))}", ranges[key]
        if key not in known or key not in (*INPUTS, *inherited):
            own.append(f"parameters.{key} = {{ {default} }}")
        elif key in inherited and not (inherited[key].admits(low) and inherited[key].admits(high)):
            ends = f"min = {value(key, min(low, inherited[key].low))}, max = {value(key, max(high, inherited[key].high))}"
            own.append(f"parameters.{key} = {{ {default}, {ends} }}")
    return "\n".join([*lines, f"[enhancements.{name}]", f'like = "{like}"', *roles, *own, ""])
