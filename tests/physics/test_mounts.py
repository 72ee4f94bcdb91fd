import numpy as np
import pytest
from helpers import shipped

from optdesign.physics.mounts import Sky


def passed(kind, incidence):
    """The share of the beam on the plane that is left, with the sun in the south and no diffuse light."""
    zenith = np.array([incidence], dtype=float)
    sky = Sky(
        zenith,
        zenith * 0 + 180,
        ghi=zenith * 0,
        dni=zenith * 0 + 800,
        dhi=zenith * 0,
        dni_extra=zenith * 0 + 1367,
    )
    light = shipped(kind).mount.light(sky, np.zeros((1, 1)), np.full((1, 1), 180.0), 0.2)
    assert light.plane[0] == pytest.approx(800 * np.cos(np.radians(incidence)))
    return light.effective[0] / light.plane[0]


def test_one_cover_passes_nine_tenths_as_much_at_sixty_degrees():
    assert passed("air_heater", [0, 45, 60, 75]) == pytest.approx(
        [1, 0.9586, 0.9, 0.7136], abs=1e-4
    )


def test_a_trough_follows_the_ls2s_measured_modifier():
    """Dudley's K, which includes the cosine, is 0.844 at 30 degrees, 0.638 at 45 and 0.360 at 60."""
    angles = [30, 45, 60]
    assert passed("trough", angles) * np.cos(np.radians(angles)) == pytest.approx(
        [0.844, 0.638, 0.360], abs=1e-3
    )
