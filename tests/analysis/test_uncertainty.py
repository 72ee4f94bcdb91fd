import tracemalloc
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from helpers import UNIT, changed, collector
from scipy.stats import norm

import optdesign as od

ANGLE = {"min": -np.pi, "max": np.pi}


def ishigami(d):
    return {"f": np.sin(d.a) + 7 * np.sin(d.b) ** 2 + 0.1 * d.c**4 * np.sin(d.a)}


def test_sobol_indices_of_the_ishigami_function():
    indices = od.sensitivity(
        od.Problem.from_function(ishigami, dict.fromkeys("abc", ANGLE), {"f": "min"})
    )
    assert indices.first_order.tolist() == pytest.approx([0.3139, 0.4424, 0], abs=0.02)
    assert indices.total.tolist() == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)
    assert indices.total_error.between(0.001, 0.05).all()


def test_failed_designs_are_left_out_openly():
    def failing_above(limit):
        return od.Problem.from_function(
            lambda d: {"f": (2 * d.a + d.b).where(d.c < limit)},
            dict.fromkeys("abc", UNIT),
            {"f": "min"},
        )

    indices = od.sensitivity(failing_above(0.9), samples=2048)
    assert indices.total.tolist() == pytest.approx([0.8, 0.2, 0], abs=0.03)
    assert indices.left_out[0] == pytest.approx(0.1, abs=0.01)
    with pytest.raises(od.InputError, match="too many"):
        od.sensitivity(failing_above(0.2), samples=256)


def test_sobol_indices_hold_where_failure_depends_on_the_output():
    """The expected indices come from quadrature over the part of the space that solves."""
    midpoints = (np.arange(1000) + 0.5) / 1000
    a, b = np.meshgrid(midpoints, midpoints, indexing="ij")
    y = np.ma.masked_greater(a + b, 1.2)
    first = np.average((y.mean(axis=1) - y.mean()) ** 2, weights=y.count(axis=1)) / y.var()
    total = np.average(y.var(axis=0), weights=y.count(axis=0)) / y.var()
    problem = od.Problem.from_function(
        lambda d: {"y": (d.a + d.b).where(d.a + d.b < 1.2)}, dict.fromkeys("ab", UNIT), {"y": "min"}
    )
    indices = od.sensitivity(problem)
    assert first == pytest.approx(0.29, abs=0.005)
    assert (abs(indices.first_order - first) < 1.5 * indices.first_order_error).all()
    assert (abs(indices.total - total) < 1.5 * indices.total_error).all()
    assert indices.first_order_error.max() < 0.03


@pytest.mark.parametrize("count", [1, 3, 6])
def test_a_robust_percentile_is_not_optimistic_at_64_samples(count):
    names = [f"x{k}" for k in range(count)]
    problem = od.Problem.from_function(
        lambda d: {"f": d[names].sum(axis=1)},
        {name: {"min": -9, "max": 9} for name in names},
        {"f": "max"},
        {"f_p5": {"min": -99}, "f_p95": {"max": 99}},
        uncertainty={"samples": 64, **{name: {"sd": 1} for name in names}},
    )
    row = problem.evaluate(dict.fromkeys(names, 0.0)).iloc[0]
    assert [row.f_p5, row.f_p95] == pytest.approx(
        np.array([-1.645, 1.645]) * np.sqrt(count), rel=0.02
    )


def linear(**options):
    scatter = {
        "a": {"sd": 0.1},
        "b": {"half_width": 0.3},
        "c": {"distribution": "triangular", "min": 0, "max": 0.6},
    }
    return od.Problem.from_function(
        lambda d: {"f": 3 * d.a - 2 * d.b + d.c, "g": d.a},
        dict.fromkeys("abc", UNIT),
        {"f": "max"},
        uncertainty=scatter,
        **options,
    )


def test_a_linear_function_matches_its_closed_form():
    designs = {"a": [0.5, 0.6], "b": 0.5, "c": 0.3}
    problem = linear(constraints={"g": {"max": 0.6}})
    table = od.uncertainty(problem, designs, samples=20_000, level=0.9)
    variances = np.array([9 * 0.1**2, 4 * 0.3**2 / 3, 0.3**2 / 6])
    assert table.f_mean.tolist() == pytest.approx([0.8, 1.1], abs=1e-6)
    assert table.f_sd.tolist() == pytest.approx([np.sqrt(variances.sum())] * 2, rel=0.01)
    interval = (table.g_low[0], table.g_high[0])
    assert interval == pytest.approx(norm.interval(0.9, 0.5, 0.1), abs=1e-3)
    assert table.probability_meets_g.tolist() == pytest.approx([norm.cdf(1), 0.5], abs=1e-3)
    # On common random numbers, even a lead that is smaller than the scatter is certain.
    assert table.probability_beats_f.tolist() == [0, 1]

    indices = od.sensitivity(linear(), design={"a": 0.5, "b": 0.5, "c": 0.3}, samples=2048)
    assert indices.total.tolist() == pytest.approx(variances / variances.sum(), abs=0.02)


