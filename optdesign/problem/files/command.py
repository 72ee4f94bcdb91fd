"""A problem that an outside program solves. Its command is never read from a file."""

import codecs
import logging
import os
import shlex
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_count, require_known
from optdesign.core.files import PathLike, read_bytes
from optdesign.core.quantities import Quantity
from optdesign.core.units import parse_value
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.cases import DESIGN
from optdesign.problem.solvers.command import PLACEHOLDER, Command, Program, Template
from optdesign.problem.solvers.keeper import RESULTS
from optdesign.problem.solvers.own_runs import OwnRuns
from optdesign.problem.solvers.scripts import scripts_named_in

MAX_TEMPLATE_BYTES = 20_000_000
_IN_A_CASE = (DESIGN, *RESULTS, "stdout.txt", "stderr.txt")
_OF_A_SHELL = {"|", "||", "&", "&&", ";", ">", ">>", "<", "2>", "2>&1"}

_log = logging.getLogger("optdesign")


def with_program(problem: Problem, program: Program | None) -> Problem:
    """The program is None in a reopened study."""
    own = problem.system.solver
    if type(own) is not OwnRuns:
        raise InputError(
            f"{problem.name} has a collector or a [surface] that solves it; a command needs a problem with neither."
        )
    if problem.system.statistics:
        raise InputError(
            "a statistic takes dozens of runs for each design; optimise it on a surface of the runs."
        )
    root = Path("runs", f"{problem.name}-cases").resolve()
    command = Command(own.given, own.fixed, own.results, program, root)
    return replace(problem, system=replace(problem.system, solver=command))


def read_program(
    command: object,
    templates: Iterable[PathLike] | PathLike,
    timeout: Any,
    retries: int,
    inputs: Iterable[str],
) -> Program:
    paths = (
        [Path(templates)]
        if isinstance(templates, str | os.PathLike)
        else [Path(each) for each in templates]
    )
    files, typed = _templates(paths, list(inputs)), _words(command)
    with located("the command"):
        for word in typed:
            _check_placeholders(os.fsencode(word), inputs)
    words = [_placed(word, paths) for word in typed]
    if words[0] in files:
        words[0] = os.path.join(os.curdir, words[0])  # noqa: PTH118, as a Path would drop the dot
    elif found := shutil.which(typed[0]) or shutil.which(words[0]):
        words[0] = str(Path(found).absolute())
    else:
        remedy = (
            "make it executable, or put its interpreter first"
            if Path(typed[0]).is_file()
            else "check the PATH"
        )
        raise InputError(f"the program {brief(typed[0])} cannot be run; {remedy}.")
    named = [Path(word.rpartition("=")[2]) for word in words[1:]]
    if _is_file(typed[0]):  # given by its path, as a script or a solver of the user's own is
        named.insert(0, Path(words[0]))
    shared = tuple(path for path in named if path.is_absolute() and _is_file(str(path)))
    if files and not any(PLACEHOLDER.search(each.contents) for each in files.values()):
        _log.warning("no template holds a {{name}} to fill in, so every design gets the same files")
    with located("the time-out"):
        seconds = None if timeout is None else _seconds(timeout)
    retries = require_count(retries, "retries", 0, 100)
    return Program(
        tuple(typed), tuple(words), files, seconds, retries, shared, scripts_named_in(shared)
    )


def _words(command: object) -> list[str]:
    if isinstance(command, str):
        try:
            words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise InputError(
                f"the command {brief(command)} cannot be split into words ({error}); mend it."
            ) from None
        if marks := _OF_A_SHELL.intersection(words):
            raise InputError(
                f"no shell is involved, so {min(marks)} would do nothing; put the steps in a script."
            )
    else:
        words = [str(word) for word in command] if isinstance(command, Sequence) else []
    if not words or any("\0" in word for word in words):
        raise InputError(
            f'the command is {brief(command)}; give a program and its arguments, as in "python solve.py".'
        )
    return words


def _is_file(word: str) -> bool:
    return os.path.isfile(word)  # noqa: PTH113, as a Path raises for a word that is too long


def _placed(word: str, templates: Sequence[Path]) -> str:
    """A word as it must read from within a case's folder."""
    flag, equals, name = word.rpartition("=") if word.startswith("-") else ("", "", word)
    if name in _IN_A_CASE or not _is_file(name):
        return word
    copy = next((path.name for path in templates if path.samefile(name)), None)
    return f"{flag}{equals}{copy or Path(name).absolute()}"


def _templates(paths: Sequence[Path], inputs: Sequence[str]) -> Mapping[str, Template]:
    templates: dict[str, Template] = {}
    for path in paths:
        with located(f"the template {path}"):
            contents = read_bytes(path, MAX_TEMPLATE_BYTES)
            if path.name in (*templates, *_IN_A_CASE):
                raise InputError("each design's folder has a file of that name already; rename it.")
            if contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                raise InputError(
                    "it is in UTF-16, where nothing could be filled in; save it as UTF-8."
                )
            _check_placeholders(contents, inputs)
        templates[path.name] = Template(contents, path.stat().st_mode & 0o777 | 0o200)
    return templates


def _check_placeholders(contents: bytes, inputs: Iterable[str]) -> None:
    for name in PLACEHOLDER.findall(contents):
        require_known(name.decode(errors="replace"), inputs, "{{name}}")


def _seconds(timeout: Any) -> float:
    bare = isinstance(timeout, str) and timeout.strip()[-1:].isdigit()
    seconds = parse_value(
        f"{timeout} s" if bare else timeout, Quantity("time", "s"), bare_is_si=True
    )
    if seconds <= 0:
        raise InputError(f'it is {brief(timeout)}; give a time above zero, such as "2 h".')
    return seconds
