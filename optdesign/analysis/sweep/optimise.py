"""Design plots: the best design at each operating point."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optdesign.analysis.sweep.plan import read_axes
from optdesign.core.arrays import Array, Integers, Labels, blocks, take
from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.tables import Table, length, product, stack, text_array, to_frame
from optdesign.optimize.search.many import Best, best_of_each
from optdesign.optimize.search.task import finite_costs
from optdesign.optimize.study.progress import Progress, reporting
from optdesign.optimize.study.solving import Solving, evaluate
from optdesign.problem.assessment import FAILED
from optdesign.problem.checks.idle import ANY, idle_variables
from optdesign.problem.checks.review import Review
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.files.inputs import check_one_way
from optdesign.problem.flags import FLAGS, REASON, listed
from optdesign.problem.labels import as_built, described
from optdesign.problem.problem import Problem
from optdesign.problem.space import Branch, Space

MAX_POINTS = 10_000
_TOGETHER = 1000  # operating points


class Optimised(NamedTuple):
    table: pd.DataFrame
    review: Review  # of the points that have a design
    notes: list[str]


def optimise_sweep(
    problem: Problem,
    inputs: Mapping[str, Any],
    aim: bool | str | Mapping[str, str],
    outputs: Sequence[str] | None,
    baseline: bool,
    equal: str,
    executor: Executor | None,
    progress: Progress | bool | None,
) -> Optimised:
    problem, traits = replace(problem, directions=_objective(problem, aim)), problem.traits
    if problem.cost.outside:
        raise InputError(
            "each point takes a thousand runs; fit a surface to the program's runs, and sweep that."
        )
    if equal != "mass_flow":
        raise InputError(
            "an optimised sweep is not made at equal pumping power; limit that by a constraint instead."
        )
    if baseline and traits.plain_inputs is None:
        raise InputError("a baseline needs a collector; this problem has none.")
    axes, log = read_axes(problem, inputs)
    check_one_way(axes, traits.alternatives)
    free = [name for name in problem.space.names if axes.keys().isdisjoint(traits.ways(name))]
    if not free:
        raise InputError(
            "every variable is swept, so none is left to optimise; sweep fewer, or do not optimise."
        )
    require_sound_search(problem, free)
    if (size := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(
            f"there are {size:,} operating points, and {MAX_POINTS:,} can be optimised; sweep fewer."
        )
    asked = None if outputs is None else problem.check_outputs(outputs)

    operating = {name: axis for name, axis in axes.items() if name != "enhancement"}
    count = math.prod(map(len, operating.values()))
    points = (
        dict(zip(operating, product(list(operating.values()), slice(0, count)), strict=True))
        if operating
        else {}
    )
    contests: list[Sequence[str | None]] = [traits.enhancements or [None]]
    if "enhancement" in axes:
        contests = [[name] for name in axes["enhancement"].names]
    contests += [["plain"]] * (baseline and ("plain",) not in list(map(tuple, contests)))
    named = len(contests) > 1 or problem.space.selector is not None or "enhancement" in axes
    parts, done = [], 0
    with reporting(progress) as report:
        for options in contests:
            for rows in blocks(count, _TOGETHER):
                parts.append(
                    _winners(
                        problem, take(points, rows), rows.stop - rows.start, options, free, executor
                    )
                )
                report(done := done + rows.stop - rows.start, count * len(contests))
    designs = {
        name: column for name, column in stack(parts).items() if named or name != "enhancement"
    }
    extra = [name for name in as_built(problem, free, problem.system.outputs) if name not in free]
    wanted = asked and list(
        dict.fromkeys([*asked, *problem.judged, *extra, *[REASON.name] * problem.explains])
    )
    table = to_frame(designs | evaluate(problem, designs, length(designs), wanted, executor))

    review = Review(
        problem, table[table["feasible"]], "the optima", given=tuple(designs), varied=tuple(free)
    )
    table = _with_idle_variables_blank(problem, table, list(designs), free)
    notes = _notes(problem, table, free)
    kept = [*axes, *FLAGS, REASON.name, *["enhancement"] * (len(contests) > 1)]
    for name in table.columns.difference(kept):
        table[name] = table[name].where(
            table["feasible"], np.nan if table[name].dtype.kind in "fi" else ""
        )
    shown = [
        n
        for n in as_built(problem, free, table)
        if table[n].dtype.kind == "f" and table[n].notna().any()
    ]
    winners = set(table["enhancement"][table["feasible"]]) if "enhancement" in table else set()
    shown = [
        n for n in shown if not winners or any(traits.uses(w, n) for w in winners) or n not in free
    ]
    table.attrs = {
        "swept": list(axes),
        "log": log,
        "outputs": list(asked or [*shown, *problem.objectives]),
        "optimised": dict(problem.objectives),
        "quantities": described(problem, table),
    }
    return Optimised(table, review, notes)


def _objective(problem: Problem, aim: object) -> dict[str, str]:
    aims = problem.objectives
    if isinstance(aim, str):
        aims = {aim: aims[require_known(aim, aims, "objective")]}
    elif isinstance(aim, Mapping):
        problem.check_outputs(list(aim), numeric=True)
        aims = {name: require_known(way, ("min", "max"), "direction") for name, way in aim.items()}
    elif aim is not True:
        raise InputError(
            f'optimise is {brief(aim)}; give True, an objective, or one as in {{"useful_heat": "max"}}.'
        )
    if len(aims) != 1:
        name, way = next(iter(aims.items()), ("useful_heat", "max"))
        raise InputError(
            f"a best design needs one objective, and there are {len(aims)}; name it, as in --objective {name}={way} "
            f'or optimise={{"{name}": "{way}"}}.'
        )
    return dict(aims)


def _winners(
    problem: Problem,
    points: Table,
    count: int,
    options: Sequence[str | None],
    free: list[str],
    executor: Executor | None,
) -> Table:
    """At each operating point, the best design of any of these enhancements."""
    tables, bests = zip(
        *(_best(problem, points, count, option, free, executor) for option in options), strict=True
    )
    winner = np.lexsort(
        ([best.cost for best in bests], [best.violation for best in bests]), axis=0
    )[0]
    return take(stack(tables), winner * count + np.arange(count))


def _best(
    problem: Problem,
    points: Table,
    count: int,
    option: str | None,
    free: list[str],
    executor: Executor | None,
) -> tuple[Table, Best]:
    searched, uses = problem.quick(), problem.traits.uses
    live = (v for v in problem.space.live(option) if v is not problem.space.selector)
    space = Space(
        tuple(replace(v, scope=()) for v in live if v.name in free and uses(option, v.name))
    )
    branch: Branch = space.branches[0]
    solving = Solving(searched, searched.judged, executor)

    def designs_at(cube: Array, searches: Integers) -> Table:
        chosen = {} if option is None else {"enhancement": Labels.repeated(option, len(cube))}
        return take(points, searches) | chosen | space.decode(cube)

    def score(cube: Array, searches: Integers) -> tuple[Array, Array]:
        designs, cost, violation = (
            designs_at(cube, searches),
            np.empty(len(cube)),
            np.full(len(cube), FAILED),
        )
        for rows, found in solving.pieces(designs, len(cube)):
            cost[rows], violation[rows] = (
                finite_costs(searched, take(designs, rows) | found.table)[:, 0],
                found.violation,
            )
        return cost, violation

    best = best_of_each(branch, count, score)
    designs = designs_at(best.points, np.arange(count))
    held = {
        name: problem.system.nominal(name, {"enhancement": option})
        for name in free
        if name not in designs
    }
    return designs | {name: np.full(count, value) for name, value in held.items()}, best


def _with_idle_variables_blank(
    problem: Problem, table: pd.DataFrame, inputs: list[str], free: list[str]
) -> pd.DataFrame:
    """A variable that does not matter at a point is blank there, and the column `any` names it."""
    idle = idle_variables(problem, table[inputs], among=free)
    if not idle:
        return table
    table = table.assign(**{name: table[name].mask(rows) for name, rows in idle.items()})
    if ANY in table:  # a name of the user's own
        return table
    return table.assign(**{ANY: text_array(listed(idle, len(table), ","))})


def _notes(problem: Problem, table: pd.DataFrame, free: list[str]) -> list[str]:
    found, missed, notes = table[table["feasible"]], table[~table["feasible"]], []
    if len(missed):
        why = f" (mostly: {missed[REASON.name].mode().iloc[0]})" if problem.explains else ""
        notes.append(
            f"no design is feasible at {len(missed):,} of the {len(table):,} points{why}; those rows are blank"
        )
    if ANY in found and ANY not in (*problem.system.inputs, *problem.system.outputs):
        for names, count in found[ANY][found[ANY] != ""].value_counts().items():
            notes.append(
                f"at {count:,} of the points {names} may have any value, and is left blank"
            )
    for variable in problem.space.variables:
        if variable.name in free and len(found):
            live = found["enhancement"].isin(variable.scope) if variable.scope else True
            notes += [
                f"the best {variable.key} is on its {end} at {count:,} of the points, so that bound decides it there"
                for end, reached in variable.bound_reached(found[variable.name]).items()
                if (count := int((reached & live).sum()))
            ]
    return notes
