"""Several sensors of one quantity: their mean, without any that has died."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.experiments.rig import READINGS, Rig
from optdesign.physics.constants import ZERO_CELSIUS

# Their sensors should agree. Those of an absorber's temperature, say, need not.
_UNIFORM = ("inlet_temperature", "outlet_temperature", "irradiance", "mass_flow", "volume_flow")
_STUCK_ROWS = 3


class Combined(NamedTuple):
    means: dict[str, Array]
    apart: dict[str, Mask]  # the rows in which live sensors disagree, so that none can be trusted
    notes: list[str]


def combine(sensors: Mapping[str, Array], rig: Rig, lines: Integers) -> Combined:
    """Each array is of sensors by rows."""
    combined = Combined({}, {}, [])
    rise = np.abs(
        np.median(sensors["outlet_temperature"], axis=0)
        - np.median(sensors["inlet_temperature"], axis=0)
    )
    for name, values in sensors.items():
        # A grid of probes differs by a part of the rise.
        allowed = (
            np.maximum(1.5, 0.3 * rise)
            if READINGS[name].is_temperature
            else 0.1 * values.max(axis=0) + 1e-9
        )
        dead = _dead(name, values, np.ptp(values, axis=0) > allowed)
        for heading, rows in zip(rig.columns[name], dead, strict=True):
            if rows.any():
                combined.notes.append(
                    f"{heading!r} is stuck in {rows.sum():,} rows, from line {lines[rows][0]}, and is left out there"
                )
        live = np.ma.masked_array(values, dead)
        combined.means[name] = live.mean(axis=0).filled(np.nan)
        if name in _UNIFORM:
            combined.apart[name] = (live.max(axis=0) - live.min(axis=0) > allowed).filled(False)
    return combined


def _dead(name: str, values: Array, disagree: Mask) -> Mask:
    """A sensor that does not move, while another does and reads otherwise. At zero it is dead even if none moves."""
    stuck = np.array([_run_lengths(row) >= _STUCK_ROWS for row in values])
    at_zero = stuck & (values == (ZERO_CELSIUS if READINGS[name].is_temperature else 0.0))
    dead = np.where(at_zero.any(axis=0), at_zero, stuck & (name in _UNIFORM))
    return np.asarray(dead & disagree & ~dead.all(axis=0))


def _run_lengths(values: Array) -> Array:
    """For each row, how many rows in succession have its value."""
    runs = pd.Series(np.cumsum(np.diff(values, prepend=np.nan) != 0))
    return np.asarray(runs.groupby(runs).transform("size"))
