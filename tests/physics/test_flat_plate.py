import numpy as np
import pytest
from helpers import collector

import optdesign as od
from optdesign.collectors.flat_plate.sheet import Sheet

PLATE = collector("flat_plate")


def test_the_textbooks_fin_efficiency_and_efficiency_factor():
    """Duffie & Beckman's example 6.5.1."""
    assert Sheet(0.15, 0.01, 0.01, 0.1925, np.inf).factors(8, 300) == pytest.approx(
        (0.937, 0.841), abs=5e-4
    )


def test_the_textbooks_removal_factor_from_the_whole_model():
    """Their example 6.7.1, with the insulation and the film set to give its U_L and h."""
    design = {
        "length": 2 / 0.9,
        "width": 0.9,
        "riser_count": 6,
        "mass_flow": 0.03,
        "bond_conductance": 1e12,
    }
    design |= {
        "tube_inner_diameter": 0.01 - 1e-9,
        "insulation_thickness": 0.01,
        "nusselt_multiplier": 1.0,
    }
    for _ in range(12):
        row = PLATE.evaluate(design).iloc[0]
        design["insulation_thickness"] *= row.loss_coefficient / 8
        design["nusselt_multiplier"] *= 300 / row.heat_transfer_coefficient
    found = row[["fin_efficiency", "collector_efficiency_factor", "heat_removal_factor"]]
    assert found.tolist() == pytest.approx([0.937, 0.841, 0.797], abs=1e-3)


def test_the_default_is_an_ordinary_selective_collector():
    """Within the range of the glazed flat plates that SRCC has rated."""
    inlet = np.linspace(300, 360, 7)
    found = PLATE.evaluate({"inlet_temperature": inlet})
    slope, intercept = np.polyfit((inlet - 300) / 900, found.thermal_efficiency, 1)
    assert 0.65 < intercept < 0.79
    assert 2.9 < -slope < 6.5


def test_laminar_and_transitional_risers_are_no_extrapolation():
    assert set(PLATE.evaluate({"reynolds": [300, 1500, 3000, 8000]}).extrapolated) == {""}


def test_a_tape_is_never_worse_than_the_plain_riser():
    found = PLATE.evaluate(
        {"enhancement": "twisted_tape", "twist_ratio": 10, "length": 0.3, "reynolds": [100, 300]}
    )
    assert found.nusselt_ratio.tolist() == [1, 1]


def test_risers_that_do_not_fit():
    with pytest.raises(od.InputError, match=r"risers must fit.*riser_count is 120"):
        collector("flat_plate", fixed={"riser_count": 120})
    assert PLATE.evaluate({"riser_count": [99, 100]}).status.tolist() == ["ok", "invalid"]


def test_a_site_prices_uncertainty_and_egm_work_on_it():
    problem = collector(
        "flat_plate",
        fixed={"enhancement": "twisted_tape"},
        variables={"volume_flow": {"min": "0.5 L/min", "max": "0.3 m3/h"}},
        site={"weather": "pvlib:723170TYA.CSV"},
        costs={
            "currency": "EUR",
            "collector_price": "300 EUR/m2",
            "discount_rate": 0.05,
            "lifetime": 20,
        },
        uncertainty={"bond_conductance": {"sd": "20 %"}},
    )
    row = problem.evaluate({"volume_flow": "2 L/min"}).iloc[0]
    assert row.mass_flow == pytest.approx(2 / 60 * 0.992, rel=3e-3)
    assert 0.45 < row.annual_heat / (2 * row.annual_irradiation) < 0.65
    assert row.material_mass == pytest.approx(8 * 2 * 0.008 * 0.0005 * 7850)
    assert (
        od.uncertainty(problem, {"volume_flow": 3e-5}, outputs=["annual_heat"]).annual_heat_sd[0]
        > 0
    )
    assert od.egm(problem)["tested"]["optimum"]["entropy_generation_number"] < 1
