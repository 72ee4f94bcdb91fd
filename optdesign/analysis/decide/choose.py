"""Picking one design from a front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optdesign.analysis.decide.candidates import Candidates, of_study, of_table
from optdesign.analysis.decide.criteria import CHEAPEST_HEAT, WORTH, Criterion, criterion_for
from optdesign.analysis.decide.objections import objection_to
from optdesign.analysis.decide.rules import NORMALISATIONS, RULES, Ranking, entropy_weights
from optdesign.analysis.decide.stored import design_of, why_not_again, with_outputs
from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, NoFeasibleDesign, brief, require_known
from optdesign.core.quantities import readable
from optdesign.core.tables import as_table
from optdesign.io.tables.table import Source
from optdesign.optimize.study.study import Study
from optdesign.problem.checks.idle import idle_variables
from optdesign.problem.checks.review import warn_of
from optdesign.problem.files.entries import is_list
from optdesign.problem.flags import NUMBER
from optdesign.problem.results_file import column_in

Weights: TypeAlias = Mapping[str, float] | Sequence[float] | str | None
ENTROPY = "entropy"
_NARROW = (
    0.005  # a front that spans less than this share of an objective shows no real trade-off in it
)


def choose(
    study: Study | Source,
    rule: str | None = None,
    *,
    weights: Weights = None,
    limits: Mapping[str, Any] | None = None,
    normalisation: str = "range",
    objectives: Mapping[str, str] | None = None,
) -> pd.Series:
    """Pick one design of a front.

    With no rule, weights or objectives, a study gives its recommended design. That is the optimum of one objective.
    With a money objective it has the greatest net present value, or the cheapest heat if no design pays. For heat
    against pumping power or pressure drop, at a fixed area, it has the greatest effective efficiency. Any other front
    has only a compromise: its knee.

    If no design on a study's front meets the limits, all its feasible designs are looked through, with a warning.

    Parameters
    ----------
    study
        Or any table of designs, as a DataFrame or a file. Then give `objectives`.
    rule
        ``"knee"``, ``"topsis"``, ``"linmap"`` or ``"weighted"``. With weights or objectives, the default is the knee.
    weights
        By objective, or in their order; one that is left out weighs 1. ``"entropy"`` takes Shannon's entropy weights.
    limits
        On any output or variable: ``{"pressure_drop": {"max": "50 Pa"}, "enhancement": ["arc_rib", "w_rib"]}``.
        ``{"not": [...]}`` bars some values, and ``"extrapolated": False`` keeps to the tested ranges.
    normalisation
        ``"range"`` scales each objective from 0 at its best to 1 at its worst, so that neither its unit nor its zero
        matters. ``"vector"`` is Hwang and Yoon's, as in most papers. Both are over the designs that meet the limits.
    objectives
        Each name with ``"min"`` or ``"max"``. The default is the study's.

    Returns
    -------
    pandas.Series
        The design's row; a study's has its number as ``design``. Its ``attrs`` hold the ``rule``,
        ``normalisation``, ``weights``, ``limits`` and ``notes``, and under ``any`` the variables that do not matter.

    Raises
    ------
    NoFeasibleDesign
        If no design of a study can be recommended, as when none gains heat.

    Examples
    --------
    >>> import optdesign as od
    >>> study = od.run(od.load_problem("twisted-tape"), evaluations=2000)
    >>> bool(od.choose(study, "topsis", limits={"pressure_drop": {"max": "5 Pa"}}).pressure_drop <= 5)
    True
    """
    choice = make_choice(study, rule, weights, limits, normalisation, objectives)
    choice.require_recommendable()
    warn_of([choice.loss, *choice.notes] if choice.loss else choice.notes)
    return choice.recorded(
        study.iloc[choice.design.name] if isinstance(study, pd.DataFrame) else None
    )


@dataclass(frozen=True, eq=False)
class Choice:
    among: Candidates
    rule: str
    normalisation: str
    weights: Array
    by_entropy: bool = False
    is_default: bool = False  # whether the user left the way of choosing to the product
    criterion: Criterion | None = None  # with one, the rule and the weights play no part

    @cached_property
    def ranking(self) -> Ranking:
        costs = self.among.costs(self.among.table)
        return Ranking(
            RULES[self.rule],
            NORMALISATIONS[self.normalisation],
            costs,
            self.weights / self.weights.sum(),
        )

    @property
    def columns(self) -> list[str]:
        """What must be known of a design to judge it."""
        names = [*self.among.objectives, *(limit.name for limit in self.among.limits)]
        if self.criterion:
            names.append(self.criterion.name)
        return list(dict.fromkeys(names))

    def scores(self, designs: pd.DataFrame) -> Array:
        """How any designs rank in this choice. A lower score is better."""
        if self.criterion is None:
            return self.ranking.scores(np.nan_to_num(self.among.costs(designs), nan=1e30))
        assert self.among.study is not None
        complete = with_outputs(self.among.study, designs, [self.criterion.name], exact=False)
        values = complete[self.criterion.name].to_numpy()
        return np.nan_to_num(-values if self.criterion.more_is_better else values, nan=np.inf)

    def best_of(self, designs: pd.DataFrame) -> int:
        """The place of the design that would be chosen among these."""
        if self.criterion is None:
            return self.ranking.best(np.nan_to_num(self.among.costs(designs), nan=1e30))
        return int(self.scores(designs).argmin())

    @cached_property
    def place(self) -> int:
        """Among the candidates."""
        return self.best_of(self.among.table)

    @cached_property
    def design(self) -> pd.Series:
        among = self.among
        if among.study and among.off_front:
            return design_of(among.study, among.table.index[self.place])
        return among.table.iloc[self.place]

    @property
    def name(self) -> str:
        return design_name(self.design)

    @cached_property
    def objection(self) -> str:
        """Why no design is recommended, in sentences; empty if one is."""
        if self.among.study is None:
            return ""
        return objection_to(self.among.study.problem, as_table(self.design))

    @cached_property
    def loss(self) -> str:
        """That the design costs more than it saves, in sentences; empty if it does not."""
        study, worth = self.among.study, self.design.get(WORTH.name, np.nan)
        if study is None or not study.problem.has_worth or not worth < 0:
            return ""
        lost = self.among.quantity(WORTH.name).text(-worth)
        if self.criterion is not CHEAPEST_HEAT:
            return (
                f"This design does not pay: over its lifetime it costs {lost} more than it saves."
            )
        within = " within these limits" if self.among.limits else ""
        return f"No design pays{within}. The one with the cheapest heat costs {lost} more than it saves in its lifetime."

    def require_recommendable(self) -> None:
        if self.objection:
            raise NoFeasibleDesign(self.objection)

    @cached_property
    def idle(self) -> list[str]:
        """The variables that may have any value in the chosen design."""
        study = self.among.study
        if study is None or why_not_again(study):
            return []
        problem = replace(study.problem, directions=self.among.objectives)
        return list(idle_variables(problem, as_table(self.design)))

    @property
    def title(self) -> str:
        """What the design is called, in a legend or over a column."""
        if self.objection:
            return "Not recommended"
        if len(self.among.objectives) == 1:
            return "Optimum"
        parts = [RULES[self.rule].title]
        if self.criterion is CHEAPEST_HEAT:
            parts = ["Cheapest heat"]
        elif self.criterion:
            parts = ["Recommended"]
        elif self.is_default:
            parts = ["Compromise"]
        if self.normalisation != "range":
            parts.append(self.normalisation)
        if self.by_entropy:
            parts.append("entropy weights")
        if self.among.limits:
            parts.append("within limits")
        return ", ".join(parts)

    @cached_property
    def notes(self) -> list[str]:
        notes = list(self.among.notes)
        if self.criterion is None:
            weights = dict(zip(self.among.objectives, self.weights, strict=True))
            for name in _narrow_objectives(self.among):
                if weights[name] > 0:
                    notes.append(
                        f"the designs differ by under {_NARROW:.1%} in {name}, which no model can tell apart"
                    )
        return notes

    def record(self) -> dict[str, Any]:
        return {
            "rule": self.criterion.name if self.criterion else self.rule,
            "normalisation": self.normalisation,
            "weights": dict(zip(self.among.objectives, self.weights.tolist(), strict=True)),
            "limits": [str(limit) for limit in self.among.limits],
            "notes": self.notes,
            "title": self.title,
            "account": self.description(),
            "any": self.idle,
            "loss": self.loss,
        }

    def recorded(self, row: pd.Series | None = None) -> pd.Series:
        """The design, or the user's own row of it, with how it was chosen."""
        design = (self.design if row is None else row).copy()
        design.attrs = self.record()
        return design

    def description(self) -> str:
        """The rule, the normalisation, the weights and the limits, in sentences."""
        if self.objection:
            return self.objection
        among, rule = self.among, RULES[self.rule]
        aims = [
            f"{'least' if way == 'min' else 'most'} {among.quantity(n).in_prose}"
            for n, way in among.objectives.items()
        ]
        limits = "; ".join(
            str(limit).replace(limit.name, limit.quantity.in_prose, 1) for limit in among.limits
        )
        limits = f" Limits: {limits}." if limits else ""
        if len(aims) == 1:
            return f"Rule: the {aims[0]}.{limits}"
        if self.criterion:
            return f"Rule: {self.criterion.description}.{limits}"
        weights = ", ".join(
            f"{aim} {readable(weight, 3)}" for aim, weight in zip(aims, self.weights, strict=True)
        )
        name, count = rule.title if rule.title.isupper() else rule.title.lower(), len(among.table)
        account = (
            f"Rule: {name}, among {count:,} design{'s' * (count > 1)}; it takes {rule.picks}. "
            f"Normalisation: {self.normalisation}; {NORMALISATIONS[self.normalisation].meaning}. "
            f"Weights{' by entropy' * self.by_entropy}: {weights}.{limits}"
        )
        if self.is_default and not self.weights.all():
            account += (
                f" An objective in which the designs differ by under {_NARROW:.1%} has no weight."
            )
        if self.is_default:
            account += " The knee is a compromise and not a recommendation: it moves with the bounds of the variables."
        return account


