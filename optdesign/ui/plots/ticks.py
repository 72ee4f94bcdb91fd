"""Ticks that are chosen when the figure is drawn, so that their labels keep apart at any size."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullFormatter, ScalarFormatter

from optdesign.core.arrays import Array

_DIGIT = 0.64  # of the font's size
_MOST = 9


def fit_ticks(axis: Axis, *, integer: bool = False) -> None:
    log = axis.get_scale() == "log"
    axis.set_major_locator(_Spaced(log, integer))
    axis.set_major_formatter(_Decades() if log else _Plain(useOffset=False))
    if log:
        axis.set_minor_formatter(NullFormatter())


def round_values(low: float, high: float, *, log: bool, integer: bool = False) -> Iterator[Array]:
    """Ever sparser sets of round values between two ends."""
    slack = 1e-9 * (high - low)
    if log and 0 < 4 * low <= high:
        powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        sets = [np.outer(10.0**powers, each).ravel() for each in ((1, 2, 5), (1, 3))]
        for values in (
            *sets,
            *(10.0 ** powers[powers % stride == 0] for stride in (1, 2, 3, 5, 10, 50)),
        ):
            yield values[(values >= low * (1 - 1e-9)) & (values <= high + slack)]
        return
    for bins in range(_MOST - 1, 0, -1):
        values = np.array(
            MaxNLocator(bins, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=1).tick_values(
                low, high
            )
        )
        yield values[(values >= low - slack) & (values <= high + slack)]


def decade_labels(values: Sequence[float]) -> list[str]:
    """Plain numbers, unless any would be long."""
    if all(1e-4 <= value < 1e5 for value in values if value > 0):
        return [f"{value:.7g}" for value in values]
    parts = (f"{value:.5e}".split("e") for value in values)
    return [
        "$" + f"{float(lead):g}\\times" * (float(lead) != 1) + f"10^{{{int(power)}}}$"
        for lead, power in parts
    ]


class _Plain(ScalarFormatter):
    """Only a common power of ten is set as mathematics, which is slow."""

    def get_offset(self) -> str:
        return re.sub(
            r"1e(.+)",
            lambda power: f"$\\times10^{{{power[1].replace('−', '-')}}}$",
            super().get_offset(),
        )


class _Decades(Formatter):
    def __call__(self, value: float, position: int | None = None) -> str:
        return decade_labels([value])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return decade_labels(values)


class _Spaced(Locator):
    def __init__(self, log: bool, integer: bool) -> None:
        self._log, self._integer = log, integer
        self._last: tuple[object, Sequence[float]] = (None, ())

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not self._log:
            return super().nonsingular(v0, v1)
        low, high = sorted((v0, v1))
        if not 0 < high < math.inf:
            return 1, 10
        low = low if low > 0 else min(self.axis.get_minpos(), high) if self.axis else high
        return (low / 2, high * 2) if low == high else (low, high)

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        axis = self.axis
        assert isinstance(axis, Axis)
        across, size = axis is axis.axes.xaxis, float(axis.majorTicks[0].label1.get_fontsize())
        length = (
            (axis.axes.bbox.width if across else axis.axes.bbox.height) * 72 / axis.axes.figure.dpi
        )
        if self._last[0] != (key := (vmin, vmax, length, size)):
            self._last = key, self._fitting(vmin, vmax, length / size, across).tolist()
        return self._last[1]

    def _fitting(self, low: float, high: float, length: float, across: bool) -> Array:
        """`length` is in font sizes."""
        place = np.log if self._log else np.asarray
        for values in round_values(low, high, log=self._log, integer=self._integer):
            if len(values) < 2:
                break
            room = np.diff(place(values)).min() / (place(high) - place(low)) * length
            if len(values) <= _MOST and room >= (
                _DIGIT * self._digits(values) + 1 if across else 1.7
            ):
                break
        return values if len(values) else np.array([float(f"{(low + high) / 2:.6g}")])

    def _digits(self, values: Array) -> float:
        if self._log:
            return max(
                len(label) if label[0] != "$" else 4 + 3 * ("times" in label)
                for label in decade_labels(list(values))
            )
        decimals = max(-math.floor(math.log10(values[1] - values[0]) + 1e-6), 0)
        return max(len(f"{value:.{decimals}f}") for value in values)
