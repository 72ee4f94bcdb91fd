from dataclasses import replace

import pandas as pd
from helpers import UNIT, shipped

import optdesign as od
from optdesign.evaluators.collector import CollectorEvaluator
from optdesign.evaluators.evaluator import Cost
from optdesign.physics.trough.collector import TROUGH
from optdesign.problem.problem import definition_of
from optdesign.spec.build import from_spec
from optdesign.spec.catalogue import shipped_catalogue

YEAR = {"format": 1, "collector": "trough", "site": {"weather": "pvlib:723170TYA.CSV", "months": [6]}}


def test_the_trough_under_another_name_gives_the_same_year():
    catalogue = shipped_catalogue().including(replace(TROUGH, name="gutter"))
    trough, gutter = (
        od.Problem(from_spec(YEAR | {"collector": name}, name, bare_is_si=True, catalogue=catalogue)).evaluate({})
        for name in ("trough", "gutter")
    )
    assert gutter.annual_heat.item() > 1000
    pd.testing.assert_frame_equal(gutter, trough, check_exact=True)


def test_layers_wrap_each_other_in_any_order():
    spec = YEAR | {"costs": {"currency": "EUR", "collector_price": 200, "discount_rate": 0.05, "lifetime": 20}}
    priced = from_spec(spec, "year", bare_is_si=True).evaluator
    year, steady = priced.inner, priced.steady()
    swapped = replace(year, inner=replace(priced, inner=steady))
    names = ["annual_heat", "capital_cost"]
    assert swapped.solve({}, 1, names).values == priced.solve({}, 1, names).values
    assert "levelised_cost_of_heat" in priced.outputs.keys() - swapped.outputs.keys()  # the year is not under it

    for layered in (priced, swapped):
        assert layered.cost.solves == len(year.site.weather)
        assert layered.stand_in().cost.solves == 28
        assert layered.find(CollectorEvaluator) is steady
        assert layered.traits.mount is shipped("trough").mount
        assert layered.kept().tables["weather"] is year.site.steps


def test_a_users_function_is_wrapped_like_a_collector():
    problem = od.Problem.from_function(
        lambda x: {"y": x},
        {"x": UNIT},
        {"y_mean": "min"},
        vectorized=False,
        uncertainty={"x": {"sd": 0.1}, "samples": 8},
    )
    evaluator = definition_of(problem).evaluator
    assert evaluator.cost == Cost(solves=8, vectorized=False, built_in=False)
    assert (evaluator.traits.twin, evaluator.traits.mount, evaluator.stand_in()) == (None, None, evaluator)
