"""Running a search."""

import logging
import time
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError, NoFeasibleDesign, require_count
from optdesign.core.files import PathLike
from optdesign.core.tables import Table, from_frame, length, to_frame
from optdesign.core.version import __version__
from optdesign.optimize.search.methods import SLOW_BUDGET, Method, method_for
from optdesign.optimize.search.task import Finished, Task
from optdesign.optimize.study.change_detection import DIGESTS, change_since, edit_since
from optdesign.optimize.study.diagnosis import why_infeasible
from optdesign.optimize.study.failures import check_for_outage, retry, rows_to_retry
from optdesign.optimize.study.folder import CASES, FRONT, folder_for, read_stored_designs
from optdesign.optimize.study.front import solved_front
from optdesign.optimize.study.ledger import Ledger
from optdesign.optimize.study.manifest import KEPT_RESULTS, new_manifest, read_manifest
from optdesign.optimize.study.memory import require_memory
from optdesign.optimize.study.outside import at_work
from optdesign.optimize.study.progress import Progress, reporting
from optdesign.optimize.study.store import ELSEWHERE, Store, open_store
from optdesign.optimize.study.study import Study, log_notes, open_study, rebuilt_front
from optdesign.problem.checks.review import cautions_of, warn_of
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.solvers.cases import cases_in
from optdesign.problem.solvers.function import exception_text

_SLOW = 0.25  # seconds a design

_log = logging.getLogger("optdesign")


def run(
    problem: Problem,
    *,
    method: Any = None,
    evaluations: int | None = None,
    seed: int = 1,
    out: PathLike | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    yearly_front_size: int | None = None,
    retry_failed: bool = False,
    keep_results: bool = False,
) -> Study:
    """Search for the Pareto front.

    Parameters
    ----------
    method
        ``"dense"`` (the default), ``"nsga2"`` (the default for a function that is not vectorised), ``"bayes"``
        (the default for a command), ``"nsga3"``, ``"optuna-tpe"``, ``"optuna-nsga2"``, ``"de"`` or ``"grid"``; or a
        pymoo algorithm or an optuna sampler.
    evaluations
        The most designs to solve. Without it, ``dense`` stops when the front stops improving.
    seed
        The same seed gives the same front.
    out
        A folder to store the study in. If it holds this study already, an interrupted one is resumed, a finished one
        is returned, and more `evaluations` extend it. If it holds another, that is an error unless `overwrite`.
    executor
        Where to solve. The results do not depend on it.
    progress
        A function to call with the designs solved so far and the budget; or True for a bar on a terminal.
    yearly_front_size
        With a ``[site]``: how many designs of the front to solve again on every hour. The default is 100.
    retry_failed
        Solve again the stored designs at which your function or program failed. That spends none of the budget.
    keep_results
        Go on with a stored study though your function or program was edited, in a way that changes no result. The
        study records that.

    Raises
    ------
    NoFeasibleDesign
        If no design meets the constraints. If your own function raised for every design, its error is raised instead.

    Examples
    --------
    >>> import optdesign as od
    >>> study = od.run(od.load_problem("twisted-tape"), evaluations=2000)
    >>> len(study.designs), len(study.front(size=50))
    (2000, 50)
    """
    warn_of(cautions_of(require_problem(problem)))
    study = run_quietly(
        problem,
        method,
        evaluations,
        seed,
        out,
        overwrite,
        executor,
        progress,
        yearly_front_size,
        retry_failed,
        keep_results,
    )
    log_notes(study)
    return study


