"""A study that an outside program solves: its cases, and the results that only they hold so far."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import pandas as pd

from optdesign.core.errors import OptDesignError
from optdesign.core.files import write_text
from optdesign.core.tables import from_frame
from optdesign.optimize.study.folder import CASES, read_stored_designs
from optdesign.optimize.study.store import Store
from optdesign.problem.assessment import assess
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.cases import cases_in
from optdesign.problem.solvers.command import Command, Session, digest_of, settle

_RUNNING = ".running-"


@contextmanager
def at_work(problem: Problem, store: Store | None) -> Iterator[Problem]:
    """The problem with its program, if it has one, tied to this run: no process outlives the run, however that ends."""
    command = problem.system.solver
    if not isinstance(command, Command):
        yield problem
        return
    root = (store.folder / CASES).resolve() if store else command.root
    for stale in root.glob(f"{_RUNNING}*") if store else ():
        stale.unlink()
    write_text(running := root / f"{_RUNNING}{uuid.uuid4().hex}", "")
    files_digest = digest_of(command.program.files if command.program else ())
    command = replace(
        command, root=root, session=Session.here(running, store is not None, files_digest)
    )
    try:
        if store:
            _gather(problem, command, store)
        yield _on(problem, command)
    except BaseException:
        running.unlink(missing_ok=True)
        if store:
            with suppress(OptDesignError):
                _gather(problem, command, store)
        raise
    finally:
        running.unlink(missing_ok=True)


def _on(problem: Problem, command: Command) -> Problem:
    return replace(problem, system=replace(problem.system, solver=command))


def _gather(problem: Problem, command: Command, store: Store) -> None:
    """Store the cases that ended while the run was waiting for an earlier one, or was being killed."""
    store.checkpoint()
    names, stored = list(problem.space.names), read_stored_designs(store.folder)

    def key(design: dict[str, float | str]) -> tuple[float | str, ...]:
        return tuple(command.written({name: design[name] for name in names}).values())

    known = set() if stored is None else set(map(key, stored[names].to_dict("records")))
    recalling = _on(problem, replace(command, recalling=True))
    for case in cases_in(command.root):
        settle(case)
        if case.has_ended and (design := case.design) and key(design) not in known:
            known.add(key(design))
            table = from_frame(pd.DataFrame([design])[names])
            found = assess(recalling, table, 1, None)
            store.add({**table, **found.table, "violation": found.violation})
    store.checkpoint()
