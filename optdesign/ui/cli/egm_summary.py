"""What `egm` prints.

The result has up to two cases: the optimum within the tested ranges, and the unrestricted optimum.
"""

from collections.abc import Mapping
from typing import Any

from optdesign.analysis.egm.bands import NA, RISE
from optdesign.problem.problem import Problem
from optdesign.ui.cli.printing import heading, say, table
from optdesign.ui.cli.summaries import (
    limit_text,
    mark_idle,
    print_extrapolated,
    print_notes,
    print_side_by_side,
)

_CASE_HEADINGS = {"tested": "Within the tested ranges", "unrestricted": "Unrestricted"}
# The titles are the keys of a dict, so a trailing space tells the second from the first.
_PLAIN_TITLES = {"tested": "plain twin", "unrestricted": "plain twin "}
_OUTPUTS = (
    "mass_flow",
    RISE,
    "reynolds",
    NA,
    "bejan_number",
    "duct_entropy_generation",
    "useful_heat",
    "pumping_power",
    "exergy_gain",
)
_WHY_INTERVAL_ENDS = {
    "search_edge": "only the edge of the search",
    "tested_range": "a tested range",
    "constraint": "a constraint",
    "no_solution": "where the model stops solving",
}


def print_egm(problem: Problem, result: Mapping[str, Any]) -> None:
    """Print the result of `egm`."""
    cases = {name: result[name] for name in _CASE_HEADINGS if result[name]}
    minimises_na = result["minimised"] == NA
    heading(problem.title)
    _print_optima(problem, cases, with_plain=minimises_na)
    if result["tested"] is None:
        heading("No optimum is known to lie within tested ranges")
        for entry in result["enhancements"]:
            say(f"{entry['enhancement']}: {entry['why_untested']}")
    for name, case in cases.items():
        heading(_CASE_HEADINGS[name])
        _print_case(problem, case, result["tolerance"], minimises_na)
    if len(result["enhancements"]) > 1:
        _print_ranking(result)
        _print_crossovers(result)
    for explanation in result["infeasible"]:
        say(explanation)
    print_notes(result["notes"])


def _print_optima(problem: Problem, cases: Mapping[str, Any], *, with_plain: bool) -> None:
    designs = {}
    for name, case in cases.items():
        designs[name] = mark_idle(problem, case["optimum"], case["any"])
        if with_plain:
            designs[_PLAIN_TITLES[name]] = case["twin"]
    names = list(dict.fromkeys(["enhancement", *problem.space.names, *_OUTPUTS]))
    print_side_by_side(problem, designs, names)


def _print_case(
    problem: Problem, case: Mapping[str, Any], tolerance: float, minimises_na: bool
) -> None:
    band = f"is within {100 * tolerance:g} % of its least for {_interval_text(case, 'band')}."
    if minimises_na:
        say(f"Na {band}")
        if case["advantageous"]:
            say(f"Na is below 1 for {_interval_text(case, 'advantageous')}.")
        else:
            say("Na is nowhere below 1.")
    else:
        say(f"The duct's entropy generation {band}")

    optimum = case["optimum"]
    active = "; ".join(limit_text(problem, limit) for limit in optimum["active"])
    say(f"Held by: {active or 'nothing'}.")
    print_extrapolated(case["outside"])
    if optimum["exergy_gain"] < case["twin"]["exergy_gain"]:
        say(
            "This design gains less net exergy than its plain twin: "
            "a low Na is not a gain in exergy."
        )


def _interval_text(case: Mapping[str, Any], key: str) -> str:
    """Describe an interval of ΔT/I, and what sets each of its ends."""
    if case[key] is None:
        return "nowhere"
    ends = []
    for value, cause in zip(case[key], case[f"{key}_ends"], strict=True):
        text = f"{value:.5f}"
        if cause in _WHY_INTERVAL_ENDS:
            text += f" ({_WHY_INTERVAL_ENDS[cause]})"
        ends.append(text)
    return f"ΔT/I from {ends[0]} to {ends[1]} K m²/W"


def _print_ranking(result: Mapping[str, Any]) -> None:
    heading("Ranking")
    rows = [["", "Na, tested", "at ΔT/I", "Na, unrestricted", "at ΔT/I"]]
    for entry in result["enhancements"]:
        row = [entry["enhancement"]]
        for case in (entry["tested"], entry["unrestricted"]):
            if case:
                row += [f"{case['optimum'][NA]:.4f}", f"{case['optimum'][RISE]:.5f}"]
            else:
                row += ["-", "-"]
        rows.append(row)
    table(rows)


def _print_crossovers(result: Mapping[str, Any]) -> None:
    """Print the cross-overs that may change the leader, or that involve the best enhancement."""
    heading("Cross-overs, each enhancement at its unrestricted optimum's geometry")
    if not result["crossovers"]:
        say("None.")
        return
    best = result["unrestricted"]["optimum"]["enhancement"]
    omitted = 0
    for crossover in result["crossovers"]:
        involves_best = best in (crossover["better_below"], crossover["better_above"])
        if crossover["leads"] or crossover["unknown"] or involves_best:
            say(_crossover_text(crossover))
        else:
            omitted += 1
    if omitted:
        say(f"--json lists {omitted} more, among the others.")


def _crossover_text(crossover: Mapping[str, Any]) -> str:
    text = (
        f"Above ΔT/I = {crossover[RISE]:.5f}, "
        f"{crossover['better_above']} beats {crossover['better_below']}"
    )
    if crossover["leads"]:
        text += " and leads"
    text += "."
    if crossover["unknown"]:
        enhancements = ", ".join(crossover["unknown"])
        text += f" No leader is named: the curve stops at a bound for {enhancements}."
    return text
