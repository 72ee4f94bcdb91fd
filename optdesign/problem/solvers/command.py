"""An outside program as the solver: a folder for each design, and no shell."""

import hashlib
import json
import os
import re
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from optdesign.core.errors import InputError, OptDesignError
from optdesign.core.statuses import OK
from optdesign.core.tables import Table, row_of
from optdesign.problem.solvers import keeper
from optdesign.problem.solvers.cases import Case, Design, Outcome, cases_in, new_case
from optdesign.problem.solvers.function import RESERVED
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.solvers.returned import with_remarks
from optdesign.system.results import Results
from optdesign.system.solver import Cost, StoredData, Traits

CASE = "case"  # the output that gives the number of a design's folder
PLACEHOLDER = re.compile(rb"\{\{ *([^{}\r\n]{1,200}?) *\}\}")
_LARGEST_HASHED = 200_000_000  # bytes
_SETTLING = 5.0  # seconds for a keeper to end what it started


class Template(NamedTuple):
    contents: bytes
    mode: int  # so that a script stays one


@dataclass(frozen=True)
class Program:
    typed: tuple[str, ...]  # as the user gave it
    words: tuple[str, ...]  # with the starting folder's files made absolute
    templates: Mapping[str, Template]
    timeout: float | None
    retries: int
    shared: tuple[Path, ...]  # the files that it names outside a case's folder, such as a script
    helpers: tuple[Path, ...] = ()  # the scripts that those call or import

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.shared, *self.helpers)


def digest_of(files: Sequence[Path]) -> str:
    """Of their contents; or of the size alone, for one as large as a mesh."""
    digest = hashlib.sha256()
    for path in filter(Path.is_file, files):
        size = path.stat().st_size
        digest.update(path.read_bytes() if size <= _LARGEST_HASHED else str(size).encode())
    return digest.hexdigest()[:16]


class Session(NamedTuple):
    """The run that a case belongs to. When that has gone, the program is ended."""

    running: Path  # is there as long as the run is
    stores: bool  # only within a study is a finished case taken as it is
    host: str
    process: tuple[int, float]
    files_digest: str  # of the program's files when the run began

    @classmethod
    def here(cls, running: Path, stores: bool, files_digest: str) -> "Session":
        return cls(running, stores, socket.gethostname(), _this_process(), files_digest)


@dataclass(frozen=True)
class Command(OwnRuns):
    program: Program | None  # None in a reopened study
    root: Path  # of the cases
    session: Session | None = None
    recalling: bool = False  # whether a case that failed is taken as it is, too

    @property
    def traits(self) -> Traits:
        return Traits(declares_outputs=False)

    @property
    def cost(self) -> Cost:
        return Cost(vectorized=False, built_in=False, outside=True)

    def require_solver(self) -> None:
        if self.program is None:
            raise InputError(
                "a study never starts a program itself; give the --command again to solve more designs."
            )

    def stored_data(self) -> StoredData:
        if self.program is None:
            return StoredData()
        digests = {
            name: hashlib.sha256(each.contents).hexdigest()[:16]
            for name, each in self.program.templates.items()
        }
        command = {"words": list(self.program.typed), "template": digests}
        records = {
            "command": command,
            "files_digest": digest_of(self.program.shared),
            "helpers_digest": digest_of(self.program.helpers),
        }
        return StoredData(records=records)

    def description(self) -> str:
        return "The designs were solved by an outside program, each in its own folder under cases/."

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        self.require_solver()
        columns, solved = self.columns(designs, size), Results.blank(size, list(self.results))
        remarks = {}
        for row in range(size):
            case, outcome = self._attempted(row_of(columns, row))
            remarks[row] = outcome.remarks
            solved.status[row] = outcome.status
            if outcome.reason:
                solved.explain(outcome.reason, np.array([row]))
            for name, value in ({CASE: case.number} | dict(outcome.values)).items():
                if name not in (*self.given, *RESERVED, "reason"):
                    solved.values.setdefault(name, np.full(size, np.nan))[row] = value
        lacking = (
            ()
            if (solved.status == OK).any()
            else (name for name in outputs if name not in solved.values)
        )
        return with_remarks(
            replace(solved, values=solved.values | Results.blank(size, list(lacking)).values),
            remarks,
        )

    def written(self, design: Mapping[str, float | str]) -> Design:
        """To twelve digits, which hides the noise of rounding."""
        numbers = {name: float(f"{v:.12g}") for name, v in design.items() if not isinstance(v, str)}
        whole = {
            name: int(v)
            for name, v in numbers.items()
            if self.given[name].integer and v.is_integer()
        }
        return {**design, **numbers, **whole}

    def _attempted(self, exact: Design) -> tuple[Case, Outcome]:
        assert self.program is not None
        design, session = self.written(exact), self.session
        if session and not self.recalling and not session.running.exists():
            raise OptDesignError(
                f"the run has ended, or a worker cannot see {self.root}; keep it on a shared disk."
            )
        earlier = cases_in(self.root) if session and session.stores else ()
        case = next(
            (each for each in earlier if (asked := each.design) and self.written(asked) == design),
            None,
        )
        if case:
            settle(case)
            if case.has_ended and (
                (outcome := case.outcome(self.results)).status == OK or self.recalling
            ):
                return case, outcome
        if session and digest_of(self.program.files) != session.files_digest:
            names = ", ".join(path.name for path in self.program.files)
            raise OptDesignError(
                f"a file that the command uses ({names}) has changed during the run, so the run has stopped. If the "
                "program writes it, move it out of the starting folder. After a harmless edit, go on with "
                "--keep-results."
            )
        case, templates = case or new_case(self.root), self.program.templates
        for _ in range(self.program.retries + 1):
            case.prepare(
                exact,
                design,
                {name: _filled(each.contents, design) for name, each in templates.items()},
            )
            for name, each in templates.items():
                (case.folder / name).chmod(each.mode)
            self._keep(
                case,
                [os.fsdecode(_filled(os.fsencode(word), design)) for word in self.program.words],
            )
            if (outcome := case.outcome(self.results)).status == OK:
                break
        return case, outcome

    def _keep(self, case: Case, words: list[str]) -> None:
        assert self.program is not None
        session = self.session
        near = [session.process] if session and session.host == socket.gethostname() else []
        orders = {
            "words": words,
            "timeout": self.program.timeout,
            "owners": [_this_process(), *near],
        }
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                keeper.__file__,
                json.dumps(orders | {"running": session and str(session.running)}),
            ],
            env=os.environ | {keeper.MARK: str(case.folder)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            process.wait()
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SETTLING)
            if process.returncode != 0:
                keeper.end_all(case.folder)
        if not case.has_ended:
            raise OptDesignError(
                f"the program in {case.folder} was stopped from outside. Run again: a study resumes."
            )


def settle(case: Case) -> None:
    """Let the keeper of a run that was killed finish with a case, and end whatever is still left."""
    if not case.has_ended and (left := keeper.marked(case.folder)):
        psutil.wait_procs(left, _SETTLING)
        keeper.end_all(case.folder)


def _this_process() -> tuple[int, float]:
    return os.getpid(), psutil.Process().create_time()


def _filled(text: bytes, design: Design) -> bytes:
    return PLACEHOLDER.sub(lambda found: str(design[found[1].decode()]).encode(), text)
