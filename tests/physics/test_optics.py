"""A trough's intercept factor, from its optical error."""

import numpy as np
import pytest
from helpers import DATA, collector

import optdesign as od

TROUGH = collector("trough")
THIN = DATA / "awkward" / "thin-tube.toml"


def traced(width, rim, diameter, error, rays=400_000):
    """Return the share of vertical rays that meet the tube, if each is reflected with an error."""
    rng = np.random.default_rng(0)
    focus = width / 4 / np.tan(np.radians(rim) / 2)
    x = rng.uniform(diameter / 2, width / 2, rays)  # the tube shades the middle
    point = x + 1j * x**2 / (4 * focus)
    normal = (-x / (2 * focus) + 1j) / np.hypot(x / (2 * focus), 1)
    reflected = (-1j + 2 * normal.imag * normal) * np.exp(1j * rng.normal(0, error, rays))
    towards = (1j * focus - point) / reflected  # the focus, along the ray and across it
    return np.mean((towards.real > 0) & (abs(towards.imag) < diameter / 2))


@pytest.mark.parametrize(
    ("width", "rim", "error"), [(3, 80, 0.007), (5, 45, 0.004), (8, 120, 0.01), (1, 160, 0.05)]
)
def test_against_a_ray_trace(width, rim, error):
    found = TROUGH.evaluate(
        {"aperture_width": width, "rim_angle": rim, "optical_error": np.degrees(error)}
    )
    assert found.built_intercept_factor[0] == pytest.approx(
        traced(width, rim, 0.04315, error), abs=2e-3
    )


def test_against_bendt_and_rabl_and_as_a_given_intercept_factor_would():
    errors = np.degrees(np.array([0.2, 0.3, 0.45]) * np.pi * 0.04315 / 3)
    found = TROUGH.evaluate({"rim_angle": 90, "optical_error": errors})
    assert found.built_intercept_factor.tolist() == pytest.approx([0.972, 0.884, 0.717], abs=0.005)
    assert TROUGH.evaluate({"intercept_factor": found.built_intercept_factor}).useful_heat.equals(
        found.useful_heat
    )
    assert TROUGH.evaluate(found).useful_heat.equals(found.useful_heat)


@pytest.mark.parametrize("other", ["intercept_factor", "optical_efficiency"])
def test_two_ways_of_giving_the_optics_are_refused(other):
    error = {"optical_error": "7 mrad"}
    varied = {other: {"min": 0.5, "max": 0.9}}
    for attempt in (
        lambda: collector("trough", fixed=error | {other: 0.9}),
        lambda: collector("trough", fixed=error, variables=varied),
        lambda: collector("trough", fixed={other: 0.9}).evaluate(error),
    ):
        with pytest.raises(od.InputError, match=f"in place of {other}"):
            attempt()


def test_a_cover_that_would_touch_the_mirror_is_invalid():
    design = {"aperture_width": 0.3, "rim_angle": 140, "optical_error": [np.nan, 0.4]}
    assert TROUGH.evaluate(design).status.tolist() == ["ok", "invalid"]


def test_a_constant_intercept_factor_is_refused_and_an_optical_error_ends_the_fault():
    with pytest.raises(od.InputError, match="thinner than the sun's image"):
        od.run(od.load_problem(THIN))
    for held, free, (low, high) in (
        ({}, "aperture_width", (1.02, 2)),
        ({"aperture_width": 3}, "tube_outer_diameter", (0.03, 0.0495)),
    ):
        mended = od.run(
            od.load_problem(THIN, overrides={"optical_error": "7 mrad"} | held), evaluations=3000
        )
        assert low < mended.front()[free][0] < high
