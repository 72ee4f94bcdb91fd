"""What a plant saves, what it is worth, and which one is recommended."""

from pathlib import Path

import numpy as np
import pytest
from helpers import collector, saved

import optdesign as od

WINTER = {"weather": "pvlib:723170TYA.CSV", "months": [12, 1]}
COSTS = {
    "currency": "EUR",
    "base_price": 20,
    "collector_price": 20,
    "electricity_price": 0.3,
    "fuel_price": 0.2,
}
COSTS |= {"maintenance_rate": 0.02, "discount_rate": 0.06, "lifetime": 12}
FIXED = {"outlet_setpoint": "25 degC", "mass_flow": 0.03}
AIMS = {
    "variables": {"length": {"min": 0.5, "max": 12}},
    "objectives": {"solar_fraction": "max", "capital_cost": "min"},
}


def plant(**prices):
    return collector(fixed=FIXED, site=WINTER, load={"flow": 0.03}, costs=COSTS | prices, **AIMS)


@pytest.mark.parametrize("escalation", [0, 0.03, 0.06, -0.01])
def test_the_net_present_value_is_that_of_the_cash_flows(escalation):
    row = plant(price_escalation=escalation).evaluate({"length": 2}).iloc[0]
    energy = 0.2 * row.usable_heat - 0.3 * row.annual_pumping_energy
    maintenance = 0.02 * row.capital_cost
    worth = -row.capital_cost
    for year in range(1, 13):
        worth += (energy * (1 + escalation) ** (year - 1) - maintenance) / 1.06**year
    assert (row.annual_saving, row.net_present_value) == pytest.approx(
        (energy - maintenance, worth)
    )


def test_a_plant_breaks_even_where_fuel_costs_as_much_as_its_heat():
    cost_of_heat = plant().evaluate({"length": 2}).levelised_cost_of_heat.item()
    even = plant(fuel_price=cost_of_heat).evaluate({"length": 2})
    assert even.net_present_value.item() == pytest.approx(0, abs=1e-9)


def test_the_plant_that_is_worth_most_is_recommended_however_thin_the_front():
    scan = plant().evaluate({"length": np.linspace(0.5, 12, 60)})
    pick = od.choose(od.run(plant(), evaluations=300, yearly_front_size=4))
    assert 0.5 < scan.length[scan.net_present_value.idxmax()] < 12
    assert pick.net_present_value == pytest.approx(scan.net_present_value.max(), rel=0.005)
    assert (pick.attrs["title"], pick.attrs["loss"]) == ("Recommended", "")


def test_if_none_pays_that_is_said_first(cli, caplog):
    said = cli(
        "run",
        saved(plant(fuel_price=0.02)),
        "--evaluations",
        100,
        "--front-size",
        10,
        "--out",
        "study",
    )
    for text in (said, cli("choose", "study")):
        assert text.strip().splitlines()[1].startswith("No design pays")
    assert "<strong>No design pays" in Path("study/report.html").read_text(encoding="utf-8")
    study = od.load_study("study")
    assert od.choose(study).levelised_cost_of_heat == study.front().levelised_cost_of_heat.min()
    assert "No design pays" in caplog.text
    assert "This design does not pay" in cli("choose", "study", "--rule", "topsis")


@pytest.mark.parametrize(
    ("sections", "says"),
    [
        ({"costs": COSTS}, "only where it is wanted"),
        ({"costs": COSTS | {"fuel_price": 0}, "load": {"flow": 0.03}}, "Add fuel_price"),
        (
            {"costs": COSTS | {"priced_heat": "annual_heat"}, "load": {"flow": 0.03}},
            "vented or too hot",
        ),
    ],
)
def test_no_saving_is_claimed_without_grounds(sections, says):
    problem = collector(fixed=FIXED, site=WINTER, **sections)
    assert problem.evaluate({})[["annual_saving", "net_present_value"]].isna().all(axis=None)
    with pytest.raises(od.InputError, match=says):
        problem.evaluate({}, ["annual_saving"])


def test_heat_in_a_window_is_never_vented_heat():
    site = WINTER | {"outlet_window": {"min": "-50 degC"}}
    row = (
        collector(fixed=FIXED | {"least_flow_share": 1}, site=site, load={"flow": 0.01})
        .evaluate({})
        .iloc[0]
    )
    assert row.heat_in_window == pytest.approx(row.usable_heat)
    assert row.usable_heat < 0.4 * row.annual_heat


def test_a_clients_sheet_has_its_headings_and_its_season_in_order(cli):
    cli("run", saved(plant()), "--evaluations", 50, "--front-size", 3, "--out", "study")
    sheet = cli("choose", "study")
    order = [
        "Each year, December to January",
        "replaces the burner's",
        "Money",
        "Net present",
        "At the design point",
    ]
    places = [sheet.index(words) for words in (*order, "thermal_efficiency")]
    assert places == sorted(places)

    study = od.load_study("study")
    monthly = od.plot_year(od.hourly(study.problem, od.choose(study)))
    for panel in monthly.figure.axes[:2]:
        assert [label.get_text() for label in panel.get_xticklabels()] == ["Dec", "Jan"]
    page = Path("study/report.html").read_text(encoding="utf-8")
    assert page.index('"name":"Dec"') < page.index('"name":"Jan"')
