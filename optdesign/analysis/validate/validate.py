"""The product against the figures that its five source papers publish."""

import csv
import tomllib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.formulas import Formula
from optdesign.problem.problem import Problem

_DATA = files("optdesign.analysis.validate") / "published"


def papers() -> dict[str, Any]:
    """Each paper's citation, and the problem that its hardware makes."""
    return tomllib.loads((_DATA / "papers.toml").read_text(encoding="utf-8"))


def _assignments(text: str) -> dict[str, Any]:
    pairs = (pair.split("=") for pair in text.split())
    return {name: value if value[0].isalpha() else float(value) for name, value in pairs}


@dataclass(frozen=True)
class _Case:
    """A row of cases.csv. `formula` is computed from the outputs at `inputs`, and `against` changes those inputs."""

    problem: Problem
    row: dict[str, str]

    def values(self, column: str = "formula", *, against: bool = False, **scanned: Array) -> Array:
        formula = Formula(self.row[column] or self.row["formula"])
        inputs = (
            _assignments(self.row["inputs"])
            | (_assignments(self.row["against"]) if against else {})
            | scanned
        )
        table = self.problem.evaluate(
            inputs, outputs=[name for name in formula.arguments if name not in inputs]
        )
        return np.asarray(formula(*(table[name].to_numpy() for name in formula.arguments)))

    def scan(self) -> dict[str, Any]:
        """The grid of `scan`, whose entries read name=first:last:count."""
        axes = {
            name: text.split(":")
            for name, text in (pair.split("=") for pair in self.row["scan"].split())
        }
        grids = np.meshgrid(
            *(
                np.linspace(float(low), float(high), int(count))
                for low, high, count in axes.values()
            )
        )
        return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def _ratio(case: _Case) -> float:
    return (case.values() / case.values(against=True))[0]


def _peak(case: _Case) -> float:
    grid = case.scan()
    return case.values("report", **grid)[np.nanargmax(case.values(**grid))]


def _crossing(case: _Case) -> float:
    """Where `formula` first meets its value under `against`, or zero."""
    grid = case.scan()
    lead = case.values(**grid) - (case.values(against=True, **grid) if case.row["against"] else 0.0)
    rows = np.flatnonzero(lead[:-1] * lead[1:] <= 0)
    if len(rows) == 0:
        return np.nan
    before, after = case.values("report", **grid)[rows[0] : rows[0] + 2]
    return before + (after - before) * lead[rows[0]] / (lead[rows[0]] - lead[rows[0] + 1])


_KINDS: dict[str, Callable[[_Case], float]] = {
    "value": lambda case: case.values()[0],
    "ratio": _ratio,
    "gain": lambda case: 100 * (_ratio(case) - 1),
    "peak": _peak,
    "crossing": _crossing,
}


def _agrees(ours: float, published: float, tolerance: str) -> bool:
    if tolerance == "below":
        return ours < published
    allowed = float(tolerance.removesuffix("%")) * (
        abs(published) / 100 if tolerance.endswith("%") else 1.0
    )
    return abs(ours - published) <= allowed


def validate() -> dict[str, Any]:
    """Recompute the published figures.

    Returns
    -------
    dict
        The counts ``passed``, ``failed`` and ``not_reproducible``, and ``cases``. Each case has ``paper``, ``id``,
        ``what``, ``model``, ``unit``, ``published``, ``ours``, ``deviation``, ``tolerance`` (in the unit, or relative
        if it ends in %), ``verdict``, the ``reading`` under which it holds, and the ``reason`` if it cannot.

        The papers say little about `physical`, so ``checks`` holds designs that an independent solver computed with
        it. They are not published figures: one that misses counts as failed, and one that agrees is not counted.

    Examples
    --------
    >>> import optdesign as od
    >>> od.validate()["failed"]
    0
    """
    sources = papers()
    cases: list[dict[str, Any]] = []
    checks: list[dict[str, Any]] = []
    problems = {key: Problem.from_dict(paper["problem"]) for key, paper in sources.items()}
    for row in csv.DictReader((_DATA / "cases.csv").read_text(encoding="utf-8").splitlines()):
        paper, published = sources[row["paper"]], float(row["published"])
        ours = float(_KINDS[row["kind"]](_Case(problems[row["paper"]], row)))
        verdict = (
            "not_reproducible"
            if row["reason"]
            else "passed"
            if _agrees(ours, published, row["tolerance"])
            else "failed"
        )
        (checks if paper.get("check") else cases).append(
            {
                "paper": paper["name"],
                "id": row["id"],
                "what": row["what"],
                "model": paper["problem"]["model"],
                "unit": row["unit"],
                "published": published,
                "ours": ours,
                "deviation": ours - published,
                "tolerance": row["tolerance"] or None,
                "verdict": verdict,
                "reading": paper["readings"][row["reading"]] if row["reading"] else None,
                "reason": paper["reasons"][row["reason"]] if row["reason"] else None,
            }
        )
    counts = Counter(case["verdict"] for case in cases)
    counts["failed"] += sum(check["verdict"] == "failed" for check in checks)
    return {
        **{verdict: counts[verdict] for verdict in ("passed", "failed", "not_reproducible")},
        "cases": cases,
        "checks": checks,
    }
