import numpy as np
import pytest
from helpers import shipped

from optdesign.physics.mounts import Sky

ALBEDO = 0.2


def light_on(kind, *, zenith, tilt=0.0, ghi=0.0, dni=0.0, dhi=0.0):
    """Return the light on the plane and the effective light, with the sun in the south."""
    zenith = np.array(zenith, dtype=float)
    sky = Sky(
        solar_zenith=zenith,
        solar_azimuth=np.full_like(zenith, 180),
        ghi=np.full_like(zenith, ghi),
        dni=np.full_like(zenith, dni),
        dhi=np.full_like(zenith, dhi),
        dni_extra=np.full_like(zenith, 1367),
    )
    facing_south = np.full((1, 1), 180.0)
    light = shipped(kind).mount.light(sky, np.full((1, 1), tilt), facing_south, ALBEDO)
    return light.plane[0], light.effective[0]


def passed_share_of_beam(kind, incidence):
    """Return the share of the beam on a level plane that remains after the incidence losses."""
    plane, effective = light_on(kind, zenith=incidence, dni=800)
    assert plane == pytest.approx(800 * np.cos(np.radians(incidence)))
    return effective / plane


def test_one_cover_passes_nine_tenths_as_much_at_sixty_degrees():
    shares = passed_share_of_beam("air_heater", [0, 45, 60, 75])
    assert shares == pytest.approx([1, 0.9586, 0.9, 0.7136], abs=1e-4)


def test_a_trough_follows_the_ls2s_measured_modifier():
    """Dudley's K includes the cosine. It is 0.844 at 30 degrees, 0.638 at 45 and 0.360 at 60."""
    angles = [30, 45, 60]
    modifiers = passed_share_of_beam("trough", angles) * np.cos(np.radians(angles))
    assert modifiers == pytest.approx([0.844, 0.638, 0.360], abs=1e-3)


def one_cover_modifier(angle):
    """Return the ASHRAE incidence-angle modifier, with b0 = 0.1."""
    return 1 - 0.1 * (1 / np.cos(np.radians(angle)) - 1)


# Brandemuehl and Beckman's effective angles, worked out by hand for each tilt t:
# 90 - 0.5788 t + 0.002693 t² for the ground, and 59.7 - 0.1388 t + 0.001497 t² for the sky.
@pytest.mark.parametrize(
    ("tilt", "ground_in_view", "angle"), [(30, 0.06699, 75.06), (60, 0.25, 64.97), (90, 0.5, 59.72)]
)
def test_light_from_the_ground_arrives_at_its_effective_angle(tilt, ground_in_view, angle):
    plane, effective = light_on("air_heater", zenith=[40], tilt=tilt, ghi=500)
    assert plane == pytest.approx(500 * ALBEDO * ground_in_view, rel=1e-4)
    assert effective / plane == pytest.approx(one_cover_modifier(angle), abs=1e-4)


@pytest.mark.parametrize(
    ("tilt", "sky_in_view", "angle"), [(0, 1, 59.70), (30, 0.93301, 56.88), (90, 0.5, 59.33)]
)
def test_light_from_the_sky_arrives_at_its_effective_angle(tilt, sky_in_view, angle):
    plane, effective = light_on("air_heater", zenith=[40], tilt=tilt, dhi=200)
    assert plane == pytest.approx(200 * sky_in_view, rel=1e-4)
    assert effective / plane == pytest.approx(one_cover_modifier(angle), abs=1e-4)
