"""Saying why a search found nothing feasible."""

from typing import Any

import numpy as np

from optdesign.core.quantities import interval_text
from optdesign.physics.air_heater.quantities import RATIOS
from optdesign.problem.definition import FAILED, Definition
from optdesign.problem.table import Labels, Table, rows_of

_FAILURES = {
    "invalid": "are impossible",
    "not_converged": "did not converge",
    "fluid_range": "drive a fluid beyond its range; try more flow, a cooler inlet or a shorter collector",
}


def describe_design(definition: Definition, design: Any) -> str:
    """The variables of one design, a row or a mapping, in the units that an engineer reads."""
    values = {name: design[name] for name in definition.space.names}
    return ", ".join(
        f"{name} {definition.quantity(name).text(value)}" for name, value in values.items() if value == value
    )


def describe_range(definition: Definition, enhancement: str, name: str) -> str:
    """A tested range in words."""
    ranges = definition.hardware.collector.enhancements[enhancement].ranges if definition.hardware else {}
    quantity = RATIOS.get(name) or definition.quantity(name)
    return f"{name} {interval_text(quantity, *ranges[name])}" if name in ranges else name


def _row(designs: Table, row: int) -> dict[str, Any]:
    return {name: c.names[c.codes[row]] if isinstance(c, Labels) else c[row] for name, c in designs.items()}


def why_infeasible(definition: Definition, designs: Table) -> str:
    """Name what could not be met, and the design that came nearest."""
    violation = designs["violation"]
    nearest, start = _row(designs, int(violation.argmin())), f"none of the {len(violation):,} designs tried is feasible"
    if nearest["violation"] >= FAILED:
        return f"{start}: {_why_failed(definition, designs)}"
    if nearest["feasible"]:
        return (
            f"{start} when solved on every hour, though some were on the representative hours. Loosen the constraints."
        )

    unmet = [limit for limit in definition.constraints if not limit.met(nearest[limit.name])]
    never = [limit for limit in unmet if not limit.met(designs[limit.name]).any()]
    reasons = [
        f"{limit} {'cannot be met' if limit in never else 'cannot be met together with the rest'} "
        f"(the nearest miss has {limit.quantity.text(nearest[limit.name])})"
        for limit in unmet
    ]
    remedy = "Loosen the constraints or widen the variables' ranges"
    if definition.forbid and definition.hardware and nearest["extrapolated"]:
        enhancement = nearest.get("enhancement", definition.hardware.enhancements[0])
        left = [describe_range(definition, enhancement, name) for name in nearest["extrapolated"].split(",")]
        reasons.append(f"the nearest miss is outside the tested range{'s' if left[1:] else ''} of {'; '.join(left)}")
        remedy += ', or set extrapolation = "flag"'
    return f"{start}: {'; '.join(reasons)}. The nearest miss is {describe_design(definition, nearest)}. {remedy}."


def _why_failed(definition: Definition, designs: Table) -> str:
    status = designs["status"]
    commonest = status.names[np.bincount(status.codes).argmax()]
    if commonest == "ok" or definition.hardware is None:
        names = [name for name in definition.judged if not np.isfinite(designs[name]).any()] or definition.judged
        needs = (
            " Efficiencies need sun, Na and costs need heat, and payback a fuel_price." if definition.hardware else ""
        )
        return f"{', '.join(names)} came out as NaN.{needs}"
    reason = f"they {_FAILURES[commonest]}"
    if commonest == "invalid":
        hardware = definition.hardware
        first = _row(rows_of({name: designs[name] for name in definition.space.names}, slice(0, 1)), 0)
        kind = hardware.collector.enhancements[first.get("enhancement", hardware.enhancements[0])]
        given = {**hardware.settings[kind.name], **first}
        broken = [
            need.message for need in (*hardware.collector.requirements, *kind.requirements) if not need.holds(given)
        ]
        usual = (
            "no flow within its limits gives that temperature rise, or the pressure drop is a tenth of the air pressure"
        )
        reason += f": {'; '.join(broken) or usual}. Change the variables' ranges"
    return f"{reason}."
