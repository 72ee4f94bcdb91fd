"""The public face of a problem."""

import copy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, brief, located, suggestion
from optdesign.core.files import PathLike, read_toml
from optdesign.core.sections import FORMAT
from optdesign.core.tables import to_frame
from optdesign.definition.definition import Definition
from optdesign.definition.flags import NUMBER
from optdesign.problem.designs import read_designs
from optdesign.problem.review import Review
from optdesign.problem.shipped import shipped_problems
from optdesign.spec.build import from_spec
from optdesign.spec.command import read_program, with_program
from optdesign.spec.function import function_definition
from optdesign.spec.letter_case import case_forgiven


class Problem:
    """A collector, or your own solver, with its variables, objectives and constraints.

    It is immutable. Make one with `load_problem`, `Problem.from_dict`, `Problem.from_function` or
    `Problem.from_command`.
    """

    __slots__ = ("_definition",)

    def __init__(self, _definition: Definition) -> None:
        self._definition = _definition

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any], *, overrides: Mapping[str, Any] | None = None) -> "Problem":
        """Build a problem from what a problem file holds. A number with no unit is SI, or degrees.

        Examples
        --------
        >>> problem = Problem.from_dict({"format": 1, "collector": "trough", "fixed": {"length": "20 m"}})
        >>> problem.evaluate({"mass_flow": 0.2}).status.item()
        'ok'
        """
        return cls(from_spec(mapping, "problem", bare_is_si=True, overrides=overrides))

    @classmethod
    def from_function(
        cls,
        function: Callable[..., Any],
        variables: Mapping[str, Any],
        objectives: Mapping[str, str],
        constraints: Mapping[str, Any] | None = None,
        vectorized: bool = True,
        *,
        uncertainty: Mapping[str, Any] | None = None,
    ) -> "Problem":
        """Wrap your own solver, so that it gets the same searches, plots and analyses.

        Parameters
        ----------
        function
            Takes a DataFrame of designs and returns a mapping of output arrays. With ``vectorized=False`` it takes
            keyword scalars and returns a mapping of scalars. Values are SI. A design for which it raises, or returns
            NaN as an objective or a constrained output, gets the status ``invalid``.
        variables, objectives, constraints, uncertainty
            Written as the sections of a problem file.

        Examples
        --------
        >>> problem = Problem.from_function(
        ...     lambda designs: {"area": designs.side**2},
        ...     variables={"side": {"min": "1 m", "max": "3 m"}},
        ...     objectives={"area": "max", "side": "min"},
        ... )
        >>> problem.evaluate({"side": [2.0]}).area.item()
        4.0
        """
        if not callable(function):
            raise InputError(f"the function is {brief(function)}; give something that can be called.")
        spec = {"variables": variables, "objectives": objectives, "constraints": constraints or {}}
        spec |= {"vectorized": vectorized, "uncertainty": uncertainty}  # type: ignore[dict-item]
        return cls(function_definition(function, spec, getattr(function, "__name__", "function").strip("<>")))

    @classmethod
    def from_command(
        cls,
        command: str | Sequence[PathLike],
        variables: "Mapping[str, Any] | Problem",
        objectives: Mapping[str, str] | None = None,
        constraints: Mapping[str, Any] | None = None,
        *,
        templates: Sequence[PathLike] = (),
        timeout: float | str | None = None,
        retries: int = 0,
    ) -> "Problem":
        """Solve each design with an outside program, in a folder of its own.

        The folder holds ``design.json``, in SI units, and the program leaves ``result.json`` or a one-row
        ``result.csv`` there. The folders are in a study's ``cases``; without a study, in ``runs/NAME-cases``.

        Parameters
        ----------
        command
            The program and its arguments. No shell is involved.
        variables, objectives, constraints
            Written as the sections of a problem file. Or, in place of all three, a problem that has no collector.
        templates
            Files to copy into each folder, with every ``{{name}}`` filled in.
        timeout
            For each attempt: seconds, or a time such as ``"2 h"``.
        retries
            Further attempts at a design that fails.

        Examples
        --------
        >>> import sys
        >>> script = "import json; json.dump({'area': {{side}} ** 2}, open('result.json', 'w'))"
        >>> variables = {"side": {"min": 1, "max": 3}}
        >>> problem = Problem.from_command([sys.executable, "-c", script], variables, {"area": "max"})
        >>> problem.evaluate({"side": 2}).area.item()
        4.0
        """
        if not isinstance(variables, Problem):
            spec = {"variables": variables, "objectives": objectives or {}, "constraints": constraints or {}}
            definition = from_spec({"format": FORMAT, **spec}, "command", bare_is_si=True)
        elif objectives or constraints:
            raise InputError("the problem has its own objectives and constraints; give either it or them.")
        else:
            definition = definition_of(variables)
        with_program(definition, None)  # so that a problem which can take none is refused first
        program = read_program(command, templates, timeout, retries, definition.system.inputs)
        return cls(with_program(definition, program))

    @property
    def name(self) -> str:
        """The file's name without its suffix, or the function's name."""
        return self._definition.name

    @property
    def title(self) -> str:
        return self._definition.title

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the inputs that vary."""
        return self._definition.space.names

    @property
    def objectives(self) -> Mapping[str, str]:
        """Each objective's name, with ``"min"`` or ``"max"``."""
        return MappingProxyType(self._definition.objectives)

    def to_dict(self) -> dict[str, Any]:
        """What a file of this problem would hold, in SI units. Change it and pass it to `from_dict`."""
        return copy.deepcopy(dict(self._definition.spec))

    def evaluate(self, designs: pd.DataFrame | Mapping[str, Any], outputs: Sequence[str] | None = None) -> pd.DataFrame:
        """Solve designs. A bad one gets a status; it neither raises nor changes another row.

        Parameters
        ----------
        designs
            Values of any inputs, in SI units with angles in degrees. Every variable must be among them. A single
            value stands for all rows. A row or a table of results may be given back as it is.
        outputs
            Return, and compute, only these. The default is all of them.

        Returns
        -------
        pandas.DataFrame
            The inputs given, the outputs (``reason`` is one), then ``status``, ``extrapolated`` and ``feasible``.

        Examples
        --------
        >>> problem = load_problem("twisted-tape")
        >>> designs = {"mass_flow": [0.01, 0.02], "twist_ratio": 3, "fin_pitch": 0.03}
        >>> problem.evaluate(designs, outputs=["thermal_efficiency"]).thermal_efficiency.round(2).tolist()
        [0.63, 0.7]
        """
        review = evaluated(self._definition, designs, outputs)
        review.log()
        return review.table

    def __repr__(self) -> str:
        aims = ", ".join(f"{direction} {name}" for name, direction in self.objectives.items())
        return f"<Problem {self.name}: {aims or 'no objectives'} over {', '.join(self.variables) or 'no variables'}>"


def evaluated(
    definition: Definition, designs: pd.DataFrame | Mapping[str, Any], outputs: Sequence[str] | None
) -> Review:
    table, size = read_designs(definition, designs)
    results = definition.evaluate(
        table, size, None if outputs is None else definition.check_outputs(outputs, given=table), final=True
    )
    index = designs.index if isinstance(designs, pd.DataFrame) else None
    if index is not None and outputs is None and NUMBER in designs and NUMBER not in table | results:
        results[NUMBER] = np.asarray(designs[NUMBER])  # a front that is given back keeps its numbers, like its index
    return Review(
        definition, to_frame(table | results, index), "these designs" if size > 1 else "this design", given=tuple(table)
    )


def definition_of(problem: Problem) -> Definition:
    """The inside of a problem, for the rest of the package."""
    if not isinstance(problem, Problem):
        raise InputError(f"{brief(problem)} is not a Problem; make one with load_problem or Problem.from_dict.")
    return problem._definition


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
        return Problem(from_spec(contents, path.stem, bare_is_si=False, folder=path.parent, overrides=overrides))
