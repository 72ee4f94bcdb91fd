"""How sure a design's results are, by Monte Carlo on common random numbers."""

from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask, blocks, take
from optdesign.core.errors import InputError, brief, require_count
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.statuses import OK
from optdesign.core.tables import Table, length, stack, to_frame
from optdesign.optimize.study.workers import in_order
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.review import warn_of
from optdesign.problem.designs import read_designs
from optdesign.problem.problem import Problem, require_problem
from optdesign.system.uncertainty.samples import Samples
from optdesign.system.uncertainty.sampling import MAX_SAMPLES, Uncertainty
from optdesign.system.uncertainty.statistics import ROWS


def require_uncertainty(problem: Problem) -> Uncertainty:
    if problem.uncertainty is None:
        raise InputError(
            f'{problem.name}: there is no [uncertainty] section; add one, as in nusselt_multiplier = {{ sd = "10 %" }}.'
        )
    return problem.uncertainty


def column_quantity(problem: Problem, name: str) -> Quantity:
    """A column of `uncertainty`'s table: a statistic has the unit of its output."""
    base, _, statistic = name.rpartition("_")
    derived = statistic in ("mean", "sd", "low", "high") and not name.startswith("probability_")
    return Quantity(name, problem.quantity(base if derived else name).unit)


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
    """Carry the scatter of the problem's ``[uncertainty]`` section through one design or many.

    Parameters
    ----------
    designs
        A front, one of its rows, or anything that `Problem.evaluate` takes.
    outputs
        Outputs to report besides the objectives and the constrained ones.
    level
        The share of the samples that the interval holds.
    against
        The index label of the design that the others are compared with. The default is the first.

    Returns
    -------
    pandas.DataFrame
        One row a design: its inputs; for each output its nominal value, ``_mean``, ``_sd``, ``_low`` and ``_high``,
        over the samples that solved; ``probability_solved``; ``probability_meets_NAME`` for each constraint;
        ``probability_feasible``; and, among several designs, ``probability_beats_NAME`` for each objective.
        A sample that fails meets no constraint and beats nothing.

    Examples
    --------
    >>> import optdesign as od
    >>> designs = {"mass_flow": 0.02, "fin_pitch": 0.03, "twist_ratio": [4, 2]}
    >>> od.uncertainty(od.load_problem("twisted-tape"), designs).probability_beats_thermal_efficiency.tolist()
    [0.0, 1.0]
    """
    problem = _without_statistics(require_problem(problem))
    require_uncertainty(problem)
    if problem.cost.outside:
        raise InputError(
            "intervals take thousands of runs; fit a surface to the program's runs, and ask that."
        )
    warn_of(problem.system.warnings())
    if not isinstance(level, float) or not 0 < level < 1:
        raise InputError(
            f"the level is {brief(level)}; give a share between 0 and 1, such as 0.95."
        )
    table, size = read_designs(problem, designs)
    index = designs.index if isinstance(designs, pd.DataFrame) else pd.RangeIndex(size)
    if size == 0 or (against is not None and against not in index):
        raise InputError(
            f"there is no design {brief(against)} to compare with; give a label of the designs' index."
        )
    names = problem.check_outputs(
        [*problem.judged, *problem.check_outputs(outputs or ())], numeric=True
    )
    if not names:
        raise InputError(
            "there is nothing to report; name some outputs, or give the problem objectives."
        )

    job = _Job(
        problem,
        names,
        require_count(samples, "samples", 2, MAX_SAMPLES),
        require_count(seed, "seed", 0),
        level,
    )
    if size > 1:
        reference = job.sampled(
            take(table, np.array([0 if against is None else list(index).index(against)]))
        )
        job = replace(job, rival=problem.costs(reference))
    per_task = (ROWS if problem.cost.vectorized else 1) // (samples * problem.cost.solves)
    statistics = stack(
        list(in_order(executor, job, (take(table, rows) for rows in blocks(size, per_task))))
    )
    nominal = evaluate_table(problem, table, size, names)
    flags = {name: nominal.pop(name) for name in ("status", "extrapolated", "feasible")}
    return to_frame(table | nominal | statistics | flags, index)


def _without_statistics(problem: Problem) -> Problem:
    """A robust problem in terms of the outputs under its statistics; a yearly one on its representative hours."""
    problem = problem.quick()
    robust = problem.system.statistics
    if robust is None:
        return problem
    base = {
        name: output for name, (output, statistic) in robust.by_name.items() if statistic != "sd"
    }
    spreads = robust.by_name.keys() - base.keys()
    objectives = {
        base.get(name, name): way for name, way in problem.objectives.items() if name not in spreads
    }
    limits: dict[str, Constraint] = {}
    for limit in (limit for limit in problem.constraints if limit.name not in spreads):
        name = base.get(limit.name, limit.name)
        other = limits.get(name, limit)  # two statistics of one output limit it together
        limits[name] = Constraint(
            problem.quantity(name), max(limit.low, other.low), min(limit.high, other.high)
        )
    constraints = tuple(limits.values())
    return replace(
        problem,
        system=problem.system.without_statistics,
        directions=objectives,
        constraints=constraints,
    )


@dataclass(frozen=True)
class _Job:
    problem: Problem
    outputs: tuple[str, ...]
    samples: int
    seed: int
    level: float
    rival: Array | None = None  # the costs of the design to beat, sample by sample

    def sampled(self, designs: Table) -> Table:
        size = length(designs)
        drawn = require_uncertainty(self.problem).draw(
            self.problem.system, designs, size, self.samples, self.seed
        )
        return drawn | evaluate_table(self.problem, drawn, size * self.samples, self.outputs)

    def __call__(self, designs: Table) -> Table:
        found, problem = self.sampled(designs), self.problem

        def share(holds: Mask) -> Array:
            return np.reshape(holds, (-1, self.samples)).mean(axis=1)

        table: Table = {}
        solved = found["status"].codes == OK
        for name in self.outputs:
            table |= self._spread(name, found[name].reshape(-1, self.samples))
        table["probability_solved"] = share(solved)
        for limit in problem.constraints:
            table[f"probability_meets_{limit.name}"] = share(limit.met(found[limit.name]) & solved)
        table["probability_feasible"] = share(found["feasible"])
        if self.rival is not None:
            costs = problem.costs(found).reshape(length(designs), *self.rival.shape)
            beats = (costs < self.rival) | (np.isnan(self.rival) & ~np.isnan(costs))
            table |= {
                f"probability_beats_{name}": share(beats[..., k])
                for k, name in enumerate(problem.objectives)
            }
        return table

    def _spread(self, name: str, values: Array) -> Table:
        samples, tail = Samples(values), (1 - self.level) / 2
        return {
            f"{name}_mean": samples.mean(),
            f"{name}_sd": samples.sd(),
            f"{name}_low": samples.quantile(tail),
            f"{name}_high": samples.quantile(1 - tail),
        }
