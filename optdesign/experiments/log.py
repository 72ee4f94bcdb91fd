"""The usable rows of a test log."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, located
from optdesign.core.notes import Note
from optdesign.core.units import is_unit
from optdesign.experiments.measured import measured_performance, measured_values
from optdesign.experiments.rig import FLOW_READINGS, READINGS, Rig
from optdesign.experiments.sensors import CombinedReadings, combine_sensors
from optdesign.io.tables.table import Source, UserTable, read_table

_IMPOSSIBLE_EFFICIENCY = 1.2
_USUAL = 0.98  # the quantile that is taken as a log's usual flow, and as its usual efficiency
_LOW_FLOW = 0.2  # a share of the usual flow
_IDLE_EFFICIENCY = 0.08  # a share of the usual efficiency


@dataclass
class Log:
    """The rows of a test log that are still in use.

    Attributes
    ----------
    rows
        The columns are ``line``, ``time`` if it was logged, and the readings in SI units.
    left_out
        The number of rows that were left out, by reason.
    notes
        Remarks for the user.
    """

    rows: pd.DataFrame
    left_out: Counter[str]
    notes: list[Note]

    def leave_out(self, unwanted: pd.Series, reason: str) -> None:
        """Remove the `unwanted` rows, and count them under `reason`."""
        self.rows = self.rows[~unwanted]
        self.left_out += Counter({reason: int(unwanted.sum())})


def read_log(source: Source, rig: Rig) -> Log:
    """Read a test log, and keep the rows that are complete, sunny, steady and believable."""
    headings: list[str] = []
    for names in rig.columns.values():
        headings += names
    with located("the log" if isinstance(source, pd.DataFrame) else source):
        table = read_table(source, headings)
        rows, sensors = _read_rows(table, rig)
        log = Log(rows, Counter(table.left_out), [*table.unread.values(), *sensors.notes])
        _leave_out_bad_readings(log, rig, sensors)
        _leave_out_bad_conditions(log, rig)
        _leave_out_bad_results(log, rig)
        if log.rows.empty:
            reasons = "; ".join(f"{count:,} {reason}" for reason, count in log.left_out.items())
            raise InputError(
                f"no row is left ({reasons}). Check the units and the sensors, or loosen [filter] "
                "in the rig file."
            )
    log.rows = log.rows.reset_index(drop=True)
    return log


def _read_rows(table: UserTable, rig: Rig) -> tuple[pd.DataFrame, CombinedReadings]:
    """Return every row in SI units, and the findings about the sensors."""
    rows = pd.DataFrame({"line": table.lines})
    if "time" in rig.columns:
        time_columns = [table.find(heading) for heading in rig.columns["time"]]
        rows["time"] = table.times(time_columns, rig.date_order, rig.units.get("time")).array

    readings = {}
    for name in rig.readings:
        by_sensor = [_read_sensor(table, rig, name, heading) for heading in rig.columns[name]]
        readings[name] = np.array(by_sensor)
    sensors = combine_sensors(readings, rig, table.lines)
    constant_flow = {name: rig.constants[name] for name in FLOW_READINGS if name in rig.constants}
    return rows.assign(**sensors.means, **constant_flow), sensors


def _read_sensor(table: UserTable, rig: Rig, name: str, heading: str) -> Array:
    """Return one sensor's readings of the quantity `name`. An unbelievable value becomes NaN."""
    quantity = READINGS[name]
    column = table.find(heading)
    unit = rig.units.get(name)
    factor = rig.constants.get(f"{name}_factor")
    if factor and not (column.unit and is_unit(column.unit, quantity)):
        # The column holds a signal, such as mV. Only the factor gives it the quantity's unit.
        column = replace(column, unit=None)
        if not (unit and is_unit(unit, quantity)):
            unit = quantity.unit
    values = table.numbers(column, quantity, unit) * (factor or 1.0)

    believable = (values >= quantity.low) & (values <= quantity.high)
    if believable.sum() < np.isfinite(values).sum() / 2:
        raise InputError(
            f"column {brief(heading)} reads about {quantity.text(np.nanmedian(values))}, which "
            f"cannot be the {quantity.label}; check its unit."
        )
    return np.where(believable, values, np.nan)


def _leave_out_bad_readings(log: Log, rig: Rig, sensors: CombinedReadings) -> None:
    """Leave out incomplete, contradictory and repeated rows, and sort the others by time."""
    for name in rig.columns:
        log.leave_out(log.rows[name].isna(), f"no usable {name}")
    for name, disagree in sensors.disagreements.items():
        log.leave_out(pd.Series(disagree)[log.rows.index], f"the sensors of {name} disagree")
    if "time" in log.rows:
        log.leave_out(log.rows.drop(columns="line").duplicated(), "a repeat of an earlier row")
        log.rows = log.rows.sort_values("time", kind="stable")


