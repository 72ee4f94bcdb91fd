import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose
from scipy.integrate import quad

from optdesign.physics.fluids import AIR, LIQUIDS

NAMES = {"therminol_vp1": "INCOMP::TVP1", "syltherm_800": "INCOMP::S800", "water": "INCOMP::Water"}
NAMES |= {
    "therminol_66": "INCOMP::T66",
    "solar_salt": "INCOMP::NaK",
    "propylene_glycol_40": "INCOMP::MPG[0.4]",
}


def data_sheet_value(key, T, name):
    """CoolProp refuses a hot oil at one atmosphere. Its specific heat is linear in pressure."""
    at_5_mpa = PropsSI(key, "T", T, "P", 5e6, name)
    at_10_mpa = PropsSI(key, "T", T, "P", 10e6, name)
    return at_5_mpa + (at_10_mpa - at_5_mpa) * (101325 - 5e6) / 5e6


@pytest.mark.parametrize(("pressure", "tolerance"), [(101325, 2.5e-4), (5e4, 2.5e-3)])
def test_air_agrees_with_coolprop(pressure, tolerance):
    T = np.linspace(200, 1000, 161)
    rho, cp, k, mu = (PropsSI(key, "T", T, "P", pressure, "Air") for key in "DCLV")
    assert_allclose([AIR.density(T, pressure), *AIR.transport(T)], [rho, cp, k, mu], rtol=tolerance)
    buoyancy = AIR.free_convection(T)[1] * (pressure / 101325) ** 2
    assert_allclose(buoyancy, rho**2 * cp / (T * mu * k), rtol=4 * tolerance)


@pytest.mark.parametrize("liquid", LIQUIDS, ids=lambda liquid: liquid.name)
def test_liquids_agree_with_coolprop(liquid):
    T = np.linspace(*liquid.limits, 101)
    expected = [data_sheet_value(key, T, NAMES[liquid.name]) for key in "DCLV"]
    assert_allclose([liquid.density(T), *liquid.transport(T)], expected, rtol=2.5e-4)


@pytest.mark.parametrize("liquid", LIQUIDS, ids=lambda liquid: liquid.name)
def test_enthalpy_and_entropy_are_integrals_of_the_specific_heat(liquid):
    low, high = liquid.limits
    assert liquid.mean_specific_heat(low, high) * (high - low) == pytest.approx(
        quad(liquid.specific_heat, low, high)[0]
    )
    assert liquid.entropy_rise(low, high) == pytest.approx(
        quad(lambda T: liquid.specific_heat(T) / T, low, high)[0]
    )
