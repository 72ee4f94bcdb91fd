"""The air heater's table of enhancements and models."""

from functools import partial
from typing import Any

from optdesign.core.quantities import Quantity
from optdesign.physics import second_law
from optdesign.physics.air_heater import passages, quantities, removal_factor
from optdesign.physics.air_heater.network import Network
from optdesign.physics.correlations import ducts, losses, ribs
from optdesign.physics.correlations.record import Law
from optdesign.physics.correlations.regimes import LAMINAR_END, Interpolated, Stepped
from optdesign.physics.iteration import arithmetic_profile, exponential_profile
from optdesign.physics.quantities import EFFICIENCY_FACTOR, FINS, REMOVAL_FACTOR
from optdesign.physics.records import Collector, Enhancement, Exergy, Laws, Model

_PLAIN_NUSSELT = (ducts.PLAIN_LAMINAR_NUSSELT, ducts.PLAIN_NUSSELT)
_PLAIN_FRICTION = (ducts.PLAIN_LAMINAR_FRICTION, ducts.PLAIN_FRICTION)
_TAPE_NUSSELT = (ducts.TAPE_LAMINAR_NUSSELT, ducts.TAPE_NUSSELT)
_PLAIN = Laws(Interpolated(*_PLAIN_NUSSELT), Interpolated(*_PLAIN_FRICTION))
_SMOOTH = Laws(Stepped(ducts.SMOOTH_LAMINAR_NUSSELT, ducts.SMOOTH_NUSSELT), ducts.SMOOTH_FRICTION)
_FIN = (*FINS, "fin_height", "fin_thickness", "fin_conductivity")


def _waved(name: str, meaning: str, passage: Any) -> Enhancement:
    straight = Laws(ducts.RECTANGLE_NUSSELT, ducts.RECTANGLE_FRICTION)
    laws = {
        "physical": Laws(ducts.WAVE_NUSSELT, ducts.WAVE_FRICTION, floor=straight),
        "kumar_chand": Laws(ducts.WAVE_NUSSELT, ducts.WAVE_FRICTION),
    }
    return Enhancement(name, meaning, (*_FIN, "wave_amplitude", "wavelength"), passage, laws, passages.FIN_REQUIREMENTS)


def _rib(name: str, meaning: str, pair: tuple[Law, Law], *parameters: str) -> Enhancement:
    laws = {"physical": Laws(*pair, floor=_PLAIN), "sahu_prasad": Laws(*pair)}
    return Enhancement(name, meaning, ("rib_height_ratio", "rib_pitch_ratio", *parameters), passages.ribbed, laws)


_ENHANCEMENTS = (
    Enhancement(
        "plain",
        "A smooth duct",
        (),
        passages.smooth,
        {
            "physical": _PLAIN,
            "kumar_chand": Laws(Stepped(*_PLAIN_NUSSELT), Stepped(*_PLAIN_FRICTION)),
            "sahu_prasad": _SMOOTH,
        },
    ),
    Enhancement(
        "fin_tape",
        "Straight fins with a twisted tape in each channel",
        (*_FIN, "twist_ratio"),
        passages.taped,
        {
            "physical": Laws(
                Interpolated(*_TAPE_NUSSELT), Interpolated(ducts.TAPE_LAMINAR_FRICTION, ducts.TAPE_FRICTION)
            ),
            "kumar_chand": Laws(
                Stepped(*_TAPE_NUSSELT), Stepped(ducts.TAPE_LAMINAR_FRICTION_PRINTED, ducts.TAPE_FRICTION_PRINTED)
            ),
        },
        passages.FIN_REQUIREMENTS,
    ),
    _waved("herringbone_fin", "Zigzag fins", passages.zigzag),
    _waved("wavy_fin", "Sinusoidal fins", passages.sinusoidal),
    _rib("arc_rib", "Arc-shaped wire ribs", ribs.ARC, "attack_angle"),
    _rib("w_rib", "W-shaped ribs", ribs.W, "attack_angle"),
    _rib("u_rib", "Inverted-U turbulators", ribs.U),
    _rib("gap_rib", "Inclined ribs with a gap", ribs.GAP, "attack_angle", "gap_position", "gap_width_ratio"),
    _rib("inclined_rib", "Continuous inclined ribs", ribs.INCLINED, "attack_angle"),
    _rib("grit_rib", "Staggered metal grit", ribs.GRIT, "grit_length_ratio"),
)

_MODELS = (
    Model(
        "physical",
        "For design: every enhancement on one heat balance, one baseline and one definition of exergy",
        Network("physical", exponential_profile, losses.GAP),
        second_law.PHYSICAL,
        (losses.GAP,),
    ),
    Model(
        "kumar_chand",
        "Computes as Kumar & Chand 2019 did, to reproduce the finned papers",
        Network("kumar_chand", arithmetic_profile, losses.GAP_PRINTED, idealised=True),
        Exergy(partial(second_law.carnot, sun=4330.0), second_law.flow_exergy, second_law.ideal_fan),
        (losses.GAP_PRINTED,),
        limits=("outlet_approach",),
        transition=LAMINAR_END,
    ),
    Model(
        "sahu_prasad",
        "Computes as Sahu & Prasad 2019 did, to reproduce the rib paper",
        partial(removal_factor.solve, _SMOOTH),
        Exergy(second_law.petela, second_law.flow_exergy, second_law.pumping_less_its_heat),
        (losses.TOP_LOSS,),
        outputs=(EFFICIENCY_FACTOR, REMOVAL_FACTOR, *quantities.BEJAN_FORMS),
        transition=LAMINAR_END,
    ),
)

AIR_HEATER = Collector(
    "air_heater",
    {**quantities.INPUTS, "enhancement": Quantity("enhancement", meaning="What is in the duct", default="plain")},
    quantities.OUTPUTS,
    {enhancement.name: enhancement for enhancement in _ENHANCEMENTS},
    {model.name: model for model in _MODELS},
    width="width",
)