def design_name(design: pd.Series) -> str:
    """By its number in its study, or else by its place in its table."""
    number = design.get(NUMBER)
    whole = isinstance(number, int | np.integer) or (
        isinstance(number, float) and number.is_integer()
    )
    return (
        f"design {int(number)}"
        if whole
        else f"row {int(design.name) + 1}"
        if design.name is not None
        else "this design"
    )


def make_choice(
    source: Study | Source,
    rule: str | None = None,
    weights: Weights = None,
    limits: Mapping[str, Any] | None = None,
    normalisation: str = "range",
    objectives: Mapping[str, str] | None = None,
) -> Choice:
    """`choose`, for a caller that shows the notes itself."""
    is_default = (
        rule is None and not objectives and normalisation == "range" and not _has_weights(weights)
    )
    if rule is None:
        rule = "knee"
    rule = require_known(rule.lower() if isinstance(rule, str) else rule, RULES, "rule")
    require_known(normalisation, NORMALISATIONS, "normalisation")
    if isinstance(source, Study):
        among = of_study(source, objectives, limits or {})
        if is_default:
            return _default_choice(among, source)
    else:
        among = of_table(source, objectives, limits or {})
    by_entropy = (
        isinstance(weights, str) and require_known(weights, [ENTROPY], "kind of weights") == ENTROPY
    )
    shares = _by_entropy(among) if by_entropy else _given(list(among.objectives), weights)
    return Choice(among, rule, normalisation, shares, by_entropy)


