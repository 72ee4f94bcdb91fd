"""Entropy-generation minimisation: the design with the least Na, and the band in which it stays low."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.summary import binding, on_bounds
from optdesign.analysis.egm.bands import DUCT_ENTROPY, NA, FlowLine, crossovers
from optdesign.analysis.egm.optimum import best_design
from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError, NoFeasibleDesign, brief
from optdesign.physics.quantities import EXERGY_LOSSES, TWIN_OUTPUTS
from optdesign.problem.checks.idle import idle_variables
from optdesign.problem.checks.review import Review, cautions_of, warn_of
from optdesign.problem.checks.soundness import require_ranges_to_forbid, require_sound_search
from optdesign.problem.labels import described
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.space import Space

_TWIN = (
    *TWIN_OUTPUTS,
    "duct_entropy_generation",
    "bejan_number",
    "exergy_supplied",
    *EXERGY_LOSSES,
)
_HEAT = ("useful_heat", "thermal_efficiency", "annual_heat")
_FAMILY = 4  # curves for each variable


def egm(
    problem: Problem, *, tolerance: float = 0.1, executor: Executor | None = None
) -> dict[str, Any]:
    """Minimise the entropy generation number Na over a problem's variables, whatever its objectives.

    A plain collector has no Na, so its duct's entropy generation is minimised instead. That needs a constraint which
    holds the useful heat up. For Na, a design must collect at least the plain collector's heat, and only the flow and
    the enhancement's own parameters may vary.

    Parameters
    ----------
    tolerance
        The band is where Na is within this share of its minimum.

    Returns
    -------
    dict
        ``tested`` (within the correlations' tested ranges; None if nothing is, and ``why_untested`` says why) and
        ``unrestricted``. Each has ``optimum`` (its outputs, and the ``active`` bounds and ranges), ``twin`` (the plain
        collector at the same flow), ``any`` (the variables that do not matter there), ``band`` and ``advantageous``
        (intervals of ΔT/I in K m²/W; the latter is where Na is below 1), and ``band_ends`` and ``advantageous_ends``
        (what ends each: ``"crossing"``, ``"search_edge"``, ``"tested_range"``, ``"constraint"`` or ``"no_solution"``).

        Where the enhancement varies those are the best one's, ``enhancements`` ranks them all, and ``crossovers``
        lists where they change places. ``minimised`` names the output, ``notes`` says what the result rests on, and
        ``curves`` is the table that `plot_egm` draws.

    Examples
    --------
    >>> import optdesign as od
    >>> result = od.egm(od.load_problem("arc-rib-egm"))
    >>> round(result["tested"]["optimum"]["entropy_generation_number"], 2)
    0.58
    """
    require_problem(problem)
    if (
        isinstance(tolerance, bool)
        or not isinstance(tolerance, int | float)
        or not 0 < tolerance <= 10
    ):
        raise InputError(
            f"the tolerance is {brief(tolerance)}; give a share above zero, such as 0.1."
        )
    if problem.traits.plain_inputs is None:
        raise InputError(
            "Na needs a collector and its plain twin; minimise a result of your own with run."
        )
    names = [name for name in problem.traits.enhancements if name != "plain"] or ["plain"]
    measure = DUCT_ENTROPY if names == ["plain"] else NA
    if measure != NA and not any(
        limit.name in _HEAT and limit.low > 0 for limit in problem.constraints
    ):
        raise InputError(
            "Na compares an enhanced collector with its plain twin, and this one is plain. Its duct's entropy "
            "generation can be minimised instead, but that is least where it collects nothing. So add a constraint "
            'that holds the heat, as in useful_heat = { min = "200 W" }, or choose an enhancement.'
        )
    require_ranges_to_forbid(problem)
    alone = {name: _only(problem, name, measure) for name in names}
    for each in alone.values():
        require_sound_search(each)
    warn_of(cautions_of(problem))

    entries, misses = [], []
    for name in names:
        try:
            entries.append(_entry(alone[name], name, tolerance, executor))
        except NoFeasibleDesign as error:
            misses.append(f"{name}: {error}")
    if not entries:
        raise NoFeasibleDesign(misses[0])
    entries.sort(
        key=lambda entry: (
            entry["tested"] is None,
            (entry["tested"] or entry["unrestricted"])["optimum"][measure],
        )
    )
    best, least = (
        entries[0],
        min(entries, key=lambda entry: entry["unrestricted"]["optimum"][measure]),
    )

    lines = {
        e["enhancement"]: FlowLine(alone[e["enhancement"]], e["unrestricted"]["optimum"])
        for e in entries
    }
    rivals = {name: line.curve() for name, line in lines.items()}
    shown = FlowLine(
        alone[best["enhancement"]], (best["tested"] or best["unrestricted"])["optimum"]
    )
    families = [
        curve.assign(family="enhancement", member=name)
        for name, curve in rivals.items()
        if len(rivals) > 1
    ]
    curves = pd.concat(
        [
            shown.curve().assign(family="optimum", member=best["enhancement"]),
            *families,
            *_families(shown),
        ],
        ignore_index=True,
    )
    curves.attrs = {"quantities": described(problem, ["enhancement", *problem.space.names])}
    optima = [
        case["optimum"]
        for entry in entries
        for case in (entry["tested"], entry["unrestricted"])
        if case
    ]
    review = _review(replace(alone[best["enhancement"]], space=problem.space), optima)
    notes = [*review.notes([measure]), *_open_ends(problem, entries)]
    return {
        "tolerance": tolerance,
        "minimised": measure,
        "tested": best["tested"],
        "why_untested": best["why_untested"],
        "unrestricted": least["unrestricted"],
        "enhancements": entries,
        "infeasible": misses,
        "crossovers": crossovers(rivals),
        "notes": notes,
        "curves": curves,
    }


def _review(problem: Problem, optima: list[dict[str, Any]]) -> Review:
    given = tuple(dict.fromkeys(["enhancement", *problem.space.names]))
    table = pd.DataFrame(optima).reindex(
        columns=list(dict.fromkeys([*given, "reynolds", "status", "extrapolated"]))
    )
    for name, held in problem.space.otherwise.items():
        table[name] = table[name].fillna(table["enhancement"].map(held))
    return Review(
        problem,
        table,
        "the optima" if optima[1:] else "the optimum",
        given=given,
        varied=problem.space.names,
    )


def _open_ends(problem: Problem, entries: list[dict[str, Any]]) -> list[str]:
    """A ranking is no verdict on a rival whose Na was still falling where the range of flow ended."""
    flows = problem.traits.ways("mass_flow")
    stopped = [
        entry["enhancement"]
        for entry in entries[1:]
        if any(
            limit["name"] in flows
            for limit in (entry["tested"] or entry["unrestricted"])["optimum"]["active"]
            if limit["end"] != "tested_range"
        )
    ]
    note = f"the Na of {', '.join(stopped)} is still falling at a limit on the flow, so the ranking holds only within it"
    return [note] * bool(stopped)


def _only(problem: Problem, enhancement: str, measure: str) -> Problem:
    """The problem of minimising the measure with one enhancement, and no regard to tested ranges."""
    space = problem.space
    variables = [
        replace(v, choices=(enhancement,)) if v is space.selector else replace(v, scope=())
        for v in space.live(enhancement)
    ]
    # The year's hours are solved only if a constraint needs them.
    system = problem.system.approximation()
    constrained = [limit.name for limit in problem.constraints]
    system = replace(system, offered=frozenset([*system.solver.outputs, *constrained]))
    return replace(
        problem,
        space=Space(tuple(variables)),
        directions={measure: "min"},
        forbid=False,
        system=system,
    )


def _entry(
    problem: Problem, name: str, tolerance: float, executor: Executor | None
) -> dict[str, Any]:
    entry = {
        "enhancement": name,
        "tested": None,
        "why_untested": None,
        "unrestricted": _case(problem, name, tolerance, executor),
    }
    steady = problem.system.collector
    if steady and not steady.has_tested_ranges(name):
        return entry | {"why_untested": "its correlations have no tested ranges."}
    try:
        entry["tested"] = _case(replace(problem, forbid=True), name, tolerance, executor)
    except NoFeasibleDesign as error:
        entry["why_untested"] = (
            str(error).rpartition(". ")[0] + "."
        )  # without the remedy, which is for a search
    return entry


def _case(
    problem: Problem, name: str, tolerance: float, executor: Executor | None
) -> dict[str, Any]:
    row, searched = best_design(problem, executor)
    optimum = {"enhancement": name, **row.iloc[0].to_dict()}
    idle = list(idle_variables(problem, row))
    limits = [*on_bounds(problem, row), *binding(problem, row, searched)]
    limits = [limit for limit in limits if limit["name"] not in idle]
    optimum["active"] = [{key: limit[key] for key in ("name", "end", "value")} for limit in limits]

    inputs = {
        key: optimum[key]
        for key in problem.space.names
        if key not in problem.traits.ways("mass_flow")
    }
    inputs |= {"mass_flow": optimum["mass_flow"], **(problem.traits.plain_inputs or {})}
    twin = {
        key: float(value[0])
        for key, value in problem.system.solve(inputs, 1, _TWIN).values.items()
        if key in _TWIN
    }

    line = FlowLine(problem, optimum)
    band, band_ends = line.interval((1 + tolerance) * optimum[next(iter(problem.objectives))])
    advantageous, advantageous_ends = (
        line.interval(1 - 1e-9) if NA in problem.objectives else (None, None)
    )
    return {
        "optimum": optimum,
        "twin": twin,
        "any": idle,
        "outside": _review(problem, [optimum]).outside(),
        "band": band,
        "band_ends": band_ends,
        "advantageous": advantageous,
        "advantageous_ends": advantageous_ends,
    }


def _families(line: FlowLine) -> list[pd.DataFrame]:
    """Curves for a few values of each variable but the flow, with the others at the optimum."""
    curves = []
    for variable in line.problem.space.variables:
        if variable.name not in (*line.problem.traits.ways("mass_flow"), "enhancement"):
            values = variable.decode(variable.grid(_FAMILY))
            for value in (
                values.names if isinstance(values, Labels) else np.asarray(values)[:8].tolist()
            ):
                curve = line.curve(150, **{variable.name: value})
                curves.append(
                    curve.assign(family=variable.name, member=variable.quantity.text(value, 3))
                )
    return curves
