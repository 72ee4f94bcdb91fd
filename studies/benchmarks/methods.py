"""Search methods side by side, against pymoo's NSGA-II.

The peer is plain pymoo: population 100, vectorised, 20,000 evaluations, and credited with the non-
dominated set of everything it evaluated. Hypervolumes are scaled over the front of a very long run,
and a gap is the share of that run's hypervolume that is missing. All times are from this one run,
and are given as ratios to the peer's.

    python studies/benchmarks/methods.py [--seeds 5] [--only dense] [PROBLEM ...]
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import optdesign as od

SHIPPED = (
    "twisted-tape",
    "herringbone-fins",
    "wavy-fins",
    "arc-rib-pareto",
    "enhancement-choice",
    "trough-tape",
    "crop-dryer",
)
OUTSIDE = ("zdt1", "zdt3", "dtlz2", "welded_beam")
OTHERS = {"nsga2": 20_000, "nsga3": 20_000, "grid": 20_000, "optuna-nsga2": 2000, "optuna-tpe": 200}


def wrapped(peer: Any) -> od.Problem:
    """One of pymoo's test problems, through the door that a user's own solver takes."""
    aims, limits = [f"f{k}" for k in range(peer.n_obj)], [f"g{k}" for k in range(peer.n_ieq_constr)]

    def solve(designs: pd.DataFrame) -> dict:
        F, G = peer.evaluate(designs.to_numpy(), return_values_of=["F", "G"])
        return dict(zip(aims + limits, [*F.T, *G.T], strict=True))

    variables = {
        f"x{k}": {"min": float(low), "max": float(high)}
        for k, (low, high) in enumerate(zip(peer.xl, peer.xu, strict=True))
    }
    return od.Problem.from_function(
        solve, variables, dict.fromkeys(aims, "min"), {name: {"max": 0} for name in limits}
    )


def costs(problem: od.Problem, designs: pd.DataFrame) -> np.ndarray:
    signs = [1 if direction == "min" else -1 for direction in problem.objectives.values()]
    return designs.loc[designs["feasible"], list(problem.objectives)].to_numpy() * signs


def run_peer(peer: Any, seed: int) -> tuple[float, np.ndarray]:
    seen = []
    peer.callback = lambda X, out: seen.append((out["F"], out.get("G")))
    start = time.perf_counter()
    minimize(peer, NSGA2(pop_size=100), ("n_eval", 20_000), seed=seed, copy_algorithm=False)
    seconds = time.perf_counter() - start
    return seconds, np.concatenate([F if G is None else F[(G <= 0).all(axis=1)] for F, G in seen])


def timed_run(
    problem: od.Problem, **options: Any
) -> tuple[od.Study, list[tuple[float, int]], float]:
    """A study, when each count of designs had been solved, and the time of the whole call."""
    marks, start = [], time.perf_counter()
    study = od.run(
        problem,
        progress=lambda done, _: marks.append((time.perf_counter() - start, done)),
        **options,
    )
    return study, marks, time.perf_counter() - start


def gap_measure(problem: od.Problem, budget: int) -> Callable[[np.ndarray], float]:
    best = moocore.filter_dominated(
        costs(problem, od.run(problem, evaluations=budget, seed=99).designs)
    )
    low, span, corner = best.min(axis=0), np.ptp(best, axis=0), np.full(best.shape[1], 1.1)

    def volume(found: np.ndarray) -> float:
        return (
            moocore.hypervolume((moocore.filter_dominated(found) - low) / span, ref=corner)
            if len(found)
            else 0.0
        )

    whole = volume(best)
    return lambda found: 1 - volume(found) / whole


def race(
    problem: od.Problem, peer: Any, gap: Callable, seed: int, budget: int | None
) -> dict[str, float]:
    peer_seconds, peer_costs = run_peer(peer, seed)
    target = gap(peer_costs)
    study, marks, _ = timed_run(problem, seed=seed, evaluations=budget)
    reached = next(
        (mark for mark in marks if gap(costs(problem, study.designs[: mark[1]])) <= target),
        (np.inf, np.inf),
    )
    # As many designs as fit in the peer's time, found from the speed of shorter runs.
    count = 20_000
    for _ in range(4):
        study, marks, seconds = timed_run(problem, seed=seed, evaluations=count)
        count = int(count * min(0.95 * peer_seconds / seconds, 8))
    in_time = max(done for at, done in marks if at <= peer_seconds)
    return {
        "peer seconds": peer_seconds,
        "peer gap": target,
        "times sooner": peer_seconds / reached[0],
        "designs to match": reached[1],
        "designs in peer's time": in_time,
        "gap in peer's time": gap(costs(problem, study.designs[:in_time])),
    }


def others(
    problem: od.Problem, gap: Callable, seed: int, peer_seconds: float, methods: list[str]
) -> dict[str, float]:
    row = {}
    for method in methods:
        try:
            study, _, seconds = timed_run(
                problem, method=method, seed=seed, evaluations=OTHERS.get(method)
            )
        except od.InputError:  # a grid of thirty variables
            continue
        row |= {
            f"{method} gap": gap(costs(problem, study.designs)),
            f"{method} time": seconds / peer_seconds,
        }
        row[f"{method} designs"] = len(study.designs)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=SHIPPED + OUTSIDE)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="*", default=["dense", *OTHERS])
    arguments = parser.parse_args()
    medians = {}
    for name in arguments.problems:
        peer = get_problem(name) if name in OUTSIDE else od.to_pymoo(od.load_problem(name))
        problem = wrapped(get_problem(name)) if name in OUTSIDE else od.load_problem(name)
        gap = gap_measure(problem, 400_000 if name in ("trough-tape", "crop-dryer") else 2_000_000)
        rows = []
        for seed in range(1, arguments.seeds + 1):
            row = race(
                problem,
                peer,
                gap,
                seed,
                200_000 if name in OUTSIDE else 80_000 if name == "crop-dryer" else None,
            )
            rows.append(row | others(problem, gap, seed, row["peer seconds"], arguments.only))
        medians[name] = pd.DataFrame(rows).median()
        print(name, medians[name].map("{:.3g}".format).to_dict(), flush=True)
    print(pd.DataFrame(medians).T.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
