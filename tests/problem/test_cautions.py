"""Mistakes that give a sound answer to another question than the user's."""

import pytest
from helpers import collector, saved

import optdesign as od
from optdesign.problem.evaluation import evaluated

OIL = {"density": "900 kg/m3", "specific_heat": "2.1 kJ/kgK", "conductivity": "0.12 W/mK"}
OIL |= {"temperature": ["0 degC", "50 degC", "100 degC"], "viscosity": ["30 cP", "8 cP", "3 cP"]}
OWN = {"fixed": {"fluid": "oil"}}


def codes(kind, **sections):
    """Return the codes of the notes on a collector's nominal design."""
    review = evaluated(collector(kind, **sections), {}, None)
    return [note.code for note in review.notes(())]


@pytest.mark.parametrize(
    ("kind", "idle", "switch"),
    [
        ("trough", {"rim_angle": "80 deg"}, {"optical_error": "7 mrad"}),
        ("flat_plate", {"nanoparticle": "cu"}, {"particle_fraction": 0.01}),
        ("air_heater", {"upper_flow_share": 0.3}, {"flow_path": "both"}),
        ("air_heater", {"cover_spacing": "10 mm"}, {"cover_count": 2}),
    ],
)
def test_an_input_that_is_switched_off(kind, idle, switch):
    assert "idle_input" in codes(kind, fixed=idle)
    assert "idle_input" not in codes(kind, fixed=idle | switch)


def test_the_command_line_gives_the_notes(cli):
    problem = collector(fixed={"cover_spacing": "10 mm"})
    (note,) = evaluated(problem, {}, None).cautions()
    assert "cover_spacing" in note
    assert note in cli("evaluate", saved(problem), "--json")["notes"]


def test_a_liquid_that_is_not_chosen_or_whose_viscosity_has_a_slip():
    with pytest.raises(od.InputError, match="is not chosen"):
        collector("flat_plate", fluids={"oil": OIL}).evaluate({})
    sound = codes("flat_plate", fluids={"oil": OIL}, **OWN)
    assert "rising_viscosity" not in sound
    assert "high_prandtl" not in sound
    slipped, thick = (
        OIL | {"viscosity": each}
        for each in (["30 cP", "80 cP", "3 cP"], ["30 Pa s", "8 Pa s", "3 Pa s"])
    )
    assert "rising_viscosity" in codes("flat_plate", fluids={"oil": slipped}, **OWN)
    assert "high_prandtl" in codes("flat_plate", fluids={"oil": thick}, **OWN)


def test_the_notes_and_rows_do_not_depend_on_the_outputs_asked_for(cli):
    path = saved(collector(fixed={"mass_flow": "0.1 kg/s"}))
    notes = cli("evaluate", path, "--output", "useful_heat", "--json")["notes"]
    assert "laminar" not in " ".join(notes)
    assert "rib_height" in cli("evaluate", path, "--output", "rib_height")
