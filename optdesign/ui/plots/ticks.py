"""Ticks that are chosen when the figure is drawn, so that their labels never overlap."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullFormatter, ScalarFormatter

from optdesign.core.arrays import Array
from optdesign.ui.plots.lettering import POINTS_PER_INCH

_MOST_TICKS = 9
_DIGIT_WIDTH = 0.64  # in font sizes
_LINE_HEIGHT = 1.7  # in font sizes; the least distance between the ticks of a vertical axis
_LEAST_LOG_RATIO = 4  # a narrower logarithmic axis gets evenly spaced values
_ROUNDING = 1e-9  # relative


def fit_ticks(axis: Axis, *, integer: bool = False) -> None:
    """Give an axis as many round ticks as its length has room for."""
    is_log = axis.get_scale() == "log"
    axis.set_major_locator(_SpacedLocator(is_log, integer))
    if is_log:
        axis.set_major_formatter(_LogFormatter())
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_major_formatter(_LinearFormatter(useOffset=False))


def round_values(low: float, high: float, *, log: bool, integer: bool = False) -> Iterator[Array]:
    """Yield sets of round values between two ends, from the densest set to the sparsest."""
    slack = _ROUNDING * (high - low)
    if log and 0 < _LEAST_LOG_RATIO * low <= high:
        for values in _logarithmic_values(low, high):
            yield values[(values >= low * (1 - _ROUNDING)) & (values <= high + slack)]
        return
    for intervals in range(_MOST_TICKS - 1, 0, -1):
        locator = MaxNLocator(intervals, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=1)
        values = np.array(locator.tick_values(low, high))
        yield values[(values >= low - slack) & (values <= high + slack)]


def _logarithmic_values(low: float, high: float) -> Iterator[Array]:
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in ((1, 2, 5), (1, 3)):
        yield np.outer(10.0**powers, multiples).ravel()
    for stride in (1, 2, 3, 5, 10, 50):
        yield 10.0 ** powers[powers % stride == 0]


def decade_labels(values: Sequence[float]) -> list[str]:
    """Return the labels of a logarithmic axis: plain numbers, unless any would be long."""
    if all(1e-4 <= value < 1e5 for value in values if value > 0):
        return [f"{value:.7g}" for value in values]
    return [_with_power_of_ten(value) for value in values]


def _with_power_of_ten(value: float) -> str:
    mantissa, exponent = f"{value:.5e}".split("e")
    power = f"10^{{{int(exponent)}}}"
    if float(mantissa) == 1:
        return f"${power}$"
    return f"${float(mantissa):g}\\times{power}$"


class _LinearFormatter(ScalarFormatter):
    """Sets only the common power of ten as mathematics, because mathematics is slow to draw."""

    def get_offset(self) -> str:
        def as_mathematics(power: re.Match[str]) -> str:
            exponent = power[1].replace("−", "-")
            return f"$\\times10^{{{exponent}}}$"

        return re.sub(r"1e(.+)", as_mathematics, super().get_offset())


class _LogFormatter(Formatter):
    def __call__(self, value: float, position: int | None = None) -> str:
        return decade_labels([value])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return decade_labels(values)


class _SpacedLocator(Locator):
    """Chooses the densest set of round values whose labels do not overlap."""

    def __init__(self, is_log: bool, is_integer: bool) -> None:
        self._is_log = is_log
        self._is_integer = is_integer
        # Matplotlib asks for the ticks many times, so the last answer is cached.
        self._cached_view: tuple[float, ...] = ()
        self._cached_ticks: Sequence[float] = ()

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not self._is_log:
            return super().nonsingular(v0, v1)
        low, high = sorted((v0, v1))
        if not 0 < high < math.inf:
            return 1, 10
        if not low > 0:
            low = high
            if self.axis:
                low = min(self.axis.get_minpos(), high)
        if low == high:
            return low / 2, high * 2
        return low, high

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        axis = self.axis
        assert isinstance(axis, Axis)
        ax = axis.axes
        is_horizontal = axis is ax.xaxis
        font_size = float(axis.majorTicks[0].label1.get_fontsize())
        pixels = ax.bbox.width if is_horizontal else ax.bbox.height
        length = pixels * POINTS_PER_INCH / ax.figure.dpi

        view = (vmin, vmax, length, font_size)
        if view != self._cached_view:
            ticks = self._ticks_that_fit(vmin, vmax, length / font_size, is_horizontal)
            self._cached_view = view
            self._cached_ticks = ticks.tolist()
        return self._cached_ticks

    def _ticks_that_fit(self, low: float, high: float, length: float, is_horizontal: bool) -> Array:
        """The axis' `length` is in font sizes."""
        position = np.log if self._is_log else np.asarray
        for values in round_values(low, high, log=self._is_log, integer=self._is_integer):
            if len(values) < 2:
                break
            if len(values) > _MOST_TICKS:
                continue
            spacing = np.diff(position(values)).min() / (position(high) - position(low)) * length
            if is_horizontal:
                needed = _DIGIT_WIDTH * self._longest_label(values) + 1
            else:
                needed = _LINE_HEIGHT
            if spacing >= needed:
                break
        if len(values):
            return values
        middle = (low + high) / 2
        return np.array([float(f"{middle:.6g}")])

    def _longest_label(self, values: Array) -> int:
        """Return the length of the longest label, in digits."""
        if self._is_log:
            return max(_printed_length(label) for label in decade_labels(list(values)))
        step = values[1] - values[0]
        decimals = max(-math.floor(math.log10(step) + 1e-6), 0)
        return max(len(f"{value:.{decimals}f}") for value in values)


def _printed_length(label: str) -> int:
    if "times" in label:
        return len("2×10-10")
    if label.startswith("$"):
        return len("10-5")
    return len(label)
