"""Two streams that exchange heat with each other and their surroundings, solved exactly along their length."""

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.physics.iteration import exponential_profile


class Stream(NamedTuple):
    """Per area of absorber it gains `source - loss T`, besides what the other gives it. T is measured from ambient."""

    capacity: Real
    source: Array
    loss: Array


class Course(NamedTuple):
    mean: Array
    rise: Array  # from its own inlet to its own outlet


def courses(
    upper: Stream, lower: Stream, mutual: Array, inlet: Real, *, returning: bool
) -> tuple[Course, Course]:
    """Both streams start at `inlet`; or the lower one is the upper one, `returning` from the far end.

    The departure from equilibrium is the sum of two modes, one for each stream. Each decays in the direction in which
    its stream flows, so no exponential can overflow, and the forms below keep their digits as either flow vanishes.
    """
    determinant = upper.loss * lower.loss + mutual * (upper.loss + lower.loss)
    shared = mutual * (upper.source + lower.source)
    upper_rest = (upper.source * lower.loss + shared) / determinant
    lower_rest = (lower.source * upper.loss + shared) / determinant
    a, b = (upper.loss + mutual) / upper.capacity, mutual / upper.capacity
    d, c = (lower.loss + mutual) / lower.capacity, mutual / lower.capacity
    product = determinant / (upper.capacity * lower.capacity)  # of the two rates of decay

    if returning:
        root = np.sqrt(((a - d) / 2) ** 2 + product)
        faster, t = np.abs(a - d) / 2 + root, (a + d) / 2 + root
    else:
        root = np.sqrt(((a - d) / 2) ** 2 + b * c)
        faster, t = (a + d) / 2 + root, (a - d) / 2 + np.where(a >= d, root, -root)
    upper_rate, lower_rate = (
        np.where(a >= d, faster, product / faster),
        np.where(a >= d, product / faster, faster),
    )
    upper_done, lower_done = exponential_profile(upper_rate), exponential_profile(lower_rate)

    # The modes are (1, q) and (p, 1) in the two streams. Their sizes meet the inlet, and the other inlet or the turn.
    sign = -1.0 if returning else 1.0
    p, q = b / t, -sign * c / t
    if returning:
        first, second = (1.0, p * (1 - lower_done)), ((q - 1) * (1 - upper_done), 1 - p)
        wanted = (inlet - upper_rest, upper_rest - lower_rest)
    else:
        first, second, wanted = (
            (1.0, p),
            (q, np.ones_like(q)),
            (inlet - upper_rest, inlet - lower_rest),
        )
    scale = first[0] * second[1] - first[1] * second[0]
    of_upper = (wanted[0] * second[1] - wanted[1] * first[1]) / scale * upper_done
    of_lower = (wanted[1] * first[0] - wanted[0] * second[0]) / scale * lower_done

    upper_mean, lower_mean = of_upper / upper_rate, of_lower / lower_rate
    return (
        Course(upper_rest + upper_mean + p * lower_mean, -of_upper - sign * p * of_lower),
        Course(lower_rest + q * upper_mean + lower_mean, -sign * q * of_upper - of_lower),
    )
