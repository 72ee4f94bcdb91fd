"""Suggesting the next runs, and adding them to a user's table."""

import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import EXAMPLES, UNIT, bowl, own, saved
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import optdesign as od

SIZED = own(
    {
        "x": {"min": "0 mm", "max": "10 mm"},
        "T": {"min": "20 degC", "max": "80 degC"},
        "rib": {"choices": ["=V", "Wé"]},
    }
)
ROWS = [
    [1, 1.5, 30.5, "=V", 1, 5],
    [2, 4, 70, "Wé", 2, 3],
    [3, 9, 50, "=V", 6, 1],
    [4, 6, 25, "Wé", "failed", None],
]
TABLE = pd.DataFrame(ROWS, columns=["Run", "X [mm]", "T [°C]", "rib", "a", "b"])
RIBBED_HEATER = """format = 1
collector = "air_heater"
[objectives]
thermal_efficiency = "max"
pumping_power = "min"
[fixed]
enhancement = "mine"
[variables]
mass_flow = { min = "0.015 kg/s", max = "0.12 kg/s" }
rib_height_ratio = { min = 0.02, max = 0.04 }
attack_angle = { min = "30 deg", max = "75 deg" }
"""


def bowl_runs(size=10):
    runs = od.plan(own(), size=size)[["x", "y"]]
    return runs.assign(**bowl(runs))


def test_suggestions_lie_on_the_front_and_keep_away_from_pending_runs():
    runs = bowl_runs()
    first = od.suggest(own(), runs, count=3)
    assert first.equals(od.suggest(own(), runs, count=3))
    assert_allclose(first.y, 0.3, atol=0.1)
    second = od.suggest(own(), pd.concat([runs, first]), count=3)
    assert cdist(first, second).min() > 0.03


def test_they_honour_a_constraint_on_a_formula_and_a_star_point_is_data():
    star_point = pd.DataFrame({"x": [1.4], "y": [0.3]})
    runs = pd.concat([bowl_runs(14), star_point.assign(**bowl(star_point))])
    problem = own(outputs={"gap": "a - b"}, constraints={"gap": {"min": 0.4}})
    assert od.suggest(problem, runs).x.between(0.68, 1).all()


def logged(caplog):
    """Return the text of each logged note, by its code."""
    return {record.code: record.getMessage() for record in caplog.records}


def test_no_design_is_proposed_twice(caplog):
    problem = own({"x": {"choices": [1, 2, 4]}, "y": {"choices": ["V", "W"]}})
    runs = pd.DataFrame(
        {
            "x": [1, 2, 4, 1, 2],
            "y": [*"VVVWW"],
            "a": [1, 2, 3, "failed", None],
            "b": [3, 2, 1, None, None],
        }
    )
    assert od.suggest(problem, runs).values.tolist() == [[4, "W"]]
    assert "only 1 " in logged(caplog)["few_designs_left"]
    with pytest.raises(od.InputError, match="in the table already"):
        od.suggest(problem, pd.concat([runs, pd.DataFrame({"x": [4], "y": ["W"]})]))


def test_with_no_results_yet_they_fill_gaps(caplog):
    runs = bowl_runs().assign(a=np.nan, b=np.nan)
    assert cdist(od.suggest(own(), runs), runs[["x", "y"]]).min() > 0.15
    assert "too_few_results" in logged(caplog)


