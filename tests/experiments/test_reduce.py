"""Reducing test logs whose efficiency curves and errors are known."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import EXAMPLES

import optdesign as od

COLUMNS = {
    "irradiance": "I",
    "inlet_temperature": "Ti",
    "outlet_temperature": "To",
    "ambient_temperature": "Ta",
}
RIG = {
    "format": 1,
    "fluid": "air",
    "area": 0.48,
    "specific_heat": 1005,
    "columns": COLUMNS | {"mass_flow": "m"},
}


def on_the_curve(lift=(0, 10, 20, 30, 40), sun=900.0):
    """Points on eta = 0.7391 - 4.74 (To - Ta) / I at G = 0.02 kg/(m2 s)."""
    inlet = 300 + np.array(lift, dtype=float)
    capacity = 0.02 * 1005
    outlet = (0.7391 * sun + 4.74 * 300 + capacity * inlet) / (capacity + 4.74)
    return pd.DataFrame({"I": sun, "Ti": inlet, "To": outlet, "Ta": 300.0, "m": 0.02 * 0.48})


def test_the_outlet_curve_and_its_conversions():
    rig = RIG | {"transmittance_absorptance": 0.854}
    curve = od.reduce_log(on_the_curve(), rig)["outlet_curve"]
    assert (curve["intercept"], curve["slope"]) == pytest.approx((0.7391, 4.74))
    expected = {
        "mass_flux": 0.02,
        "FR_tau_alpha": 0.5981,
        "FR_UL": 3.836,
        "F_prime_UL": 4.256,
        "Fo": 0.8655,
        "UL": 5.477,
    }
    assert curve["conversions"] == pytest.approx(expected, rel=2e-4)


def test_the_mean_curve_of_a_liquid_from_its_volume_flow():
    mean = np.linspace(305, 370, 8)
    sun = np.linspace(700, 1000, 8)
    x = (mean - 300) / sun
    heat = (0.8 - 3.5 * x - 0.015 * sun * x**2) * sun * 0.48
    rise = heat / (0.02 * PropsSI("C", "T", mean, "P", 1e6, "Water"))
    litres = 0.02 / PropsSI("D", "T", mean - rise / 2, "P", 1e6, "Water") * 60_000
    log = pd.DataFrame(
        {"I": sun, "Ti": mean - rise / 2, "To": mean + rise / 2, "Ta": 300, "V [L/min]": litres}
    )
    rig = {"format": 1, "fluid": "water", "area": 0.48, "columns": COLUMNS | {"volume_flow": "V"}}
    curve = od.reduce_log(log, rig)["mean_curve"]
    assert (curve["eta0"], curve["a1"]) == pytest.approx((0.8, 3.5), rel=0.05)
    efficiency = curve["eta0"] - curve["a1"] * 0.05 - curve["a2"] * 900 * 0.05**2
    assert efficiency == pytest.approx(0.59125, rel=0.01)


def test_one_flow_at_ambient_holds_no_curve():
    result = od.reduce_log(on_the_curve([0] * 5, np.linspace(500, 900, 5)), RIG)
    assert (result["outlet_curve"], result["mean_curve"], result["rows_used"]) == (None, None, 5)
    assert result.notes[0].code == "one_operating_point"


def test_kline_mcclintock_on_the_area_and_on_an_orifice():
    rig = RIG | {"length": "1200 mm", "width": "400 mm"}
    del rig["area"]
    rig["accuracy"] = {"length": "1 mm", "width": "1 mm"}
    rows = od.reduce_log(on_the_curve(), rig)["rows"]
    relative_errors = rows.thermal_efficiency_error / rows.thermal_efficiency
    assert relative_errors.tolist() == pytest.approx([0.00263] * 5, abs=1e-5)

    rig["columns"] = COLUMNS | {"orifice_pressure_drop": "dp"}
    rig["orifice"] = {"diameter": "19 mm", "pipe_diameter": "53 mm", "discharge_coefficient": 0.605}
    rig["accuracy"] = {
        "discharge_coefficient": "1.6 %",
        "diameter": "0.263 %",
        "density": "0.83 %",
        "orifice_pressure_drop": "4 %",
    }
    row = od.reduce_log(on_the_curve().assign(dp=1000), rig)["rows"].iloc[0]
    assert row.mass_flow_error / row.mass_flow == pytest.approx(0.0265, abs=5e-5)
    density = PropsSI("D", "T", 300, "P", 101325, "Air")
    ideal = np.pi * 0.019**2 / 4 * np.sqrt(2 * density * 1000 / (1 - (19 / 53) ** 4))
    assert row.mass_flow == pytest.approx(0.605 * ideal, rel=2e-4)


def test_exergy_and_the_conductance_agree_with_the_model():
    designs = {
        "mass_flow": [0.01, 0.02, 0.04],
        "twist_ratio": 3,
        "fin_pitch": 0.03,
        "inlet_temperature": 303,
    }
    model = od.load_problem("twisted-tape").evaluate(designs)
    log = pd.DataFrame(
        {
            "I": 900,
            "Ti": 303,
            "To": model.outlet_temperature,
            "Ta": 300,
            "m": model.mass_flow,
            "Tp": 350,
        }
    )
    rig = {
        "format": 1,
        "fluid": "air",
        "area": 0.48,
        "columns": RIG["columns"] | {"absorber_temperature": "Tp"},
    }
    rows = od.reduce_log(log, rig)["rows"]
    assert rows.exergy_efficiency.tolist() == pytest.approx(
        (model.exergy_gain + model.pumping_power) / model.exergy_supplied, rel=1e-3
    )
    assert rows.heat_transfer_coefficient.tolist() == pytest.approx(
        model.useful_heat / 0.48 / (350 - (303 + log.To) / 2), rel=1e-3
    )


def test_filters_count_what_they_leave_out():
    log = on_the_curve([0] * 30 + [20] * 30).assign(
        t=pd.date_range("2024-06-01 11:00", periods=60, freq="min")
    )
    log.loc[5, "I"] = 100  # a cloud
    log.loc[55, "To"] = np.nan
    log.loc[57, "Ta"] = -9999
    backwards_with_a_repeat = pd.concat([log, log[-1:]])[::-1]
    rig = RIG | {"columns": RIG["columns"] | {"time": "t"}}
    result = od.reduce_log(backwards_with_a_repeat, rig)
    assert result["left_out"] == {
        "no usable outlet_temperature": 1,
        "no usable ambient_temperature": 1,
        "a repeat of an earlier row": 1,
        "irradiance under 300 W/m2": 1,
        # Five minutes before the cloud, ten after it, and ten after the step in temperature.
        "not steady": 25,
    }
    assert result["outlet_curve"]["slope"] == pytest.approx(4.74)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('"0.48 m2"', "0.48", "rig.toml: area: 0.48 needs a unit"),
        ('"Tout"', '"T_outlet"', "log.csv: there is no column 'T_outlet'. Did you mean 'Tout'"),
        ('irradiance = "W/m2"', "", "column 'G': it has no unit"),
        ('irradiance = "W/m2"', 'irradiance = "kW/m2"', "cannot be the irradiance"),
        ('irradiance = "W/m2"', 'irradiance = "W/m2"\nmass_flow = "kg/s"', "make them agree"),
        ('mass_flow = "Flow"', "", "exactly one of"),
        ("[accuracy]", '[filter]\nmin_irradiance = "1400 W/m2"\n[accuracy]', "no row is left"),
    ],
)
def test_bad_rigs(old, new, says, workplace):
    (workplace / "rig.toml").write_text((EXAMPLES / "rig.toml").read_text().replace(old, new, 1))
    with pytest.raises(od.InputError, match=says):
        od.reduce_log(EXAMPLES / "log.csv", "rig.toml")
