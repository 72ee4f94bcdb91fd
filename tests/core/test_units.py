import math
import re
from contextlib import suppress

import pint
import pytest
from helpers import own
from hypothesis import assume, given
from hypothesis import strategies as st

from optdesign import InputError, Problem
from optdesign.core import symbols, units
from optdesign.core.quantities import Quantity
from optdesign.core.units import difference_of, parse_value, quantity_in

TEMPERATURE = Quantity("t", "K", display="°C")


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("1,5 m", "m", 1.5),
        ("0,025 m", "m", 0.025),
        ("25mm", "m", 0.025),
        ("2 IN", "m", 0.0508),
        ("800 W/m²", "W/m2", 800),
        ("0.8 kW m-2", "W/m2", 800),
        ("800 w/m^2", "W/m2", 800),
        ("5 W/m²K", "W/(m2 K)", 5),
        ("5 W/m^2K", "W/(m2 K)", 5),
        ("5 W m⁻² K⁻¹", "W/(m2 K)", 5),
        ("5 W/m2/°C", "W/(m2 K)", 5),
        ("0.04 W/mK", "W/(m K)", 0.04),
        ("0.04 W/m.K", "W/(m K)", 0.04),
        ("360 kg/m2h", "kg/(m2 s)", 0.1),
        ("360 kg/m²h", "kg/(m2 s)", 0.1),
        ("0.1 kg/s-m2", "kg/(m2 s)", 0.1),
        ("0.007 Km2/W", "K m2/W", 0.007),
        ("1013 mbar", "Pa", 101300),
        ("10 mmH2O", "Pa", 98.0665),
        ("60 L/min", "m3/s", 0.001),
        ("36 km/h", "m/s", 10),
        ("3 ms-1", "m/s", 3),
        ("85 %", "", 0.85),
        ("30°", "deg", 30),
        ("1 rad", "deg", 180 / math.pi),
        ("1e-3 kg/s", "kg/s", 0.001),
    ],
)
def test_engineers_spellings(text, unit, expected):
    assert parse_value(text, Quantity("q", unit)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "text", ["25 degC", "25 °C", "25C", "25 ℃", "25 deg C", "25 ºC", "25 oC", "77 degF", "298.15 K"]
)
def test_temperatures(text):
    assert parse_value(text, TEMPERATURE) == pytest.approx(298.15)


PINT = pint.UnitRegistry()
PREFIXES = [*"qryzafpnuµmcd", "", "da", *"hkMGTPEZYRQ"]
# These are refused, since the other letter case is meant far more often.
LIKELY_TYPOS = ("mPa", "Mm", "Mm2", "Mm3", "Ms", "Ml", "Mbar")
# pint reads "hbar" as Planck's constant.
NOT_COMPARED = {*LIKELY_TYPOS, "hbar"}
# Common units, each with its SI unit.
COMMON = {
    "m": "m",
    "g": "kg",
    "s": "s",
    "W": "W",
    "J": "J",
    "Wh": "J",
    "Pa": "Pa",
    "bar": "Pa",
    "N": "N",
    "L": "m3",
    "V": "V",
    "Hz": "Hz",
    "W/m2": "W/m2",
    "g/s": "kg/s",
    "J/kg": "J/kg",
    "L/min": "m3/s",
    "m2": "m2",
}


def by_pint(number, unit):
    return PINT.Quantity(number, re.sub(r"m([23])", r"m**\1", unit)).to_base_units().magnitude


def test_every_listed_symbol_is_one_that_pint_knows():
    assert all(symbols.measure(((name, 1),)).magnitude > 0 for name in symbols.SYMBOLS.values())


@pytest.mark.parametrize(("unit", "si"), COMMON.items())
def test_every_prefix_is_read_as_pint_reads_it(unit, si):
    for prefixed in {prefix + unit for prefix in PREFIXES} - NOT_COMPARED:
        value = parse_value(f"3 {prefixed}", Quantity("q", si))
        assert value == pytest.approx(by_pint(3, prefixed), rel=1e-12)
        assert quantity_in("q", prefixed).unit == si


