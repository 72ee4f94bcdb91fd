import pandas as pd
import pytest
from helpers import bowl_problem
from numpy.testing import assert_allclose

import optdesign as od

TAPE = od.load_problem("twisted-tape")


def test_a_sweep_is_the_product_of_its_inputs_with_a_baseline():
    inputs = {
        "irradiance": {"min": "400 W/m2", "max": "1 kW/m2", "points": 4},
        "fin_pitch": ["2 cm", 0.04],
    }
    table = od.sweep(TAPE, inputs, baseline=True)
    assert table.enhancement.tolist() == ["fin_tape"] * 8 + ["plain"] * 4
    assert table.irradiance[8:].tolist() == [400, 600, 800, 1000]
    assert set(table.twist_ratio[:8]) == {3}  # not swept, so held at its default
    pd.testing.assert_frame_equal(TAPE.evaluate(table), table)


def test_enhancements_at_equal_pumping_power():
    table = od.sweep(
        od.load_problem("enhancement-choice"), {"mass_flow": [0.02, 0.06]}, equal="pumping_power"
    )
    power = table.pivot(index="plain_mass_flow", columns="enhancement", values="pumping_power")
    assert_allclose(power.div(power["plain"], axis=0), 1, rtol=1e-8)
    assert (table.mass_flow <= table.plain_mass_flow * (1 + 1e-9)).all()


def test_streaming_gives_the_same_table():
    inputs = {"mass_flow": {"points": 400}, "twist_ratio": {"points": 400}}
    folder = od.sweep(TAPE, inputs, outputs=["useful_heat"], out="big")
    assert len(list(folder.iterdir())) > 1
    pd.testing.assert_frame_equal(
        pd.read_parquet(folder), od.sweep(TAPE, inputs, outputs=["useful_heat"])
    )
    with pytest.raises(od.InputError, match="left alone"):
        od.sweep(TAPE, inputs, out="big")


def test_a_variables_own_range_is_swept_on_a_logarithmic_scale(cli):
    def flows(spacing):
        result = cli("sweep", "twisted-tape", "--vary", f"mass_flow={spacing}", "--json")
        return [design["mass_flow"] for design in result["designs"]]

    low, _, high = flows(":3")
    assert flows(":3:log") == pytest.approx([low, (low * high) ** 0.5, high])
    table = od.sweep(TAPE, {"twist_ratio": {"points": 3, "scale": "log"}})
    assert table.twist_ratio.tolist() == pytest.approx([2, 4, 8])
    assert table.attrs["log"] == ["twist_ratio"]


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        (bowl_problem(), "x", "above zero"),
        (TAPE, "length", "no range of its own"),
        (od.load_problem("enhancement-choice"), "enhancement", "leave out scale"),
    ],
)
def test_a_logarithmic_scale_needs_a_positive_range(problem, name, message):
    with pytest.raises(od.InputError, match=message):
        od.sweep(problem, {name: {"scale": "log"}})


def test_a_function_is_swept_too():
    assert od.sweep(bowl_problem(), {"x": [0, 1]}).a.tolist() == pytest.approx([0.04, 1.04])


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "nothing is swept"),
        ({"length": None}, "no range of its own"),
        ({"wavelength": [0.05]}, "not a parameter of fin_tape"),
        ({"duct_depth": [25, 30]}, "outside the limits"),
        ({"mass_flow": [0.01], "mass_flux": [0.01]}, "same thing"),
        ({name: {"points": 2000} for name in TAPE.variables}, "memory"),
    ],
)
def test_bad_requests(inputs, message):
    with pytest.raises(od.InputError, match=message):
        od.sweep(TAPE, inputs)
