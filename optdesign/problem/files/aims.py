"""The [objectives] and [constraints] sections, with the statistics of [uncertainty] that they may name."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.uncertainty import read_uncertainty
from optdesign.problem.problem import Problem
from optdesign.system.uncertainty.samples import statistic_of
from optdesign.system.uncertainty.statistics import Statistics

MAX_OBJECTIVES = 6


def with_aims(problem: Problem, spec: Mapping[str, Any], reader: Reader) -> Problem:
    written, system, uncertainty = dict(problem.spec), problem.system, None
    statistics = {
        name: statistic
        for name in (*spec["objectives"], *spec["constraints"])
        if (statistic := statistic_of(name)) and statistic.output in system.outputs
        if name not in system.outputs and name not in system.inputs
    }
    if spec.get("uncertainty"):
        with located("[uncertainty]"):
            uncertainty = read_uncertainty(spec["uncertainty"], system, problem.space, reader)
        written["uncertainty"] = uncertainty.written()
        if statistics:
            system = replace(system, statistics=Statistics(uncertainty, statistics))
    elif statistics:
        raise InputError(
            f"{next(iter(statistics))} is a statistic, which needs an [uncertainty] section; add one."
        )

    known = {v.name: v.quantity for v in problem.space.variables if not v.is_text} | dict(
        system.outputs
    )
    with located("[objectives]"):
        objectives = _read_objectives(spec["objectives"], known)
    constraints = reader.constraints(spec["constraints"], known, "[constraints]")
    written |= {
        "objectives": objectives,
        "constraints": {limit.name: limit.written() for limit in constraints},
    }
    return replace(
        problem,
        spec={key: value for key, value in written.items() if value not in ({}, "")},
        directions=objectives,
        constraints=constraints,
        stated=constraints,
        system=system,
        uncertainty=uncertainty,
    )


def _read_objectives(objectives: dict[str, Any], known: Iterable[str]) -> dict[str, str]:
    if len(objectives) > MAX_OBJECTIVES:
        raise InputError(
            f"there are {len(objectives)}; the limit is {MAX_OBJECTIVES}. Make some of them constraints."
        )
    for name, direction in objectives.items():
        require_known(name, known, "output or numeric variable")
        if direction not in ("min", "max"):
            raise InputError(f'{name} is {brief(direction)}; write "min" or "max".')
    return objectives
