"""A finished or interrupted search: its designs and its front."""

import copy
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, brief, require_count
from optdesign.core.files import PathLike
from optdesign.problem.problem import Problem, definition_of
from optdesign.search.pareto import extent, hypervolume, nondominated, thin
from optdesign.study.front import front_rows
from optdesign.study.manifest import read_manifest, reopen_problem
from optdesign.study.parquet import count_rows, read_frame
from optdesign.study.store import FRONT, parts_in, read_designs

_CHECKPOINTS = 40


class Study:
    """The record of a search. It is immutable; `run` and `load_study` make one."""

    def __init__(
        self,
        _problem: Problem,
        _manifest: dict[str, Any],
        _designs: Callable[[], pd.DataFrame],
        _front: pd.DataFrame | None,
        _folder: Path | None,
    ) -> None:
        self._problem, self._manifest, self._load_designs, self._folder = _problem, _manifest, _designs, _folder
        if _front is not None:
            self._front = _front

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
        ``failures`` (designs that did not solve) and ``first_failure`` (what your own function raised)."""
        settings = {key: self._manifest[key] for key in ("method", "seed", "versions")}
        failures = int((self._designs["status"] != "ok").sum())
        return copy.deepcopy({**settings, **self._manifest["progress"], "failures": failures})

    @property
    def designs(self) -> pd.DataFrame:
        """Every design evaluated, in order: variables, objectives, constrained outputs, the three flags, and
        ``violation``, the sum of the relative margins by which it breaks constraints."""
        return self._designs.copy(deep=False)

    def front(self, size: int | None = None) -> pd.DataFrame:
        """Every feasible design that no other beats, with every output, best first in the first objective.

        Of designs with identical objectives, the first found stands for them all.

        Parameters
        ----------
        size
            Thin it evenly to at most this many designs, keeping each objective's best.
        """
        front = self._front
        if size is None or require_count(size, "size") >= len(front):
            return front.copy(deep=False)
        return front.iloc[thin(definition_of(self._problem).costs(front), int(size))]

    def convergence(self) -> pd.DataFrame:
        """``hypervolume`` against ``evaluations``; with one objective, its best value too.

        Objectives are scaled from 0 to 1 over the final front. The hypervolume is the share of the box from 0 to 1.1
        that the designs found so far dominate.
        """
        definition, designs = definition_of(self._problem), self._designs
        costs, feasible = definition.costs(designs), designs["feasible"].to_numpy()
        ends = np.unique(np.geomspace(min(10, len(costs)), len(costs), _CHECKPOINTS).round().astype(int))
        fronts = [costs[:0]]
        for start, end in zip([0, *ends], ends, strict=False):
            merged = np.concatenate([fronts[-1], costs[start:end][feasible[start:end]]])
            fronts.append(merged[nondominated(merged)])
        low, span = extent(fronts[-1]) if len(fronts[-1]) else (0.0, 1.0)
        if len(fronts[-1]) == 1:  # a single best design has no range, so that of the search stands in
            span = extent(np.concatenate(fronts))[1]
        table = pd.DataFrame(
            {"evaluations": ends, "hypervolume": [hypervolume((front - low) / span) for front in fronts[1:]]}
        )
        if len(definition.objectives) == 1:
            best = [front[0, 0] * definition.signs[0] if len(front) else np.nan for front in fronts[1:]]
            table[next(iter(definition.objectives))] = best
        return table

    @cached_property
    def _designs(self) -> pd.DataFrame:
        return self._load_designs()

    @cached_property
    def _front(self) -> pd.DataFrame:
        """An interrupted study has no stored front, so it is filtered from the designs, with their columns only."""
        rows = front_rows(definition_of(self._problem), self._designs)
        return self._designs.iloc[rows].drop(columns="violation").reset_index(drop=True)

    def __repr__(self) -> str:
        progress = self._manifest["progress"]
        state = "" if progress["finished"] else ", unfinished"
        counts = f"{progress['evaluations']:,} designs, {len(self._front):,} on the front"
        return f"<Study of {self._problem.name}: {counts}{state}>"


def require_study(study: object) -> Study:
    if not isinstance(study, Study):
        raise InputError(f"{brief(study)} is not a Study; get one from run or load_study.")
    return study


def load_study(folder: PathLike) -> Study:
    """Reopen a stored study. Nothing is solved, so its results are those that were stored.

    Parameters
    ----------
    folder
        The folder that `run` wrote. It may have been moved or renamed.
    """
    return open_study(Path(folder), None)


def open_study(folder: Path, problem: Problem | None) -> Study:
    """`problem` is the caller's own copy of the stored one, which may hold a function that the folder cannot."""
    manifest = read_manifest(folder)
    progress = manifest["progress"]
    stored = sum(map(count_rows, parts_in(folder)))
    if stored == 0 or stored < progress["evaluations"]:
        raise InputError(
            f"{folder}: designs/ holds {stored:,} designs, and study.json records {progress['evaluations']:,}. "
            "Restore its files from a copy, or run the same command again to solve them."
        )
    progress["evaluations"] = stored
    front = read_frame(folder / FRONT) if progress["finished"] else None
    place = folder.absolute()
    return Study(
        problem or Problem(reopen_problem(folder, manifest)), manifest, lambda: read_designs(place), front, folder
    )
