"""Mistakes that give a sound answer to another question than the user's."""

from pathlib import Path

import pytest
import tomli_w
from helpers import collector

import optdesign as od

OIL = {"density": "900 kg/m3", "specific_heat": "2.1 kJ/kgK", "conductivity": "0.12 W/mK"}
OIL |= {"temperature": ["0 degC", "50 degC", "100 degC"], "viscosity": ["30 cP", "8 cP", "3 cP"]}
OWN = {"fixed": {"fluid": "oil"}}


def notes(cli, kind, *flags, **sections):
    Path("mine.toml").write_text(tomli_w.dumps({"format": 1, "collector": kind, **sections}))
    return " ".join(cli("evaluate", "mine.toml", *flags, "--json")["notes"])


@pytest.mark.parametrize(
    ("kind", "idle", "switch"),
    [
        ("trough", {"rim_angle": "80 deg"}, {"optical_error": "7 mrad"}),
        ("flat_plate", {"nanoparticle": "cu"}, {"particle_fraction": 0.01}),
        ("air_heater", {"upper_flow_share": 0.3}, {"flow_path": "both"}),
        ("air_heater", {"cover_spacing": "10 mm"}, {"cover_count": 2}),
    ],
)
def test_an_input_that_is_switched_off(kind, idle, switch, cli):
    assert "changes no performance" in notes(cli, kind, fixed=idle)
    assert "changes no performance" not in notes(cli, kind, fixed=idle | switch)


def test_a_liquid_that_is_not_chosen_or_whose_viscosity_has_a_slip(cli):
    with pytest.raises(od.InputError, match="is not chosen"):
        collector("flat_plate", fluids={"oil": OIL}).evaluate({})
    assert "oil" not in notes(cli, "flat_plate", fluids={"oil": OIL}, **OWN)
    slipped, thick = (
        OIL | {"viscosity": each}
        for each in (["30 cP", "80 cP", "3 cP"], ["30 Pa s", "8 Pa s", "3 Pa s"])
    )
    assert "rises with temperature" in notes(cli, "flat_plate", fluids={"oil": slipped}, **OWN)
    assert "not in mPa s" in notes(cli, "flat_plate", fluids={"oil": thick}, **OWN)


def test_the_notes_and_rows_do_not_depend_on_the_outputs_asked_for(cli):
    assert "laminar" not in notes(
        cli, "air_heater", "--output", "useful_heat", fixed={"mass_flow": "0.1 kg/s"}
    )
    assert "rib_height" in cli("evaluate", "mine.toml", "--output", "rib_height")
