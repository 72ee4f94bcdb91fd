"""Modules in series and in parallel, of any collector."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import reduce
from operator import attrgetter

import numpy as np

from optdesign.core.arrays import Array, Real, Truth
from optdesign.core.statuses import Fault
from optdesign.physics.balance import Balance, Heat
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Drag, Film

_HOTTEST = (
    "film_temperature",
)  # outputs that are the highest along the flow, where the others are means


def module_count(batch: Batch) -> Real:
    return batch["modules_in_series"] * batch["modules_in_parallel"]


def arrayed(solve: Callable[[Batch], Balance], batch: Batch) -> Balance:
    """The strings share the flow equally, and each module's outlet is the next one's inlet."""
    series, parallel = batch["modules_in_series"], batch["modules_in_parallel"]
    if np.all(series == 1) and np.all(parallel == 1):
        return solve(batch)
    one = np.float64(1)
    module = batch.having(
        mass_flow=batch["mass_flow"] / parallel, modules_in_series=one, modules_in_parallel=one
    )
    modules: list[tuple[Truth, Balance]] = []
    for place in range(int(np.max(series))):
        modules.append((has := series > place, balance := solve(module)))
        module = module.having(
            inlet_temperature=np.where(has, balance.outlet_temperature, module["inlet_temperature"])
        )
    return _merged(
        replace(modules[0][1], batch=batch, modules=tuple(modules)), module["inlet_temperature"]
    )


def _merged(array: Balance, outlet: Real) -> Balance:
    def mean(name: str) -> Array:
        return np.asarray(array.mean(attrgetter(name)))

    def total(name: str) -> Real:
        return array.total(attrgetter(name))

    def output(name: str) -> Real:
        if name in _HOTTEST:
            return reduce(
                np.fmax, (np.where(has, each.outputs[name], np.nan) for has, each in array.modules)
            )
        return array.mean(lambda module: module.outputs[name])

    drop = array.along_string(attrgetter("drag.pressure_drop"))
    return replace(
        array,
        faults=tuple(
            Fault(f.status, f.reason, has & f.where)
            for has, each in array.modules
            for f in each.faults
        ),
        outlet_temperature=outlet,
        fluid_temperature=mean("fluid_temperature"),
        absorber_temperature=mean("absorber_temperature"),
        sunlight=total("sunlight"),
        heat=Heat(*(total(f"heat.{name}") for name in Heat._fields)),
        film=Film(*(mean(f"film.{field.name}") for field in fields(Film))),
        drag=Drag(
            mean("drag.fanning_friction"), mean("drag.velocity"), drop, total("drag.flow_work")
        ),
        outputs={name: output(name) for name in array.outputs},
    )