def _has_weights(weights: Weights) -> bool:
    if isinstance(weights, Mapping):
        return len(weights) > 0
    return weights is not None


def _default_choice(among: Candidates, study: Study) -> Choice:
    """By the problem's criterion; or else the knee of the objectives that really differ."""
    criterion = criterion_for(study.problem)
    if criterion and criterion.name not in among.table and why_not_again(study):
        criterion = None  # it is neither stored nor to be had
    narrow = _narrow_objectives(among)
    weights = np.array([name not in narrow for name in among.objectives], dtype=float)
    if criterion or not weights.any():
        weights[:] = 1.0
    choice = Choice(among, "knee", "range", weights, is_default=True, criterion=criterion)
    if criterion is WORTH and choice.scores(among.table).min() > 0:
        return replace(choice, criterion=CHEAPEST_HEAT)
    return choice


def _narrow_objectives(among: Candidates) -> list[str]:
    """The objectives in which the candidates differ by less than a model can tell apart."""
    is_modelled = among.study is None or among.study.problem.cost.built_in
    if not is_modelled or len(among.table) < 2 or len(among.objectives) < 2:
        return []
    values = among.table[
        [name for name in among.objectives if not among.quantity(name).is_temperature]
    ]
    spans = (values.max() - values.min()) / values.abs().max()
    return list(spans.index[spans < _NARROW])


def _by_entropy(among: Candidates) -> Array:
    values = among.table[list(among.objectives)]
    for name in values.columns[(values < 0).any()]:
        raise InputError(
            f"entropy weights are defined for values of at least zero, and {name} goes down to "
            f'{among.quantity(name).text(values[name].min())}; add the limit "{name}>0", or give the weights.'
        )
    return entropy_weights(values.to_numpy(dtype=float))


def _given(names: list[str], weights: Any) -> Array:
    if isinstance(weights, Mapping):
        named = {column_in(names, name, "objective"): weight for name, weight in weights.items()}
        weights = [named.get(name, 1) for name in names]
    try:
        shares = np.array(
            list(weights)
            if is_list(weights)
            else weights
            if weights is not None
            else [1] * len(names),
            dtype=float,
        )
    except (TypeError, ValueError):
        shares = np.array(np.nan)
    if (
        shares.shape != (len(names),)
        or not np.isfinite(shares).all()
        or (shares < 0).any()
        or not shares.any()
    ):
        raise InputError(
            f"the weights are {brief(weights)}; give one for each of {', '.join(names)}, "
            "none negative and not all zero."
        )
    return shares
