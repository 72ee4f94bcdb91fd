import numpy as np
import pytest
from helpers import UNIT
from hypothesis import given, settings
from hypothesis import strategies as st

import optdesign as od
from optdesign.analysis.decide.rules import RULES

pytestmark = pytest.mark.parametrize("rule", RULES)


def study_of(function, **objectives):
    problem = od.Problem.from_function(function, {"x": UNIT}, objectives)
    return od.run(problem, method="grid", evaluations=101)


@pytest.mark.parametrize("power", [1, 1.5, 2, 4])
def test_equal_weights_pick_the_middle_of_a_symmetric_front(rule, power):
    study = study_of(lambda d: {"a": d.x**power, "b": (1 - d.x) ** power}, a="min", b="min")
    assert od.choose(study, rule).x == 0.5


@settings(max_examples=15)
@given(st.floats(1e-3, 1e6), st.floats(-300, 300), st.floats(0.2, 5))
def test_neither_unit_nor_direction_changes_the_choice(rule, factor, offset, weight):
    original = study_of(lambda d: {"a": d.x**3, "b": np.exp(-2 * d.x)}, a="min", b="min")
    rescaled = study_of(
        lambda d: {"a": -(factor * d.x**3 + offset), "b": np.exp(-2 * d.x)}, a="max", b="min"
    )
    expected = od.choose(original, rule, weights=[weight, 1])
    assert od.choose(rescaled, rule, weights={"a": weight}).x == expected.x


def test_weights_and_limits_steer_it(rule, tape_study):
    most_efficient = od.choose(tape_study, rule, weights=[0, 1, 0])
    assert most_efficient.thermal_efficiency == tape_study.front().thermal_efficiency.max()

    unweighted = od.choose(tape_study, rule)
    weighted = od.choose(tape_study, rule, weights={"pressure_drop": 30})
    assert weighted.pressure_drop < unweighted.pressure_drop

    limited = od.choose(tape_study, rule, limits={"outlet_temperature": {"max": "40 degC"}})
    assert limited.outlet_temperature <= 313.15


def test_one_point_or_a_constant_objective_still_gives_a_choice(rule):
    assert od.choose(study_of(lambda d: {"a": d.x, "b": d.x}, a="max", b="max"), rule).x == 1
    study = study_of(
        lambda d: {"a": d.x**2, "b": (1 - d.x) ** 2, "c": 7}, a="min", b="min", c="min"
    )
    assert od.choose(study, rule).x == 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": {"presure_drop": 1}}, "Did you mean 'pressure_drop'"),
        ({"weights": [1, -1, 1]}, "none negative"),
        ({"weights": [0, 0, 0]}, "not all zero"),
        ({"weights": [1, 1]}, "one for each"),
        ({"limits": {"exergy_efficiency": {"max": 3}}}, 'write "3 %"'),
        ({"limits": {"noise": {"max": 1}}}, "unknown output"),
        (
            {"limits": {"pressure_drop": {"max": "0.01 Pa"}}},
            "no design meets pressure_drop at most 0.01 Pa",
        ),
    ],
)
def test_bad_requests(rule, options, message, tape_study):
    with pytest.raises(od.InputError, match=message):
        od.choose(tape_study, rule, **options)
