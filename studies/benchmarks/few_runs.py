"""`bayes` against optuna's GPSampler, at 40 runs. GPSampler needs torch: pip install torch

A gap is the share of a very long run's hypervolume that is missing, with the corner at 1.1. Times
are CPU seconds, after the imports; set OMP_NUM_THREADS=1. The settings of `bayes` were chosen on
the TUNED problems alone.

    python studies/benchmarks/few_runs.py [--seeds 5] [PROBLEM ...]
"""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import optuna
import pandas as pd
from methods import costs, gap_measure, wrapped
from pymoo.problems import get_problem

import optdesign as od

RUNS = 40
TUNED: dict[str, Callable[[], od.Problem]] = {
    "twisted-tape": lambda: od.load_problem("twisted-tape"),
    "arc-rib-pareto": lambda: od.load_problem(
        "arc-rib-pareto", overrides={"extrapolation": "flag"}
    ),
    "zdt1": lambda: wrapped(get_problem("zdt1", n_var=6)),
    "dtlz2": lambda: wrapped(get_problem("dtlz2", n_var=5)),
    "zdt3": lambda: wrapped(get_problem("zdt3", n_var=5)),
}
UNTUNED: dict[str, Callable[[], od.Problem]] = {
    "wavy-fins": lambda: od.load_problem("wavy-fins"),
    "trough-tape": lambda: od.load_problem("trough-tape"),
    "double-pass": lambda: od.load_problem("double-pass"),
    "kursawe": lambda: wrapped(get_problem("kursawe")),
    "welded_beam": lambda: wrapped(get_problem("welded_beam")),
    "tnk": lambda: wrapped(get_problem("tnk")),
}
METHODS: dict[str, Callable[[int], Any]] = {
    "bayes": lambda seed: "bayes",
    "GPSampler": lambda seed: optuna.samplers.GPSampler(seed=seed),
    "nsga2": lambda seed: "nsga2",
}


def measure(problem: od.Problem, gap: Callable, method: str, seed: int) -> dict[str, float]:
    start = time.process_time()
    try:
        designs = od.run(problem, method=METHODS[method](seed), evaluations=RUNS, seed=seed).designs
    except od.NoFeasibleDesign:
        return {"gap": 100.0, "seconds": time.process_time() - start}
    return {"seconds": time.process_time() - start, "gap": 100 * gap(costs(problem, designs))}


def main() -> None:
    import torch

    torch.set_num_threads(1)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    problems = TUNED | UNTUNED
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(problems))
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    for method in METHODS.values():
        od.run(problems["twisted-tape"](), method=method(0), evaluations=12)

    rows = []
    for name in arguments.problems:
        problem = problems[name]()
        gap = gap_measure(problem, 300_000)
        for seed, method in (
            (seed, method) for seed in range(1, arguments.seeds + 1) for method in METHODS
        ):
            rows.append(
                {
                    "problem": name,
                    "method": method,
                    "seed": seed,
                    **measure(problem, gap, method, seed),
                }
            )
            print(rows[-1], flush=True)
    medians = pd.DataFrame(rows).pivot_table(
        ["gap", "seconds"], "problem", "method", "median", sort=False
    )
    for kind in ("gap", "seconds"):
        medians[kind, "ratio"] = medians[kind, "bayes"] / medians[kind, "GPSampler"]
    print(medians.sort_index(axis=1).to_string(float_format="{:.3g}".format))
    for kind in ("gap", "seconds"):
        ratios = medians[kind, "ratio"]
        print(
            f"{kind}, bayes / GPSampler: "
            f"geometric mean {np.exp(np.log(ratios).mean()):.2f}, worst {ratios.max():.2f}"
        )


if __name__ == "__main__":
    main()
