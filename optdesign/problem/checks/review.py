"""What a reader of some results must be told: where they are extrapolated, and what else they rest on."""

import logging
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optdesign.core.arrays import Array
from optdesign.core.quantities import interval_text, readable
from optdesign.core.tables import Table, from_frame, to_frame
from optdesign.core.version import __version__
from optdesign.physics.correlations.laws import LAMINAR_END, TURBULENT_START, Regime
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.correlations.record import Correlation, name_of
from optdesign.physics.quantities import AGAINST_SMOOTH, BASELINE
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.money import notes_on_the_year
from optdesign.problem.checks.soundness import free_variables
from optdesign.problem.designs import inputs_among, read_designs
from optdesign.problem.files.year import defaults_at
from optdesign.problem.labels import quantity_of
from optdesign.problem.problem import Problem
from optdesign.system.results import Results
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.steady.outputs import FLOORED, TWIN_OUTSIDE, TWIN_REYNOLDS
from optdesign.system.year.outputs import YEARLY_OUTPUTS

_SOLVES = 20_000  # at most, to look into a table of results
_SAME = 1e-6  # relative; less is within the solvers' tolerances

_log = logging.getLogger("optdesign")


@dataclass(frozen=True, eq=False)
class Review:
    """Of a table of results, such as a front. It solves some of them again, to learn what the table does not hold."""

    problem: Problem
    table: pd.DataFrame
    subject: str = "the front"  # what to call them
    release: str = __version__  # that solved them
    given: tuple[str, ...] | None = (
        None  # the columns that they were solved from, where that is known
    )
    varied: tuple[str, ...] | None = (
        None  # the inputs that were free; else the given ones that differ, or the variables
    )

    def drift(self) -> list[str]:
        """Whether today's model gives other results than the release that solved these."""
        if self.release == __version__ or not self.problem.cost.built_in or self._sample.empty:
            return []
        start = f"these are the numbers that optdesign {self.release} stored"
        if self._again is None:
            return [
                f"{start}, and they cannot be compared with today's model, which has been corrected since"
            ]
        stored, today = (
            self._sample,
            to_frame(evaluate_table(self.problem, self._inputs, len(self._sample), self._outputs)),
        )
        difference = how_they_differ(stored, today, [*self.problem.judged, *self._outputs])
        return [
            f"{start}, and today's model differs: {difference}. Run the problem again in a new folder"
        ] * bool(difference)

    def old_defaults(self) -> list[str]:
        """The defaults of the release that solved these, where today's are others."""
        steady = self._steady
        if steady is None or self.release == __version__:
            return []
        year = self.problem.system.year
        today = replace(steady, defaults=defaults_at(year, steady) if year else {})
        given = {
            way
            for name in (*steady.fixed, *self.problem.space.names)
            for way in steady.traits.ways(name)
        }
        changed = []
        for name in steady.defaults.keys() - given - {"enhancement", "load_pressure_drop"}:
            if name in steady.inputs and str(steady.nominal(name, {})) != str(
                today.nominal(name, {})
            ):
                changed.append(name)
        if not changed:
            return []
        return [
            f"the model has changed since optdesign {self.release} stored these numbers, in its defaults for "
            f"{', '.join(sorted(changed))}. Run the problem again in a new folder"
        ]

    def outside(self) -> list[str]:
        """For each tested range that is left: the quantity's values, the range, and whose it is."""
        flagged = {
            name
            for names in self.table["extrapolated"].unique()
            for name in names.split(",")
            if name
        }
        lines: dict[str, list[str]] = {name: [] for name in sorted(flagged)}
        solved = self._again if flagged and not self._drifted else None
        for tested, values in solved.tested.items() if solved else ():
            if tested.name in lines and len(left := values[np.asarray(tested.margin(values)) > 0]):
                lines[tested.name].append(self._excursion(tested, left))
        return [line for name, found in lines.items() for line in found or [name]]

    def has_tested_ranges(self) -> bool:
        """Whether a design that is not flagged can be called tested."""
        steady = self._steady
        if steady is None or not steady.collector.has_passage:
            return bool(self.problem.traits.ranges)
        return all(
            steady.has_tested_ranges(name) for name in np.unique(self._enhancements(self.table))
        )

    def untested(self) -> list[str]:
        steady = self._steady
        if steady is None:
            return []
        return [
            f"your correlations for {name} have no `ranges`, so it is not known where they hold"
            for name in np.unique(self._enhancements(self.table))
            if not steady.has_tested_ranges(name)
        ]

    def cautions(self) -> list[str]:
        given, varied = self.given or (), self.varied
        if varied is None and self.given is not None:
            varied = tuple(name for name in given if self.table[name].nunique() > 1)
        return cautions_of(self.problem, varied, from_frame(self.table[list(given)]))

    def floored(self) -> list[str]:
        steady, notes = self._steady, []
        if steady is None or not steady.has_own_laws or self._again is None or self._drifted:
            return []
        chosen = np.broadcast_to(self._enhancements(self._sample), len(self._sample))
        for role, output in FLOORED.items():
            for name in dict.fromkeys(chosen[self._again.values[output] > 0]):
                variant, share = (
                    steady.variant(name),
                    np.mean((self._again.values[output] > 0) & (chosen == name)),
                )
                laws = " and ".join(
                    dict.fromkeys(map(name_of, getattr(variant.laws, role).correlations))
                )
                notes.append(
                    f"{laws} falls below the floor of {name}, what the bare passage would give, {self._where(share)}; "
                    "the floor is used in its place"
                )
        return notes

    def hidden(self) -> list[str]:
        """The inputs that a user's parameters hide, but for those that were named when the problem was read."""
        steady = self._steady
        if steady is None or not steady.collector.own or "enhancement" not in self.table:
            return []
        return [
            note
            for note in steady.hidden(self.table["enhancement"].unique())
            if note not in steady.hidden(steady.chosen)
        ]

    def sampled(self) -> list[str]:
        """The flags are those of the designs themselves, and not of the samples behind their statistics."""
        robust = self.problem.system.statistics
        if robust is None or self._again is None or self._drifted:
            return []
        size, count = len(self._sample), robust.uncertainty.samples
        drawn = robust.uncertainty.draw(
            self.problem.system.without_statistics, self._inputs, size, count, seed=0
        )
        outputs = list({statistic.output for statistic in robust.by_name.values()})
        outside = {
            name: m > 0
            for name, m in self.problem.system.without_statistics.solve(
                drawn, size * count, outputs
            )
            .margins()
            .items()
        }
        if not (names := sorted(name for name, left in outside.items() if left.any())):
            return []
        share = share_text(float(np.mean(np.any(list(outside.values()), axis=0))))
        return [
            f"{share} of the samples behind {', '.join(robust.by_name)} are outside a tested range "
            f"({', '.join(names)}); `extrapolated` and `forbid` judge only the design itself"
        ]

    def unchecked(self) -> list[str]:
        steady = self._steady
        if steady is None or self._solved.empty:
            return []
        names = [
            name_of(law) for law in self._laws_in_use(steady) if "coefficients" in law.unchecked
        ]
        for name, choices in steady.collector.unchecked.items():
            given = (
                self._solved[name].unique() if name in self._solved else [steady.nominal(name, {})]
            )
            names += [f"the {name} {choice}" for choice in given if choice in choices]
        names += (
            ["the incidence-angle modifier"]
            if self._solved.columns.isin(YEARLY_OUTPUTS).any() and steady.collector.has_passage
            else []
        )
        listing = ", ".join(dict.fromkeys(names))
        return [
            f"the coefficients behind {self.subject} are not checked against their source for: {listing}"
        ] * bool(names)

    def baseline(self, shown: Iterable[str]) -> list[str]:
        """What the `shown` outputs are compared with, where they are ratios."""
        steady = self._steady
        ratios = [
            name
            for name in dict.fromkeys(shown)
            if name.startswith(AGAINST_SMOOTH) and name in self.problem.system.outputs
        ]
        if (
            steady is None
            or not steady.collector.has_passage
            or not ratios
            or (self._enhancements(self.table) == "plain").all()
        ):
            return []
        choices = (
            tuple(self.table[BASELINE].unique())
            if BASELINE in self.table
            else steady.baselines_of({})
        )
        again = None if self._drifted else self._again
        numbers = again.values[TWIN_REYNOLDS] if again else np.array([np.inf])
        laws = dict.fromkeys(
            f"{law.source or 'your own law'}{' (laminar)' * (regime == 'laminar')}"
            for choice in choices or [""]
            for regime, law in reversed(
                steady.variant("plain", choice).laws.nusselt.by_regime.items()
            )
            if _serves(regime, numbers)
        )
        settable = (
            choices and BASELINE not in steady.model.lacks and BASELINE not in steady.collector.own
        )
        setting = f" ({BASELINE} = {' or '.join(choices)})" if settable else ""
        notes = [
            f"the baseline of {', '.join(ratios)} is the smooth passage after {', or '.join(laws)}{setting}"
        ]
        if again and (share := np.mean(again.values[TWIN_OUTSIDE] > 0)):
            notes.append(
                f"the plain twin is outside its own tested range {self._where(float(share))}, which `extrapolated` "
                "does not cover; every comparison with it is in doubt"
            )
        return notes

    def notes(self, shown: Collection[str]) -> list[str]:
        """All but the tested ranges."""
        return [
            *(self.drift() or self.old_defaults()),
            *self.cautions(),
            *self.hidden(),
            *self.floored(),
            *self.sampled(),
            *self.untested(),
            *self.unchecked(),
            *self.baseline(shown),
            *notes_on_the_year(self.problem, self._solved, shown, self.subject),
        ]

    def log(self) -> None:
        """In Python, only what makes the results other than the user's own words would suggest is said unasked."""
        for note in (*(self.drift() or self.old_defaults()), *self.hidden(), *self.floored()):
            _log.warning("%s", note)

    @cached_property
    def _steady(self) -> CollectorSolver | None:
        return self.problem.system.collector

    @cached_property
    def _drifted(self) -> bool:
        return bool(self.drift())

    @cached_property
    def _solved(self) -> pd.DataFrame:
        return self.table[self.table["status"] == "ok"]

    @cached_property
    def _sample(self) -> pd.DataFrame:
        """Evenly spread designs, and one that leaves each set of ranges."""
        solved, most = self._solved, max(_SOLVES // self.problem.cost.solves, 1)
        kinds = np.flatnonzero(~solved["extrapolated"].duplicated().to_numpy())
        return solved.iloc[
            np.union1d(np.linspace(0, len(solved) - 1, min(most, len(solved))).astype(int), kinds)
        ]

    @cached_property
    def _inputs(self) -> Table:
        names = (
            inputs_among(self.problem, list(self._sample))
            if self.given is None
            else list(self.given)
        )
        return read_designs(self.problem, self._sample[names])[0]

    @cached_property
    def _outputs(self) -> list[str]:
        return [
            name
            for name in self.problem.system.outputs
            if name in self.table and name not in self._inputs
        ]

    @cached_property
    def _again(self) -> Results | None:
        if (
            not self.problem.cost.built_in
            or self._sample.empty
            or (self._steady and not self._steady.can_solve)
        ):
            return None
        asked = [
            name
            for name in dict.fromkeys([*self._outputs, *self.problem.judged, "reynolds"])
            if name in self.problem.system.outputs
        ]
        hidden = [*FLOORED.values(), TWIN_REYNOLDS, TWIN_OUTSIDE] if self._steady else []
        return self.problem.system.solve(self._inputs, len(self._sample), [*asked, *hidden])

    def _where(self, share: float) -> str:
        return f"in {share_text(share)} of {self.subject}" if len(self.table) > 1 else "here"

    def _enhancements(self, table: pd.DataFrame) -> NDArray[Any]:
        return (
            table["enhancement"].to_numpy()
            if "enhancement" in table
            else np.array(self.problem.traits.enhancements[:1])
        )

    def _laws_in_use(self, steady: CollectorSolver) -> Iterator[Correlation]:
        table, again = (
            self._solved,
            "reynolds" not in self._solved and "reynolds" in steady.outputs and self._again,
        )
        table = self._sample.assign(reynolds=again.values["reynolds"]) if again else table
        chosen = np.broadcast_to(self._enhancements(table), len(table))
        reynolds = (
            table["reynolds"].to_numpy() if "reynolds" in table else np.full(len(table), np.nan)
        )
        for name in dict.fromkeys(chosen):
            for regime, correlations in steady.variant(name).laws.by_regime.items():
                yield from correlations if _serves(regime, reynolds[chosen == name]) else ()
        yield from steady.model.losses

    def _excursion(self, tested: Range, values: Array) -> str:
        own = (
            self._steady.collector.own.get(tested.name)
            if self._steady
            else self.problem.quantity(tested.name)
        )
        quantity = own or quantity_of(tested.measure or tested.name)
        sides = [
            side
            for side in (values[values < tested.low], values[values > tested.high])
            if len(side)
        ]
        spans = (
            dict.fromkeys(quantity.text(end) for end in (side.min(), side.max())) for side in sides
        )
        found = " or ".join(" to ".join(span) for span in spans)
        allowed = interval_text(quantity, tested.low, tested.high)
        return (
            f"{tested.measure or tested.name} is {found}, and the range of {tested.of} is {allowed}"
        )


def _serves(regime: Regime, reynolds: Array) -> bool:
    """Whether a regime's law may be in use at any of these Reynolds numbers."""
    return not {
        "laminar": (reynolds >= TURBULENT_START).all(),
        "turbulent": (reynolds <= LAMINAR_END).all(),
    }.get(regime)


def cautions_of(
    problem: Problem, varied: Iterable[str] | None = None, designs: Table | None = None
) -> list[str]:
    """Doubts about the solver and the inputs, when some of them vary; by default, the problem's variables."""
    steady = problem.system.collector
    single = {v.name: v.choices[0] for v in problem.space.variables if len(v.choices) == 1}
    varied = free_variables(problem) if varied is None else varied
    cautions = steady.cautions(tuple(varied), single | (designs or {})) if steady else []
    return [*problem.system.warnings(), *cautions]


def warn_of(cautions: Iterable[str]) -> None:
    for caution in cautions:
        _log.warning("%s", caution)


def share_text(share: float) -> str:
    return "<1%" if share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def how_they_differ(stored: pd.DataFrame, fresh: pd.DataFrame, names: Iterable[str]) -> str:
    """The largest difference between two tables of the same designs, in words; empty if they agree."""
    if (stored["status"].to_numpy() != fresh["status"].to_numpy()).any():
        return "other designs solve"
    changes = {}
    for name in (
        name
        for name in names
        if name in stored and name in fresh and stored[name].dtype.kind == "f"
    ):
        was, now = stored[name].to_numpy(), fresh[name].to_numpy()
        if (np.isnan(was) != np.isnan(now)).any():
            return f"{name} is defined for other designs"
        sizes = np.abs(was[np.isfinite(was)])
        scale = np.maximum(
            np.abs(was), max(1e-3 * sizes.max(initial=0), 1e-300)
        )  # so that a value near 0 is no alarm
        changes[name] = float(np.nan_to_num(np.abs(now - was) / scale).max())
    if changes and changes[name := max(changes, key=changes.__getitem__)] > _SAME:
        return f"{name} by {'up to ' * (len(stored) > 1)}{readable(100 * changes[name], 2)} %"
    flags = [
        name
        for name in ("extrapolated", "feasible")
        if (stored[name].to_numpy() != fresh[name].to_numpy()).any()
    ]
    return f"the column {flags[0]} reads otherwise" if flags else ""
