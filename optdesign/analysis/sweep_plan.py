"""The grid of a sweep, and solving one piece of it."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, located, require_count, require_known
from optdesign.core.sections import section
from optdesign.physics.quantities import FLOW, PLAIN_TWIN, alternatives
from optdesign.problem.definition import Definition
from optdesign.problem.designs import read_column
from optdesign.problem.inputs import check_one_way
from optdesign.problem.space import Variable
from optdesign.problem.table import Labels, Table, length, product
from optdesign.problem.values import Reader, is_list
from optdesign.study.parquet import write_table
from optdesign.study.workers import task_rows

POINTS = 50
MAX_POINTS = 10_000_000  # along one input
MAX_DESIGNS = 10**10
_READER = Reader(bare_is_si=True)


@dataclass(frozen=True)
class Plan:
    """The grid of each enhancement. An input that an enhancement does not use is a single NaN in its grid."""

    definition: Definition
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
            (index, rows) for index, grid in enumerate(self.grids) for rows in task_rows(self.definition, _size(grid))
        )

    def solved(self, piece: tuple[int, slice]) -> Table:
        grid, rows = self.grids[piece[0]], piece[1]
        designs = dict(zip(grid, product(list(grid.values()), rows), strict=True))
        solving, outputs, size = designs, self.outputs, rows.stop - rows.start
        if self.equal_power:
            plain_flow, flow = _flow_at_plain_power(self.definition, designs, size)
            solving = {**{name: column for name, column in designs.items() if name not in FLOW}, "mass_flow": flow}
            designs = {**solving, "plain_mass_flow": plain_flow}
            outputs = outputs and tuple(dict.fromkeys([*outputs, "pumping_power"]))
        return designs | self.definition.evaluate(solving, size, outputs)

    def encoded(self, piece: tuple[int, slice]) -> tuple[bytes, int]:
        """As Parquet, so that the workers do the encoding and need no shared disk."""
        table, stream = self.solved(piece), io.BytesIO()
        write_table(table, stream, repeating=list(self.grids[piece[0]]))
        return stream.getvalue(), length(table)


def _size(grid: Table) -> int:
    return math.prod(len(axis) for axis in grid.values())


def plan_sweep(
    definition: Definition, inputs: Mapping[str, Any], outputs: Sequence[str] | None, baseline: bool, equal: str
) -> Plan:
    hardware, entries = definition.hardware, section(inputs)
    equal_power = require_known(equal, ("mass_flow", "pumping_power"), "basis of comparison") == "pumping_power"
    if not entries:
        raise InputError('nothing is swept; name an input, as in {"mass_flow": [0.01, 0.02]}.')
    if hardware is None and (baseline or equal_power):
        raise InputError("a baseline and equal pumping power need a collector; this problem is your own function.")
    axes, log = {}, []
    for name, entry in entries.items():
        require_known(name, definition.solver.inputs, "input")
        with located(name):
            axes[name], logarithmic = _axis(definition, name, entry)
        log += [name] * logarithmic

    held: dict[str, Any] = {}
    if hardware is None:
        held = {v.name: _held(v, None) for v in definition.space.variables if v.name not in axes}
        grids = [
            axes | {name: read_column(definition, definition.quantity(name), [value]) for name, value in held.items()}
        ]
    else:
        check_one_way(list(axes))
        named = axes["enhancement"].names if "enhancement" in axes else hardware.enhancements
        chosen = tuple(dict.fromkeys([*named, *["plain"] * baseline]))
        grids = [_grid(definition, axes, option, chosen, held) for option in chosen]
        for name in axes:
            if all(name in hardware.unused[option] for option in chosen):
                raise InputError(f"{name} is not a parameter of {', '.join(chosen)}; sweep an enhancement that has it.")
    swept = ["plain_mass_flow" if equal_power and name in FLOW else name for name in axes]
    log += ["plain_mass_flow"] if set(log) & set(FLOW) else []
    checked = None if outputs is None else definition.check_outputs(outputs)
    plan = Plan(definition, tuple(grids), checked, equal_power, tuple(swept), tuple(log), held)
    if plan.size > MAX_DESIGNS:
        raise InputError(
            f"the sweep has {plan.size:.3g} designs, beyond any memory or disk here; the limit is {MAX_DESIGNS:.0e}."
        )
    return plan


def _axis(definition: Definition, name: str, entry: Any) -> tuple[Any, bool]:
    """An input's values, and whether they are spaced by their logarithm."""
    quantity = definition.solver.inputs[name]
    if entry is not None and not isinstance(entry, Mapping):
        values = read_column(definition, quantity, entry if is_list(entry) else [entry])
        if len(values) == 0:
            raise InputError("the list is empty; give at least one value.")
        if not isinstance(values, Labels):
            for end in (values.min(), values.max()):
                _READER.value(end, quantity)
        return values, False
    entry = dict(entry or {})
    points = entry.pop("points", None)
    own = [variable for variable in definition.space.variables if variable.name == name]
    if not entry and not own:
        raise InputError("it is not a variable of the problem, so it has no range of its own; give one, or a list.")
    variable = _READER.variable(entry, quantity) if entry else own[0]
    count = require_count((variable.levels or POINTS) if points is None else points, "points", 1, MAX_POINTS)
    return variable.decode(variable.grid(count)), variable.log


def _held(variable: Variable, default: Any) -> Any:
    if default is not None and (
        default in variable.choices if variable.choices else variable.low <= default <= variable.high
    ):
        return default
    middle = variable.decode(np.array([0.5]))
    return middle.names[middle.codes[0]] if isinstance(middle, Labels) else float(middle[0])


def _grid(definition: Definition, axes: Table, option: str, chosen: tuple[str, ...], held: dict[str, Any]) -> Table:
    hardware, space = definition.hardware, definition.space
    assert hardware is not None
    grid = (
        {"enhancement": Labels(np.array([chosen.index(option)]), chosen)}
        if len(chosen) > 1 or space.selector or "enhancement" in axes
        else {}
    )
    grid |= {name: axis for name, axis in axes.items() if name != "enhancement"}
    for name in space.names:
        if name != "enhancement" and not set(alternatives(name)) & set(axes):
            value = hardware.settings[option].get(name)
            for variable in (v for v in space.live(option) if v.name == name and name not in hardware.unused[option]):
                value = held[variable.key] = _held(variable, value)
            grid[name] = read_column(definition, hardware.inputs.get(name) or definition.quantity(name), [value])
    return {name: np.full(1, np.nan) if name in hardware.unused[option] else axis for name, axis in grid.items()}


def _flow_at_plain_power(definition: Definition, designs: Table, size: int) -> tuple[Any, Any]:
    """The plain collector's mass flow, and the flow at which each design draws the same pumping power."""
    solver = definition.solver
    plain = solver.solve(designs | PLAIN_TWIN, size, ["mass_flow", "pumping_power"]).values
    inputs = {name: column for name, column in designs.items() if name not in FLOW}
    flow, done = plain["mass_flow"], np.zeros(size, dtype=bool)
    for _ in range(60):  # power grows as the flow to a power between 2 and 3.5, so this contracts
        ratio = (
            plain["pumping_power"]
            / solver.solve(inputs | {"mass_flow": flow}, size, ["pumping_power"]).values["pumping_power"]
        )
        done = np.abs(ratio - 1) < 1e-9
        if (done | np.isnan(ratio)).all():
            break
        flow = np.where(done, flow, flow * ratio ** (1 / 2.8))
    return plain["mass_flow"], np.where(done, flow, np.nan)
