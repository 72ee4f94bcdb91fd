"""Workers, memory, storing and whole commands, as ratios within this run.

It needs two idle cores and 1 GB of disk.

python studies/benchmarks/scaling.py
"""

import json
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
from timing import best_of, report

import optdesign as od


def command(*arguments: object) -> tuple[float, int, str]:
    """Run a command in a new folder. Return its wall time, total peak memory and output."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        child = psutil.Popen(
            [sys.executable, "-m", "optdesign", *map(str, arguments)], cwd=folder, stdout=output
        )
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak,
                    sum(
                        process.memory_info().rss
                        for process in [child, *child.children(recursive=True)]
                    ),
                )
            with suppress(psutil.TimeoutExpired):
                child.wait(0.1)
        seconds = time.perf_counter() - start
        output.seek(0)
        if not (text := output.read()):
            raise subprocess.SubprocessError(f"optdesign {arguments} failed")
        return seconds, peak, text


def sweeps() -> None:
    def sweep(flows: int, workers: int) -> tuple[float, int, str]:
        grid = (
            "--vary",
            f"mass_flow=:{flows}",
            "--vary",
            "twist_ratio=:100",
            "--vary",
            "fin_pitch=:100",
        )
        return min(command("sweep", "twisted-tape", *grid, "--workers", workers) for _ in range(3))

    runs = {(flows, workers): sweep(flows, workers) for flows in (100, 1000) for workers in (1, 2)}
    report(
        "10 million designs, whole command: in one process / two workers",
        runs[1000, 1][0] / runs[1000, 2][0],
        f"{runs[1000, 1][0]:.1f} s on one",
    )
    for workers in (1, 2):
        peak = runs[1000, workers][1]
        report(
            f"peak memory on {workers} worker(s), 10 million / 1 million",
            peak / runs[100, workers][1],
            f"{peak / 1e6:.0f} MB",
        )


def sweep_on_a_pool() -> None:
    problem = od.load_problem("twisted-tape")
    inputs = {
        "mass_flow": {"points": 1000},
        "twist_ratio": {"points": 100},
        "fin_pitch": {"points": 100},
    }

    def on(workers: int) -> None:
        with tempfile.TemporaryDirectory() as folder, pool(workers) as executor:
            od.sweep(
                problem, inputs, outputs=list(problem.objectives), out=folder, executor=executor
            )

    one, two = best_of(lambda: on(1), lambda: on(2), repeats=3)
    report(
        "10 million designs, pool's start included: one worker / two",
        one / two,
        f"{one:.1f} s on one",
    )


def pool(workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


def burn(x: float, y: float) -> dict[str, float]:
    end = time.process_time() + 0.02
    while time.process_time() < end:
        pass
    return {"a": x * x + y, "b": (1 - x) ** 2 + y}


def slow_function() -> None:
    unit = {"min": 0, "max": 1}
    problem = od.Problem.from_function(
        burn, {"x": unit, "y": unit}, {"a": "min", "b": "min"}, vectorized=False
    )

    def on(workers: int) -> None:
        with pool(workers) as executor:
            od.run(problem, evaluations=1000, executor=executor)

    one, two = best_of(lambda: on(1), lambda: on(2), repeats=1)
    report("a function of 20 ms, pool's start included: one worker / two", one / two)


def storing() -> None:
    for name in ("twisted-tape", "wavy-fins", "enhancement-choice", "arc-rib-egm"):
        problem, folder = od.load_problem(name), Path(tempfile.mkdtemp())
        folders = (folder / str(number) for number in range(99))
        kept, stored = best_of(
            lambda p=problem: od.run(p),
            lambda p=problem, f=folders: od.run(p, out=next(f)),
            repeats=7,
        )
        report(f"{name}: stored run / run in memory", stored / kept, f"{kept:.2f} s in memory")
        shutil.rmtree(folder)


def whole_commands() -> None:
    tape, dryer = (
        min(command("run", name, "--json") for _ in range(3))
        for name in ("twisted-tape", "crop-dryer")
    )
    searching = json.loads(tape[2])["seconds"]
    report(
        "run twisted-tape: searching / all the rest",
        searching / (tape[0] - searching),
        f"{tape[0]:.1f} s in all",
    )
    report("run crop-dryer / run twisted-tape", dryer[0] / tape[0])
    for name in ("dryer-plant", "process-heat"):
        seconds = command("run", name, "--json")[0]
        report(f"run {name} / run twisted-tape", seconds / tape[0], f"{seconds:.0f} s")


if __name__ == "__main__":
    sweeps()
    sweep_on_a_pool()
    slow_function()
    storing()
    whole_commands()