def run_quietly(
    problem: Problem,
    method: Any = None,
    evaluations: int | None = None,
    seed: int = 1,
    out: PathLike | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    yearly_front_size: int | None = None,
    retry_failed: bool = False,
    keep_results: bool = False,
) -> Study:
    """`run`, for a caller that shows the study's notes itself."""
    require_problem(problem)
    chosen, manifest = _plan(problem, method, evaluations, seed)
    if yearly_front_size is not None:
        require_count(yearly_front_size, "yearly_front_size")
    folder = None if out is None else Path(out)
    with (
        nullcontext()
        if folder is None
        else open_store(folder, problem, manifest, overwrite) as store
    ):
        stored = None
        if store and folder:
            stored = read_stored_designs(store.folder)
            retrying = len(rows_to_retry(problem, stored, store, retry_failed)) > 0
            if not _goes_on(problem, store, stored, manifest, evaluations, retrying, keep_results):
                return open_study(folder, problem)
            manifest = store.manifest
        with reporting(progress) as report, at_work(problem, store) as working:
            if store:
                stored = _brought_up_to_date(working, store, stored, retry_failed, executor)
            ledger = _search(
                working, chosen, manifest, store, stored, executor, report, advise=method is None
            )

        designs = ledger.table()
        front = (
            solved_front(problem, designs, executor, yearly_front_size)
            if designs["feasible"].any()
            else {}
        )
        if not front or length(front) == 0:
            if ledger.failure and ledger.all_failed:
                raise ledger.failure
            raise NoFeasibleDesign(why_infeasible(problem, designs))
        if store:
            manifest |= {"yearly_front_size": yearly_front_size} if problem.is_approximated else {}
            store.finish(front)
    manifest["progress"] |= {"evaluations": ledger.size, "finished": True}
    study = Study(problem, manifest, to_frame(designs), to_frame(front), folder)
    if ledger.failure:
        _log.warning(
            "%d designs failed. The first: %s",
            study.info["failures"],
            manifest["progress"]["first_failure"],
        )
    return study


def _brought_up_to_date(
    problem: Problem,
    store: Store,
    stored: pd.DataFrame | None,
    retry_failed: bool,
    executor: Executor | None,
) -> pd.DataFrame | None:
    """The stored designs, with any that a program's cases have added, and with the failures due tried again."""
    if store.stored > (0 if stored is None else len(stored)):
        stored = read_stored_designs(store.folder)
    if stored is None or not len(rows := rows_to_retry(problem, stored, store, retry_failed)):
        return stored
    retry(problem, stored, rows, store, executor)
    return read_stored_designs(store.folder)


def _goes_on(
    problem: Problem,
    store: Store,
    stored: pd.DataFrame | None,
    asked: Mapping[str, Any],
    evaluations: int | None,
    retrying: bool,
    keep_results: bool,
) -> bool:
    """Whether there is searching to do in this folder. If so, its manifest is made ready for that."""
    manifest, budget = store.manifest, asked["progress"]["budget"]
    earlier, release = manifest["progress"].get("budget"), manifest["versions"].get("optdesign")
    extends = evaluations is not None and budget > (earlier or store.stored)
    adding = extends or retrying or not store.is_whole
    _require_same_solver(problem, store, stored, asked, adding=adding, keep_results=keep_results)
    if not adding:
        if (
            stored is not None
            and not (store.folder / FRONT).exists()
            and (front := rebuilt_front(problem, manifest, stored))
        ):
            store.write_front(front)
        return False
    if extends or release != __version__:  # the method would not retrace its steps
        manifest["continued_from"] = store.stored
    manifest |= {key: asked[key] for key in ("versions", *DIGESTS) if key in asked}
    store.save(budget=budget if extends else earlier, finished=False)
    return True


def _require_same_solver(
    problem: Problem,
    store: Store,
    stored: pd.DataFrame | None,
    asked: Mapping[str, Any],
    *,
    adding: bool,
    keep_results: bool,
) -> None:
    """A study never holds the results of two solvers, unless its user says that they are the same."""
    manifest = store.manifest
    has_results = stored is not None or any(
        case.has_ended for case in cases_in(store.folder / CASES)
    )
    is_users = any(key in asked for key in DIGESTS)
    if not has_results or not (adding or is_users):
        return
    edit = edit_since(manifest, asked)
    change = (
        "" if edit or stored is None else change_since(problem, manifest, stored, adding=adding)
    )
    release = manifest["versions"].get("optdesign")
    if change and problem.cost.built_in and (release != __version__ or not is_users):
        if adding:
            model = (
                "a model that" if release == __version__ else f"optdesign {release}, whose model"
            )
            raise InputError(
                f"{store.folder} was run with {model} gave other results: {change}. It still opens. {ELSEWHERE}"
            )
    elif (edit or change) and keep_results:
        manifest.setdefault(KEPT_RESULTS, []).append(store.stored)
        manifest |= {key: asked[key] for key in DIGESTS if key in asked}
        store.save()
    elif edit or change:
        why = edit or f"a function or correlation that gave other results: {change}"
        start = "another version of your solver: " if edit else ""
        raise InputError(
            f"{store.folder} was run with {start}{why}. It still opens. If that changes no result, go on with "
            f"--keep-results (in Python, keep_results=True). {ELSEWHERE}"
        )