@pytest.mark.parametrize(
    ("options", "encoding"),
    [
        ({}, "utf-8"),
        ({"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, "cp1252"),
        ({"sep": "\t", "lineterminator": "\r\n"}, "utf-16"),
        ({"lineterminator": "\r"}, "utf-8-sig"),
    ],
)
def test_rows_are_added_in_the_tables_own_manner(options, encoding, cli):
    before = TABLE.assign(note="x").to_csv(index=False, **options).rstrip().encode(encoding)
    Path("runs.csv").write_bytes(before)
    added = pd.DataFrame(
        cli("suggest", saved(SIZED), "runs.csv", "--count", 2, "--json")["designs"]
    )
    assert Path("runs.csv").read_bytes().startswith(before)
    reading = {key: value for key, value in options.items() if key != "lineterminator"}
    after = pd.read_csv("runs.csv", encoding=encoding, **reading)[4:]
    assert_allclose(
        after[["Run", "X [mm]", "T [°C]"]].T, [[5, 6], 1e3 * added.x, added["T"] - 273.15]
    )
    assert after.rib.str.lstrip("'").tolist() == added.rib.tolist()
    assert not after.rib.str.startswith("=").any()
    assert after[["a", "b", "note"]].isna().all().all()


def test_a_workbook_keeps_its_formulas_values_and_its_other_parts(cli):
    book = openpyxl.Workbook()
    book.active["A1"] = "Notes"
    sheet = book.create_sheet("CFD")
    for row in (["My runs"], [], list(TABLE), *ROWS):
        sheet.append([str(cell).lstrip("=") if isinstance(cell, str) else cell for cell in row])
    sheet["E4"] = "=3-2"
    sheet["B8"].number_format = "0.0"
    sheet["B30"].number_format = "0.0"
    book.save("made.xlsx")

    # Excel stores a formula's value too, and openpyxl does not.
    parts = {}
    with zipfile.ZipFile("made.xlsx") as made, zipfile.ZipFile("runs.xlsx", "w") as excel:
        for name in made.namelist():
            parts[name] = re.sub(rb"</f>(<v />|<v></v>)", b"</f><v>1</v>", made.read(name))
            excel.writestr(name, parts[name])
    for _ in range(2):
        cli("suggest", saved(SIZED), "runs.xlsx", "--count", 2)
    with zipfile.ZipFile("runs.xlsx") as after:
        changed = [name for name in parts if after.read(name) != parts[name]]
    assert changed == ["xl/worksheets/sheet2.xml"]
    values = openpyxl.load_workbook("runs.xlsx", data_only=True)["CFD"]
    formulas = openpyxl.load_workbook("runs.xlsx")["CFD"]
    assert (values["E4"].value, formulas["E4"].value) == (1, "=3-2")
    assert [values.cell(line, 1).value for line in range(4, 13)] == [1, 2, 3, 4, 5, 6, 7, 8, None]
    assert {formulas.cell(line, 4).data_type for line in range(8, 12)} == {"s"}


def test_a_fixed_input_is_filled_in_and_must_not_vary(cli):
    bowl_runs().assign(Re=5000).to_csv("runs.csv", index=False)
    cli("suggest", saved(own(fixed={"Re": 5000})), "runs.csv")
    assert pd.read_csv("runs.csv").Re.tolist() == [5000] * 14
    assert "make it a variable" in cli(
        "suggest", "mine.toml", "runs.csv", "--set", "x=0.5", status=2
    )
    variable_as_objective = own({"x": UNIT, "y": UNIT}, {"x": "max", "a": "min"})
    assert od.suggest(variable_as_objective, bowl_runs()).shape == (4, 2)


def test_from_cfd_of_a_rib_to_the_runs_that_the_collectors_front_needs(cli):
    Path("rib.csv").write_bytes((EXAMPLES / "rib.csv").read_bytes())
    fit = od.fit_correlation("rib.csv", friction="fanning", curvature=["alpha"], name="mine")
    Path("mine.toml").write_text(RIBBED_HEATER + fit["toml"])
    command = ("suggest", "mine.toml", "rib.csv", "--count", 3, "--json")
    first = pd.DataFrame(cli(*command)["designs"])
    second = pd.DataFrame(cli(*command)["designs"])
    front = od.run(od.load_problem("mine.toml")).front()[list(first)]
    assert set(first) == {"reynolds", "rib_height_ratio", "attack_angle"}
    assert cdist(np.log(pd.concat([first, second])), np.log(front)).min(axis=1).max() < 2e-3
    assert cdist(np.log(first), np.log(second)).min() > 0.05
    assert first.reynolds.max() > 1.2 * fit["fits"]["nusselt"]["ranges"]["reynolds"][1]
    again = od.fit_correlation("rib.csv", friction="fanning")
    assert (again["rows_used"], sum(again["left_out"].values())) == (fit["rows_used"], 6)
    with pytest.raises(od.InputError, match="the table that `fit` read"):
        od.suggest(od.load_problem("mine.toml"), bowl_runs())


def test_runs_that_predict_nothing_and_a_choice_that_is_left_out_are_warned_of(caplog):
    od.suggest(own(), bowl_runs(15).assign(note=[f"run {k}" for k in range(15)]))
    assert not caplog.text
    od.suggest(
        own(),
        bowl_runs(15).assign(a=np.random.default_rng(0).random(15), rib=np.resize(["V", "W"], 15)),
    )
    assert "predict a " in logged(caplog)["unpredictable_objective"]
    assert "'rib'" in logged(caplog)["unused_columns"]


def test_noisy_runs_still_lead_to_the_front():
    runs = bowl_runs(30)
    runs = pd.concat([runs, runs[:10]])
    rng = np.random.default_rng(0)
    runs = runs.assign(a=runs.a + rng.normal(0, 0.02, 40), b=runs.b + rng.normal(0, 0.02, 40))
    assert np.median(abs(od.suggest(own(), runs).y - 0.3)) < 0.15
