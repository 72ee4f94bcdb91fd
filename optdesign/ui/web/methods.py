"""The report's methods: paragraphs for a paper, the correlations, and what to cite."""

from typing import Any

import pandas as pd

from optdesign.analysis.decide.criteria import CHEAPEST_HEAT
from optdesign.analysis.decide.objections import objection_to
from optdesign.analysis.decide.summary import share_outside
from optdesign.core.quantities import readable
from optdesign.core.tables import as_table
from optdesign.optimize.study.study import Study, review_of
from optdesign.physics.correlations.record import Correlation
from optdesign.physics.quantities import BASELINE
from optdesign.problem.checks.review import share_text
from optdesign.problem.labels import law_entry
from optdesign.problem.problem import Problem
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.ui.web.conditions import (
    cost_sentences,
    defaults_of,
    fixed_sentences,
    formula_sentences,
    inputs_to_leave_out,
    site_sentences,
)
from optdesign.ui.web.outline import held_by
from optdesign.ui.web.prose import Prose, capitalised, joined
from optdesign.ui.web.references import about, behind, references

_SEARCHES = {
    "dense": "an elitist evolutionary search in large batches",
    "nsga2": "NSGA-II, as pymoo implements it",
    "nsga3": "NSGA-III, as pymoo implements it",
    "optuna-tpe": "the tree-structured Parzen estimator of Optuna",
    "optuna-nsga2": "NSGA-II, as Optuna implements it",
    "de": "differential evolution",
    "grid": "a grid search",
    "bayes": "Bayesian optimisation on Gaussian processes",
}
_RULES = {
    "knee": "as the knee of the front",
    "topsis": "by TOPSIS",
    "linmap": "by LINMAP",
    "weighted": "by a weighted sum",
}


def methods_of(study: Study, design: pd.Series) -> dict[str, Any]:
    problem, version = study.problem, str(study.info["versions"].get("optdesign"))
    steady = problem.system.collector
    laws = _correlations(problem, steady) if steady else []
    names = (
        [steady.model.name, *(n for n in steady.chosen if steady.collector.enhancements[n].shipped)]
        if steady
        else []
    )
    cited, prose = references(version, [law.source for law in laws], names), Prose(problem)
    unused = inputs_to_leave_out(study, design)
    paragraphs = [
        _model(prose, steady, laws, names),
        _problem(prose, unused),
        _search(study, version),
        _result(study, design),
    ]
    return {
        "paragraphs": [" ".join(filter(None, sentences)) for sentences in paragraphs],
        "correlations": [law_entry(law, steady.collector.own) for law in laws] if steady else [],
        "defaults": prose.settings(defaults_of(problem, steady, unused), 6) if steady else "",
        "bibtex": "\n\n".join(each.bibtex for each in cited),
        "recalled": not all(each.checked for each in cited),
        "drifted": bool(review_of(study).drift()),
    }


def _correlations(problem: Problem, steady: CollectorSolver) -> list[Correlation]:
    varied = (variable.choices for variable in problem.space.variables if variable.name == BASELINE)
    return list(
        steady.collector.correlations_used(
            [steady.model], steady.chosen, next(varied, steady.baselines_of({}))
        )
    )


def _model(
    prose: Prose, steady: CollectorSolver | None, laws: list[Correlation], names: list[str]
) -> list[str]:
    system = prose.problem.system
    sentences = [steady.model.description if steady else prose.note(system.description())]
    if papers := [each.cited for each in about(names)]:
        sentences.append(f"It draws on {joined(papers)}.")
    if laws:
        sources = (
            words
            for law in laws
            for words in [each.cited for each in behind(law.source)]
            or [law.source or "the authors"]
        )
        sentences.append(
            f"The correlations for heat transfer and friction came from {joined(dict.fromkeys(sources))}."
        )
    sentences += [*site_sentences(prose), *cost_sentences(prose)]
    if robust := system.statistics:
        sentences.append(
            f"Statistics are over {robust.uncertainty.samples} Latin-hypercube samples of each design."
        )
    return sentences


def _problem(prose: Prose, unused: set[str]) -> list[str]:
    problem, limits = prose.problem, prose.constraints()
    beyond = "infeasible" if problem.forbid else "allowed, and flagged"
    return [
        f"The aim was {prose.aims()}{f', with {limits}' * bool(limits)}.",
        f"The variables were {prose.variables()}.",
        f"{capitalised('; '.join(prose.scoped_variables()))}." * bool(prose.scoped_variables()),
        "Each design had to collect at least the heat of the plain collector."
        if problem.minimises_na
        else "",
        *formula_sentences(prose),
        *fixed_sentences(prose, unused),
        f"Designs outside a tested range were {beyond}." * bool(problem.traits.ranges),
    ]


def _search(study: Study, version: str) -> list[str]:
    info = study.info
    how = _SEARCHES.get(info["method"]) or "{2}, from {0}".format(*info["method"].partition(":"))
    return [
        f"The problem was solved with optdesign {version}, by {how}, with seed {info['seed']}.",
        f"It evaluated {info['evaluations']:,} designs"
        + (f", of which {info['failures']:,} did not solve." if info["failures"] else "."),
        "The search was interrupted." * (not info["finished"]),
    ]


def _result(study: Study, design: pd.Series) -> list[str]:
    problem, front, how = study.problem, study.front(), design.attrs
    prose, held = Prose(problem), held_by(study, design)
    if objection_to(problem, as_table(design)):
        return ["No design could be recommended."]
    if len(front) == 1 and design.name is not None:
        sentences = [f"The best design found has {prose.design(design)}."]
    else:
        spans = (
            f"{prose.name(name)} from {text(front[name].min())} to {text(front[name].max())}"
            for name in problem.objectives
            for text in [problem.quantity(name).text]
        )
        share = share_outside(review_of(study).table)
        sentences = [
            f"The Pareto front holds {len(front):,} feasible designs, with {joined(spans)}.",
            f"Of the front, {share_text(share)} lies outside a tested range." * bool(share),
            f"The design chosen{_rule(prose, how)} has {prose.design(design)}.",
        ]
    outside = joined(map(prose.name, filter(None, design["extrapolated"].split(","))))
    return [
        *sentences,
        f"It is held by {held}." * bool(held),
        f"It lies outside the tested range of {outside}." * bool(outside),
    ]


def _rule(prose: Prose, how: dict[Any, Any]) -> str:
    if "rule" not in how:
        return ""
    weights = joined(
        f"{readable(weight, 3)} for {prose.name(name)}" for name, weight in how["weights"].items()
    )
    weights = "equal weights" if len(set(how["weights"].values())) == 1 else f"weights of {weights}"
    limits = f", among those with {prose.note(joined(how['limits']))}" * bool(how["limits"])
    if how["rule"] not in _RULES:
        extreme = "least" if how["rule"] == CHEAPEST_HEAT.name else "greatest"
        return f" for the {extreme} {prose.name(how['rule'])}{limits}{',' * bool(limits)}"
    if len(how["weights"]) == 1:
        return f" for its {prose.name(next(iter(how['weights'])))}{limits}{',' * bool(limits)}"
    return (
        f" {_RULES[how['rule']]}, with {how['normalisation']} normalisation and {weights}{limits},"
    )