def _leave_out_bad_conditions(log: Log, rig: Rig) -> None:
    flow = next(name for name in FLOW_READINGS if name in log.rows)
    # The dim rows must still be there for this test, because a cloud unsettles the rows after it.
    unsteady = _unsteady(log, rig, flow)

    dimmest = rig.limits["min_irradiance"]
    log.leave_out(log.rows["irradiance"] < dimmest, f"irradiance under {dimmest:g} W/m2")
    log.leave_out(log.rows[flow] <= 0, "no flow")
    log.leave_out(unsteady[log.rows.index], "not steady")
    in_range = rig.fluid.covers(log.rows["inlet_temperature"], log.rows["outlet_temperature"])
    log.leave_out(~in_range, f"outside the range of {rig.fluid.name}")


def _leave_out_bad_results(log: Log, rig: Rig) -> None:
    performance = measured_performance(measured_values(rig, log.rows))
    results = pd.DataFrame(performance, log.rows.index)
    too_efficient = _too_efficient(results["thermal_efficiency"])
    log.leave_out(too_efficient, f"an efficiency above {_IMPOSSIBLE_EFFICIENCY:.0%}")
    flow = results["mass_flow"][log.rows.index]
    log.leave_out(_pump_off(log.rows, flow, rig), "the pump or fan off")


def _too_efficient(efficiency: pd.Series) -> pd.Series:
    """Return the rows whose efficiency comes from a glitch, or from a code for a missing value.

    If most rows are too efficient, the fault is in the rig file, and no row is returned.
    """
    most_are_possible = (efficiency <= 1).mean() > 0.5
    return (efficiency > _IMPOSSIBLE_EFFICIENCY) & most_are_possible


def _pump_off(rows: pd.DataFrame, flow: pd.Series, rig: Rig) -> pd.Series:
    """Return the rows in which the pump or the fan is off.

    A flow meter at rest reads a little above zero. A flow that was set low on purpose differs from
    that reading because it still carries a fair share of the heat.
    """
    if rows.empty or not rig.limits["min_flow"]:
        return pd.Series(False, index=rows.index)
    rise = (rows["outlet_temperature"] - rows["inlet_temperature"]).abs()
    gain = flow * rise / rows["irradiance"]  # proportional to the efficiency
    flow_share = flow / flow.quantile(_USUAL)

    idle = gain < _IDLE_EFFICIENCY * gain.quantile(_USUAL)
    if any(name in rig.columns for name in FLOW_READINGS):  # the flow is logged
        idle &= flow_share < _LOW_FLOW
    return idle | (flow_share < rig.limits["min_flow"])


def _unsteady(log: Log, rig: Rig, flow: str) -> pd.Series:
    """Return the rows for which a reading swung too far during the window before them."""
    rows = log.rows
    window = pd.Timedelta(seconds=rig.limits["window"])
    if "time" not in rows or not window or rows.empty:
        return pd.Series(False, index=rows.index)
    if rows["time"].diff().median() > window:
        text = (
            "the time between rows is longer than the steady-state window, "
            "so every row is assumed to be steady"
        )
        log.notes.append(Note("steadiness_unchecked", text))
    flow_rate = rows[flow]
    if flow == "orifice_pressure_drop":
        flow_rate = np.sqrt(flow_rate)

    temperatures = ["inlet_temperature", "outlet_temperature"]
    watched = rows[["time", "irradiance", *temperatures]].assign(flow=flow_rate)
    swing = _swings(watched, window)
    return (
        (swing[temperatures] > rig.limits["temperature"]).any(axis=1)
        | (swing["irradiance"] > rig.limits["irradiance"])
        | (swing["flow"] > rig.limits["flow"] * flow_rate)
    )


def _swings(rows: pd.DataFrame, window: pd.Timedelta) -> pd.DataFrame:
    """Return half the range of each reading during the window before each row.

    The first rows after a pause have too little history. They get the swing of the whole first
    window.
    """
    time = rows["time"]
    recent = rows.set_index("time").rolling(window, closed="both")
    swing = ((recent.max() - recent.min()) / 2).set_axis(rows.index)

    period = (time.diff() > window).cumsum()
    period_start = time.groupby(period).transform("first")
    is_early = time - period_start <= window
    swing[is_early] = swing[is_early].groupby(period[is_early]).transform("last")
    return swing