def test_two_enhancements_have_independent_correlation_errors():
    designs = {
        "enhancement": ["arc_rib", "gap_rib", "arc_rib"],
        "mass_flow": 0.05,
        "rib_height_ratio": [0.03, 0.03, 0.031],
        "attack_angle": 60,
        "gap_position": 0.25,
        "gap_width_ratio": 1,
    }
    table = od.uncertainty(od.load_problem("enhancement-choice"), designs)
    beats = table.probability_beats_thermal_efficiency
    assert 0.05 < beats[1] < 0.99
    assert beats[2] == 1


def test_samples_stay_within_physical_limits_and_failures_are_counted():
    scatter = {"wind_speed": {"sd": "3 m/s"}, "fin_height": {"half_width": "1 mm"}}
    design = {"mass_flow": 0.02, "twist_ratio": 3, "fin_pitch": 0.03}
    row = od.uncertainty(changed("twisted-tape", uncertainty=scatter), design)
    # The fins already fill the duct, so every taller fin fails. No sample has a negative wind.
    assert row.probability_solved.item() == 0.5
    assert row.thermal_efficiency_low.item() < row.thermal_efficiency_high.item()


def test_a_robust_optimum_avoids_the_narrow_peak():
    def peaks(d):
        narrow = np.exp(-(((d.x - 0.2) / 0.01) ** 2))
        broad = 0.8 * np.exp(-(((d.x - 0.7) / 0.2) ** 2))
        return {"f": narrow + broad}

    def best(objective):
        problem = od.Problem.from_function(
            peaks, {"x": UNIT}, {objective: "max"}, uncertainty={"x": {"sd": 0.03}}
        )
        return od.run(problem, evaluations=1500).front().x.item()

    assert [best("f"), best("f_mean"), best("f_p5")] == pytest.approx([0.2, 0.7, 0.7], abs=0.01)


def test_a_robust_collector_problem_is_stored_and_analysed():
    problem = changed(
        "twisted-tape", objectives={"thermal_efficiency_p5": "max", "pressure_drop_mean": "min"}
    )
    od.run(problem, evaluations=300, out="study")
    study = od.load_study("study")
    front = study.front(5)
    assert (front.thermal_efficiency_p5 < front.thermal_efficiency).all()
    table = od.uncertainty(study.problem, front, level=0.9)
    assert od.plot_front(study, band=table).has_data()
    assert table.thermal_efficiency_low.tolist() == pytest.approx(
        front.thermal_efficiency_p5, abs=2e-3
    )


def test_two_statistics_of_one_output_both_limit_it():
    problem = linear(constraints={"g_p5": {"min": 0.4}, "g_p95": {"max": 0.6}})
    row = od.uncertainty(problem, {"a": 0.5, "b": 0.5, "c": 0.3})
    assert row.probability_meets_g.item() == pytest.approx(norm.cdf(1) - norm.cdf(-1), abs=2e-3)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"uncertainty": {"irradience": {"sd": 5}}}, "Did you mean 'irradiance'"),
        ({"uncertainty": {"irradiance": {"sd": -5}}}, "above zero"),
        (
            {"uncertainty": {"irradiance": {"distribution": "normal", "min": 1, "max": 2}}},
            "takes sd",
        ),
        ({"uncertainty": {"inlet_temperature": {"sd": "1 %"}}}, "in K"),
        ({"uncertainty": {"wavelength": {"sd": "1 %"}}}, "no value to scatter"),
        (
            {"uncertainty": {}, "objectives": {"useful_heat_mean": "max"}},
            r"needs an \[uncertainty\]",
        ),
    ],
)
def test_bad_sections(sections, message):
    with pytest.raises(od.InputError, match=message):
        changed("twisted-tape", **sections)


def test_the_memory_that_sobol_indices_ask_for_covers_what_they_take(monkeypatch):
    problem = od.Problem.from_function(ishigami, dict.fromkeys("abc", ANGLE), {"f": "min"})
    od.sensitivity(problem, samples=16)  # so that imports do not count
    tracemalloc.start()
    od.sensitivity(problem, samples=2**15)
    taken = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=0.95 * taken))
    with pytest.raises(od.InputError, match="memory"):
        od.sensitivity(problem, samples=2**15)


def test_a_robust_percentile_of_a_skewed_output_is_one_that_can_occur():
    scatter = {"mass_flow": {"min": 0.002, "max": 0.08}, "duct_depth": {"min": 0.01, "max": 0.05}}
    aims = {f"pumping_power_p{percent}": "min" for percent in (1, 5, 50, 95)}
    percentiles = collector(objectives=aims, uncertainty=scatter).evaluate({})[list(aims)].iloc[0]
    assert percentiles.min() > 0

    rng = np.random.default_rng(0)
    samples = {
        name: rng.uniform(ends["min"], ends["max"], 20_000) for name, ends in scatter.items()
    }
    powers = collector().evaluate(samples).pumping_power
    shares_below = [(powers < value).mean() for value in percentiles]
    assert shares_below == pytest.approx([0.01, 0.05, 0.5, 0.95], abs=0.02)