@given(st.floats(1e-3, 1e6), st.sampled_from(PREFIXES), st.sampled_from(sorted(COMMON)))
def test_a_users_own_quantity_with_any_prefix_is_written_and_read_back(number, prefix, unit):
    assume(prefix + unit not in NOT_COMPARED)
    ends = {"min": f"{number!r} {prefix}{unit}", "max": f"{2 * number!r} {prefix}{unit}"}
    problem = own({"x": ends})
    assert Problem.from_dict(problem.to_dict()).to_dict() == problem.to_dict()
    written, si = problem.to_dict()["variables"]["x"]["min"].split(maxsplit=1)
    assert float(written) == pytest.approx(by_pint(number, prefix + unit), rel=1e-12)
    assert si == COMMON[unit]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.2 MW/m2", "W/m2", 2e5),
        ("1 kN", "N", 1e3),
        ("20 mW/mK", "W/(m K)", 0.02),
        ("4.2 kJ/kgK", "J/(kg K)", 4200),
        ("3600 kg/hm2", "kg/(m2 s)", 1),
        ("2 KW", "W", 2000),
        ("5 ms", "s", 0.005),
        ("2 mPas", "Pa s", 0.002),
    ],
)
def test_units_whose_dimension_is_not_told(text, unit, value):
    quantity = quantity_in("q", text.split()[1])
    assert quantity.unit == unit
    assert parse_value(text, quantity) == pytest.approx(value)


@pytest.mark.parametrize("unit", ["T", "M", "Nm", "mw", "kg/ms", "rpm"])
def test_a_unit_that_could_mean_several_things_stays_as_it_is_written(unit):
    assert units.own_quantity("q", unit, ()).unit == unit


@pytest.mark.parametrize(
    "name", ["temperature_rise", "superheat", "dT", "deltaT", "ΔT", "T_diff", "LMTD"]
)
def test_a_name_that_says_difference_is_one(name):
    assert parse_value("10 degC", quantity_in(name, "degC")) == 10
    assert parse_value("18 degF", quantity_in(name, "K")) == pytest.approx(10)


@pytest.mark.parametrize(
    "name", ["outlet_temperature", "Tout", "T_wall", "T3", "inlet", "sunrise_temp"]
)
def test_a_name_that_says_temperature_is_one(name):
    assert parse_value("10 degC", quantity_in(name, "degC")) == 283.15


@pytest.mark.parametrize(
    "entry", [{"min": "5 degC", "max": "9 degC"}, {"choices": ["5 degC", "9 degC"]}]
)
def test_any_other_name_in_celsius_is_asked_about(entry):
    with pytest.raises(InputError, match="theta_temperature or theta_rise"):
        own({"theta": entry})


def test_a_temperature_difference_has_no_offset():
    assert parse_value("10 degC", difference_of(TEMPERATURE)) == 10
    assert parse_value("18 °F", difference_of(TEMPERATURE)) == pytest.approx(10)


@pytest.mark.parametrize(
    ("value", "unit", "remedy"),
    [
        (25, "m", 'write it as in "25 m"'),
        ("25", "m", "needs a unit"),
        ("1,500 m", "m", "ambiguous"),
        ("1.500,5 m", "m", "no thousands separators"),
        ("5 mm-2 mm", "m", "not a unit"),
        ("30 %", "deg", "not a unit"),
        ("3 mm", "m2", "not a unit"),
        ("3 min", "m2", "not a unit"),
        ("3 mPa", "Pa", "not a unit"),
        ("3 Mm", "m", "not a unit"),
        ("3 Mm2", "m2", "not a unit"),
        ("3 Mbar", "Pa", "not a unit"),
        ("3 kg", "m", "use m"),
        ("3 mw", "W", "not a unit"),
        ("3 ML/MIN", "m3/s", "not a unit"),
        ("20 W/mK", "W/K", "not a unit"),
        ("3 m", "", "plain number"),
        (True, "", "not a finite number"),
        (math.nan, "", "not a finite number"),
        ("1e999 m", "m", "not a finite number"),
    ],
)
def test_refusals_name_the_remedy(value, unit, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_value(value, Quantity("q", unit))


UNIT_TEXT = st.text("0123456789.,eE+- mkgsWKCPa°%/()^*²-hL", max_size=25)


@given(
    st.text(max_size=200) | UNIT_TEXT | UNIT_TEXT.map(lambda unit: f"2 {unit}"),
    st.sampled_from(["", "m", "deg", "W/(m2 K)"]),
)
def test_any_text_gives_a_finite_value_or_an_input_error(text, unit):
    with suppress(InputError):
        assert math.isfinite(parse_value(text, Quantity("q", unit)))
    with suppress(InputError):
        assert quantity_in("q", text).name == "q"


@given(
    st.floats(-1e12, 1e12),
    st.sampled_from([TEMPERATURE, Quantity("q", "kg/(m2 s)"), Quantity("q", "deg")]),
)
def test_what_is_written_reads_back_exactly(value, quantity):
    assert parse_value(quantity.written(value), quantity) == value


def test_the_everyday_factors_are_pints():
    for (unit, target), factor in units.EVERYDAY.items():
        assert units._factor(unit, target) == factor
