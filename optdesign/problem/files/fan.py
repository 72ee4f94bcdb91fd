"""The [fan] section: a catalogue's curve, of a fan or a pump."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.sections import section, text
from optdesign.io.tables.table import read_table
from optdesign.physics.fan import Fan
from optdesign.problem.files.entries import Reader, is_list

MAX_POINTS = 1000
CURVE = by_name(
    Q("volume_flow", "m3/s", meaning="Required", low=0, high=1000),
    Q("pressure", "Pa", meaning="Required; a fan's is at 1.2 kg/m3", low=0, high=1e8),
    Q("power", "W", meaning="Drawn at each point", low=1e-6, high=1e8),
    Q(
        "efficiency",
        meaning="In its place; with neither, `pumping_efficiency` serves",
        low=0,
        high=1,
        display="%",
    ),
)
_HEADINGS = {
    "volume_flow": ("flow", "air flow", "flow rate", "Q", "qv", "V"),
    "pressure": ("static pressure", "total pressure", "pressure rise", "dp", "Δp", "pfs"),
    "power": ("power input", "input power", "electrical power"),
    "efficiency": ("eta", "η"),
}


def read_fan(entries: object, reader: Reader, folder: Path) -> tuple[Fan, dict[str, Any]]:
    """The fan, and its section as a file holds it: in SI units, with any file's rows inside it."""
    curve = section(entries, ("curve",), required=("curve",))["curve"]
    if isinstance(curve, str | Path):
        with located(path := folder / (curve if isinstance(curve, Path) else text(curve))):
            columns = _checked(_from_file(path))
    else:
        with located("curve"):
            columns = _checked(_from_lists(curve, reader))
    fan = Fan.through(
        columns["volume_flow"], columns["pressure"], columns.get("power"), columns.get("efficiency")
    )
    return fan, {
        "curve": {
            name: [*map(CURVE[name].written, values.tolist())] for name, values in columns.items()
        }
    }


def _from_lists(curve: Any, reader: Reader) -> dict[str, Array]:
    """From a list for each column, or a list of points."""
    if is_list(curve) and not hasattr(curve, "columns"):
        points = [section(point, CURVE) for point in curve]
        curve = {name: [point[name] for point in points if name in point] for name in CURVE}
    lists = dict(curve.items()) if hasattr(curve, "columns") else curve
    columns: dict[str, Array] = {}
    for name, values in section(lists, CURVE).items():
        with located(name):
            if not is_list(values) or len(values := list(values)) > MAX_POINTS:
                raise InputError(f"give a list of up to {MAX_POINTS} values.")
            columns |= (
                {name: np.array([reader.value(value, CURVE[name]) for value in values])}
                if values
                else {}
            )
    return columns


def _from_file(path: Path) -> dict[str, Array]:
    table = read_table(
        path, [each for name, others in _HEADINGS.items() for each in (name, *others)]
    )
    found = {
        name: column for name, others in _HEADINGS.items() if (column := table.get(name, *others))
    }
    columns = {
        name: table.numbers(column, CURVE[name], strict=True) for name, column in found.items()
    }
    for name, values in columns.items():
        if len(wrong := np.flatnonzero(np.logical_not(CURVE[name].admits(values)))):
            raise InputError(
                f"line {table.lines[wrong[0]]}: {name} must be {CURVE[name].limits()}; correct it or its unit."
            )
    return columns


def _checked(columns: Mapping[str, Array]) -> dict[str, Array]:
    """By rising flow."""
    sizes = {len(values) for values in columns.values()}
    if (
        not {"volume_flow", "pressure"} <= columns.keys()
        or len(sizes) > 1
        or not 2 <= min(sizes) <= MAX_POINTS
    ):
        raise InputError(
            f"give volume_flow and pressure, and perhaps power or efficiency, at 2 to {MAX_POINTS} points."
        )
    flows, order = np.unique(columns["volume_flow"], return_index=True)
    if len(flows) < min(sizes):
        raise InputError("a volume_flow is there twice; give one curve, at one speed.")
    columns = {
        name: values[order]
        for name, values in columns.items()
        if name != "efficiency" or "power" not in columns
    }
    work = flows * columns["pressure"]
    if columns["pressure"][-1] >= columns["pressure"].max():
        raise InputError(
            "the pressure is highest at the largest flow, which is a circuit's curve and no fan's; check it."
        )
    if "power" in columns and (work > columns["power"]).any():
        raise InputError("the flow times the pressure exceeds the power; check their units.")
    if "efficiency" in columns and (columns["efficiency"][work > 0] <= 0).any():
        raise InputError("the efficiency is zero where the fan does work; correct it.")
    return columns
