import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT, changed, collector

import optdesign as od

TAPE = od.load_problem("twisted-tape")
DESIGNS = {"mass_flow": [0.01, 0.02], "twist_ratio": 3, "fin_pitch": "3 cm"}


def test_inputs_come_first_then_only_the_outputs_asked_for():
    table = TAPE.evaluate(DESIGNS, outputs=["useful_heat"])
    assert list(table) == [*DESIGNS, "useful_heat", "status", "extrapolated", "feasible"]
    assert table.useful_heat.tolist() == TAPE.evaluate(DESIGNS).useful_heat.tolist()
    assert table.fin_pitch.tolist() == [0.03, 0.03]


def test_a_frame_keeps_its_index_and_is_not_shared():
    designs = pd.DataFrame(DESIGNS | {"fin_pitch": 0.03}, index=["a", "b"])
    table = TAPE.evaluate(designs)
    table.loc["a", "mass_flow"] = 9
    assert table.index.tolist() == ["a", "b"]
    assert designs.mass_flow["a"] == 0.01


def test_results_can_be_given_back(choice_study):
    front = choice_study.front(30)
    pd.testing.assert_frame_equal(choice_study.problem.evaluate(front), front)
    assert (
        choice_study.problem.evaluate(front.iloc[3]).useful_heat.item() == front.useful_heat.iloc[3]
    )


def test_an_input_added_to_results_is_used_and_a_misspelt_one_refused(tape_study):
    front = tape_study.front(3)
    expected = TAPE.evaluate(front[list(TAPE.variables)].assign(irradiance=400))
    pd.testing.assert_frame_equal(
        TAPE.evaluate(front.assign(irradiance=400)), expected.assign(design=front.design)
    )
    with pytest.raises(od.InputError, match="Did you mean 'irradiance'"):
        TAPE.evaluate(front.assign(irradience=400))


def test_a_function_may_return_its_rows_in_another_order():
    problem = od.Problem.from_function(
        lambda d: {"y": 2 * d.x.sort_values()}, {"x": UNIT}, {"y": "min"}
    )
    assert problem.evaluate({"x": [0.3, 0.1, 0.2]}).y.tolist() == [0.6, 0.2, 0.4]


def test_no_designs_give_an_empty_table():
    assert TAPE.evaluate({name: [] for name in DESIGNS}).shape == (
        0,
        TAPE.evaluate(DESIGNS).shape[1],
    )


def test_many_blocks_give_what_one_does():
    flows = np.tile([0.01, -1, 0.05], 50_000)
    table = TAPE.evaluate(DESIGNS | {"mass_flow": flows}, outputs=["useful_heat"])
    pd.testing.assert_frame_equal(table[-3:].reset_index(drop=True), table[:3])
    assert table.status[:3].tolist() == ["ok", "invalid", "ok"]


def test_a_variable_is_needed_only_where_it_is_live():
    problem = od.load_problem("enhancement-choice")
    assert problem.evaluate({"enhancement": "plain", "mass_flux": 0.05}).feasible.item()
    with pytest.raises(od.InputError, match="variables twist_ratio, fin_pitch"):
        problem.evaluate({"enhancement": ["plain", "fin_tape"], "mass_flow": 0.02})


def test_feasible_needs_every_constraint_and_finite_objectives():
    problem = changed("twisted-tape", constraints={"outlet_temperature": {"max": "55 degC"}})
    designs = DESIGNS | {"mass_flow": [0.005, 0.03, 0.03], "irradiance": [900, 900, 0]}
    assert problem.evaluate(designs, outputs=[]).feasible.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("designs", "outputs", "says"),
    [
        ({"mass_flow": 0.01}, None, "twist_ratio, fin_pitch"),
        (DESIGNS | {"mass_flux": 0.02}, None, "give the same thing"),
        (DESIGNS | {"lenght": 1}, None, "Did you mean 'length'"),
        (DESIGNS | {"useful_heat": 1}, None, "is an output"),
        (DESIGNS | {"length": [1, 2, 3]}, None, "differ in length"),
        (DESIGNS | {"length": ["long", "short"]}, None, "length: 'long' is not a number"),
        (DESIGNS | {"enhancement": "arc_ribs"}, None, "Did you mean 'arc_rib'"),
        (DESIGNS, ["useful_haet"], "Did you mean 'useful_heat'"),
        ([0.01], None, "give a DataFrame"),
    ],
)
def test_bad_requests(designs, outputs, says):
    with pytest.raises(od.InputError, match=says):
        TAPE.evaluate(designs, outputs)


def test_a_model_lists_what_it_covers():
    with pytest.raises(od.InputError, match="covers plain, fin_tape, herringbone_fin, wavy_fin"):
        collector(model="kumar_chand").evaluate({"enhancement": "arc_rib"})


def test_a_problem_is_immutable_and_travels():
    with pytest.raises(AttributeError):
        TAPE.title = "other"
    with pytest.raises(TypeError):
        TAPE.objectives["reynolds"] = "min"
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(TAPE)).evaluate(DESIGNS), TAPE.evaluate(DESIGNS)
    )


def test_a_function_gets_si_values_of_the_right_types():
    seen = {}

    def solver(**design):
        seen.update(design)
        return {"cost": 1.0, "extra": 2, "remark": "text is passed over"}

    variables = {
        "depth": {"min": "1 cm", "max": "5 cm"},
        "inlet": {"choices": ["20 degC", "30 degC"]},
        "passes": {"min": 1, "max": 4, "step": 1},
        "layout": {"choices": ["1", "2-pass"]},
    }
    study = od.run(
        od.Problem.from_function(solver, variables, {"cost": "min"}, vectorized=False),
        evaluations=5,
    )
    assert 0.01 <= seen["depth"] <= 0.05
    assert seen["inlet"] in (293.15, 303.15)
    assert (type(seen["passes"]), type(seen["layout"])) == (int, str)
    assert study.front().extra.item() == 2
    assert study.info["method"] == "nsga2"


def test_a_design_that_raises_takes_no_other_with_it():
    def fragile(designs):
        if (designs.x == 0.5).any():
            raise ZeroDivisionError
        return {"y": np.where(designs.x > 0.8, np.nan, designs.x)}

    table = od.Problem.from_function(fragile, {"x": UNIT}, {"y": "min"}).evaluate(
        {"x": [0.1, 0.5, 0.7, 0.9]}
    )
    assert table.status.tolist() == ["ok", "invalid", "ok", "invalid"]
    by_variable = od.Problem.from_function(fragile, {"x": UNIT}, {"x": "min"})
    assert by_variable.evaluate({"x": [0.1, 0.5]}).feasible.tolist() == [True, False]


@pytest.mark.parametrize(
    ("returned", "says"),
    [
        ({"cots": [1, 2]}, "does not return 'cost'"),
        ([1, 2], "return a mapping"),
        ({"cost": [1, 2, 3]}, "one for each design"),
    ],
)
def test_a_function_that_returns_the_wrong_thing_is_an_error(returned, says):
    with pytest.raises(od.InputError, match=says):
        od.Problem.from_function(lambda designs: returned, {"x": UNIT}, {"cost": "min"}).evaluate(
            {"x": [0, 1]}
        )
