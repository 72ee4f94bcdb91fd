"""The uncertainty of a design's results, by Monte Carlo sampling on common random numbers."""

from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask, blocks, take
from optdesign.core.errors import InputError, brief, require_count
from optdesign.core.notes import log_notes
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.statuses import OK
from optdesign.core.tables import Table, length, stack, to_frame
from optdesign.optimize.study.workers import in_order
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.designs import read_designs
from optdesign.problem.problem import Problem, require_problem
from optdesign.system.uncertainty.samples import Samples
from optdesign.system.uncertainty.sampling import MAX_SAMPLES, Uncertainty
from optdesign.system.uncertainty.statistics import ROWS


def require_uncertainty(problem: Problem) -> Uncertainty:
    """Return the problem's ``[uncertainty]`` section. Refuse a problem that has none."""
    if problem.uncertainty is None:
        raise InputError(
            f"{problem.name}: there is no [uncertainty] section; add one, as in "
            'nusselt_multiplier = { sd = "10 %" }.'
        )
    return problem.uncertainty


def column_quantity(problem: Problem, name: str) -> Quantity:
    """Return the quantity of a column of `uncertainty`. A statistic has the unit of its output."""
    output, _, statistic = name.rpartition("_")
    if statistic in ("mean", "sd", "low", "high") and not name.startswith("probability_"):
        return Quantity(name, problem.quantity(output).unit)
    return Quantity(name, problem.quantity(name).unit)


