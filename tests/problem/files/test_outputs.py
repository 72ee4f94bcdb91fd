"""[outputs]: a user's formulas."""

from pathlib import Path

import numpy as np
import pytest
from helpers import changed, collector

import optdesign as od

FLOW = {"mass_flow": {"min": "0.005 kg/s", "max": "0.1 kg/s"}}


def test_they_read_inputs_outputs_and_each_other_in_any_order():
    outputs = {
        "twice": "2 * per_length",
        "per_length": "useful_heat / length",
        "twist": "twist_ratio * Re / 0",
        "tape": "twist_ratio",
    }
    results = collector(outputs=outputs).evaluate(
        {"enhancement": ["plain", "fin_tape", "plain"], "length": [1, 2, -1]}
    )
    assert results.twice[:2].tolist() == (2 * results.useful_heat / results.length)[:2].tolist()
    assert results.twist.isna().all()
    assert results.tape.fillna(0).tolist() == [0, 3, 0]
    assert np.isnan(results.twice[2])


def test_they_are_objectives_constraints_and_statistics_and_are_stored(cli):
    problem = collector(
        outputs={
            "net": {"formula": "(useful_heat - 20 * pumping_power) / 1000", "unit": "kW"},
            "lift": "temperature_rise",
        },
        objectives={"net_p5": "max"},
        constraints={"net": {"min": "200 W"}, "lift": {"min": 5}},
        variables=FLOW,
        uncertainty={"nusselt_multiplier": {"sd": "10 %"}},
    )
    study = od.run(problem, evaluations=400, out="study")
    assert (study.designs.net < 0.2).eq(study.designs.reason.str.contains("net is below")).all()
    assert 0.2 < study.front().net_p5[0] < study.front().net[0]
    assert od.load_study("study").problem.to_dict() == problem.to_dict()
    assert " kW" in cli("choose", "study", "--limit", "net>100 W")


def test_they_read_prices_and_a_sites_own_inlet():
    outputs = {
        "saving": "annual_heat * fuel_price - capital_cost / lifetime",
        "warming": "outlet_temperature - inlet_temperature",
    }
    problem = changed(
        "crop-dryer", outputs=outputs, objectives={"saving": "max", "capital_cost": "min"}
    )
    front = od.run(problem, evaluations=200, yearly_front_size=3).front()
    costs = problem.to_dict()["costs"]
    price, years = (float(costs[name].split()[0]) for name in ("fuel_price", "lifetime"))
    assert front.saving.tolist() == pytest.approx(
        (front.annual_heat * price - front.capital_cost / years).tolist()
    )
    assert front.warming.tolist() == pytest.approx(front.temperature_rise.tolist())


@pytest.mark.parametrize("name", ["thermal_efficiency", "volume_flow", "cover_count", "reason"])
def test_an_own_output_hides_a_shipped_name(name, cli):
    problem = collector(outputs={name: "useful_heat / 7"}, objectives={name: "max"}, variables=FLOW)
    front = od.run(problem, evaluations=60, out="study").front()
    assert front[name][0] == front.useful_heat[0] / 7
    assert problem.evaluate(front)[name][0] == front[name][0]
    assert name in cli("choose", "study")


def test_their_names_and_formulas_keep_their_letter_case():
    Path("mine.toml").write_text(
        'Format = 1\nCollector = "Air_Heater"\n[Outputs]\n'
        'Nusselt = { Formula = "2 * Re", Unit = "-" }\n'
    )
    row = od.load_problem("mine.toml").evaluate({}).iloc[0]
    assert row.Nusselt == 2 * row.reynolds != row.nusselt


@pytest.mark.parametrize(
    ("sections", "says"),
    [
        ({"outputs": {"a": "a + 1"}}, "a refers to itself;"),
        ({"outputs": {"a": "b", "b": "c", "c": "a"}}, "refers to itself, through"),
        ({"outputs": {"a": "usefull_heat"}}, "Did you mean 'useful_heat'"),
        ({"outputs": {"a": "enhancement"}}, "numeric input"),
        ({"outputs": {"a": "fuel_price"}}, "price"),
        ({"outputs": {"status": "1"}}, "a flag"),
        ({"outputs": {"mass_flow": "1"}}, "an input"),
        ({"outputs": {"length": "1"}, "fixed": {"length": 2}}, "an input"),
        (
            {"outputs": {"a": {"formula": "duct_depth / 2", "unit": "mm"}}},
            "multiply the formula by 1000",
        ),
        (
            {"outputs": {"a": {"formula": "thermal_efficiency", "unit": "%"}}},
            "multiply the formula by 100, or leave",
        ),
        ({"outputs": {"a": 3}}, "should be text"),
        ({"outputs": {"a": "__import__('os')"}}, "unknown function"),
        (
            {
                "outputs": {"a": {"formula": "1", "unit": "K"}},
                "constraints": {"a": {"max": "50 degC"}},
            },
            "give it in K",
        ),
    ],
)
def test_bad_outputs(sections, says):
    with pytest.raises(od.InputError, match=says):
        collector(**sections)


def test_a_formula_that_scales_its_result_may_name_the_unit():
    outputs = {
        "half": {"formula": "500 * duct_depth", "unit": "mm"},
        "whole": {"formula": "2 * half", "unit": "mm"},
    }
    assert collector(outputs=outputs, fixed={"duct_depth": "3 cm"}).evaluate(
        {}
    ).whole.item() == pytest.approx(30)
