"""The grid of a sweep, and solving one piece of it."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Labels, take
from optdesign.core.errors import InputError, located, require_count, require_known
from optdesign.core.sections import section
from optdesign.core.tables import Table, length, product
from optdesign.definition.definition import Definition
from optdesign.definition.space import Variable
from optdesign.physics.roots import descend
from optdesign.problem.designs import read_column
from optdesign.problem.soundness import require_sound_sweep
from optdesign.spec.entries import Reader, is_list
from optdesign.spec.inputs import check_one_way
from optdesign.study.parquet import write_table
from optdesign.study.solving import task_rows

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
            flows = self.definition.traits.ways("mass_flow")
            solving = {**{name: column for name, column in designs.items() if name not in flows}, "mass_flow": flow}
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
    traits = definition.traits
    equal_power = require_known(equal, ("mass_flow", "pumping_power"), "basis of comparison") == "pumping_power"
    if traits.plain_inputs is None and (baseline or equal_power):
        raise InputError("a baseline and equal pumping power need a collector; this problem has none.")
    axes, log = read_axes(definition, inputs)

    held: dict[str, Any] = {}
    if not traits.enhancements:
        held = {v.name: _held(v, None) for v in definition.space.variables if v.name not in axes}
        grids = [
            axes | {name: read_column(definition, definition.quantity(name), [value]) for name, value in held.items()}
        ]
    else:
        check_one_way(axes, traits.alternatives)
        named = axis.names if isinstance(axis := axes.get("enhancement"), Labels) else traits.enhancements
        chosen = tuple(dict.fromkeys([*named, *["plain"] * baseline]))
        grids = [_grid(definition, axes, option, chosen, held) for option in chosen]
        for name in axes:
            if not any(traits.uses(option, name) for option in chosen):
                raise InputError(f"{name} is not a parameter of {', '.join(chosen)}; sweep an enhancement that has it.")
    flows = traits.ways("mass_flow")
    swept = ["plain_mass_flow" if equal_power and name in flows else name for name in axes]
    log += ["plain_mass_flow"] if set(log) & set(flows) else []
    checked = None if outputs is None else definition.check_outputs(outputs, given=axes)
    plan = Plan(definition, tuple(grids), checked, equal_power, tuple(swept), tuple(log), held)
    if plan.size > MAX_DESIGNS:
        raise InputError(
            f"the sweep has {plan.size:.3g} designs, beyond any memory or disk here; the limit is {MAX_DESIGNS:.0e}."
        )
    return plan


def read_axes(definition: Definition, inputs: Mapping[str, Any]) -> tuple[Table, list[str]]:
    """The values of each swept input, and the inputs that are spaced by their logarithm."""
    if not (entries := section(inputs)):
        raise InputError('nothing is swept; name an input, as in {"mass_flow": [0.01, 0.02]}.')
    definition.system.require_solver()
    axes, log = {}, []
    for name, entry in entries.items():
        require_known(name, definition.system.inputs, "input")
        with located(name):
            axes[name], logarithmic = _axis(definition, name, entry)
        log += [name] * logarithmic
    require_sound_sweep(definition, [name for name, axis in axes.items() if len(axis) > 1])
    return axes, log


def _axis(definition: Definition, name: str, entry: Any) -> tuple[Array | Labels, bool]:
    """An input's values, and whether they are spaced by their logarithm."""
    quantity = definition.system.inputs[name]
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


def _held(variable: Variable, default: Any) -> float | str:
    if default is not None and (
        default in variable.choices if variable.choices else variable.low <= default <= variable.high
    ):
        return default
    middle = variable.decode(np.array([0.5]))
    return middle.at(0) if isinstance(middle, Labels) else float(middle[0])


def _grid(definition: Definition, axes: Table, option: str, chosen: tuple[str, ...], held: dict[str, Any]) -> Table:
    traits, space = definition.traits, definition.space
    grid = (
        {"enhancement": Labels(np.array([chosen.index(option)]), chosen)}
        if len(chosen) > 1 or space.selector or "enhancement" in axes
        else {}
    )
    grid |= {name: axis for name, axis in axes.items() if name != "enhancement"}
    for name in space.names:
        if name != "enhancement" and not set(traits.ways(name)) & set(axes):
            value = definition.system.nominal(name, {"enhancement": option})
            for variable in (v for v in space.live(option) if v.name == name and traits.uses(option, name)):
                value = held[variable.key] = _held(variable, value)
            grid[name] = read_column(definition, definition.system.inputs[name], [value])
    return {name: axis if traits.uses(option, name) else np.full(1, np.nan) for name, axis in grid.items()}


def _flow_at_plain_power(definition: Definition, designs: Table, size: int) -> tuple[Array, Array]:
    """The plain collector's mass flow, and the flow at which each design draws the same pumping power."""
    system, flows = definition.system, definition.traits.ways("mass_flow")
    plain = system.solve(
        designs | dict(definition.traits.plain_inputs or {}), size, ["mass_flow", "pumping_power"]
    ).values
    inputs = {name: column for name, column in designs.items() if name not in flows}

    def scaling(flow: Array, rows: Integers) -> Array:
        """Power grows as the flow to a power below 4. A flow that does not solve is too high, so it is halved."""
        power = system.solve(take(inputs, rows) | {"mass_flow": flow}, len(flow), ["pumping_power"]).values
        return np.nan_to_num((plain["pumping_power"][rows] / power["pumping_power"]) ** 0.25, nan=0.5)

    limits = system.inputs["mass_flow"]
    return plain["mass_flow"], descend(scaling, np.minimum(10 * plain["mass_flow"], limits.high), limits.low)
