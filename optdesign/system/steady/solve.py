"""Solving one batch of designs that share a collector, a model and an enhancement."""

from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.statuses import INVALID, OK, Fault
from optdesign.physics.balance import Balance
from optdesign.physics.batch import SETPOINT, Batch
from optdesign.physics.circuit import RATED_SPEED, fan_faults
from optdesign.physics.correlations.ranges import FREE_GAIN, Range
from optdesign.system.results import Results
from optdesign.system.steady.control import OF_CONTROL, held
from optdesign.system.steady.flow import MASS_FLOW_FROM
from optdesign.system.steady.outputs import Solution, tested_laws
from optdesign.system.steady.variant import Variant


def solve(
    variant: Variant, batch: Batch, flow: str, faults: Sequence[Fault], outputs: Sequence[str]
) -> Results:
    """Solve a batch, whose flow is given by the input `flow`. `faults` are those found in its inputs already.

    A bad design gets a status, a reason and NaN outputs; nothing raises or warns.
    """

    fan, steady = variant.collector.fan, [name for name in outputs if name not in OF_CONTROL]

    def finish(balance: Balance) -> Results:
        solution, solved = (
            Solution(variant, balance),
            Results({}, np.full(balance.batch.size, OK, dtype=np.int8)),
        )
        ok = solved.fail(
            [*(fan_faults(balance, fan) if fan and flow == "fan_speed" else ()), *balance.faults]
        )
        for name in steady:
            value = solution[name]
            solved.values[name] = np.where(ok & np.isfinite(value), value, np.nan)
        solved.tested.update(
            {tested: np.where(ok, value, np.nan) for tested, value in _tested(solution).items()}
        )
        return solved

    def at_known_flow(some: Batch) -> Results:
        return (
            held(variant, some, steady, finish)
            if SETPOINT in some.numbers
            else finish(variant.balance(some))
        )

    def at_any_flow(some: Batch) -> Results:
        mass_flow, (low, high) = MASS_FLOW_FROM[flow](variant, some), variant.flow_limits(some)
        limits = variant.collector.inputs["mass_flow"].limits()
        reason = f"no mass flow from {limits} gives this {flow}"
        reason = (
            f"the fan never meets the circuit at a flow from {limits}"
            if flow == "fan_speed"
            else reason
        )
        none = Fault(INVALID, reason, np.logical_not((mass_flow >= low) & (mass_flow <= high)))
        return _where_sound([none], some.having(mass_flow=mass_flow), outputs, at_known_flow)

    with np.errstate(all="ignore"):
        unmet = [
            Fault(INVALID, need.message, np.logical_not(need.holds(batch)))
            for need in variant.requirements
        ]
        return _where_sound([*faults, *unmet], batch, outputs, at_any_flow)


def _where_sound(
    faults: list[Fault], batch: Batch, outputs: Sequence[str], solver: Callable[[Batch], Results]
) -> Results:
    """Apply `solver` to the designs with no fault, so that an impossible one costs nothing."""
    if not any(np.any(fault.where) for fault in faults):
        return solver(batch)
    solved = Results.blank(batch.size, outputs)
    if len(rows := np.flatnonzero(solved.fail(faults))):
        solved.put(rows, solver(batch.take(rows)))
    return solved


def _tested(solution: Solution) -> dict[Range, Real]:
    """Each range of the laws in use and of the model, with the design's worst value along the flow."""
    balance, variant = solution.balance, solution.variant
    found = balance.worst(tested_laws)
    for tested, key in variant.enhancement.layout.ranges.items() if variant.guards else ():
        found[tested] = balance.channel.passage.shape[key]
    if FREE_GAIN in variant.guards:
        gain = solution["nusselt_ratio"]
        found[FREE_GAIN] = np.where(gain > 1, gain / solution["friction_ratio"] ** 3, np.nan)
    if variant.collector.fan:
        found[RATED_SPEED] = solution["fan_speed"]
    return found | balance.worst(attrgetter("limits"))