def uncertainty(
    problem: Problem,
    designs: pd.DataFrame | pd.Series | Mapping[str, Any],
    *,
    outputs: Sequence[str] | None = None,
    samples: int = 1000,
    level: float = 0.95,
    against: Hashable | None = None,
    seed: int = 1,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Propagate the scatter in the problem's ``[uncertainty]`` section to the results of designs.

    Parameters
    ----------
    problem
        A problem with an ``[uncertainty]`` section.
    designs
        A front, one of its rows, or anything that `Problem.evaluate` takes.
    outputs
        Outputs to report besides the objectives and the constrained outputs.
    samples
        The number of samples for each design.
    level
        The share of the samples that lie between ``_low`` and ``_high``.
    against
        The index label of the design that the others are compared with. The default is the first.
    seed
        The seed of the random numbers. All the designs use the same random numbers.
    executor
        Solves the samples in parallel.

    Returns
    -------
    pandas.DataFrame
        One row for each design, in SI units. The columns are:

        - The design's inputs.
        - For each output, its nominal value, and ``_mean``, ``_sd``, ``_low`` and ``_high`` over
          the samples that solved.
        - ``probability_solved``, ``probability_meets_NAME`` for each constraint, and
          ``probability_feasible``.
        - If there are several designs, ``probability_beats_NAME`` for each objective.

        A sample that fails meets no constraint and beats nothing.

    Examples
    --------
    >>> import optdesign as od
    >>> designs = {"mass_flow": 0.02, "fin_pitch": 0.03, "twist_ratio": [4, 2]}
    >>> table = od.uncertainty(od.load_problem("twisted-tape"), designs)
    >>> table.probability_beats_thermal_efficiency.tolist()
    [0.0, 1.0]
    """
    problem = _without_statistics(require_problem(problem).approximation())
    require_uncertainty(problem)
    if problem.cost.outside:
        raise InputError(
            "intervals take thousands of runs; fit a surface to the program's runs, and analyse "
            "the surface."
        )
    log_notes(problem.system.warnings())
    if not isinstance(level, float) or not 0 < level < 1:
        raise InputError(
            f"the level is {brief(level)}; give a share between 0 and 1, such as 0.95."
        )

    table, size = read_designs(problem, designs)
    index = designs.index if isinstance(designs, pd.DataFrame) else pd.RangeIndex(size)
    reference_row = _reference_row(index, size, against)
    names = _reported_outputs(problem, outputs)
    job = _SamplingJob(
        problem=problem,
        outputs=names,
        samples=require_count(samples, "samples", 2, MAX_SAMPLES),
        seed=require_count(seed, "seed", 0),
        level=level,
    )
    if size > 1:
        reference = job.solve_samples(take(table, np.array([reference_row])))
        job = replace(job, reference_costs=problem.costs(reference))

    solves_per_task = ROWS if problem.cost.vectorized else 1
    designs_per_task = solves_per_task // (samples * problem.cost.solves)
    tasks = (take(table, rows) for rows in blocks(size, designs_per_task))
    statistics = stack(list(in_order(executor, job, tasks)))

    nominal = evaluate_table(problem, table, size, names)
    flags = {name: nominal.pop(name) for name in ("status", "extrapolated", "feasible")}
    return to_frame(table | nominal | statistics | flags, index)


def _reference_row(index: pd.Index, size: int, against: Hashable | None) -> int:
    """Return the position of the design that the others are compared with."""
    if size == 0 or (against is not None and against not in index):
        raise InputError(
            f"there is no design {brief(against)} to compare with; give a label of the designs' "
            "index."
        )
    if against is None or size == 1:
        return 0
    return list(index).index(against)


def _reported_outputs(problem: Problem, outputs: Sequence[str] | None) -> tuple[str, ...]:
    extra = problem.check_outputs(outputs or ())
    names = problem.check_outputs([*problem.judged, *extra], numeric=True)
    if not names:
        raise InputError(
            "there is nothing to report; name some outputs, or give the problem objectives."
        )
    return names


def _without_statistics(problem: Problem) -> Problem:
    """Restate a robust problem in terms of the outputs that its statistics are taken of.

    An objective or a constraint on a standard deviation has no such meaning, so it is dropped.
    """
    statistics = problem.system.statistics
    if statistics is None:
        return problem

    output_of = {}
    deviations = set()
    for name, (output, statistic) in statistics.by_name.items():
        if statistic == "sd":
            deviations.add(name)
        else:
            output_of[name] = output

    objectives = {}
    for name, direction in problem.objectives.items():
        if name not in deviations:
            objectives[output_of.get(name, name)] = direction

    constraints: dict[str, Constraint] = {}
    for constraint in problem.constraints:
        if constraint.name in deviations:
            continue
        name = output_of.get(constraint.name, constraint.name)
        earlier = constraints.get(name, constraint)  # two statistics of one output both limit it
        low = max(constraint.low, earlier.low)
        high = min(constraint.high, earlier.high)
        constraints[name] = Constraint(problem.quantity(name), low, high)

    return replace(
        problem,
        system=problem.system.without_statistics,
        directions=objectives,
        constraints=tuple(constraints.values()),
    )


@dataclass(frozen=True)
class _SamplingJob:
    """Calculates the statistics of a block of designs. It can be sent to a worker process."""

    problem: Problem
    outputs: tuple[str, ...]
    samples: int
    seed: int
    level: float
    reference_costs: Array | None = None  # of the design to beat, for each sample

    def solve_samples(self, designs: Table) -> Table:
        """Return the inputs and outputs of every sample, design after design."""
        problem = self.problem
        size = length(designs)
        scatter = require_uncertainty(problem)
        inputs = scatter.draw(problem.system, designs, size, self.samples, self.seed)
        return inputs | evaluate_table(problem, inputs, size * self.samples, self.outputs)

    def __call__(self, designs: Table) -> Table:
        problem = self.problem
        results = self.solve_samples(designs)
        table: Table = {}
        for name in self.outputs:
            table.update(self._statistics(name, results[name]))

        is_solved = results["status"].codes == OK
        table["probability_solved"] = self._probability(is_solved)
        for constraint in problem.constraints:
            is_met = constraint.met(results[constraint.name]) & is_solved
            table[f"probability_meets_{constraint.name}"] = self._probability(is_met)
        table["probability_feasible"] = self._probability(results["feasible"])

        reference = self.reference_costs
        if reference is not None:
            costs = problem.costs(results).reshape(length(designs), *reference.shape)
            only_reference_failed = np.isnan(reference) & ~np.isnan(costs)
            beats = (costs < reference) | only_reference_failed
            for column, name in enumerate(problem.objectives):
                table[f"probability_beats_{name}"] = self._probability(beats[..., column])
        return table

    def _probability(self, is_true: Mask) -> Array:
        """Return, for each design, the share of its samples for which something is true."""
        return np.reshape(is_true, (-1, self.samples)).mean(axis=1)

    def _statistics(self, name: str, values: Array) -> Table:
        samples = Samples(values.reshape(-1, self.samples))
        tail = (1 - self.level) / 2
        return {
            f"{name}_mean": samples.mean(),
            f"{name}_sd": samples.sd(),
            f"{name}_low": samples.quantile(tail),
            f"{name}_high": samples.quantile(1 - tail),
        }
