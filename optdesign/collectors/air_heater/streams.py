"""Two streams that exchange heat with each other and their surroundings, solved exactly."""

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.physics.iteration import exponential_profile


class Stream(NamedTuple):
    """A stream that gains `source - loss * T`, besides the heat from the other stream.

    T is measured from the ambient temperature. All values are per area of absorber.
    """

    capacity: Real  # the mass flow times the specific heat
    source: Array
    loss: Array


class StreamTemperatures(NamedTuple):
    """The solution for one stream, in K."""

    mean: Array  # measured from the ambient temperature
    rise: Array  # from its own inlet to its own outlet


class _Condition(NamedTuple):
    """A linear boundary condition on the amplitudes of the two modes."""

    upper: Real
    lower: Real
    value: Real


def solve_streams(
    upper: Stream, lower: Stream, mutual: Array, inlet: Real, *, returning: bool
) -> tuple[StreamTemperatures, StreamTemperatures]:
    """Calculate the temperatures of two coupled streams.

    The departure from equilibrium is the sum of two modes, one for each stream. Each mode decays in
    the direction in which its stream flows, so no exponential can overflow. The forms below keep
    their digits as either flow vanishes.

    Parameters
    ----------
    upper, lower
        The streams.
    mutual
        The conductance between the streams, in W/(m² K).
    inlet
        The inlet temperature, measured from the ambient temperature, in K.
    returning
        If true, the lower stream is the upper one on its way back from the far end. If false,
        both streams start at the inlet.

    Returns
    -------
    upper, lower : StreamTemperatures
        The mean temperature and the rise of each stream.
    """
    determinant = upper.loss * lower.loss + mutual * (upper.loss + lower.loss)
    shared_source = mutual * (upper.source + lower.source)
    upper_equilibrium = (upper.source * lower.loss + shared_source) / determinant
    lower_equilibrium = (lower.source * upper.loss + shared_source) / determinant

    # Along its own flow, each departure changes as T_u' = -a T_u + b T_l and T_l' = c T_u - d T_l.
    a = (upper.loss + mutual) / upper.capacity
    b = mutual / upper.capacity
    c = mutual / lower.capacity
    d = (lower.loss + mutual) / lower.capacity
    upper_is_faster = a >= d
    product_of_rates = determinant / (upper.capacity * lower.capacity)

    # The upper mode is (1, q) in the two streams, and the lower mode is (p, 1).
    if returning:
        direction = -1.0
        root = np.sqrt(((a - d) / 2) ** 2 + product_of_rates)
        faster_rate = np.abs(a - d) / 2 + root
        denominator = (a + d) / 2 + root
    else:
        direction = 1.0
        root = np.sqrt(((a - d) / 2) ** 2 + b * c)
        faster_rate = (a + d) / 2 + root
        denominator = (a - d) / 2 + np.where(upper_is_faster, root, -root)
    p = b / denominator
    q = -direction * c / denominator
    slower_rate = product_of_rates / faster_rate
    upper_rate = np.where(upper_is_faster, faster_rate, slower_rate)
    lower_rate = np.where(upper_is_faster, slower_rate, faster_rate)
    upper_decay = exponential_profile(upper_rate)
    lower_decay = exponential_profile(lower_rate)

    # The first condition is the upper stream's inlet. The second is the turn, or the other inlet.
    if returning:
        first = _Condition(1.0, p * (1 - lower_decay), inlet - upper_equilibrium)
        second = _Condition(
            (q - 1) * (1 - upper_decay), 1 - p, upper_equilibrium - lower_equilibrium
        )
    else:
        first = _Condition(1.0, p, inlet - upper_equilibrium)
        second = _Condition(q, 1.0, inlet - lower_equilibrium)
    upper_amplitude, lower_amplitude = _amplitudes(first, second)

    upper_mode_fall = upper_amplitude * upper_decay
    lower_mode_fall = lower_amplitude * lower_decay
    upper_mode_mean = upper_mode_fall / upper_rate
    lower_mode_mean = lower_mode_fall / lower_rate
    return (
        StreamTemperatures(
            mean=upper_equilibrium + upper_mode_mean + p * lower_mode_mean,
            rise=-upper_mode_fall - direction * p * lower_mode_fall,
        ),
        StreamTemperatures(
            mean=lower_equilibrium + q * upper_mode_mean + lower_mode_mean,
            rise=-direction * q * upper_mode_fall - lower_mode_fall,
        ),
    )


def _amplitudes(first: _Condition, second: _Condition) -> tuple[Real, Real]:
    """Solve two conditions by Cramer's rule."""
    determinant = first.upper * second.lower - first.lower * second.upper
    upper = (first.value * second.lower - second.value * first.lower) / determinant
    lower = (second.value * first.upper - first.value * second.upper) / determinant
    return upper, lower
