"""Several studies of one problem, on one scale."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import moocore
import numpy as np
import pandas as pd

from optdesign.analysis.decide.candidates import costs_of
from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief
from optdesign.core.files import PathLike
from optdesign.optimize.search.pareto import extent, growing_fronts, hypervolume, nondominated, thin
from optdesign.optimize.study.study import Study, load_study
from optdesign.problem.files.entries import is_list

Studies: TypeAlias = Sequence[Study | PathLike] | Mapping[str, Study | PathLike]
MEASURES = (
    "hypervolume",
    "igd_plus",
    "dominated_share",
    "evaluations_to_99",
    "evaluations",
    "seconds",
)
_REFERENCE = 5000  # designs of the joint front, evenly spread
_CHECKPOINTS = 80

_log = logging.getLogger("optdesign")


def compare(studies: Studies) -> pd.DataFrame:
    """Measure studies of the same objectives on one scale: 0 to 1 over the front that they make together.

    Parameters
    ----------
    studies
        Studies or their folders; or a mapping from names to them.

    Returns
    -------
    pandas.DataFrame
        A row a study. ``group`` is shared by those that differ only in their seed. ``hypervolume`` is the share of the
        box from 0 to 1.1 that its front dominates, ``igd_plus`` its mean distance behind the joint front, and
        ``dominated_share`` the share of it that the others beat. ``evaluations_to_99`` is when it reached 99 % of the
        joint front's hypervolume, or NaN. ``hypervolume_median``, ``_min`` and ``_max`` are over its group, and
        likewise for the other three. With one objective, the scale is the best value's own size.

    Examples
    --------
    >>> import optdesign as od
    >>> problem = od.load_problem("wavy-fins")
    >>> table = od.compare([od.run(problem, evaluations=budget) for budget in (100, 2000)])
    >>> table.hypervolume.is_monotonic_increasing
    True
    """
    return comparison_of(studies).table()


@dataclass(frozen=True, eq=False)
class Comparison:
    studies: Mapping[str, Study]

    @cached_property
    def objectives(self) -> Mapping[str, str]:
        return next(iter(self.studies.values())).problem.objectives

    @cached_property
    def groups(self) -> list[str]:
        """For each study, whatever but its seed tells it from the others."""
        studies, infos = (
            list(self.studies.values()),
            [study.info for study in self.studies.values()],
        )
        specs = list(map(_essence, studies))
        titles = [study.problem.title for study in studies]
        firsts = [specs.index(spec) for spec in specs]
        told_apart = len({titles[first] for first in firsts}) == len(set(firsts))
        problems = [titles[first] if told_apart else list(self.studies)[first] for first in firsts]
        budgets = [
            f"{info['budget']:,} designs" if info.get("budget") else "no budget" for info in infos
        ]
        facts = [column for column in (problems, budgets) if len(set(column)) > 1]
        return [
            ", ".join(each) for each in zip([info["method"] for info in infos], *facts, strict=True)
        ]

    @cached_property
    def _fronts(self) -> list[Array]:
        return [costs_of(study.front(), self.objectives) for study in self.studies.values()]

    @cached_property
    def _joint(self) -> Array:
        return (everything := np.concatenate(self._fronts))[nondominated(everything)]

    def _scaled(self, costs: Array) -> Array:
        low, span = extent(self._joint)
        return (costs - low) / np.where(
            (np.ptp(self._joint, axis=0) > 0) | (low == 0), span, abs(low)
        )

    @cached_property
    def best_hypervolume(self) -> float:
        return hypervolume(self._scaled(self._joint))

    @cached_property
    def histories(self) -> pd.DataFrame:
        """The hypervolume of each study, by the designs evaluated. It holds its last value until its group ends."""
        sizes = np.array([len(study.designs) for study in self.studies.values()])
        ends = np.union1d(
            np.geomspace(min(10, sizes.min()), sizes.max(), _CHECKPOINTS).round().astype(int), sizes
        )
        columns = {}
        for (name, study), group in zip(self.studies.items(), self.groups, strict=True):
            designs, last = study.designs, sizes[np.array(self.groups) == group].max()
            fronts = growing_fronts(
                costs_of(designs, self.objectives),
                designs["feasible"].to_numpy(),
                ends[ends <= last],
            )
            columns[name] = pd.Series(
                [hypervolume(self._scaled(front)) for front in fronts], ends[ends <= last]
            )
        return pd.DataFrame(columns, index=ends)

    def table(self) -> pd.DataFrame:
        reference = self._scaled(self._joint[thin(self._joint, _REFERENCE)])
        everything = np.concatenate(self._fronts)
        kept = (
            everything[:, 0] == everything.min()
            if everything.shape[1] == 1
            else moocore.is_nondominated(everything, keep_weakly=True)
        )
        survivors = np.split(kept, np.cumsum([len(front) for front in self._fronts])[:-1])
        rows: list[dict[str, Any]] = []
        for (name, study), group, front, own in zip(
            self.studies.items(), self.groups, self._fronts, survivors, strict=True
        ):
            unit, history = self._scaled(front), self.histories[name]
            reached = history.index[history >= 0.99 * self.best_hypervolume]
            rows.append(
                {"study": name, "group": group}
                | {key: study.info.get(key) for key in ("method", "seed", "evaluations", "seconds")}
                | {"front_size": len(front), "hypervolume": hypervolume(unit)}
                | {
                    "igd_plus": float(
                        unit.min() if unit.shape[1] == 1 else moocore.igd_plus(unit, reference)
                    )
                }
                | {
                    "dominated_share": 1 - own.mean(),
                    "evaluations_to_99": reached[0] if len(reached) else np.nan,
                }
            )
        table = pd.DataFrame(rows)
        for name in MEASURES[
            :4
        ]:  # a study that never got there counts as the slowest, and not as missing
            grouped = table[name].fillna(np.inf).groupby(table["group"])
            for statistic in ("median", "min", "max"):
                table[f"{name}_{statistic}"] = grouped.transform(statistic).replace(np.inf, np.nan)
        return table

    def notes(self) -> list[str]:
        studies = list(self.studies.values())
        specs, releases = (
            list(map(_essence, studies)),
            {study.info["versions"].get("optdesign") for study in studies},
        )
        differing = sorted(
            {
                key
                for spec in specs
                for key in {*spec, *specs[0]}
                if spec.get(key) != specs[0].get(key)
            }
        )
        notes = {
            f"the problems differ in {', '.join(differing)}, so this compares more than their searches": differing,
            "the studies are from different releases, whose models may differ": len(releases) > 1,
            "an interrupted study is among them": not all(
                study.info["finished"] for study in studies
            ),
            "a yearly front is thinned before it is solved on every hour, which costs hypervolume; convergence is "
            "on the search's own hours": any(study.problem.is_approximated for study in studies),
        }
        return [note for note, holds in notes.items() if holds]


def _essence(study: Study) -> dict[str, Any]:
    return {key: value for key, value in study.problem.to_dict().items() if key != "title"}


def comparison_of(studies: Studies) -> Comparison:
    """It logs what makes the comparison less than fair."""
    if not isinstance(studies, Mapping) and not is_list(studies):
        raise InputError(
            f"the studies are {brief(studies)}; give a list of studies, or of their folders."
        )
    opened: dict[str, Study] = {}
    for name, source in (
        studies.items() if isinstance(studies, Mapping) else ((None, each) for each in studies)
    ):
        if not isinstance(source, Study | str) and not hasattr(source, "__fspath__"):
            raise InputError(f"{brief(source)} is not a Study or its folder; get one from run.")
        study = source if isinstance(source, Study) else load_study(source)
        name = str(name or study.folder or f"{study.info['method']}, seed {study.info['seed']}")
        if study.front().empty:
            raise InputError(f"{name} has no feasible design yet; run it again to resume.")
        opened[f"{name} ({len(opened) + 1})" if name in opened else name] = study
    if not opened:
        raise InputError("there are no studies to compare; give some.")
    comparison = Comparison(opened)
    for name, study in opened.items():
        if dict(study.problem.objectives) != dict(comparison.objectives):
            raise InputError(
                f"{name} has the objectives {', '.join(study.problem.objectives)}, and {next(iter(opened))} has "
                f"{', '.join(comparison.objectives)}; compare studies of the same ones, in the same directions."
            )
    for note in comparison.notes():
        _log.warning("%s", note)
    return comparison
