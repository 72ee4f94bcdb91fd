"""The usable rows of a test log."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, located
from optdesign.core.units import is_unit
from optdesign.experiments.measured import results_of, values_of
from optdesign.experiments.rig import FLOW_READINGS, READINGS, Rig
from optdesign.experiments.sensors import combine
from optdesign.io.tables.table import Source, UserTable, read_table

_LOW, _IDLE = 0.2, 0.08  # shares of a log's usual flow, and of its usual efficiency
_ABSURD = 1.2  # an efficiency


@dataclass(frozen=True)
class Log:
    rows: pd.DataFrame  # `line`, perhaps `time`, and the readings in SI
    left_out: Counter[str]
    notes: list[str]


def read_log(source: Source, rig: Rig) -> Log:
    with located("the log" if isinstance(source, pd.DataFrame) else source):
        table = read_table(
            source, [heading for headings in rig.columns.values() for heading in headings]
        )
        rows = pd.DataFrame({"line": table.lines})
        if "time" in rig.columns:
            stamps = [table.find(heading) for heading in rig.columns["time"]]
            rows["time"] = table.times(stamps, rig.date_order, rig.units.get("time")).array
        readings = [name for name in rig.columns if name != "time"]
        sensors = combine({name: _sensors(table, rig, name) for name in readings}, rig, table.lines)
        rows = rows.assign(**sensors.means)
        rows = rows.assign(
            **{name: rig.constants[name] for name in FLOW_READINGS if name in rig.constants}
        )
        log = Log(rows, Counter(table.left_out), [*table.unread.values(), *sensors.notes])
        flow = next(name for name in FLOW_READINGS if name in rows)

        for name in rig.columns:
            log = _without(log, log.rows[name].isna(), f"no usable {name}")
        for name, apart in sensors.apart.items():
            log = _without(log, pd.Series(apart)[log.rows.index], f"the sensors of {name} disagree")
        if "time" in rows:
            log = _without(
                log, log.rows.drop(columns="line").duplicated(), "a repeat of an earlier row"
            )
            log = Log(log.rows.sort_values("time", kind="stable"), log.left_out, log.notes)
        unsteady = _unsteady(
            log, rig, flow
        )  # before the dim rows go, since a cloud unsettles the rows after it
        log = _without(
            log,
            log.rows["irradiance"] < rig.limits["min_irradiance"],
            f"irradiance under {rig.limits['min_irradiance']:g} W/m2",
        )
        log = _without(log, log.rows[flow] <= 0, "no flow")
        log = _without(log, unsteady[log.rows.index], "not steady")
        covered = rig.fluid.covers(log.rows["inlet_temperature"], log.rows["outlet_temperature"])
        log = _without(log, ~covered, f"outside the range of {rig.fluid.name}")
        found = pd.DataFrame(results_of(values_of(rig, log.rows)), log.rows.index)
        log = _without(
            log, _too_efficient(found["thermal_efficiency"]), f"an efficiency above {_ABSURD:.0%}"
        )
        log = _without(
            log, _pump_off(log.rows, found["mass_flow"][log.rows.index], rig), "the pump or fan off"
        )
        if log.rows.empty:
            reasons = "; ".join(f"{count:,} {reason}" for reason, count in log.left_out.items())
            raise InputError(
                f"no row is left ({reasons}). Check the units and the sensors, or loosen [filter] in the rig file."
            )
    return Log(log.rows.reset_index(drop=True), log.left_out, log.notes)


def _sensors(table: UserTable, rig: Rig, name: str) -> Array:
    """A quantity's sensors by the table's rows; NaN where one has no believable value."""
    quantity, sensors = READINGS[name], []
    for heading in rig.columns[name]:
        column, unit, factor = (
            table.find(heading),
            rig.units.get(name),
            rig.constants.get(f"{name}_factor"),
        )
        if factor and not (column.unit and is_unit(column.unit, quantity)):
            column = replace(
                column, unit=None
            )  # a signal, such as mV, which only the factor gives a unit
            if not (unit and is_unit(unit, quantity)):
                unit = quantity.unit
        values = table.numbers(column, quantity, unit) * (factor or 1.0)
        believable = (values >= quantity.low) & (values <= quantity.high)
        if believable.sum() < np.isfinite(values).sum() / 2:
            raise InputError(
                f"column {brief(heading)} reads about {quantity.text(np.nanmedian(values))}, which cannot be "
                f"the {quantity.label}; check its unit."
            )
        sensors.append(np.where(believable, values, np.nan))
    return np.array(sensors)


def _without(log: Log, unwanted: pd.Series, reason: str) -> Log:
    return Log(
        log.rows[~unwanted], log.left_out + Counter({reason: int(unwanted.sum())}), log.notes
    )


def _too_efficient(efficiency: pd.Series) -> pd.Series:
    """From a glitch or a logger's code for no reading. If most rows are, the rig file is wrong, and they all stay."""
    return (efficiency > _ABSURD) & ((efficiency <= 1).mean() > 0.5)


def _pump_off(rows: pd.DataFrame, flow: pd.Series, rig: Rig) -> pd.Series:
    """A meter at rest reads a little above zero. A low flow that is meant still carries a fair share of the heat."""
    if rows.empty or not rig.limits["min_flow"]:
        return pd.Series(False, index=rows.index)
    gain = (
        flow * (rows["outlet_temperature"] - rows["inlet_temperature"]).abs() / rows["irradiance"]
    )
    share, is_metered = flow / flow.quantile(0.98), not rig.columns.keys().isdisjoint(FLOW_READINGS)
    idle = (gain < _IDLE * gain.quantile(0.98)) & ((share < _LOW) | (not is_metered))
    return idle | (share < rig.limits["min_flow"])


def _unsteady(log: Log, rig: Rig, flow: str) -> pd.Series:
    """The rows before which, within the window, a reading swung by more than is allowed.

    Those of a session's first window have too little before them, and are judged by all of it.
    """
    rows, window = log.rows, pd.Timedelta(seconds=rig.limits["window"])
    if "time" not in rows or not window or rows.empty:
        return pd.Series(False, index=rows.index)
    if rows["time"].diff().median() > window:
        log.notes.append(
            "the rows are farther apart than the steady-state window, so each is taken as steady"
        )
    rate = np.sqrt(rows[flow]) if flow == "orifice_pressure_drop" else rows[flow]
    watched = rows[["time", "irradiance", "inlet_temperature", "outlet_temperature"]].assign(
        flow=rate
    )
    recent = watched.set_index("time").rolling(window, closed="both")
    swing = ((recent.max() - recent.min()) / 2).set_axis(rows.index)
    session = (rows["time"].diff() > window).cumsum()
    is_early = rows["time"] - rows["time"].groupby(session).transform("first") <= window
    swing[is_early] = swing[is_early].groupby(session[is_early]).transform("last")
    drifts = (swing[["inlet_temperature", "outlet_temperature"]] > rig.limits["temperature"]).any(
        axis=1
    )
    return (
        drifts
        | (swing["irradiance"] > rig.limits["irradiance"])
        | (swing["flow"] > rig.limits["flow"] * rate)
    )
