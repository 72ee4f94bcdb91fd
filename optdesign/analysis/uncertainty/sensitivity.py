"""Sobol indices: how much of an output's variance each input accounts for."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optdesign.analysis.uncertainty.propagation import require_uncertainty
from optdesign.core.arrays import Array, Real
from optdesign.core.errors import InputError, require_count
from optdesign.core.tables import Table
from optdesign.optimize.study.memory import require_memory
from optdesign.optimize.study.solving import evaluate
from optdesign.problem.checks.review import warn_of
from optdesign.problem.designs import read_design
from optdesign.problem.labels import described
from optdesign.problem.problem import Problem, require_problem

_LEAST_KEPT = 0.25  # of the samples
_BOOTSTRAP_COLUMNS = 400  # SALib holds several arrays of a hundred resamples of each base sample
_REDRAWS = 60


def sensitivity(
    problem: Problem,
    *,
    outputs: Sequence[str] | None = None,
    design: Mapping[str, Any] | pd.Series | None = None,
    samples: int | None = None,
    seed: int = 1,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """First-order and total Sobol indices, with the half-widths of their 95 % confidence intervals.

    Where some designs fail, the indices are those of the part of the space that solves, and ``left_out`` gives the
    share that does not. The inputs are not independent there, so a first-order index may exceed the total one. The
    indices are NaN for an output that does not vary.

    Parameters
    ----------
    outputs
        The default is the objectives.
    design
        Without it, the variables range over their bounds. With it, the inputs under ``[uncertainty]`` scatter about
        that design.
    samples
        Base samples, rounded up to a power of two; each costs two solves more than there are inputs. The default is
        8192, or 256 for a function that is not vectorised.

    Examples
    --------
    >>> import optdesign as od
    >>> indices = od.sensitivity(od.load_problem("twisted-tape"), outputs=["thermal_efficiency"], samples=256)
    >>> indices.set_index("input").total.idxmax()
    'mass_flow'
    """
    from SALib.sample.sobol import sample

    problem = require_problem(problem).quick()
    names = problem.check_outputs(
        list(problem.objectives) if outputs is None else outputs, numeric=True
    )
    factors = (
        [v.key for v in problem.space.variables]
        if design is None
        else list(require_uncertainty(problem).scatters)
    )
    if not names or not factors:
        raise InputError(
            "a sensitivity needs variables, and objectives or named outputs; add them to the problem."
        )
    if problem.cost.outside:
        raise InputError(
            "indices take thousands of runs; fit a surface to the program's runs, and ask that."
        )
    warn_of(problem.system.warnings())
    asked = require_count(
        (8192 if problem.cost.vectorized else 256) if samples is None else samples,
        "samples",
        16,
        2**30,
    )
    base, seed = 1 << (asked - 1).bit_length(), require_count(seed, "seed", 0)
    columns = (len(factors) + 2) * (2 * len(factors) + len(names)) + _BOOTSTRAP_COLUMNS
    require_memory(base, columns, f"{base:,} samples", "ask for fewer")

    shape = {"num_vars": len(factors), "names": factors, "bounds": [[0, 1]] * len(factors)}
    points = sample(shape, base, calc_second_order=False, seed=seed)
    centre = None if design is None else read_design(problem, design)

    def solved(at: Array) -> Table:
        designs = problem.space.decode(at) if centre is None else _scattered(problem, centre, at)
        return designs | evaluate(problem, designs, len(at), names, executor)

    results, tables = solved(points), []
    for name in names:
        left_out = float(np.mean(~np.isfinite(results[name])))
        if left_out > 1 - _LEAST_KEPT:
            raise InputError(
                f"{left_out:.0%} of the samples have no {name}, too many for indices to mean anything; "
                "narrow the ranges to where designs solve."
            )
        if left_out:
            own = slice(0, None, len(factors) + 2)  # SALib's first matrix, a plain Sobol sample
            found = _where_solving(
                partial(_column, solved, name), points[own], results[name][own], seed
            )
        else:
            found = _saltelli(shape, results[name], seed)
        tables.append(
            pd.DataFrame(
                {"output": name, "input": factors, **found._asdict(), "left_out": left_out}
            )
        )
    indices = pd.concat(tables, ignore_index=True)
    indices.attrs = {
        "quantities": described(problem, [*names, *(key.rpartition(".")[2] for key in factors)])
    }
    return indices


class _Indices(NamedTuple):
    first_order: Real = np.nan
    first_order_error: Real = np.nan
    total: Real = np.nan
    total_error: Real = np.nan


def _column(solved: Callable[[Array], Table], name: str, points: Array) -> Array:
    return solved(points)[name]


def _scattered(problem: Problem, centre: Table, points: Array) -> Table:
    uncertainty = require_uncertainty(problem)
    columns = dict(zip(uncertainty.scatters, np.clip(points, 1e-9, 1 - 1e-9).T, strict=True))
    return uncertainty.at(problem.system, centre, 1, columns)


def _saltelli(shape: dict[str, Any], values: Array, seed: int) -> _Indices:
    """No value may be NaN, or SALib returns zeros throughout."""
    from SALib.analyze.sobol import analyze

    if np.ptp(values) == 0:
        return _Indices()
    with warnings.catch_warnings(action="ignore"):
        found = analyze(
            shape, values, calc_second_order=False, seed=seed + 1
        )  # it takes 0 as no seed
    return _Indices(found["S1"], found["S1_conf"], found["ST"], found["ST_conf"])


def _where_solving(
    output: Callable[[Array], Array], points: Array, values: Array, seed: int
) -> _Indices:
    """The indices over the part of the space that solves.

    Dropping the samples that hold a failure would weigh that part unevenly. Instead each design that solves gets a
    partner which shares one input with it, and one which shares all the others, each drawn again until it solves too.
    """
    points, values, rng = (
        points[np.isfinite(values)],
        values[np.isfinite(values)],
        np.random.default_rng(seed),
    )
    if np.ptp(values) == 0:
        return _Indices()
    size, count = points.shape
    require_memory(2 * count * size, 3 * count, "the samples, of which some fail,", "ask for fewer")
    alone = np.eye(count, dtype=bool)
    redrawn = np.repeat(np.concatenate([~alone, alone]), size, axis=0)
    starts, partners = np.tile(points, (2 * count, 1)), np.tile(values, 2 * count)
    rows = np.arange(len(starts))
    for _ in range(
        _REDRAWS
    ):  # one that is left then lies in a sliver, where a partner would be much like it
        found = output(np.where(redrawn[rows], rng.random((len(rows), count)), starts[rows]))
        partners[rows[np.isfinite(found)]] = found[np.isfinite(found)]
        if len(rows := rows[~np.isfinite(found)]) == 0:
            break
    ours, (sharing_one, sharing_rest) = (
        values - values.mean(),
        partners.reshape(2, count, size) - values.mean(),
    )

    def share(terms: Array, squares: Array) -> tuple[Array, Array]:
        """A ratio of means, and the half-width of its 95 % interval."""
        ratio = terms.mean(axis=1) / squares.mean(axis=1)
        return ratio, 1.96 * (terms - ratio[:, None] * squares).std(axis=1) / (
            squares.mean(axis=1) * np.sqrt(size)
        )

    first = share(ours * sharing_one, (ours**2 + sharing_one**2) / 2)
    return _Indices(*first, *share((ours - sharing_rest) ** 2 / 2, (ours**2 + sharing_rest**2) / 2))
