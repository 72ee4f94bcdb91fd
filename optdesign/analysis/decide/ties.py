"""How far each rival enhancement is from winning, as an error in its Nusselt correlation."""

import numpy as np
import pandas as pd

from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.explain import rival_fronts
from optdesign.analysis.decide.limits import within_limits
from optdesign.analysis.decide.stored import why_not_solvable
from optdesign.core.arrays import Array
from optdesign.core.tables import as_table, from_frame, to_frame
from optdesign.optimize.search.pareto import thin
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem

TIE = 0.05  # a Nusselt correlation is seldom more accurate than this
_POSSIBLE_TIE = 6 * TIE  # a rival that needs a larger error is not expected to become a tie
_MULTIPLIER = "nusselt_multiplier"
_FACTORS = np.array([1.0, 1.025, 1.05, 1.1, 1.2, 1.5, 2.0, 3.0])  # on the rival's Nusselt number

# The local search that designs a rival again.
_TRIALS = 24  # designs for each rival and factor, in each round
_STEP_SIZES = (0.2, 0.1, 0.04, 0.015)  # one for each round, as a share of a variable's range
_MOVE_PROBABILITY = 0.6  # for each variable of a trial


def errors_to_win(choice: Choice, refine_below: float = np.inf) -> dict[str, float]:
    """Return, for each rival, the error in its Nusselt correlation that would make it win.

    The error is the share by which the true Nusselt number must exceed the correlation's. For each
    trial error, the rival is designed again by a short local search from its stored designs.

    The error is infinite if three times the Nusselt number would not be enough. The result is
    empty if the study cannot be solved again.

    Parameters
    ----------
    refine_below
        If a rival's stored designs need a larger error than this, it is not designed again. This
        saves time.
    """
    study = choice.among.study
    if study is None or why_not_solvable(study):
        return {}
    problem = study.problem.approximation()
    has_rivals = problem.space.selector is not None and bool(problem.traits.plain_inputs)
    if not has_rivals or _MULTIPLIER in problem.space.names:
        return {}

    chosen_point = _unit_points(problem, as_table(choice.design))
    chosen = _solve(problem, choice, chosen_point, np.ones(1))
    score_to_beat = float(choice.scores(chosen)[0])

    errors = {}
    for name, front in rival_fronts(choice).items():
        best = front.iloc[[choice.best_of(front)]]
        spread = front.iloc[thin(choice.among.costs(front), _TRIALS)]
        points = _unit_points(problem, pd.concat([best, spread]))
        trials = np.tile(points, (len(_FACTORS), 1, 1))
        scores = _trial_scores(problem, choice, trials)
        if _winning_error(scores.min(axis=1), score_to_beat) <= refine_below:
            scores = _refined_scores(problem, choice, trials, scores)
        errors[name] = _winning_error(scores.min(axis=1), score_to_beat)
    return errors


def tied_with(choice: Choice) -> dict[str, float]:
    """Return the rivals that are too near to tell apart from the chosen design, nearest first."""
    errors = errors_to_win(choice, refine_below=_POSSIBLE_TIE)
    nearest_first = sorted(errors, key=lambda name: errors[name])
    return {name: errors[name] for name in nearest_first if errors[name] < TIE}


def error_text(error: float) -> str:
    """Return an error from `errors_to_win` as a percentage, in words."""
    if np.isinf(error):
        return f"over {100 * (_FACTORS[-1] - 1):.0f} %"
    if error < 0.01:
        return "under 1 %"
    return f"{np.floor(100 * error):.0f} %"  # rounded down, so that a tie never reads 5 %


def _unit_points(problem: Problem, designs: pd.DataFrame) -> Array:
    """Return designs as points of the unit cube."""
    return problem.space.encode(from_frame(designs[list(problem.space.names)]))


def _refined_scores(problem: Problem, choice: Choice, trials: Array, scores: Array) -> Array:
    """Return the scores after a local search at each factor, from the best of `trials`."""
    rng = np.random.default_rng(0)
    space = problem.space
    factor_rows = np.arange(len(_FACTORS))
    is_movable = np.array([variable is not space.selector for variable in space.variables])
    shape = (_TRIALS, len(is_movable))
    for step_size in _STEP_SIZES:
        best = trials[factor_rows, scores.argmin(axis=1)]
        moves = rng.normal(0, step_size, shape)
        is_moved = rng.random(shape) < _MOVE_PROBABILITY
        moves = moves * is_moved * is_movable
        moves[0] = 0  # the best design so far stays among the trials
        trials = np.clip(best[:, None, :] + moves, 0, 1)
        scores = _trial_scores(problem, choice, trials)
    return scores


def _trial_scores(problem: Problem, choice: Choice, trials: Array) -> Array:
    """Score points of the unit cube that have the shape (factors, trials, variables).

    The score is infinite where a design is infeasible, or misses a limit of the choice.
    """
    factor_count, trial_count, variable_count = trials.shape
    points = trials.reshape(-1, variable_count)
    designs = _solve(problem, choice, points, np.repeat(_FACTORS, trial_count))
    allowed = within_limits(designs[designs["feasible"]], choice.among.limits)
    scores = np.full(len(designs), np.inf)
    scores[allowed.index] = choice.scores(allowed)
    return scores.reshape(factor_count, trial_count)


def _solve(problem: Problem, choice: Choice, points: Array, factors: Array) -> pd.DataFrame:
    """Solve points of the unit cube, each with its Nusselt number multiplied by its factor."""
    inputs = problem.space.decode(points)
    inputs[_MULTIPLIER] = factors * problem.system.nominal(_MULTIPLIER, {})
    outputs = [name for name in choice.columns if name in problem.system.outputs]
    return to_frame(inputs | evaluate_table(problem, inputs, len(points), outputs))


def _winning_error(scores: Array, score_to_beat: float) -> float:
    """Return the error at which the scores, one for each factor, first reach `score_to_beat`."""
    wins = np.flatnonzero(scores <= score_to_beat)
    if len(wins) == 0:
        return np.inf
    winning = wins[0]
    losing = winning - 1
    if winning == 0 or np.isinf(scores[losing]):
        return float(_FACTORS[winning] - 1)
    # The score is interpolated linearly in the logarithm of the factor.
    share = (scores[losing] - score_to_beat) / (scores[losing] - scores[winning])
    factor = _FACTORS[losing] * (_FACTORS[winning] / _FACTORS[losing]) ** share
    return float(factor - 1)
