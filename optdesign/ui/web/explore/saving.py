"""The explorer's state as a problem file, and as the study that `run` makes of that file."""

from itertools import count
from pathlib import Path

import tomli_w

from optdesign.analysis.decide.choose import make_choice
from optdesign.core.errors import InputError
from optdesign.core.files import numbered, write_text
from optdesign.optimize.study.manifest import differences, new_manifest
from optdesign.optimize.study.run import run_quietly
from optdesign.problem.loading import load_problem
from optdesign.problem.problem import Problem
from optdesign.ui.web.results import write_results


def save(problem: Problem, place: Path) -> tuple[Path, Path]:
    """Under names that nothing in `place` has."""
    first = place / f"{problem.name.partition('-explored')[0]}-explored"
    folder = next(
        each
        for each in (numbered(first, number) for number in count(1))
        if not (each.exists() or _file(each).exists())
    )
    write_text(file := _file(folder), tomli_w.dumps(dict(problem.spec)))
    try:
        saved = load_problem(file)
        if changed := differences(*(new_manifest(each, "", 1, None) for each in (problem, saved))):
            raise InputError(
                f"it is no longer what the page shows: {changed[0]}. Restore the file that it reads."
            )
    except InputError as error:
        raise InputError(f"{file} is saved, but no study is, since {error}") from None
    study = run_quietly(saved, out=folder)
    write_results(study, make_choice(study), folder)
    return file, folder


def _file(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.toml")
