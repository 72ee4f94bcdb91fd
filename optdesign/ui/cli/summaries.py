"""Results in words and tables, in the units that an engineer reads."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.sheet import sheet_for
from optdesign.analysis.decide.ties import error_text
from optdesign.analysis.decide.verdict import Verdict, verdict_on
from optdesign.analysis.egm.bands import NA, RISE
from optdesign.problem.checks.idle import ANY
from optdesign.problem.checks.review import Review, share_text
from optdesign.problem.flags import NUMBER
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem
from optdesign.ui.cli.printing import heading, say, table

_OF_A_PLANT = (
    "capital_cost",
    "levelised_cost_of_heat",
    "annual_saving",
    "payback_time",
    "net_present_value",
)
_ENDS = {
    "search_edge": "only the edge of the search",
    "tested_range": "a tested range",
    "constraint": "a constraint",
    "no_solution": "where the model stops solving",
}


def side_by_side(
    problem: Problem,
    designs: Mapping[str, Mapping[str, Any]],
    names: Sequence[str],
    asked: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
) -> None:
    """One column a design. A name that applies to none of them is left out, unless it was `asked` for.

    With `labels`, each row starts with words, and its name follows.
    """
    rows = [["", *designs]]
    for name in names:
        values = [
            problem.quantity(name).text(design.get(name)) or "-" for design in designs.values()
        ]
        if set(values) != {"-"} or name in asked:
            rows.append([name, *values])
    if labels:
        rows = [[labels.get(row[0], problem.quantity(row[0]).words), *row] for row in rows]
    table(rows, left=2 if labels else 1)


def print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        say(f"Note: {note}.")


def print_outside(start: str, lines: Sequence[str]) -> None:
    say(start)
    for line in lines:
        say(f"- {line}")


def _limit(problem: Problem, limit: Mapping[str, Any]) -> str:
    name = limit["name"]
    if limit["end"] == "tested_range":
        return f"the tested range of {name}"
    return f"{limit.get('key', name)} at its {limit['end']}, {problem.quantity(name).text(limit['value'], 6)}"


def _with_any(problem: Problem, design: Mapping[str, Any], idle: Sequence[str]) -> dict[str, Any]:
    """A design in which the variables that do not matter read "any"."""
    return {**design, **dict.fromkeys([*idle, *as_built(problem, idle, design)], ANY)}


def print_verdict(choice: Choice) -> None:
    verdict: Verdict = verdict_on(choice)
    for rival, error in verdict.ties.items():
        say(
            f"Tied: {rival} would win if its Nusselt number were {error_text(error)} higher than its correlation "
            f"gives. The correlations cannot tell it from {choice.design['enhancement']}."
        )
    print_notes(verdict.handicaps)
    if verdict.assumed:
        heading("Assumed: the defaults that matter most")
        rows = [
            [
                each.quantity.name,
                each.quantity.text(each.value),
                each.quantity.text(each.other),
                each.effect,
            ]
            for each in verdict.assumed
        ]
        table([["", "default", "if it were", verdict.assumed[0].objective.name], *rows])


def print_run(problem: Problem, summary: Mapping[str, Any], choice: Choice) -> None:
    heading(problem.title)
    if choice.loss:
        say(choice.loss)
    single, count = summary["front_size"] == 1, summary["front_size"]
    say(
        f"{summary['evaluations']:,} designs by {summary['method']} in {summary['seconds']:.1f} s, "
        f"seed {summary['seed']}; " + ("one is best." if single else f"{count:,} are on the front.")
    )
    say()
    designs = {
        f"{way} {name}": _with_any(problem, summary["best"][name], summary["any_in_best"][name])
        for name, way in problem.objectives.items()
    }
    if summary["chosen"] and not single:
        designs[choice.title.lower()] = _with_any(problem, summary["chosen"], choice.idle)
    criterion = [choice.criterion.name] if choice.criterion else []
    beside = ("useful_heat", "pumping_power", "exergy_gain") if NA in problem.judged else ()
    beside = beside if problem.traits.plain_inputs else ()
    priced = problem.system.costs
    if priced and problem.system.year:
        criterion = ["highest_outlet_temperature", priced.prices.heat, *_OF_A_PLANT]
    errors = [
        f"{name}_error" for name in problem.judged if f"{name}_error" in problem.system.outputs
    ]
    cases = ["case"] * problem.cost.outside
    fins = ("fin_count",) if any(design.get("fin_count") for design in designs.values()) else ()
    side_by_side(
        problem,
        designs,
        as_built(
            problem,
            [
                NUMBER,
                *problem.space.names,
                *fins,
                *problem.judged,
                *criterion,
                *beside,
                *errors,
                *cases,
            ],
            summary["knee"],
        ),
    )
    say()
    if choice.objection or not single:
        say(choice.description())
    print_verdict(choice)
    say()

    def listed(limits: Sequence[Mapping[str, Any]]) -> str:
        ranked = sorted(limits, key=lambda limit: -limit["share"])
        ranked = [limit for limit in ranked if limit["share"] >= 0.05] or ranked
        return "; ".join(
            _limit(problem, limit) + ("" if single else f" ({share_text(limit['share'])})")
            for limit in ranked[:8]
        )

    for name, shares in ({"": summary["enhancements"]} | summary["choices"]).items():
        if shares and not single:
            listing = ", ".join(
                f"{choice} ({share_text(share)})" for choice, share in shares.items()
            )
            say(f"Shares of the front{name and ', by '}{name}: {listing}.")
    of_front = "" if single else ", by share of the front"
    bounds = [
        bound for bound in summary["on_bounds"] if not (single and bound["name"] in choice.idle)
    ]
    say(f"On a bound{of_front}: {listed(bounds)}." if bounds else "No variable sits on a bound.")
    if problem.constraints or problem.forbid:
        say(
            f"Constraints that bind: {listed(summary['binding'])}."
            if summary["binding"]
            else "No constraint binds."
        )
    outside = summary["extrapolated"]
    quantities = ", ".join(
        f"{name} {share_text(share)}" for name, share in outside["quantities"].items()
    )
    if outside["share"]:
        print_outside(
            f"Extrapolated: {share_text(outside['share'])} of the front is outside a tested range ({quantities}).",
            [line for line in outside["ranges"] if " " in line],
        )
    elif summary["has_tested_ranges"]:
        say("No design on the front is extrapolated.")
    if summary["failures"]:
        say(
            f"{summary['failures']:,} design{'s' * (summary['failures'] > 1)} did not solve"
            f"{': ' * bool(summary['why_failed'])}{summary['why_failed']}."
            + " Their folders are under cases/, and --retry-failed tries them again."
            * problem.cost.outside
        )
    print_notes(summary["notes"])


def print_sheet(review: Review, idle: Sequence[str]) -> None:
    problem = review.problem
    sheet = sheet_for(problem, review.table)
    row = sheet.table.iloc[0].to_dict()
    heading("Build")
    side_by_side(
        problem, {"this design": _with_any(problem, row, idle)}, sheet.build, labels=sheet.labels
    )
    plain = {name: row[f"plain_{name}"] for name in sheet.performance if f"plain_{name}" in row}
    for part in sheet.parts:
        heading(part.title)
        columns = {"this design": row, "plain, same flow": plain} if plain else {"this design": row}
        side_by_side(problem, columns, part.names, labels=sheet.labels)
    if plain and "fan_speed" in problem.traits.ways("mass_flow") and problem.system.year:
        say("The plain collector's year and money are at its own crossing with the fan.")
    outside = review.outside()
    if outside or review.has_tested_ranges():
        say()
        when = " in some hours" if problem.system.year else ""
        within = (
            "Within every tested range."
            if problem.traits.enhancements
            else "Predicted, within the runs."
        )
        print_outside(f"Extrapolated{when}:" if outside else within, outside)
    print_notes(review.notes(sheet.performance))


def _interval(case: Mapping[str, Any], key: str) -> str:
    if case[key] is None:
        return "nowhere"
    ends = [
        f"{at:.5f}" + (f" ({_ENDS[why]})" if why in _ENDS else "")
        for at, why in zip(case[key], case[f"{key}_ends"], strict=True)
    ]
    return f"ΔT/I from {ends[0]} to {ends[1]} K m²/W"


def print_egm(problem: Problem, result: Mapping[str, Any]) -> None:
    heading(problem.title)
    cases = {name: result[name] for name in ("tested", "unrestricted") if result[name]}
    compared = result["minimised"] == NA
    designs: dict[str, Any] = {}
    for name, case in cases.items():
        twin = {f"plain twin{'' if name == 'tested' else ' '}": case["twin"]} if compared else {}
        designs |= {name: _with_any(problem, case["optimum"], case["any"]), **twin}
    outputs = (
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
    side_by_side(
        problem, designs, list(dict.fromkeys(["enhancement", *problem.space.names, *outputs]))
    )
    if result["tested"] is None:
        heading("No optimum is known to lie within tested ranges")
        for entry in result["enhancements"]:
            say(f"{entry['enhancement']}: {entry['why_untested']}")
    for name, case in cases.items():
        optimum = case["optimum"]
        heading("Within the tested ranges" if name == "tested" else "Unrestricted")
        measure = "Na" if compared else "The duct's entropy generation"
        say(
            f"{measure} is within {100 * result['tolerance']:g} % of its least for {_interval(case, 'band')}."
        )
        if compared:
            say(
                f"Na is below 1 for {_interval(case, 'advantageous')}."
                if case["advantageous"]
                else "Na is nowhere below 1."
            )
        holding = [_limit(problem, limit) for limit in optimum["active"]]
        say(f"Held by: {'; '.join(holding) or 'nothing'}.")
        if case["outside"]:
            print_outside("Extrapolated:", case["outside"])
        if optimum["exergy_gain"] < case["twin"]["exergy_gain"]:
            say(
                "This design gains less net exergy than its plain twin: a low Na is not a gain in exergy."
            )
    if len(result["enhancements"]) > 1:
        _print_ranking(result)
    for miss in result["infeasible"]:
        say(miss)
    print_notes(result["notes"])


def _print_ranking(result: Mapping[str, Any]) -> None:
    heading("Ranking")
    rows = [["", "Na, tested", "at ΔT/I", "Na, unrestricted", "at ΔT/I"]]
    for entry in result["enhancements"]:
        rows.append([entry["enhancement"]])
        for case in (entry["tested"], entry["unrestricted"]):
            rows[-1] += (
                [f"{case['optimum'][NA]:.4f}", f"{case['optimum'][RISE]:.5f}"]
                if case
                else ["-", "-"]
            )
    table(rows)
    heading("Cross-overs, each enhancement at its unrestricted optimum's geometry")
    best = result["unrestricted"]["optimum"]["enhancement"]
    shown = [
        c
        for c in result["crossovers"]
        if c["leads"] or c["unknown"] or best in (c["better_below"], c["better_above"])
    ]
    for crossing in shown:
        say(
            f"Above ΔT/I = {crossing[RISE]:.5f}, {crossing['better_above']} beats {crossing['better_below']}"
            + (" and leads." if crossing["leads"] else ".")
            + (
                f" No leader is named: the curve stops at a bound for {', '.join(crossing['unknown'])}."
                if crossing["unknown"]
                else ""
            )
        )
    if more := len(result["crossovers"]) - len(shown):
        say(f"--json lists {more} more, among the others.")
    elif not shown:
        say("None.")


def print_uncertainty(
    problem: Problem, results: pd.DataFrame, samples: int, *, on_front: bool
) -> None:
    rows = (
        results.iloc[:: max(len(results) // 3, 1) if on_front else 1]
        .head(3 if on_front else 4)
        .to_dict("records")
    )
    titles = [f"design {row[NUMBER] if on_front else place + 1}" for place, row in enumerate(rows)]
    titles[0] += " (chosen)" * on_front
    heading(problem.title)
    say(f"95 % intervals and probabilities, from {samples:,} samples of each design.")
    say()
    cells = [
        [name, *(problem.quantity(name).text(row[name]) for row in rows)]
        for name in problem.space.names
        if name in results
    ]
    for name in (column.removesuffix("_low") for column in results if column.endswith("_low")):
        text = problem.quantity(name).text
        cells.append(
            [name, *(f"{text(row[f'{name}_low'])} to {text(row[f'{name}_high'])}" for row in rows)]
        )
    for name in (column for column in results if column.startswith("probability_")):
        caption = name.replace(
            "probability_beats_", f"beats {'the chosen design' if on_front else 'design 1'} in "
        )
        shares = [
            "-" if place == 0 and caption != name else f"{100 * row[name]:.1f} %"
            for place, row in enumerate(rows)
        ]
        cells.append([caption.replace("probability_", "").replace("meets_", "meets "), *shares])
    table([["", *titles], *(row for row in cells if set(row[1:]) != {"-"})])
    if len(results) > len(rows):
        say(f"The file holds all {len(results):,} designs.")
