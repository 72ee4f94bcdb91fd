"""The [fan] section: the curve of a fan or a pump, from its maker's catalogue."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, located
from optdesign.core.quantities import Quantity, by_name
from optdesign.core.sections import section
from optdesign.io.tables.table import read_columns
from optdesign.physics.fan import Fan
from optdesign.problem.files.entries import Reader, first_outside_limits, is_list

MAX_POINTS = 1000
CURVE = by_name(
    Quantity(
        "volume_flow", "m3/s", meaning="The volume flow at each point. Required", low=0, high=1000
    ),
    Quantity(
        "pressure",
        "Pa",
        meaning="Required. For a fan, it is the pressure at an air density of 1.2 kg/m3",
        low=0,
        high=1e8,
    ),
    Quantity("power", "W", meaning="The power drawn at each point", low=1e-6, high=1e8),
    Quantity(
        "efficiency",
        meaning="In place of `power`. If neither is given, `pumping_efficiency` is used",
        low=0,
        high=1,
        display="%",
    ),
)
_HEADINGS = {
    "volume_flow": ("volume_flow", "flow", "air flow", "flow rate", "Q", "qv", "V"),
    "pressure": (
        "pressure",
        "static pressure",
        "total pressure",
        "pressure rise",
        "dp",
        "Δp",
        "pfs",
    ),
    "power": ("power", "power input", "input power", "electrical power"),
    "efficiency": ("efficiency", "eta", "η"),
}


def read_fan(entries: object, reader: Reader, folder: Path) -> tuple[Fan, dict[str, Any]]:
    """Return the fan and its written section, which holds the points even if a file gave them."""
    curve = section(entries, ("curve",), required=("curve",))["curve"]
    if isinstance(curve, str | Path):
        path = folder / curve
        with located(path):
            columns = _checked_curve(_columns_in_file(path))
    else:
        with located("curve"):
            columns = _checked_curve(_columns_in_lists(curve, reader))
    fan = Fan.through(
        columns["volume_flow"], columns["pressure"], columns.get("power"), columns.get("efficiency")
    )
    written = {}
    for name, values in columns.items():
        written[name] = [CURVE[name].written(value) for value in values.tolist()]
    return fan, {"curve": written}


def _columns_in_lists(curve: Any, reader: Reader) -> dict[str, Array]:
    """Read a list for each column, a list of points, or a DataFrame."""
    if hasattr(curve, "columns"):
        lists = dict(curve.items())
    elif is_list(curve):
        points = [section(point, CURVE) for point in curve]
        lists = {}
        for name in CURVE:
            lists[name] = [point[name] for point in points if name in point]
    else:
        lists = curve

    columns = {}
    for name, entry in section(lists, CURVE).items():
        with located(name):
            values = list(entry) if is_list(entry) else None
            if values is None or len(values) > MAX_POINTS:
                raise InputError(f"give a list of up to {MAX_POINTS} values.")
            if values:
                columns[name] = np.array([reader.value(value, CURVE[name]) for value in values])
    return columns


def _columns_in_file(path: Path) -> dict[str, Array]:
    table = read_columns(path, _HEADINGS)
    columns = {
        name: table.numbers(column, CURVE[name], strict=True)
        for name, column in table.get_each(_HEADINGS).items()
    }
    for name, values in columns.items():
        row = first_outside_limits(values, CURVE[name])
        if row is not None:
            raise InputError(
                f"line {table.lines[row]}: {name} must be {CURVE[name].limits()}; correct it or "
                "its unit."
            )
    return columns


def _checked_curve(columns: Mapping[str, Array]) -> dict[str, Array]:
    """Sort the points by rising flow, and refuse a curve that no fan can have."""
    lengths = {len(values) for values in columns.values()}
    has_required = "volume_flow" in columns and "pressure" in columns
    if not has_required or len(lengths) > 1 or not 2 <= min(lengths) <= MAX_POINTS:
        raise InputError(
            "give volume_flow and pressure, and optionally power or efficiency, at 2 to "
            f"{MAX_POINTS} points."
        )
    flows, order = np.unique(columns["volume_flow"], return_index=True)
    if len(flows) < len(columns["volume_flow"]):
        raise InputError("a volume_flow is there twice; give one curve, at one speed.")
    curve = {name: values[order] for name, values in columns.items()}
    if "power" in curve:
        curve.pop("efficiency", None)

    pressures = curve["pressure"]
    fluid_power = flows * pressures
    if pressures[-1] >= pressures.max():
        raise InputError(
            "the pressure is highest at the largest flow, as in a circuit's curve. A fan's "
            "pressure falls as the flow rises; check the values."
        )
    if "power" in curve and (fluid_power > curve["power"]).any():
        raise InputError("the flow times the pressure exceeds the power; check their units.")
    if "efficiency" in curve and (curve["efficiency"][fluid_power > 0] <= 0).any():
        raise InputError("the efficiency is zero where the fan does work; correct it.")
    return curve
