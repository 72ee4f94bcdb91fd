"""What a summary says about a chosen design besides its numbers: its ties, and what was assumed."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from optdesign.analysis.decide.assumed import Assumption, assumptions
from optdesign.analysis.decide.choose import Choice
from optdesign.analysis.decide.handicaps import handicaps
from optdesign.analysis.decide.stored import why_not_again
from optdesign.analysis.decide.ties import tied_with
from optdesign.core.tables import as_table


@dataclass(frozen=True)
class Verdict:
    ties: dict[str, float]  # by rival, the error in its Nusselt correlation that would make it win
    assumed: list[Assumption]
    handicaps: list[str] = field(default_factory=list)  # notes on what may have held a rival back

    def record(self) -> dict[str, Any]:
        return {
            "ties": self.ties,
            "assumed": [each.record() for each in self.assumed],
            "handicaps": self.handicaps,
        }


@lru_cache(maxsize=1)  # the summary and the report of one run ask for the same
def verdict_on(choice: Choice) -> Verdict:
    """It solves some designs, so it is empty for a table, and for a study that cannot be solved again."""
    study = choice.among.study
    if study is None or choice.objection or why_not_again(study):
        return Verdict({}, [])
    problem = replace(study.problem, directions=choice.among.objectives)
    return Verdict(
        tied_with(choice), assumptions(problem, as_table(choice.design)), handicaps(problem, choice)
    )
