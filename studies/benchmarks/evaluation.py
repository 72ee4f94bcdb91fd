"""What one design costs, as ratios within this run.

python studies/benchmarks/evaluation.py
"""

import tracemalloc
from collections.abc import Callable

import bare
import numpy as np
from timing import THREE, best_of, random_designs, report

import optdesign as od

SIZE = 200_000
TAPE = od.load_problem("twisted-tape")


def against_bare_solves() -> None:
    designs = random_designs(TAPE, SIZE)
    columns = [designs[name].to_numpy() for name in ("mass_flow", "twist_ratio", "fin_pitch")]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))

    def looped() -> list:
        return [bare.solve(bare.SCALAR, *row) for row in rows]

    def in_blocks() -> list:
        return [
            bare.solve(bare.ARRAY, *(column[at : at + 8192] for column in columns))
            for at in range(0, SIZE, 8192)
        ]

    expected = TAPE.evaluate(designs, THREE)[THREE]
    np.testing.assert_allclose(np.hstack(in_blocks()).T, expected, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(bare.solve(bare.SCALAR, *rows[0]), expected.iloc[0], rtol=1e-7)
    ours, arrays = best_of(lambda: TAPE.evaluate(designs, THREE), in_blocks)
    (loop,) = best_of(looped, repeats=2)
    report(
        "plain-Python loop / evaluate",
        loop / ours,
        f"evaluate: {1e6 * ours / SIZE:.2f} µs a design",
    )
    report("evaluate / bare NumPy in blocks", ours / arrays)


def at_ten_times_the_rows() -> None:
    def working_memory(designs: object) -> int:
        tracemalloc.start()
        result = TAPE.evaluate(designs, THREE)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak - kept if len(result) else 0

    few, many = random_designs(TAPE, SIZE), random_designs(TAPE, 10 * SIZE)
    short, long = best_of(
        lambda: TAPE.evaluate(few, THREE), lambda: TAPE.evaluate(many, THREE), repeats=7
    )
    small, large = working_memory(few), working_memory(many)
    report("time, 2,000,000 / 200,000 rows", long / short)
    report(
        "working memory beyond the result, 2,000,000 / 200,000 rows",
        large / small,
        f"{large / 1e6:.0f} MB",
    )


def other_problems() -> None:
    def seconds(*problems: tuple[od.Problem, int, list[str]]) -> list[float]:
        jobs = [
            (problem, random_designs(problem, size), outputs) for problem, size, outputs in problems
        ]
        times = best_of(*(lambda job=job: job[0].evaluate(*job[1:]) for job in jobs), repeats=3)
        return [time / size for time, (_, size, _) in zip(times, problems, strict=True)]

    air, trough = seconds((TAPE, SIZE, THREE), (od.load_problem("trough-tape"), 50_000, THREE))
    report("trough / air heater", trough / air)

    spec = od.load_problem("arc-rib-pareto", overrides={"extrapolation": "flag"}).to_dict()
    formulas = {
        "nusselt": "0.001047 * Re^1.3186 * rib_height_ratio^0.3772 * (attack_angle / 90)^-0.1198",
        "fanning_friction": "0.14408 * Re^-0.17103 * rib_height_ratio^0.1765"
        " * (attack_angle / 90)^0.1185",
    }
    own = {
        "correlations": {
            gives: {"gives": gives, "formula": formula} for gives, formula in formulas.items()
        },
        "enhancements": {
            "mine": {"like": "arc_rib", "nusselt": "nusselt", "friction": "fanning_friction"}
        },
    }
    retyped = od.Problem.from_dict(spec | own, overrides={"enhancement": "mine"})
    built_in, formula = seconds((od.Problem.from_dict(spec), SIZE, THREE), (retyped, SIZE, THREE))
    report("arc rib as a user's formula / built in", formula / built_in)

    dryer = od.load_problem("crop-dryer")
    steady = {
        key: value
        for key, value in dryer.to_dict().items()
        if key not in ("site", "costs", "load", "fan", "constraints")
    }
    point = od.Problem.from_dict(
        steady | {"objectives": {"useful_heat": "max"}}, overrides={"tilt": 45}
    )
    designs, cube = random_designs(point, SIZE), od.to_pymoo(dryer)
    X = np.random.default_rng(0).random((5000, cube.n_var))
    single, year = best_of(
        lambda: point.evaluate(designs, THREE), lambda: cube.evaluate(X), repeats=3
    )
    report("a design-year in the search / a single evaluation", (year / len(X)) / (single / SIZE))


def other_builds() -> None:
    rng = np.random.default_rng(0)
    flows = {"mass_flow": rng.uniform(0.005, 0.06, SIZE)}

    def job(collector: str, **fixed: object) -> Callable[[], object]:
        problem = od.Problem.from_dict({"format": 1, "collector": collector, "fixed": fixed})
        return lambda: problem.evaluate(flows, THREE)

    builds = {
        "double pass": job("air_heater", flow_path="double_pass"),
        "double pass under two covers": job("air_heater", flow_path="double_pass", cover_count=2),
        "flat plate": job("flat_plate"),
    }
    single, *others = best_of(job("air_heater"), *builds.values())
    for name, seconds in zip(builds, others, strict=True):
        report(f"{name} / single pass", seconds / single)


def of_a_plant() -> None:
    air, trough = (
        od.Problem.from_dict({"format": 1, "collector": name}) for name in ("air_heater", "trough")
    )
    calls = best_of(
        *(lambda each=each: each.evaluate({}, THREE) for each in (air, trough)), repeats=100
    )
    report(
        "a call for one design: trough / air heater",
        calls[1] / calls[0],
        f"air heater: {1e3 * calls[0]:.1f} ms",
    )
    for name in ("dryer-plant", "process-heat"):
        plant = od.load_problem(name, overrides={"least_flow_share": 0.2}).to_dict()
        spec = {
            key: value
            for key, value in plant.items()
            if key not in ("load", "costs", "constraints")
        }
        spec["objectives"] = {"annual_heat": "max"}
        free = spec | {
            "fixed": {
                key: value for key, value in spec["fixed"].items() if key != "outlet_setpoint"
            }
        }
        cubes = [od.to_pymoo(od.Problem.from_dict(each)) for each in (spec, free)]
        X = np.random.default_rng(0).random((1000, cubes[0].n_var))
        held, loose = best_of(
            *(lambda cube=cube, X=X: cube.evaluate(X) for cube in cubes), repeats=3
        )
        report(f"a design-year of {name} in the search, with / without its set point", held / loose)


def under_uncertainty() -> None:
    front, million = od.run(TAPE).front(1000), random_designs(TAPE, 1_000_000)
    sampled, plain = best_of(
        lambda: od.uncertainty(TAPE, front), lambda: TAPE.evaluate(million, THREE), repeats=3
    )
    tracemalloc.start()
    od.uncertainty(TAPE, front)
    peak = tracemalloc.get_traced_memory()[1]
    report(
        "1,000 samples of 1,000 designs / a million designs",
        sampled / plain,
        f"{peak / 1e6:.0f} MB allocated at most",
    )


def design_plots() -> None:
    problem = od.load_problem("arc-rib-egm")
    points = {
        "temperature_rise_parameter": np.linspace(0.003, 0.02, 50),
        "irradiance": [500, 700, 850, 1000],
    }
    many, one = best_of(
        lambda: od.sweep(problem, points, optimise=True), lambda: od.egm(problem), repeats=3
    )
    report("the best designs at 200 operating points / one egm", many / one)


if __name__ == "__main__":
    against_bare_solves()
    at_ten_times_the_rows()
    other_problems()
    other_builds()
    of_a_plant()
    under_uncertainty()
    design_plots()
