"""Helpers that the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import optdesign as od

THREE = ["thermal_efficiency", "exergy_efficiency", "pressure_drop"]


def best_of(*jobs: Callable[[], Any], repeats: int = 5) -> list[float]:
    """Return each job's shortest time. They take turns, so that a busy moment affects all."""
    times = np.empty((repeats, len(jobs)))
    for repeat, place in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[place]()
        times[repeat, place] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def random_designs(problem: od.Problem, size: int) -> pd.DataFrame:
    cube = od.to_pymoo(problem)
    return cube.decode(np.random.default_rng(0).random((size, cube.n_var)))


def report(what: str, ratio: float, detail: str = "") -> None:
    print(f"{what:<68}{ratio:8.2f}   {detail}", flush=True)
