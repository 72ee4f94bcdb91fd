"""What a user's function or program returns is read as the user meant it."""

import json
import math
import sys
from pathlib import Path

import numpy as np
import pint
import pytest
from helpers import UNIT, own

import optdesign as od

X = {"x": [0.2, 0.8]}


def function(solver, vectorized=True, objectives=None):
    return od.Problem.from_function(
        solver, {"x": UNIT}, objectives or {"f": "max"}, vectorized=vectorized
    )


def program(text):
    """Return a problem whose program writes `text` if x > 0.5, and otherwise a valid result."""
    Path("solver.py").write_text(
        "import json\n"
        "x = json.load(open('design.json'))['x']\n"
        f"open('result.json', 'w').write({text!r} if x > 0.5 else '{{\"f\": 1, \"g\": 2}}')\n"
    )
    return od.Problem.from_command(
        [sys.executable, "solver.py"], own({"x": UNIT}, {"f": "max", "g": "min"})
    )


REMARKS = [
    ({"status": "failed"}, ("not_converged", False, "")),
    ({"converged": False}, ("not_converged", False, "")),
    ({"feasible": False}, ("ok", False, "")),
    ({"extrapolated": "reynolds"}, ("ok", True, "reynolds")),
    ({"extrapolated": True}, ("ok", True, "solver")),
    ({"f": -1, "g": -1}, ("not_converged", False, "")),
]
SOUND = {"f": 1, "g": 2, "status": "ok", "converged": True, "feasible": True, "extrapolated": ""}


@pytest.mark.parametrize(("remark", "flags"), REMARKS, ids=str)
@pytest.mark.parametrize("kind", ["scalar", "vectorised", "program"])
def test_what_a_solver_says_of_its_run_is_honoured(kind, remark, flags):
    def scalar(x):
        if x > 0.5:
            return SOUND | remark
        return SOUND

    def vectorised(designs):
        return {name: [scalar(x)[name] for x in designs.x] for name in SOUND}

    objectives = {"f": "max", "g": "min"}
    if kind == "program":
        problem = program(json.dumps(SOUND | remark))
    elif kind == "scalar":
        problem = function(scalar, False, objectives)
    else:
        problem = function(vectorised, True, objectives)
    found = problem.evaluate(X)[["status", "feasible", "extrapolated"]]
    assert list(found.itertuples(index=False, name=None)) == [("ok", True, ""), flags]


def test_a_design_that_its_function_calls_infeasible_is_not_recommended():
    best = od.choose(
        od.run(function(lambda d: {"f": d.x, "feasible": d.x < 0.6}), evaluations=1000)
    )
    assert 0.59 < best.x < 0.6
    with pytest.raises(od.NoFeasibleDesign, match="your solver says"):
        od.run(function(lambda d: {"f": d.x, "feasible": d.x < 0}), evaluations=50)


def test_a_run_that_failed_need_not_give_results():
    found = function(
        lambda x: {"status": "diverged"} if x > 0.5 else {"f": x}, vectorized=False
    ).evaluate(X)
    assert found.reason.tolist() == ["", "the function gave status = diverged"]


@pytest.mark.parametrize(
    ("solver", "vectorized"),
    [
        (lambda x: None if x > 0.5 else {"f": x}, False),
        (lambda x: {"f": None if x > 0.5 else x}, False),
        (lambda x: {"f": (0.5 - x) ** 0.5}, False),
        (lambda d: {"f": np.emath.sqrt(0.5 - d.x.to_numpy())}, True),
        (lambda d: {"f": np.ma.masked_greater(d.x.to_numpy(), 0.5)}, True),
    ],
)
def test_what_is_no_real_number_fails_that_design_alone(solver, vectorized):
    assert function(solver, vectorized).evaluate(X).status.tolist() == ["ok", "invalid"]


def test_a_pint_quantity_is_taken_in_si_units():
    units = pint.UnitRegistry()
    assert function(lambda d: {"f": d.x.to_numpy() * units.kW}).evaluate(X).f.tolist() == [200, 800]
    kelvin = function(lambda x: {"f": units.Quantity(x, "degC")}, False).evaluate(X).f
    assert kelvin.tolist() == pytest.approx([273.35, 273.95])
    angles = function(lambda d: {"f": [x * units.degree for x in d.x]}).evaluate(X).f
    assert angles.tolist() == [0.2, 0.8]


def test_one_number_for_a_batch_must_be_a_constant():
    assert function(lambda d: {"f": 3.0}).evaluate(X).f.tolist() == [3, 3]
    for summary in (np.sum, np.mean, np.max, np.min):
        with pytest.raises(od.InputError, match="for a whole batch"):
            function(lambda d, summary=summary: {"f": summary(d.x)}).evaluate(X)


@pytest.mark.parametrize(
    "solver",
    [
        lambda x: {"f": math.sqrt(x)},
        lambda x: {"f": 1 if x > 0.5 else 0},
        lambda x, y: {"f": x + y},
    ],
)
def test_a_scalar_function_that_is_given_a_table_names_the_remedy(solver):
    with pytest.raises(od.InputError, match="vectorized=False"):
        od.run(
            od.Problem.from_function(solver, {"x": UNIT, "y": UNIT}, {"f": "max"}), evaluations=20
        )


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ('{"f": [40.45], "g": 2}', "ok"),
        ('{"f": nan, "g": 2}', "not_converged"),
        ('{"f": -nan, "g": inf, "note": "nan"}', "not_converged"),
        ('{"f": [1, 2], "g": 2}', "invalid"),
    ],
)
def test_results_as_programs_write_them(text, status):
    found = program(text).evaluate({"x": 0.8}).iloc[0]
    assert found.status == status
    if status == "ok":
        assert found.f == 40.45
