"""What `run` prints."""

from collections.abc import Mapping, Sequence
from typing import Any

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.egm.bands import NA
from optdesign.problem.checks.review import share_text
from optdesign.problem.flags import NUMBER
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem
from optdesign.ui.cli.printing import heading, say
from optdesign.ui.cli.summaries import (
    limit_text,
    mark_idle,
    print_list,
    print_notes,
    print_side_by_side,
    print_verdict,
)

_MONEY_OUTPUTS = (
    "capital_cost",
    "levelised_cost_of_heat",
    "annual_saving",
    "payback_time",
    "net_present_value",
)
_SHOWN_WITH_NA = ("useful_heat", "pumping_power", "exergy_gain")
_MIN_SHARE_LISTED = 0.05  # of the front
_MAX_LIMITS_LISTED = 8


def print_run(problem: Problem, summary: Mapping[str, Any], choice: Choice) -> None:
    """Print the result of a search. `summary` is what `summarise` returns."""
    is_single = summary["front_size"] == 1
    heading(problem.title)
    if choice.loss:
        say(choice.loss)
    _print_effort(summary)
    say()
    _print_best_designs(problem, summary, choice)
    say()
    if choice.objection or not is_single:
        say(choice.description())
    print_verdict(choice)
    say()
    if not is_single:
        _print_shares(summary)
    _print_bounds(problem, summary, choice.idle)
    _print_active_constraints(problem, summary)
    _print_extrapolation(summary)
    _print_failures(problem, summary)
    print_notes(summary["notes"])


def _print_effort(summary: Mapping[str, Any]) -> None:
    if summary["front_size"] == 1:
        outcome = "one is best"
    else:
        outcome = f"{summary['front_size']:,} are on the front"
    say(
        f"{summary['evaluations']:,} designs by {summary['method']} in {summary['seconds']:.1f} s, "
        f"seed {summary['seed']}; {outcome}."
    )


def _print_best_designs(problem: Problem, summary: Mapping[str, Any], choice: Choice) -> None:
    """Print the best design in each objective, and the chosen design."""
    designs = {}
    for name, direction in problem.objectives.items():
        idle = summary["any_in_best"][name]
        designs[f"{direction} {name}"] = mark_idle(problem, summary["best"][name], idle)
    if summary["chosen"] and summary["front_size"] != 1:
        designs[choice.title.lower()] = mark_idle(problem, summary["chosen"], choice.idle)

    names = [NUMBER, *problem.space.names]
    if any(design.get("fin_count") for design in designs.values()):
        names.append("fin_count")
    names += _outputs_to_show(problem, choice)
    print_side_by_side(problem, designs, as_built(problem, names, summary["knee"]))


def _outputs_to_show(problem: Problem, choice: Choice) -> list[str]:
    names = list(problem.judged)
    costs = problem.system.costs
    if costs and problem.system.year:
        names += ["highest_outlet_temperature", costs.prices.heat, *_MONEY_OUTPUTS]
    elif choice.criterion:
        names.append(choice.criterion.name)
    if NA in problem.judged and problem.traits.plain_inputs:
        names += _SHOWN_WITH_NA
    for name in problem.judged:
        if f"{name}_error" in problem.system.outputs:
            names.append(f"{name}_error")
    if problem.cost.outside:
        names.append("case")
    return names


def _shares_text(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{option} ({share_text(share)})" for option, share in shares.items())


def _print_shares(summary: Mapping[str, Any]) -> None:
    """Print how the front divides among the enhancements, and among the other choices."""
    if summary["enhancements"]:
        say(f"Shares of the front: {_shares_text(summary['enhancements'])}.")
    for variable, shares in summary["choices"].items():
        if shares:
            say(f"Shares of the front, by {variable}: {_shares_text(shares)}.")


def _print_bounds(problem: Problem, summary: Mapping[str, Any], idle: Sequence[str]) -> None:
    is_single = summary["front_size"] == 1
    bounds = summary["on_bounds"]
    if is_single:
        bounds = [bound for bound in bounds if bound["name"] not in idle]

    if not bounds:
        say("No variable sits on a bound.")
    elif is_single:
        say(f"On a bound: {_limits_text(problem, bounds, with_shares=False)}.")
    else:
        listing = _limits_text(problem, bounds, with_shares=True)
        say(f"On a bound, by share of the front: {listing}.")


def _print_active_constraints(problem: Problem, summary: Mapping[str, Any]) -> None:
    if not problem.constraints and not problem.forbid:
        return
    if summary["binding"]:
        listing = _limits_text(problem, summary["binding"], with_shares=summary["front_size"] != 1)
        say(f"Constraints that bind: {listing}.")
    else:
        say("No constraint binds.")


def _limits_text(
    problem: Problem, limits: Sequence[Mapping[str, Any]], *, with_shares: bool
) -> str:
    """List the limits that are active on the largest shares of the front."""
    ranked = sorted(limits, key=lambda limit: -limit["share"])
    common = [limit for limit in ranked if limit["share"] >= _MIN_SHARE_LISTED]
    if common:
        ranked = common
    texts = []
    for limit in ranked[:_MAX_LIMITS_LISTED]:
        text = limit_text(problem, limit)
        if with_shares:
            text += f" ({share_text(limit['share'])})"
        texts.append(text)
    return "; ".join(texts)


def _print_extrapolation(summary: Mapping[str, Any]) -> None:
    outside = summary["extrapolated"]
    if outside["share"]:
        shares = outside["quantities"]
        quantities = ", ".join(f"{name} {share_text(share)}" for name, share in shares.items())
        # A line of one word is only a quantity's name, which the introduction gives already.
        details = [line for line in outside["ranges"] if " " in line]
        introduction = (
            f"Extrapolated: {share_text(outside['share'])} of the front is outside a tested range "
            f"({quantities})."
        )
        print_list(introduction, details)
    elif summary["has_tested_ranges"]:
        say("No design on the front is extrapolated.")


def _print_failures(problem: Problem, summary: Mapping[str, Any]) -> None:
    failures = summary["failures"]
    if not failures:
        return
    noun = "designs" if failures > 1 else "design"
    text = f"{failures:,} {noun} did not solve"
    if summary["why_failed"]:
        text += f": {summary['why_failed']}"
    text += "."
    if problem.cost.outside:
        text += " Their folders are under cases/, and --retry-failed tries them again."
    say(text)
