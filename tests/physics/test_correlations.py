import fluids
import ht
import numpy as np
import pytest

from optdesign.physics.collectors import COLLECTORS, laws_used
from optdesign.physics.correlations import ducts, losses, tubes
from optdesign.physics.correlations.regimes import Interpolated

PASSAGES = [(c, kind, model) for c in COLLECTORS.values() for kind in c.enhancements.values() for model in kind.laws]


@pytest.mark.parametrize(("collector", "kind", "model"), PASSAGES, ids=lambda value: getattr(value, "name", value))
def test_every_passage_behaves_like_one(collector, kind, model):
    Re = np.geomspace(4500, 17000, 9)
    flow = collector.defaults | kind.passage(collector.defaults) | {"reynolds": Re, "prandtl": 0.7, "turbulent": True}
    nusselt, friction = kind.laws[model].nusselt_number(flow), kind.laws[model].fanning_friction(flow)
    assert (np.diff(nusselt) > 0).all()
    assert (np.diff(friction) < 0).all()
    assert ((nusselt > 5) & (nusselt < 200) & (friction > 0.005) & (friction < 0.2)).all()


@pytest.mark.parametrize("collector", COLLECTORS.values(), ids=list(COLLECTORS))
def test_every_correlation_has_a_source_and_an_equation(collector):
    for law in laws_used(collector, tuple(collector.models), tuple(collector.enhancements)).values():
        assert law.record.source
        assert any(character.isdigit() for character in law.equation)
        assert all(low <= high for low, high in law.ranges.values())


@pytest.mark.parametrize(("Re", "Pr"), [(5e3, 8.0), (8e4, 4.0)])
def test_tube_laws_agree_with_ht(Re, Pr):
    flow = {"reynolds": Re, "prandtl": Pr}
    darcy = 4 * tubes.TUBE_FRICTION(flow)
    assert darcy == pytest.approx(fluids.friction_factor(Re), rel=0.04)  # Petukhov's against Colebrook's
    assert tubes.TUBE_NUSSELT(flow) == pytest.approx(ht.turbulent_Gnielinski(Re, Pr, darcy))
    assert tubes.DITTUS_BOELTER(flow) == pytest.approx(ht.turbulent_Dittus_Boelter(Re, Pr))
    assert 4 * ducts.PLAIN_FRICTION(flow) == pytest.approx(fluids.Blasius(Re), rel=2e-3)


def test_wind_agrees_with_ht():
    forced, natural = ht.Nu_cylinder_Churchill_Bernstein(2e4, 0.7), ht.Nu_horizontal_cylinder_Churchill_Chu(0.7, 1e6)
    found = losses.WIND({"reynolds": 2e4, "prandtl": 0.7, "rayleigh": 7e5})
    assert found == pytest.approx((forced**4 + natural**4) ** 0.25)


def test_the_rectangular_floor_has_the_textbook_limits():
    plates, square = {"channel_aspect": 0.0, "reynolds": 1.0}, {"channel_aspect": 1.0, "reynolds": 1.0}
    assert [ducts.RECTANGLE_NUSSELT(plates), ducts.RECTANGLE_NUSSELT(square)] == pytest.approx([7.541, 2.976], rel=2e-3)
    assert [ducts.RECTANGLE_FRICTION(plates), ducts.RECTANGLE_FRICTION(square)] == pytest.approx([24, 14.227], rel=2e-3)


def test_interpolated_regimes_have_no_jump():
    law = Interpolated(ducts.PLAIN_LAMINAR_FRICTION, ducts.PLAIN_FRICTION)
    values = law({"reynolds": np.array([2299.999, 2300.001, 3999.999, 4000.001])})
    assert values == pytest.approx([16 / 2300] * 2 + [0.079 * 4000**-0.25] * 2, rel=1e-5)
