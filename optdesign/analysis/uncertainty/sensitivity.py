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
from optdesign.core.notes import log_notes
from optdesign.core.tables import Table
from optdesign.optimize.study.memory import require_memory
from optdesign.optimize.study.solving import evaluate
from optdesign.problem.designs import read_design
from optdesign.problem.labels import described
from optdesign.problem.problem import Problem, require_problem

_DEFAULT_SAMPLES = 8192
_DEFAULT_SAMPLES_NOT_VECTORISED = 256
_MIN_SAMPLES = 16
_MAX_SAMPLES = 2**30
_MAX_FAILED_SHARE = 0.75
_BOOTSTRAP_COLUMNS = 400  # SALib holds several arrays of a hundred resamples of each base sample
_MAX_REDRAWS = 60
_EXTREME_PROBABILITY = 1e-9  # a normal distribution has no quantile at 0 or 1
_Z_95 = 1.96  # the half-width of a 95 % interval, in standard errors


class _Indices(NamedTuple):
    first_order: Real = np.nan
    first_order_error: Real = np.nan
    total: Real = np.nan
    total_error: Real = np.nan


def sensitivity(
    problem: Problem,
    *,
    outputs: Sequence[str] | None = None,
    design: Mapping[str, Any] | pd.Series | None = None,
    samples: int | None = None,
    seed: int = 1,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Calculate the first-order and total Sobol indices of some outputs.

    If some designs fail, the indices are those of the part of the space that solves. The inputs
    are not independent there, so a first-order index may exceed the total one.

    Parameters
    ----------
    problem
        The problem to analyse.
    outputs
        The outputs to analyse. The default is the objectives.
    design
        Without a design, the variables range over their bounds. With a design, the inputs under
        ``[uncertainty]`` scatter about that design.
    samples
        The number of base samples, which is rounded up to a power of two. Each costs two solves
        more than there are inputs. The default is 8192, or 256 for a function that is not
        vectorised.
    seed
        The seed of the random numbers.
    executor
        Solves the samples in parallel.

    Returns
    -------
    pandas.DataFrame
        One row for each ``output`` and ``input``. ``first_order`` and ``total`` are the indices,
        which are NaN for an output that does not vary. ``first_order_error`` and ``total_error``
        are the half-widths of their 95 % confidence intervals. ``left_out`` is the share of the
        samples that failed.

    Examples
    --------
    >>> import optdesign as od
    >>> problem = od.load_problem("twisted-tape")
    >>> indices = od.sensitivity(problem, outputs=["thermal_efficiency"], samples=256)
    >>> indices.set_index("input").total.idxmax()
    'mass_flow'
    """
    from SALib.sample.sobol import sample

    problem = require_problem(problem).approximation()
    if outputs is None:
        outputs = list(problem.objectives)
    names = problem.check_outputs(outputs, numeric=True)
    if design is None:
        factors = [variable.key for variable in problem.space.variables]
    else:
        factors = list(require_uncertainty(problem).scatters)
    if not names or not factors:
        raise InputError(
            "a sensitivity needs variables, and objectives or named outputs; add them to the "
            "problem."
        )
    if problem.cost.outside:
        raise InputError(
            "indices take thousands of runs; fit a surface to the program's runs, and analyse "
            "the surface."
        )
    log_notes(problem.system.warnings())

    base_count = _base_sample_count(problem, samples)
    seed = require_count(seed, "seed", 0)
    points_per_sample = len(factors) + 2
    columns = points_per_sample * (2 * len(factors) + len(names)) + _BOOTSTRAP_COLUMNS
    require_memory(base_count, columns, f"{base_count:,} samples", "ask for fewer")

    unit_cube = {"num_vars": len(factors), "names": factors, "bounds": [[0, 1]] * len(factors)}
    points = sample(unit_cube, base_count, calc_second_order=False, seed=seed)
    centre = None if design is None else read_design(problem, design)
    solve = partial(_solve_points, problem, centre, names, executor)
    results = solve(points)

    tables = []
    for name in names:
        values = results[name]
        failed_share = _failed_share(name, values)
        if failed_share:
            base = slice(0, None, points_per_sample)  # SALib's first matrix, a plain Sobol sample
            output_at = partial(_output_at, solve, name)
            indices = _indices_with_failures(output_at, points[base], values[base], seed)
        else:
            indices = _saltelli_indices(unit_cube, values, seed)
        rows = {"output": name, "input": factors, **indices._asdict(), "left_out": failed_share}
        tables.append(pd.DataFrame(rows))

    table = pd.concat(tables, ignore_index=True)
    input_names = [key.rpartition(".")[2] for key in factors]  # a key may be "enhancement.name"
    table.attrs = {"quantities": described(problem, [*names, *input_names])}
    return table


def _base_sample_count(problem: Problem, samples: int | None) -> int:
    """Return the number of samples asked for, rounded up to a power of two."""
    if samples is None:
        samples = _DEFAULT_SAMPLES
        if not problem.cost.vectorized:
            samples = _DEFAULT_SAMPLES_NOT_VECTORISED
    count = require_count(samples, "samples", _MIN_SAMPLES, _MAX_SAMPLES)
    return 2 ** (count - 1).bit_length()


def _solve_points(
    problem: Problem,
    centre: Table | None,
    outputs: Sequence[str],
    executor: Executor | None,
    points: Array,
) -> Table:
    """Solve points of the unit cube: of the design space, or of the scatter about `centre`."""
    if centre is None:
        designs = problem.space.decode(points)
    else:
        designs = _scattered_designs(problem, centre, points)
    return designs | evaluate(problem, designs, len(points), outputs, executor)


def _scattered_designs(problem: Problem, centre: Table, points: Array) -> Table:
    uncertainty = require_uncertainty(problem)
    probabilities = np.clip(points, _EXTREME_PROBABILITY, 1 - _EXTREME_PROBABILITY)
    by_input = dict(zip(uncertainty.scatters, probabilities.T, strict=True))
    return uncertainty.at(problem.system, centre, 1, by_input)


def _output_at(solve: Callable[[Array], Table], name: str, points: Array) -> Array:
    return solve(points)[name]


def _failed_share(name: str, values: Array) -> float:
    """Return the share of the samples that have no value. Refuse a share that is too large."""
    share = float(np.mean(~np.isfinite(values)))
    if share > _MAX_FAILED_SHARE:
        raise InputError(
            f"{share:.0%} of the samples have no {name}, which is too many for Sobol indices; "
            "narrow the ranges to where designs solve."
        )
    return share


def _saltelli_indices(unit_cube: dict[str, Any], values: Array, seed: int) -> _Indices:
    """Return SALib's indices. No value may be NaN, or SALib returns zeros throughout."""
    from SALib.analyze.sobol import analyze

    if np.ptp(values) == 0:
        return _Indices()
    with warnings.catch_warnings(action="ignore"):
        # SALib takes a seed of 0 as no seed.
        result = analyze(unit_cube, values, calc_second_order=False, seed=seed + 1)
    return _Indices(result["S1"], result["S1_conf"], result["ST"], result["ST_conf"])


def _indices_with_failures(
    output_at: Callable[[Array], Array], points: Array, values: Array, seed: int
) -> _Indices:
    """Return the indices over the part of the space that solves.

    Dropping the samples that hold a failure would weigh that part unevenly. Instead, each design
    that solves gets two partners for each input. One shares only that input with the design, and
    the other shares all the other inputs.
    """
    is_solved = np.isfinite(values)
    points = points[is_solved]
    values = values[is_solved]
    if np.ptp(values) == 0:
        return _Indices()

    mean = values.mean()
    own = values - mean
    sharing_one, sharing_rest = _partner_values(output_at, points, values, seed) - mean
    first_order, first_order_error = _ratio_of_means(
        own * sharing_one, (own**2 + sharing_one**2) / 2
    )
    total, total_error = _ratio_of_means(
        (own - sharing_rest) ** 2 / 2, (own**2 + sharing_rest**2) / 2
    )
    return _Indices(first_order, first_order_error, total, total_error)


def _partner_values(
    output_at: Callable[[Array], Array], points: Array, values: Array, seed: int
) -> Array:
    """Return the output of each design's partners, with the shape (2, inputs, designs).

    A partner is drawn again until it solves. If it never does, the design's own value is used: the
    region that solves is then so thin that a partner would be much like the design.
    """
    rng = np.random.default_rng(seed)
    design_count, input_count = points.shape
    require_memory(
        2 * input_count * design_count,
        3 * input_count,
        "the samples, of which some fail,",
        "ask for fewer",
    )
    one_input = np.eye(input_count, dtype=bool)
    is_redrawn = np.repeat(np.concatenate([~one_input, one_input]), design_count, axis=0)
    originals = np.tile(points, (2 * input_count, 1))
    partner_values = np.tile(values, 2 * input_count)

    pending = np.arange(len(originals))
    for _ in range(_MAX_REDRAWS):
        shape = (len(pending), input_count)
        partners = np.where(is_redrawn[pending], rng.random(shape), originals[pending])
        new_values = output_at(partners)
        is_solved = np.isfinite(new_values)
        partner_values[pending[is_solved]] = new_values[is_solved]
        pending = pending[~is_solved]
        if len(pending) == 0:
            break
    return partner_values.reshape(2, input_count, design_count)


def _ratio_of_means(numerators: Array, denominators: Array) -> tuple[Array, Array]:
    """Return each row's ratio of means, and the half-width of its 95 % confidence interval."""
    size = numerators.shape[1]
    mean_denominator = denominators.mean(axis=1)
    ratio = numerators.mean(axis=1) / mean_denominator
    residuals = numerators - ratio[:, None] * denominators
    half_width = _Z_95 * residuals.std(axis=1) / (mean_denominator * np.sqrt(size))
    return ratio, half_width
