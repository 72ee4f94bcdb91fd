import runpy

import numpy as np
import pytest
from helpers import ROOT, collector, third_party

from optdesign.collectors.trough import segments

TROUGH = collector("trough")


def one(problem=TROUGH, **inputs):
    return problem.evaluate(inputs).iloc[0]


def test_the_absorbed_flux_is_the_papers():
    assert one().absorbed_heat / 7.8 / (3 - 0.04315) == pytest.approx(486.03, abs=0.01)


def test_without_losses_the_efficiency_is_the_optical_one():
    row = one(annulus="vacuum", absorber_emittance=1e-6, optical_efficiency=0.7)
    assert row.thermal_efficiency == pytest.approx(0.7, abs=1e-5)


def test_laminar_pressure_drop_is_hagen_poiseuille():
    from CoolProp.CoolProp import PropsSI

    row = one(irradiance=0, inlet_temperature=305.05, mass_flow=0.02)
    rho, mu = (PropsSI(key, "T", 305.05, "P", 5e6, "INCOMP::TVP1") for key in "DV")
    assert row.pressure_drop == pytest.approx(
        128 * mu * 7.8 * 0.02 / (np.pi * rho * 0.0381**4), rel=5e-4
    )
    assert row.useful_heat == pytest.approx(0, abs=1e-6)


def test_twenty_segments_are_enough(monkeypatch):
    designs = {
        "length": [50, 200, 200],
        "mass_flow": [0.2, 0.005, 0.005],
        "irradiance": [800, 0, 100],
    }
    coarse = TROUGH.evaluate(designs)
    monkeypatch.setattr(segments, "SEGMENTS", 200)
    assert coarse.outlet_temperature.tolist() == pytest.approx(
        TROUGH.evaluate(designs).outlet_temperature, abs=0.05
    )
    # In the dark, the fluid cools to the ambient temperature and no further.
    assert coarse.outlet_temperature[1] == pytest.approx(305.05, abs=0.01)


def test_a_wall_warms_the_absorber_by_its_resistance():
    bare = one(mass_flow=1.0)
    walled = one(mass_flow=1.0, wall_conductivity=1.0)
    resistance = np.log(0.04315 / 0.0381) / (2 * np.pi)
    film = 1 / (np.pi * 0.0381 * walled.heat_transfer_coefficient)
    mean = (393.15 + walled.outlet_temperature) / 2
    assert walled.absorber_temperature - mean == pytest.approx(
        walled.useful_heat / 7.8 * (film + resistance), rel=0.01
    )
    assert walled.useful_heat < bare.useful_heat


@pytest.mark.parametrize("model", ["physical", "rawani"])
@pytest.mark.parametrize(
    ("inputs", "status"),
    [
        ({"tube_outer_diameter": 0.03}, "invalid"),
        ({"cover_inner_diameter": 0.07}, "invalid"),
        ({"enhancement": "twisted_tape", "plug_diameter": 0.01}, "invalid"),
        ({"fluid": "water", "length": 100}, "fluid_range"),
        ({"inlet_temperature": 280}, "fluid_range"),
    ],
)
def test_bad_designs_get_a_status_and_no_numbers(model, inputs, status):
    row = one(collector("trough", model=model), **inputs)
    assert row.status == status
    assert np.isnan(row.outlet_temperature)


def test_ranges_are_judged_along_the_whole_tube():
    row = one(mass_flow=0.075, length=30)
    assert row.reynolds > 4000
    assert row.extrapolated == "reynolds"  # the cold inlet is below 4000
    hot = one(annulus="vacuum", coating="ptr70", inlet_temperature=600, irradiance=1000)
    assert hot.film_temperature > 698.15
    assert hot.extrapolated == "film_temperature"


def test_measurements_are_within_their_tolerances():
    script = runpy.run_path(str(ROOT / "studies" / "trough_measurements.py"))
    efficiency, loss, laboratory = script["deviations"](third_party("ls2_efficiency.csv").parent)
    assert (len(efficiency.dropna()), len(loss.dropna()), len(laboratory.dropna())) == (34, 26, 5)
    assert efficiency["efficiency, points"].abs().max() <= 3.0
    assert efficiency["outlet, K"].abs().max() <= 1.0
    assert loss["loss, W/m2"].abs().max() <= 12
    assert laboratory["loss, W/m"].abs().max() <= 12


@pytest.mark.parametrize(
    ("coating", "emittances"),
    [("cermet", (0.056, 0.154)), ("black_chrome", (0.113, 0.273)), ("ptr70", (0.064, 0.094))],
)
def test_a_coating_radiates_as_its_source_says_at_100_and_400_celsius(coating, emittances):
    for inlet, emittance in zip((373.15, 670.0), emittances, strict=True):
        tube = {
            "annulus": "vacuum",
            "irradiance": 0,
            "inlet_temperature": inlet,
            "mass_flow": 20,
            "length": 0.5,
        }
        coated = one(**tube, coating=coating)
        constant = one(**tube, absorber_emittance=emittance)
        assert coated.heat_loss == pytest.approx(constant.heat_loss, rel=0.02)
