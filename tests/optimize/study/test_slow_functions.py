"""A user's function that is slow, or down for a while."""

import time

import numpy as np
import pytest
from helpers import bowl, bowl_problem

import optdesign as od
from optdesign.optimize.study import run, solving


def test_ctrl_c_in_a_vectorised_functions_first_batch_keeps_what_was_solved(monkeypatch):
    monkeypatch.setattr(solving, "_TASK_SECONDS", 0.001)
    solved = []

    def slow(designs):
        for row in designs.index:
            if len(solved) == 25:
                raise KeyboardInterrupt
            time.sleep(0.01)
            solved.append(row)
        return bowl(designs)

    with pytest.raises(KeyboardInterrupt):
        od.run(bowl_problem(slow), out="study")
    assert len(od.load_study("study").designs) >= 10


@pytest.mark.parametrize(
    ("by_call", "by_design", "size"), [(1.0, 0.0, 8192), (0.0, 1.0, 2), (60.0, 1.0, 128)]
)
def test_calls_grow_only_while_that_makes_a_design_cheaper(by_call, by_design, size):
    ramp = solving._Ramp()
    for _ in range(12):
        count = min(ramp.size, 8192)
        ramp.learn(count, by_call / count + by_design)
    assert min(ramp.size, 8192) == size


@pytest.mark.parametrize("method", ["nsga2", "bayes", "optuna-tpe"])
def test_the_failures_of_an_outage_keep_their_reasons_and_can_be_tried_again(method):
    calls = []

    def solver(x, y):
        calls.append((x, y))
        if 5 < len(calls) <= 12:
            raise ConnectionError(f"attempt {len(calls)}")
        return bowl({"x": x, "y": y})

    problem = bowl_problem(solver, vectorized=False)
    first = od.run(problem, method=method, evaluations=16, out="study")
    assert first.designs.reason[5:12].tolist() == [
        f"ConnectionError: attempt {n}" for n in range(6, 13)
    ]
    again = od.run(problem, method=method, evaluations=16, out="study", retry_failed=True)
    assert again.designs[["x", "y"]].equals(first.designs[["x", "y"]])
    assert np.allclose(od.load_study("study").designs.a, bowl(first.designs)["a"])
    assert (again.info["failures"], again.info["first_failure"]) == (0, None)
    assert len(calls) <= 16 + 7 + 3  # a few are solved again, to see that the function is the same


def test_a_slow_functions_run_suggests_bayes(monkeypatch, caplog):
    monkeypatch.setattr(run, "_SLOW_SECONDS", 1e-9)
    od.run(bowl_problem(), method="nsga2", evaluations=10)
    od.run(od.load_problem("twisted-tape"), evaluations=10)
    assert not caplog.text
    od.run(bowl_problem(), evaluations=10)
    assert [record.code for record in caplog.records] == ["slow_solver"]
    assert 'method="bayes"' in caplog.text
