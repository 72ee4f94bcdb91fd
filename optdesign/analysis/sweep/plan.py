"""The grid of a sweep, and solving one piece of it."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Labels, take
from optdesign.core.errors import InputError, located, require_count, require_known
from optdesign.core.roots import descend
from optdesign.core.sections import section
from optdesign.core.tables import Table, length, product
from optdesign.optimize.study.parquet import write_table
from optdesign.optimize.study.solving import task_rows
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.soundness import require_sound_sweep
from optdesign.problem.designs import read_column
from optdesign.problem.files.entries import Reader, is_list
from optdesign.problem.files.inputs import check_one_way
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable

POINTS = 50
MAX_POINTS = 10_000_000  # along one input
MAX_DESIGNS = 10**10
_READER = Reader(bare_is_si=True)


@dataclass(frozen=True)
class Plan:
    """The grid of each enhancement. An input that an enhancement does not use is a single NaN in its grid."""

    problem: Problem
    grids: tuple[Table, ...]
    outputs: tuple[str, ...] | None
    equal_power: bool
    swept: tuple[str, ...]
    log: tuple[str, ...]
    held: Mapping[str, Any]  # the variables that are not swept

    @property
    def size(self) -> int:
        return sum(map(_size, self.grids))

    def pieces(self) -> Iterator[tuple[int, slice]]:
        return (
            (index, rows)
            for index, grid in enumerate(self.grids)
            for rows in task_rows(self.problem, _size(grid))
        )

    def solved(self, piece: tuple[int, slice]) -> Table:
        grid, rows = self.grids[piece[0]], piece[1]
        designs = dict(zip(grid, product(list(grid.values()), rows), strict=True))
        solving, outputs, size = designs, self.outputs, rows.stop - rows.start
        if self.equal_power:
            plain_flow, flow = _flow_at_plain_power(self.problem, designs, size)
            flows = self.problem.traits.ways("mass_flow")
            solving = {
                **{name: column for name, column in designs.items() if name not in flows},
                "mass_flow": flow,
            }
            designs = {**solving, "plain_mass_flow": plain_flow}
            outputs = outputs and tuple(dict.fromkeys([*outputs, "pumping_power"]))
        return designs | evaluate_table(self.problem, solving, size, outputs)

    def encoded(self, piece: tuple[int, slice]) -> tuple[bytes, int]:
        """As Parquet, so that the workers do the encoding and need no shared disk."""
        table, stream = self.solved(piece), io.BytesIO()
        write_table(table, stream, repeating=list(self.grids[piece[0]]))
        return stream.getvalue(), length(table)


def _size(grid: Table) -> int:
    return math.prod(len(axis) for axis in grid.values())


def plan_sweep(
    problem: Problem,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    baseline: bool,
    equal: str,
) -> Plan:
    traits = problem.traits
    equal_power = (
        require_known(equal, ("mass_flow", "pumping_power"), "basis of comparison")
        == "pumping_power"
    )
    if traits.plain_inputs is None and (baseline or equal_power):
        raise InputError(
            "a baseline and equal pumping power need a collector; this problem has none."
        )
    axes, log = read_axes(problem, inputs)

    held: dict[str, Any] = {}
    if not traits.enhancements:
        held = {v.name: _held(v, None) for v in problem.space.variables if v.name not in axes}
        grids = [
            axes
            | {
                name: read_column(problem, problem.quantity(name), [value])
                for name, value in held.items()
            }
        ]
    else:
        check_one_way(axes, traits.alternatives)
        named = (
            axis.names
            if isinstance(axis := axes.get("enhancement"), Labels)
            else traits.enhancements
        )
        chosen = tuple(dict.fromkeys([*named, *["plain"] * baseline]))
        grids = [_grid(problem, axes, option, chosen, held) for option in chosen]
        for name in axes:
            if not any(traits.uses(option, name) for option in chosen):
                raise InputError(
                    f"{name} is not a parameter of {', '.join(chosen)}; sweep an enhancement that has it."
                )
    flows = traits.ways("mass_flow")
    swept = ["plain_mass_flow" if equal_power and name in flows else name for name in axes]
    log += ["plain_mass_flow"] if set(log) & set(flows) else []
    checked = None if outputs is None else problem.check_outputs(outputs, given=axes)
    plan = Plan(problem, tuple(grids), checked, equal_power, tuple(swept), tuple(log), held)
    if plan.size > MAX_DESIGNS:
        raise InputError(
            f"the sweep has {plan.size:.3g} designs, beyond any memory or disk here; the limit is {MAX_DESIGNS:.0e}."
        )
    return plan


def read_axes(problem: Problem, inputs: Mapping[str, Any]) -> tuple[Table, list[str]]:
    """The values of each swept input, and the inputs that are spaced by their logarithm."""
    if not (entries := section(inputs)):
        raise InputError('nothing is swept; name an input, as in {"mass_flow": [0.01, 0.02]}.')
    problem.system.require_solver()
    axes, log = {}, []
    for name, entry in entries.items():
        require_known(name, problem.system.inputs, "input")
        with located(name):
            axes[name], logarithmic = _axis(problem, name, entry)
        log += [name] * logarithmic
    require_sound_sweep(problem, [name for name, axis in axes.items() if len(axis) > 1])
    return axes, log


def _axis(problem: Problem, name: str, entry: Any) -> tuple[Array | Labels, bool]:
    """An input's values, and whether they are spaced by their logarithm."""
    quantity = problem.system.inputs[name]
    if entry is not None and not isinstance(entry, Mapping):
        values = read_column(problem, quantity, entry if is_list(entry) else [entry])
        if len(values) == 0:
            raise InputError("the list is empty; give at least one value.")
        if not isinstance(values, Labels):
            for end in (values.min(), values.max()):
                _READER.value(end, quantity)
        return values, False
    entry = dict(entry or {})
    points = entry.pop("points", None)
    own = [variable for variable in problem.space.variables if variable.name == name]
    if not entry and not own:
        raise InputError(
            "it is not a variable of the problem, so it has no range of its own; give one, or a list."
        )
    variable = _READER.variable(entry, quantity) if entry else own[0]
    count = require_count(
        (variable.levels or POINTS) if points is None else points, "points", 1, MAX_POINTS
    )
    return variable.decode(variable.grid(count)), variable.log


