"""Design curves: outputs over a grid of inputs."""

import shutil
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.analysis.sweep.optimise import optimise_sweep
from optdesign.analysis.sweep.plan import Plan, plan_sweep
from optdesign.core.errors import InputError
from optdesign.core.files import PathLike, contents_of, remove, retry_if_locked, write_text, writing
from optdesign.core.tables import length, stack, to_frame
from optdesign.optimize.study.memory import require_memory
from optdesign.optimize.study.progress import Progress, reporting
from optdesign.optimize.study.workers import in_order
from optdesign.problem.checks.review import Review, warn_of
from optdesign.problem.labels import described
from optdesign.problem.problem import Problem, require_problem

_STAGING = ".partial"
_INCOMPLETE = "INCOMPLETE-SWEEP.txt"  # while it is there, pandas refuses to read the folder


def sweep(
    problem: Problem,
    inputs: Mapping[str, Any],
    *,
    outputs: Sequence[str] | None = None,
    baseline: bool = False,
    equal: str = "mass_flow",
    out: PathLike | None = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    optimise: bool | str | Mapping[str, str] = False,
) -> Any:
    """Solve every combination of some inputs.

    A variable that is not swept is held at its default, or in the middle of its range if the default lies outside.
    It is a column of the result. An enhancement that varies is swept over its choices.

    Parameters
    ----------
    inputs
        For each input: a list of values; a range such as ``{"min": "1 cm", "max": "5 cm", "points": 9}``, which may
        have ``"scale": "log"`` or a ``step``; or None for the problem's own range.
    outputs
        The default is all of them.
    baseline
        Add the plain collector.
    equal
        With ``"pumping_power"``, the flow given is the plain collector's, and comes back as ``plain_mass_flow``.
        Each enhancement gets the ``mass_flow`` at which it draws the same power.
    out
        A new folder to stream Parquet files to, in constant memory. It is returned in place of the table, and
        ``pandas.read_parquet`` reads it.
    optimise
        Find the best design at each combination, over the variables that are not swept and within the constraints.
        True takes the problem's one objective; or name one of several, or any output as ``{"useful_heat": "max"}``.
        Where no design is feasible, the row is blank but for its ``reason``.

    Examples
    --------
    >>> import optdesign as od
    >>> inputs = {"mass_flow": None, "twist_ratio": [2, 4]}
    >>> len(od.sweep(od.load_problem("twisted-tape"), inputs, outputs=["thermal_efficiency"], baseline=True))
    150
    """
    if optimise is not False:
        if out is not None:
            raise InputError(
                "an optimised sweep is not streamed; leave out `out`, and write the table yourself."
            )
        found = optimise_sweep(
            require_problem(problem), inputs, optimise, outputs, baseline, equal, executor, progress
        )
        warn_of([*found.review.cautions(), *found.notes])
        found.review.log()
        return found.table
    plan = plan_sweep(require_problem(problem), inputs, outputs, baseline, equal)
    if out is not None:
        return stream(plan, Path(out), executor, progress)
    table = tabulate(plan, executor, progress)
    review = review_of_sweep(plan, table)
    warn_of(review.cautions())
    review.log()
    return table


def review_of_sweep(plan: Plan, table: pd.DataFrame) -> Review:
    flows = plan.problem.traits.ways("mass_flow") if plan.equal_power else ()
    given = (*(name for name in plan.grids[0] if name not in flows), *flows[:1])
    return Review(plan.problem, table, "the sweep", given=given)


def tabulate(
    plan: Plan, executor: Executor | None, progress: Progress | bool | None
) -> pd.DataFrame:
    columns = len(plan.grids[0]) + len(plan.outputs or plan.problem.system.outputs) + 6
    require_memory(
        plan.size, columns, f"a sweep of {plan.size:,} designs", "stream it to a folder with out="
    )
    parts, done = [], 0
    with reporting(progress) as report:
        for part in in_order(executor, plan.solved, plan.pieces()):
            parts.append(part)
            report(done := done + length(part), plan.size)
    table = to_frame(stack(parts))
    quantities = described(plan.problem, table) | (
        {"plain_mass_flow": ["kg/s", r"\dot{m}_0", None]} if plan.equal_power else {}
    )
    shown = plan.outputs or plan.problem.objectives or ("thermal_efficiency",)
    table.attrs = {
        "swept": list(plan.swept),
        "log": list(plan.log),
        "outputs": list(shown),
        "quantities": quantities,
    }
    return table


def stream(
    plan: Plan,
    folder: Path,
    executor: Executor | None,
    progress: Progress | bool | None,
    overwrite: bool = False,
) -> Path:
    """The parts are written out of sight, and replace what is there only once they are all there."""
    found = contents_of(folder) if folder.is_dir() else set()
    if folder.is_file() or (found - {_STAGING} and _INCOMPLETE not in found and not overwrite):
        raise InputError(
            f"{folder} is there already, so it is left alone; choose a new or empty folder."
        )
    needed = 8 * plan.size * (len(plan.grids[0]) + len(plan.outputs or plan.problem.system.outputs))
    free = shutil.disk_usage(
        next(place for place in (folder, *folder.absolute().parents) if place.exists())
    ).free
    if needed > free:
        raise InputError(
            f"the sweep needs {needed / 1e9:,.1f} GB of disk, and {free / 1e9:.1f} GB is free; use fewer points."
        )
    done, staging, earlier = 0, folder / _STAGING, list(folder.glob("part-*.parquet"))
    shutil.rmtree(staging, ignore_errors=True)
    mark = partial(write_text, folder / _INCOMPLETE, "This sweep did not finish. Run it again.\n")
    if not earlier:
        mark()
    with reporting(progress) as report:
        for number, (data, count) in enumerate(in_order(executor, plan.encoded, plan.pieces())):
            with writing(staging / f"part-{number:06d}.parquet") as scratch:
                scratch.write_bytes(data)
            report(done := done + count, plan.size)
    mark()
    for part in earlier:
        remove(part)
    for part in staging.glob("part-*.parquet"):
        retry_if_locked(part.replace, folder / part.name)
    shutil.rmtree(staging, ignore_errors=True)
    remove(folder / _INCOMPLETE)
    return folder