def default_folder(
    problem: Problem, method: Any, evaluations: int | None, seed: int, overwrite: bool
) -> Path:
    """runs/NAME, or the next free folder if that holds something else."""
    require_problem(problem)

    def usable(folder: Path) -> bool:
        """Not a study whose results today's model would correct."""
        with suppress(InputError):
            manifest = read_manifest(folder)
            designs = (
                read_stored_designs(folder)
                if manifest["versions"].get("optdesign") != __version__
                else None
            )
            return designs is None or not change_since(problem, manifest, designs, adding=False)
        return True

    return folder_for(
        Path("runs", problem.name), _plan(problem, method, evaluations, seed)[1], overwrite, usable
    )


def _plan(
    problem: Problem, method: Any, evaluations: int | None, seed: int
) -> tuple[Method, dict[str, Any]]:
    """Check a request before anything is written."""
    problem.for_search()
    require_sound_search(problem)
    chosen = method_for(method, problem.cost)
    budget = (
        chosen.budget if problem.cost.vectorized else min(chosen.budget or SLOW_BUDGET, SLOW_BUDGET)
    )
    if evaluations is not None:
        budget = require_count(evaluations, "evaluations")
        columns = (
            len(problem.space.names) + 2 * len(problem.judged) + 12
        )  # with the index of designs seen
        rows = int(min(budget, sum(branch.combinations for branch in problem.space.branches)))
        require_memory(
            rows, columns, f"{budget:,} evaluations", "ask for fewer, or stream a sweep to disk"
        )
    chosen.check(problem, budget)
    return chosen, new_manifest(problem, chosen.name, require_count(seed, "seed", 0, 2**63), budget)


def _search(
    problem: Problem,
    method: Method,
    manifest: dict[str, Any],
    store: Store | None,
    stored: pd.DataFrame | None,
    executor: Executor | None,
    report: Progress,
    *,
    advise: bool,
) -> Ledger:
    record, searched = manifest["progress"], problem.for_search()
    search, start, before = method.load(), time.perf_counter(), record.get("seconds", 0.0)

    earlier, advise = (
        0 if stored is None else len(stored),
        advise and not (searched.cost.built_in or method.remembers),
    )

    def on_solved(part: Table, ledger: Ledger) -> None:
        nonlocal advise
        record["seconds"] = round(before + (elapsed := time.perf_counter() - start), 3)
        if advise and (fresh := ledger.size - earlier) >= 3 and elapsed > _SLOW * fresh:
            advise = False
            _log.warning(
                'a design takes %.2g s; method="bayes" finds a front in some dozens of them',
                elapsed / fresh,
            )
        if ledger.failure and not record.get("first_failure"):
            record["first_failure"] = exception_text(ledger.failure, where=True)
        if store:
            store.add(part)
        if searched.cost.outside:
            if store:
                store.checkpoint()
            check_for_outage(ledger.table(), ledger.size - earlier, store)
        report(ledger.size, record["budget"])

    ledger = Ledger(
        searched,
        record["budget"],
        executor,
        None if stored is None else from_frame(stored),
        on_solved,
    )
    task = Task(
        searched.space,
        len(searched.objectives),
        record["budget"],
        manifest["seed"],
        ledger.score,
        lambda: ledger.spent,
        ledger.first(
            ledger.size if method.remembers else manifest.get("continued_from", 0) * method.planned
        ),
        coarse=searched.cost.solves > 1,
    )
    with suppress(Finished):
        search(task)
    return ledger
