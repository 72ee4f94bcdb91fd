"""A finished or interrupted search: its designs and its front."""

import copy
import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Integers
from optdesign.core.errors import InputError, brief, require_count
from optdesign.core.files import PathLike
from optdesign.core.tables import Table, as_table, from_frame, private_copy, to_frame
from optdesign.core.version import __version__
from optdesign.optimize.search.pareto import extent, growing_fronts, hypervolume, thin
from optdesign.optimize.study.change_detection import change_since
from optdesign.optimize.study.folder import FRONT, current_place, read_stored_designs
from optdesign.optimize.study.front import belongs, front_rows, numbered, rows_of, solved_front
from optdesign.optimize.study.manifest import KEPT_RESULTS, read_manifest, reopen_problem
from optdesign.optimize.study.parquet import read_frame
from optdesign.problem.checks.review import Review
from optdesign.problem.flags import FLAGS, NUMBER
from optdesign.problem.problem import Problem
from optdesign.system.year.outputs import MONTHLY

REVIEWED = 1000  # designs of a front
_CHECKPOINTS = 40

_log = logging.getLogger("optdesign")


class Study:
    """The record of a search. It is immutable; `run` and `load_study` make one."""

    def __init__(
        self,
        _problem: Problem,
        _manifest: dict[str, Any],
        _designs: pd.DataFrame,
        _front: pd.DataFrame,
        _folder: Path | None,
    ) -> None:
        self._problem, self._manifest, self._folder = _problem, _manifest, _folder
        self._designs, self._front = _designs, _front
        self._thinned: dict[int, Integers] = {}  # the front's rows, by size

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def folder(self) -> Path | None:
        """Where it is stored, if it is."""
        return self._folder

    @property
    def info(self) -> dict[str, Any]:
        """How it was run: ``method``, ``seed``, ``versions``, ``budget``, ``evaluations``, ``seconds``, ``finished``,
        ``failures`` (designs that did not solve), ``first_failure`` (what your own function raised) and
        ``kept_results`` (how many designs were stored each time that `keep_results` passed an edit)."""
        settings = {key: self._manifest[key] for key in ("method", "seed", "versions")}
        settings[KEPT_RESULTS] = self._manifest.get(KEPT_RESULTS, [])
        failures = int((self._designs["status"] != "ok").sum())
        return copy.deepcopy({**settings, **self._manifest["progress"], "failures": failures})

    @property
    def notes(self) -> list[str]:
        """What the front rests on: tested ranges that it leaves, unchecked coefficients, a law of yours that was
        floored, and whether today's model differs. It solves a few designs to see."""
        return [
            *(f"extrapolated: {line}" for line in review_of(self).outside()),
            *other_notes(self),
        ]

    @cached_property
    def _numbered_front(self) -> pd.DataFrame:
        front = self._front.drop(columns=list(MONTHLY), errors="ignore")
        return (
            front
            if NUMBER in front
            else numbered(front, rows_of(self._problem, front, self._designs))
        )

    @cached_property
    def _review(self) -> Review:
        return Review(self._problem, self.front(REVIEWED), release=self._release)

    @property
    def _release(self) -> str:
        return str(self._manifest["versions"].get("optdesign"))

    @property
    def designs(self) -> pd.DataFrame:
        """Every design evaluated, in order: variables, objectives, constrained outputs, ``reason``, the three
        flags, and ``violation``, the sum of the relative margins by which it breaks constraints."""
        return private_copy(self._designs)

    def front(self, size: int | None = None) -> pd.DataFrame:
        """Every feasible design that no other beats, with every output, best first in the first objective.

        Of designs with identical objectives, the first found stands for them all. The last column, ``design``, is a
        design's number: its row in `designs`.

        Parameters
        ----------
        size
            Thin it evenly to at most this many designs, keeping each objective's best.
        """
        front = self._numbered_front
        if size is None or require_count(size, "size") >= len(front):
            return private_copy(front)
        if size not in self._thinned:
            self._thinned[size] = thin(self._problem.costs(front), int(size))
        return front.iloc[self._thinned[size]]

    def convergence(self) -> pd.DataFrame:
        """``hypervolume`` against ``evaluations``; with one objective, its best value too.

        Objectives are scaled from 0 to 1 over the final front. The hypervolume is the share of the box from 0 to 1.1
        that the designs found so far dominate.
        """
        return self._convergence.copy()

    @cached_property
    def _convergence(self) -> pd.DataFrame:
        problem, designs = self._problem, self._designs
        costs, feasible = problem.costs(designs), designs["feasible"].to_numpy()
        ends = np.unique(
            np.geomspace(min(10, len(costs)), len(costs), _CHECKPOINTS).round().astype(int)
        )
        fronts = growing_fronts(costs, feasible, ends)
        low, span = extent(fronts[-1]) if len(fronts[-1]) else (0.0, 1.0)
        if (
            len(fronts[-1]) == 1
        ):  # a single best design has no range, so that of the search stands in
            span = extent(np.concatenate(fronts))[1]
        table = pd.DataFrame(
            {
                "evaluations": ends,
                "hypervolume": [hypervolume((front - low) / span) for front in fronts],
            }
        )
        if len(problem.objectives) == 1:
            best = [front[0, 0] * problem.signs[0] if len(front) else np.nan for front in fronts]
            table[next(iter(problem.objectives))] = best
        return table

    def __repr__(self) -> str:
        progress = self._manifest["progress"]
        state = "" if progress["finished"] else ", unfinished"
        state += "" if self._release == __version__ else f", from optdesign {self._release}"
        counts = f"{progress['evaluations']:,} designs, {len(self._front):,} on the front"
        return f"<Study of {self._problem.name}: {counts}{state}>"


