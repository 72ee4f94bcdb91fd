"""Modules in series and in parallel, of any collector."""

import numpy as np

from optdesign.collectors.model import CollectorModel
from optdesign.core.arrays import Real
from optdesign.physics.batch import Batch
from optdesign.physics.operating_point import Module, OperatingPoint


def module_count(batch: Batch) -> Real:
    """Return the number of modules in each design."""
    return batch["modules_in_series"] * batch["modules_in_parallel"]


def one_module(batch: Batch, mass_flow: Real) -> Batch:
    """Return the same designs as single modules, with the given mass flow."""
    one = np.float64(1)
    return batch.having(mass_flow=mass_flow, modules_in_series=one, modules_in_parallel=one)


def solve_array(model: CollectorModel, batch: Batch, module_area: Real) -> OperatingPoint:
    """Solve the modules of each design.

    The strings share the flow equally, and each module's outlet is the next module's inlet.
    """
    series = batch["modules_in_series"]
    parallel = batch["modules_in_parallel"]
    if np.all(series == 1) and np.all(parallel == 1):
        state = model.solve(batch)
        return OperatingPoint(batch, (Module(batch, state, module_area),), state.outlet_temperature)

    string = one_module(batch, batch["mass_flow"] / parallel)
    temperature = batch["inlet_temperature"]
    modules = []
    for position in range(int(np.max(series))):
        inputs = string.having(inlet_temperature=temperature)
        state = model.solve(inputs)
        present = series > position
        modules.append(Module(inputs, state, module_area, present))
        temperature = np.where(present, state.outlet_temperature, temperature)
    return OperatingPoint(batch, tuple(modules), temperature, is_array=True)
