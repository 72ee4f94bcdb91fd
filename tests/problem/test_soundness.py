"""A search whose answer would come from a gap in the model is refused, with the remedy."""

import numpy as np
import pytest
from helpers import changed, collector, saved

import optdesign as od

NA = "entropy_generation_number"
FLOW = {"mass_flow": {"min": 0.01, "max": 0.06}}
EXERGY = {"exergy_efficiency": "max"}
ARC = {"enhancement": "arc_rib"}
JET = {
    "like": "empty_duct",
    "nusselt": {"formula": "1.658e-3 * Re^0.8512 * dj^-1.9854 * exp(-0.3498 * ln(dj)^2)"},
    "friction": {
        "gives": "fanning_friction",
        "formula": "0.3 * Re^-0.5244 * dj^-1.4848 * exp(-0.221 * ln(dj)^2)",
    },
    "parameters": {"dj": {"default": 0.065}},
    "dj": {"min": 0.01, "max": 0.5},
}


def jet(**sections):
    return collector(
        objectives={NA: "min"},
        fixed={"enhancement": "jet"},
        variables={"mass_flow": {"min": 0.001, "max": 0.05}},
        enhancements={"jet": JET},
        **sections,
    )


def search(kind, variables, objectives=EXERGY, **sections):
    return collector(kind, variables=variables, objectives=objectives, **sections)


TUBE = {"tube_outer_diameter": {"min": 0.01, "max": 0.05}}
PARTICLES = {"particle_fraction": {"min": 0, "max": 0.04}}
UNSOUND = {
    "do not depend on it": lambda: search(
        "air_heater", FLOW | {"rib_pitch_ratio": {"min": 6, "max": 14}}, fixed=ARC
    ),
    "does not change with the tilt": lambda: search(
        "air_heater", FLOW | {"tilt": {"min": 0, "max": 70}}
    ),
    "needs tested ranges": lambda: jet(extrapolation="forbid"),
    "Give optical_error": lambda: search("trough", TUBE, fixed={"tube_inner_diameter": 0.008}),
    "'rawani' cannot be searched": lambda: search("trough", FLOW, model="rawani"),
    "lower the specific heat": lambda: search("flat_plate", PARTICLES),
    "least where nothing is collected": lambda: search(
        "air_heater", FLOW, {"duct_entropy_generation": "min"}
    ),
    "headers": lambda: search("flat_plate", {"tube_inner_diameter": {"min": 0.004, "max": 0.008}}),
    "it needs cover_count = 2": lambda: search(
        "air_heater", {"cover_spacing": {"min": 0.01, "max": 0.1}}
    ),
    "while duct_depth can vary": lambda: search(
        "air_heater", FLOW | {"duct_depth": {"min": 0.02, "max": 0.05}}, {NA: "min"}, fixed=ARC
    ),
}


@pytest.mark.parametrize("searcher", [od.run, od.to_pymoo, od.to_optuna])
@pytest.mark.parametrize("says", UNSOUND)
def test_every_way_of_searching_refuses(says, searcher):
    with pytest.raises(od.InputError, match=says):
        searcher(UNSOUND[says]())


def test_the_remedies_work():
    sound = [
        search("trough", TUBE, fixed={"tube_inner_diameter": 0.008, "optical_error": "7 mrad"}),
        search("flat_plate", PARTICLES, fixed={"temperature_rise_parameter": 0.01}),
        search("air_heater", FLOW, model="kumar_chand"),
        search("air_heater", FLOW, model="sahu_prasad"),
    ]
    for problem in sound:
        assert len(od.run(problem, evaluations=200).front()) == 1


def test_egm_and_an_optimised_sweep_hold_the_plain_collector_fixed():
    problem = UNSOUND["while duct_depth can vary"]()
    with pytest.raises(od.InputError, match="duct_entropy_generation"):
        od.egm(problem)
    with pytest.raises(od.InputError, match="while duct_depth can vary"):
        od.sweep(problem, {"irradiance": [500, 900]}, optimise=True)
    swept = od.sweep(problem, {"duct_depth": [0.02, 0.05]}, optimise=True)
    assert swept.feasible.all()


def test_na_stays_an_output_and_a_constraint():
    problem = search(
        "air_heater",
        {"duct_depth": {"min": 0.02, "max": 0.05}},
        fixed=ARC,
        constraints={NA: {"max": 1}},
    )
    assert od.run(problem, evaluations=200).front()[NA].item() <= 1


def test_the_least_na_collects_at_least_the_plain_heat():
    best = od.run(jet()).front().iloc[0]
    optimum = od.egm(jet())["unrestricted"]["optimum"]
    for design in (best, optimum):
        plain = collector().evaluate({"mass_flow": design["mass_flow"]})
        assert design["useful_heat"] >= plain.useful_heat.item()


def test_nothing_is_called_tested_without_ranges(cli, workplace):
    assert od.egm(jet())["tested"] is None
    said = cli("run", saved(jet()), "--evaluations", 500, "--out", "study")
    assert "have no `ranges`" in said
    assert "within every tested range" not in said + (
        workplace / "study" / "report.html"
    ).read_text(encoding="utf-8")


def test_a_heater_draws_outside_air_in_every_sample():
    fixed = {"flow_path": "double_pass", "enhancement": "multi_v_rib", "length": 2, "width": 0.4}
    table = collector(fixed=fixed).evaluate(
        {"ambient_temperature": [273.15, 318.15], "mass_flow": 0.03}
    )
    assert np.allclose(table.outlet_temperature - table.temperature_rise, [273.15, 318.15])
    assert np.ptp(table.thermal_efficiency) < 0.02


def test_a_column_that_the_design_does_not_use_is_refused():
    for named in ({}, ARC, {"enhancement": ["arc_rib", "arc_rib"]}):
        with pytest.raises(od.InputError, match="fin_count is not a parameter"):
            collector(fixed=ARC).evaluate({"fin_count": [5, 20]} | named)


@pytest.mark.parametrize("name", ["reynolds", "temperature_rise_parameter", "volume_flow"])
def test_a_result_row_with_an_edited_flow_is_refused(name):
    problem = changed("twisted-tape")
    row = problem.evaluate({"mass_flow": [0.02], "twist_ratio": 3, "fin_pitch": 0.03})
    assert problem.evaluate(row).useful_heat.item() == row.useful_heat.item()
    with pytest.raises(od.InputError, match=f"{name} is .* does not agree with mass_flow"):
        problem.evaluate(row.assign(**{name: 1.2 * row[name]}))