def _held(variable: Variable, default: Any) -> float | str:
    if default is not None and (
        default in variable.choices
        if variable.choices
        else variable.low <= default <= variable.high
    ):
        return default
    middle = variable.decode(np.array([0.5]))
    return middle.at(0) if isinstance(middle, Labels) else float(middle[0])


def _grid(
    problem: Problem, axes: Table, option: str, chosen: tuple[str, ...], held: dict[str, Any]
) -> Table:
    traits, space = problem.traits, problem.space
    grid = (
        {"enhancement": Labels(np.array([chosen.index(option)]), chosen)}
        if len(chosen) > 1 or space.selector or "enhancement" in axes
        else {}
    )
    grid |= {name: axis for name, axis in axes.items() if name != "enhancement"}
    for name in space.names:
        if name != "enhancement" and not set(traits.ways(name)) & set(axes):
            value = problem.system.nominal(name, {"enhancement": option})
            for variable in (
                v for v in space.live(option) if v.name == name and traits.uses(option, name)
            ):
                value = held[variable.key] = _held(variable, value)
            grid[name] = read_column(problem, problem.system.inputs[name], [value])
    return {
        name: axis if traits.uses(option, name) else np.full(1, np.nan)
        for name, axis in grid.items()
    }


def _flow_at_plain_power(problem: Problem, designs: Table, size: int) -> tuple[Array, Array]:
    """The plain collector's mass flow, and the flow at which each design draws the same pumping power."""
    system, flows = problem.system, problem.traits.ways("mass_flow")
    plain = system.solve(
        designs | dict(problem.traits.plain_inputs or {}), size, ["mass_flow", "pumping_power"]
    ).values
    inputs = {name: column for name, column in designs.items() if name not in flows}

    def scaling(flow: Array, rows: Integers) -> Array:
        """Power grows as the flow to a power below 4. A flow that does not solve is too high, so it is halved."""
        power = system.solve(
            take(inputs, rows) | {"mass_flow": flow}, len(flow), ["pumping_power"]
        ).values
        return np.nan_to_num(
            (plain["pumping_power"][rows] / power["pumping_power"]) ** 0.25, nan=0.5
        )

    limits = system.inputs["mass_flow"]
    return plain["mass_flow"], descend(
        scaling, np.minimum(10 * plain["mass_flow"], limits.high), limits.low
    )