def require_study(study: object) -> Study:
    if not isinstance(study, Study):
        raise InputError(f"{brief(study)} is not a Study; get one from run or load_study.")
    return study


def review_of(study: Study, design: pd.Series | None = None) -> Review:
    """Of the front, evenly thinned, or of one design."""
    if design is None:
        return study._review
    return replace(study._review, table=as_table(design), subject="this design")


def stored_months(study: Study) -> pd.DataFrame:
    """The monthly heat of each design of the front. It has no columns where none is stored."""
    return study._front[[name for name in MONTHLY if name in study._front]]


def log_notes(study: Study) -> None:
    """Thinning a front takes time, and only an old study or a user's own law can have anything to say unasked."""
    steady = study.problem.system.collector
    if steady and (steady.has_own_laws or study._release != __version__):
        review_of(study).log()


def other_notes(study: Study) -> list[str]:
    """The notes but for those on tested ranges."""
    edits = [
        f"the solver was edited after the first {count:,} designs, and their results were kept"
        for count in study.info[KEPT_RESULTS]
    ]
    return [*edits, *review_of(study).notes(study.problem.judged)]


def load_study(folder: PathLike) -> Study:
    """Reopen a stored study. Its results are those that were stored, whatever today's model would give.

    Parameters
    ----------
    folder
        The folder that `run` wrote. It may have been moved or renamed.
    """
    return open_study(Path(folder), None)


def open_study(folder: Path, problem: Problem | None) -> Study:
    """`problem` is the caller's own copy of the stored one, which may hold a function that the folder cannot."""
    place = current_place(folder)
    manifest = read_manifest(place)
    progress, designs = manifest["progress"], read_stored_designs(place)
    stored = 0 if designs is None else len(designs)
    counts = f"{folder}: designs/ holds {stored:,} designs, and study.json records {progress['evaluations']:,}."
    if designs is None or stored < progress["evaluations"]:
        raise InputError(
            f"{counts} Restore its files from a copy, or run the same command again to solve them."
        )
    if progress["finished"] and stored > progress["evaluations"]:
        raise InputError(
            f"{counts} Remove the files that were copied into it, or restore it from a copy."
        )
    progress["evaluations"] = stored
    problem = problem or reopen_problem(place, manifest)
    if missing := [
        name for name in (*problem.space.names, *problem.judged, *FLAGS) if name not in designs
    ]:
        raise InputError(
            f"{folder}: designs/ has no {missing[0]}, so it is another study's; restore it from a copy."
        )
    return Study(
        problem, manifest, designs, _front_of(problem, manifest, designs, place / FRONT), folder
    )


def _front_of(
    problem: Problem, manifest: Mapping[str, Any], designs: pd.DataFrame, path: Path
) -> pd.DataFrame:
    if manifest["progress"]["finished"]:
        if path.exists():
            if not belongs(problem, front := read_frame(path), designs):
                raise InputError(
                    f"{path} is not the front of the designs beside it; delete it, and it is built again."
                )
            return front
        if (rebuilt := rebuilt_front(problem, manifest, designs)) is not None:
            return to_frame(rebuilt)
        _log.warning(
            "%s is missing, and cannot be solved again as it was, so the front has few outputs",
            path,
        )
    # An interrupted study has no stored front, so it is filtered from the designs, with their columns only.
    return (
        designs.iloc[front_rows(problem, designs)].drop(columns="violation").reset_index(drop=True)
    )


def rebuilt_front(
    problem: Problem, manifest: Mapping[str, Any], designs: pd.DataFrame
) -> Table | None:
    """None if the front would have to be solved, and the model is not the one that the study was run with."""
    steady = problem.system.collector
    if steady and (not steady.can_solve or change_since(problem, manifest, designs, adding=False)):
        return None
    return solved_front(problem, from_frame(designs), None, manifest.get("yearly_front_size"))
