"""Defaults that follow another input, as an air heater's inlet follows the ambient air."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Real

GLASS_REFLECTANCE = 0.08  # of a clear pane's two faces, at normal incidence


@dataclass(frozen=True)
class DependentDefault:
    """The default of the input `name`, as a function of the input `source`."""

    name: str
    source: str
    value: Callable[[Real], Real]
    text: str  # the rule, for the reference page


def _same(value: Real) -> Real:
    return value


def _absorbed_by_glass(transmittance: Real) -> Real:
    return np.maximum(1 - GLASS_REFLECTANCE - transmittance, 0.0)


OUTSIDE_AIR = DependentDefault(
    "inlet_temperature", "ambient_temperature", _same, "`ambient_temperature`"
)
INSULATED_EDGES = DependentDefault(
    "edge_insulation_thickness", "insulation_thickness", _same, "`insulation_thickness`"
)
CLEAR_GLASS = DependentDefault(
    "cover_absorptance",
    "cover_transmittance",
    _absorbed_by_glass,
    "0.92 less `cover_transmittance`",
)
