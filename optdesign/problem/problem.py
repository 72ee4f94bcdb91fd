"""A problem: a system, a design space, objectives and constraints.

The readers of problem files build a `Problem`, so they import this module. The methods that call
those readers therefore import them only when they are called.
"""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.files import PathLike
from optdesign.core.quantities import Constraint, Quantity
from optdesign.core.sections import FORMAT
from optdesign.core.tables import Table
from optdesign.problem.flags import FLAGS, REASON
from optdesign.problem.space import Space
from optdesign.system.solver import Cost, Traits
from optdesign.system.system import System
from optdesign.system.uncertainty.samples import statistic_of
from optdesign.system.uncertainty.sampling import Uncertainty


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A collector, or your own solver, with its variables, objectives and constraints.

    It is immutable. Make one with `load_problem`, `Problem.from_dict`, `Problem.from_function` or
    `Problem.from_command`.

    Programs may rely on `name`, `title`, `variables`, `objectives`, `to_dict` and `evaluate`. The
    other members serve the package itself, and may change.
    """

    name: str  # the file's name without its suffix, or the function's name
    spec: Mapping[str, Any]  # what a problem file would hold, in SI units
    space: Space
    directions: Mapping[str, str]  # "min" or "max", by objective
    constraints: tuple[Constraint, ...]
    system: System
    uncertainty: Uncertainty | None = None
    forbid: bool = False  # whether a design outside a tested range is infeasible
    stated: tuple[Constraint, ...] = ()  # the constraints as given, before any became hourly

    @classmethod
    def from_dict(
        cls, mapping: Mapping[str, Any], *, overrides: Mapping[str, Any] | None = None
    ) -> "Problem":
        """Build a problem from what a problem file holds. A number with no unit is SI, or degrees.

        Examples
        --------
        >>> problem = Problem.from_dict({"format": 1, "collector": "trough", "fixed": {"length": "20 m"}})
        >>> problem.evaluate({"mass_flow": 0.2}).status.item()
        'ok'
        """
        from optdesign.problem.files.build import from_spec

        return from_spec(mapping, "problem", bare_is_si=True, overrides=overrides)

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
        from optdesign.problem.files.function import function_problem

        if not callable(function):
            raise InputError(
                f"the function is {brief(function)}; give something that can be called."
            )
        spec = {"variables": variables, "objectives": objectives, "constraints": constraints or {}}
        spec |= {"vectorized": vectorized, "uncertainty": uncertainty}  # type: ignore[dict-item]
        return function_problem(
            function, spec, getattr(function, "__name__", "function").strip("<>")
        )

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
        from optdesign.problem.files.build import from_spec
        from optdesign.problem.files.command import read_program, with_program

        if not isinstance(variables, Problem):
            spec = {
                "variables": variables,
                "objectives": objectives or {},
                "constraints": constraints or {},
            }
            problem = from_spec({"format": FORMAT, **spec}, "command", bare_is_si=True)
        elif objectives or constraints:
            raise InputError(
                "the problem has its own objectives and constraints; give either it or them."
            )
        else:
            problem = variables
        with_program(problem, None)  # so that a problem which can take none is refused first
        program = read_program(command, templates, timeout, retries, problem.system.inputs)
        return with_program(problem, program)

    @property
    def title(self) -> str:
        """The title that the problem gives, or else its name."""
        return self.spec.get("title") or self.name

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the inputs that vary."""
        return self.space.names

    @property
    def objectives(self) -> Mapping[str, str]:
        """Each objective's name, with ``"min"`` or ``"max"``."""
        return MappingProxyType(self.directions)

    def to_dict(self) -> dict[str, Any]:
        """What a file of this problem would hold, in SI units. Change it and pass it to `from_dict`."""
        return copy.deepcopy(dict(self.spec))

    def evaluate(
        self, designs: pd.DataFrame | Mapping[str, Any], outputs: Sequence[str] | None = None
    ) -> pd.DataFrame:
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
        >>> import optdesign as od
        >>> problem = od.load_problem("twisted-tape")
        >>> designs = {"mass_flow": [0.01, 0.02], "twist_ratio": 3, "fin_pitch": 0.03}
        >>> problem.evaluate(designs, outputs=["thermal_efficiency"]).thermal_efficiency.round(2).tolist()
        [0.63, 0.7]
        """
        from optdesign.problem.evaluation import evaluated

        review = evaluated(self, designs, outputs)
        review.log()
        return review.table

    def __repr__(self) -> str:
        aims = ", ".join(f"{direction} {name}" for name, direction in self.objectives.items())
        return f"<Problem {self.name}: {aims or 'no objectives'} over {', '.join(self.variables) or 'no variables'}>"

    @property
    def traits(self) -> Traits:
        return self.system.traits

    @property
    def cost(self) -> Cost:
        return self.system.cost

    @property
    def is_approximated(self) -> bool:
        """Whether a search sees other results than the exact ones."""
        return self.system.approximation() is not self.system

    def quantity(self, name: str) -> Quantity:
        return self.system.outputs.get(name) or self.system.inputs.get(name) or Quantity(name)

    @cached_property
    def judged(self) -> tuple[str, ...]:
        """The names that decide a design's worth."""
        return tuple(
            dict.fromkeys([*self.directions, *(constraint.name for constraint in self.constraints)])
        )

    def inputs_and_outputs_behind(self, names: Iterable[str]) -> set[str]:
        """These names, with what their formulas read. A statistic stands for its output."""
        derived = self.system.formulas
        formulas = derived.by_name if derived else {}
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            statistic = statistic_of(name)
            if name in formulas:
                waiting += formulas[name].reads
            elif statistic and statistic.output in self.system.outputs:
                waiting.append(statistic.output)
                continue
            found.add(name)
        return found

    @cached_property
    def minimises_na(self) -> bool:
        """Whether Na, in any of its forms, is minimised. A design must then collect the plain collector's heat."""
        minimised = [name for name, direction in self.directions.items() if direction == "min"]
        shipped = self.inputs_and_outputs_behind(minimised).difference(self.traits.own_outputs)
        return self.traits.plain_inputs is not None and any(
            name.startswith("entropy_generation_number") for name in shipped
        )

    @cached_property
    def has_worth(self) -> bool:
        """Whether its designs have the shipped `net_present_value`."""
        name = "net_present_value"
        is_ours = (
            self.cost.built_in
            and name in self.system.outputs
            and name not in self.traits.own_outputs
        )
        return is_ours and name not in self.refusals()

    @cached_property
    def signs(self) -> Array:
        return np.array(
            [1.0 if direction == "min" else -1.0 for direction in self.directions.values()]
        )

    def costs(self, table: Table | pd.DataFrame) -> Array:
        """The objectives as a matrix in which less is better."""
        columns = [np.asarray(table[name], dtype=float) for name in self.directions]
        return (
            np.column_stack(columns) * self.signs
            if columns
            else np.empty((len(table["status"]), 0))
        )

    def for_search(self) -> "Problem":
        if not self.directions:
            raise InputError(
                f'{self.name}: there are no [objectives]; add one, as in thermal_efficiency = "max".'
            )
        if not self.space.variables:
            raise InputError(
                f"{self.name}: there are no [variables] to search over; add one, or evaluate the design."
            )
        self.require_available(self.judged)
        self.system.require_solver()
        return self.quick()

    def quick(self) -> "Problem":
        """The problem on its system's stand-in."""
        return replace(self, system=self.system.approximation())

    @cached_property
    def explains(self) -> bool:
        """Whether `reason` is ours, and not a name of the user's own."""
        return REASON.name not in self.system.inputs and REASON.name not in self.system.outputs

    @cached_property
    def stored(self) -> tuple[str, ...] | None:
        """What a study keeps of each design. A user's solver may be slow, so all that it returns is kept (None)."""
        return (*self.judged, *[REASON.name] * self.explains) if self.cost.built_in else None

    def refusals(self, given: Collection[str] = ()) -> dict[str, str]:
        """The outputs that cannot be had, each with the remedy. `given` are inputs that some designs bring."""
        return self.system.refusals({*self.space.names, *given})

    def require_available(self, outputs: Iterable[str], given: Collection[str] = ()) -> None:
        refused = self.refusals(given)
        for name in outputs:
            if name in refused:
                raise InputError(f"there is no {name} here: {refused[name]}.")

    def check_outputs(
        self, outputs: Sequence[str] | str, *, numeric: bool = False, given: Collection[str] = ()
    ) -> tuple[str, ...]:
        """The names that a user asked for, without the flags, which always come."""
        names = tuple(
            name
            for name in ([outputs] if isinstance(outputs, str) else outputs)
            if name not in FLAGS
        )
        if numeric and self.explains and REASON.name in names:
            raise InputError("reason is text; name a numeric output.")
        for name in names if self.traits.declares_outputs else ():
            require_known(name, [*self.system.outputs, *self.space.names, REASON.name], "output")
        self.require_available(names, given)
        return tuple(dict.fromkeys(names))

    @cached_property
    def only_inputs(self) -> frozenset[str]:
        """The inputs that are not also outputs."""
        return frozenset(self.system.inputs).difference(self.system.outputs)


def require_problem(problem: Problem) -> Problem:
    """Return `problem`, or refuse an argument that is not a `Problem`."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"{brief(problem)} is not a Problem; make one with load_problem or Problem.from_dict."
        )
    return problem
