"""Several sensors of one quantity: their mean, without any that has died."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.core.notes import Note
from optdesign.experiments.rig import READINGS, Rig
from optdesign.physics.constants import ZERO_CELSIUS

# The sensors of these quantities should agree. Those along an absorber, for example, need not.
_UNIFORM = ("inlet_temperature", "outlet_temperature", "irradiance", "mass_flow", "volume_flow")
_STUCK_ROWS = 3  # a sensor that repeats one value in this many rows is stuck

# How far live sensors may differ. Probes in a grid differ by a part of the temperature rise.
_TEMPERATURE_SPREAD = 1.5  # K
_SHARE_OF_RISE = 0.3
_SHARE_OF_READING = 0.1  # for a quantity that is not a temperature


class CombinedReadings(NamedTuple):
    """One value of each quantity in each row of a log.

    Attributes
    ----------
    means
        By quantity, the mean of its live sensors.
    disagreements
        By quantity, the rows in which live sensors disagree, so that none can be trusted.
    notes
        A note for each sensor that is stuck.
    """

    means: dict[str, Array]
    disagreements: dict[str, Mask]
    notes: list[Note]


def combine_sensors(sensors: Mapping[str, Array], rig: Rig, lines: Integers) -> CombinedReadings:
    """Average the sensors of each quantity, and leave out those that are dead.

    Each array in `sensors` has the shape (sensors, rows). `lines` holds each row's line number.
    """
    outlet = np.median(sensors["outlet_temperature"], axis=0)
    inlet = np.median(sensors["inlet_temperature"], axis=0)
    rise = np.abs(outlet - inlet)

    combined = CombinedReadings({}, {}, [])
    for name, values in sensors.items():
        if READINGS[name].is_temperature:
            allowed = np.maximum(_TEMPERATURE_SPREAD, _SHARE_OF_RISE * rise)
        else:
            allowed = _SHARE_OF_READING * values.max(axis=0) + 1e-9
        dead = _dead_readings(name, values, np.ptp(values, axis=0) > allowed)
        for heading, rows in zip(rig.columns[name], dead, strict=True):
            if rows.any():
                text = (
                    f"the sensor {heading!r} is stuck in {rows.sum():,} rows, from line "
                    f"{lines[rows][0]}. Those rows use only the other sensors"
                )
                combined.notes.append(Note("stuck_sensor", text))
        live = np.ma.masked_array(values, dead)
        combined.means[name] = live.mean(axis=0).filled(np.nan)
        if name in _UNIFORM:
            spread = live.max(axis=0) - live.min(axis=0)
            combined.disagreements[name] = (spread > allowed).filled(False)
    return combined


def _dead_readings(name: str, values: Array, disagree: Mask) -> Mask:
    """Return where each sensor is dead.

    A sensor is dead if it is stuck while another sensor moves and disagrees with it. A sensor that
    is stuck at zero is dead even if the others do not move.
    """
    zero = ZERO_CELSIUS if READINGS[name].is_temperature else 0.0
    stuck = np.array([_run_lengths(sensor) >= _STUCK_ROWS for sensor in values])
    stuck_at_zero = stuck & (values == zero)
    if name in _UNIFORM:
        suspect = np.where(stuck_at_zero.any(axis=0), stuck_at_zero, stuck)
    else:
        suspect = stuck_at_zero
    return np.asarray(suspect & disagree & ~suspect.all(axis=0))


def _run_lengths(values: Array) -> Array:
    """Return, for each row, how many successive rows have its value."""
    changes = np.diff(values, prepend=np.nan) != 0
    run_numbers = pd.Series(np.cumsum(changes))
    return np.asarray(run_numbers.groupby(run_numbers).transform("size"))
