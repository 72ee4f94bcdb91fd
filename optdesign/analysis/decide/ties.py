"""How far each rival enhancement is from winning, as an error in its Nusselt correlation."""

import numpy as np
import pandas as pd

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.explain import rival_fronts
from optdesign.analysis.decide.limits import meeting
from optdesign.analysis.decide.stored import why_not_again
from optdesign.core.arrays import Array
from optdesign.core.tables import as_table, from_frame, to_frame
from optdesign.optimize.search.pareto import thin
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem

TIE = 0.05  # a Nusselt correlation is seldom better than this
_MULTIPLIER = "nusselt_multiplier"
_FACTORS = np.array([1.0, 1.025, 1.05, 1.1, 1.2, 1.5, 2.0, 3.0])  # on the rival's Nusselt number
_TRIALS = 24  # designs for each rival and factor, in each round
_STEPS = (0.2, 0.1, 0.04, 0.015)  # of each round, as a share of a variable's range


def errors_to_win(choice: Choice, refine_below: float = np.inf) -> dict[str, float]:
    """For each rival, the share by which its Nusselt number must be higher than its correlation says, to be chosen.

    The rival is designed again for each trial error, by a short local search from its stored designs. The result is
    infinite if three times its Nusselt number would not do. It is empty if the study cannot be solved again.

    Parameters
    ----------
    refine_below
        A rival whose stored designs need a larger error than this is not designed again, which saves time.
    """
    study = choice.among.study
    if study is None or why_not_again(study):
        return {}
    problem = study.problem.quick()
    if (
        problem.space.selector is None
        or not problem.traits.plain_inputs
        or _MULTIPLIER in problem.space.names
    ):
        return {}
    chosen = problem.space.encode(from_frame(as_table(choice.design)[list(problem.space.names)]))
    to_beat = float(choice.scores(_solved(problem, choice, chosen, np.ones(1)))[0])
    errors = {}
    for name, front in rival_fronts(choice).items():
        spread = front.iloc[thin(choice.among.costs(front), _TRIALS)]
        seeds = pd.concat([front.iloc[[choice.best_of(front)]], spread])
        points = problem.space.encode(from_frame(seeds[list(problem.space.names)]))
        trials = np.tile(points, (len(_FACTORS), 1, 1))
        scores = _feasible_scores(problem, choice, trials)
        if _crossing(scores.min(axis=1), to_beat) <= refine_below:
            scores = _refined(problem, choice, trials, scores)
        errors[name] = _crossing(scores.min(axis=1), to_beat)
    return errors


def tied_with(choice: Choice) -> dict[str, float]:
    """The rivals that are too near to tell apart from the chosen design, nearest first."""
    errors = errors_to_win(choice, refine_below=6 * TIE)
    return {
        name: errors[name] for name in sorted(errors, key=errors.__getitem__) if errors[name] < TIE
    }


def error_text(error: float) -> str:
    if np.isinf(error):
        return f"over {100 * (_FACTORS[-1] - 1):.0f} %"
    if error < 0.01:
        return "under 1 %"
    return f"{np.floor(100 * error):.0f} %"  # rounded down, so that a tie never reads 5 %


def _refined(problem: Problem, choice: Choice, trials: Array, scores: Array) -> Array:
    """The scores after a local search at each factor. `trials` holds points of the unit cube, factors by trials."""
    rng = np.random.default_rng(0)
    factors = np.arange(len(_FACTORS))
    movable = np.array(
        [variable is not problem.space.selector for variable in problem.space.variables]
    )
    for step in _STEPS:
        best = trials[factors, scores.argmin(axis=1)]
        shape = (_TRIALS, len(movable))
        moves = rng.normal(0, step, shape) * (rng.random(shape) < 0.6) * movable
        moves[0] = 0  # the best so far stays in the running
        trials = np.clip(best[:, None, :] + moves, 0, 1)
        scores = _feasible_scores(problem, choice, trials)
    return scores


def _feasible_scores(problem: Problem, choice: Choice, trials: Array) -> Array:
    """Factors by trials; infinite where a design is infeasible, or misses a limit of the choice."""
    factors, count, variables = trials.shape
    designs = _solved(problem, choice, trials.reshape(-1, variables), np.repeat(_FACTORS, count))
    allowed = meeting(designs[designs["feasible"]], choice.among.limits)
    scores = np.full(len(designs), np.inf)
    scores[allowed.index] = choice.scores(allowed)
    return scores.reshape(factors, count)


def _solved(problem: Problem, choice: Choice, points: Array, factors: Array) -> pd.DataFrame:
    inputs = problem.space.decode(points)
    inputs[_MULTIPLIER] = factors * problem.system.nominal(_MULTIPLIER, {})
    outputs = [name for name in choice.columns if name in problem.system.outputs]
    return to_frame(inputs | evaluate_table(problem, inputs, len(points), outputs))


def _crossing(scores: Array, to_beat: float) -> float:
    """The error at which the scores, one for each factor, first reach `to_beat`."""
    wins = np.flatnonzero(scores <= to_beat)
    if len(wins) == 0:
        return np.inf
    first = wins[0]
    if first == 0 or np.isinf(scores[first - 1]):
        return float(_FACTORS[first] - 1)
    share = (scores[first - 1] - to_beat) / (scores[first - 1] - scores[first])
    return float(_FACTORS[first - 1] * (_FACTORS[first] / _FACTORS[first - 1]) ** share - 1)
