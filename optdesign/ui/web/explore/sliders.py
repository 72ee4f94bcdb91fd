"""How far the explorer's sliders reach. A value beyond a slider's ends can still be typed."""

import math

from optdesign.core.quantities import Quantity
from optdesign.physics.constants import ZERO_CELSIUS
from optdesign.problem.space import Variable

_MIN_TEMPERATURE_MARGIN = 30.0  # K
_HALF_TURN = 180  # degrees


def span_around(quantity: Quantity, value: float) -> tuple[float, float] | None:
    """Return the ends of a slider that starts at `value`, or None if there is to be no slider."""
    if math.isnan(value):
        return None
    if quantity.is_temperature:
        margin = max(_MIN_TEMPERATURE_MARGIN, (value - ZERO_CELSIUS) / 2)
        return _within_limits(quantity, value - margin, value + margin)

    # The slider covers all of a narrow range, and all of an angle's range if the angle is zero.
    has_narrow_limits = quantity.high - quantity.low <= max(4 * abs(value), 1.0)
    if has_narrow_limits or (value == 0 and quantity.high <= _HALF_TURN):
        return max(quantity.low, -_HALF_TURN), quantity.high
    if value == 0:
        return None
    low, high = sorted((value / 4, value * 3))
    return _within_limits(quantity, low, high)


def span_for_bounds(variable: Variable) -> tuple[float, float]:
    """Return the ends of the sliders for a variable's bounds, which reach beyond both bounds."""
    if variable.log:
        return _within_limits(variable.quantity, variable.low / 3, variable.high * 3)
    margin = (variable.high - variable.low) / 2
    low = variable.low - margin
    if variable.low > 0:  # a positive variable stays positive
        low = max(low, variable.low / 2)
    return _within_limits(variable.quantity, low, variable.high + margin)


def _within_limits(quantity: Quantity, low: float, high: float) -> tuple[float, float]:
    return max(low, quantity.low), min(high, quantity.high)
