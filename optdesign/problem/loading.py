"""Finding a problem file by its path or its shipped name, and reading it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, located, suggestion
from optdesign.core.files import PathLike, read_toml
from optdesign.problem.files.build import from_spec
from optdesign.problem.files.letter_case import case_forgiven
from optdesign.problem.problem import Problem
from optdesign.problem.shipped import shipped_problems


def load_problem(source: PathLike, *, overrides: Mapping[str, Any] | None = None) -> Problem:
    """Read a problem file.

    Parameters
    ----------
    source
        The name of a shipped problem, or a path.
    overrides
        Inputs to change, as in ``{"irradiance": "800 W/m2"}``. A value fixes an input, a variable too; a table as in
        a file makes it vary. ``model``, ``extrapolation`` and ``title`` may be changed as well.

    Examples
    --------
    >>> load_problem("twisted-tape", overrides={"twist_ratio": 2}).variables
    ('mass_flow', 'fin_pitch')
    """
    shipped, path = shipped_problems(), Path(source)
    if not path.is_file() and str(source) in shipped:
        path = shipped[str(source)]
    elif not path.exists():
        nearby = [str(other) for other in path.parent.glob("*.toml")] if path.suffix else shipped
        raise InputError(
            f"{source}: there is no such file or shipped problem. {suggestion(str(source), nearby or shipped)}"
        )
    with located(source):
        contents = case_forgiven(read_toml(path))
        return from_spec(
            contents, path.stem, bare_is_si=False, folder=path.parent, overrides=overrides
        )
