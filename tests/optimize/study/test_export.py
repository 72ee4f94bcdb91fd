from pathlib import Path

import numpy as np
import openpyxl
import optuna
import pandas as pd
import pytest
from helpers import UNIT
from optuna.storages.journal import JournalFileBackend, JournalStorage

import optdesign as od


def test_tables_hold_the_front_with_units(choice_study):
    front = choice_study.front(40).reset_index(drop=True)
    pd.testing.assert_frame_equal(
        pd.read_parquet(od.export(choice_study, "f.parquet", size=40)), front
    )
    for read, name in ((pd.read_csv, "f.csv"), (pd.read_excel, "f.xlsx")):
        table = read(od.export(choice_study, name, size=40))
        np.testing.assert_allclose(
            table[["pumping_power [W]", "twist_ratio"]], front[["pumping_power", "twist_ratio"]]
        )


def test_text_stays_text():
    variables = {"x": UNIT, "=name_$": {"choices": ["=1+1", "50%"]}}
    problem = od.Problem.from_function(lambda d: {"y": -d.x}, variables, {"x": "min", "y": "min"})
    study = od.run(problem, evaluations=100)
    sheet = openpyxl.load_workbook(od.export(study, "f.xlsx")).active
    assert {(cell.value, cell.data_type) for cell in sheet["B"]} == {
        ("=name_$", "s"),
        ("=1+1", "s"),
        ("50%", "s"),
    }
    assert set(pd.read_csv(od.export(study, "f.csv"))["'=name_$"]) == {"'=1+1", "50%"}
    latex = od.export(study, "f.tex").read_text()
    assert r"=name \$" in latex
    assert r"50\%" in latex


def test_optuna_opens_the_journal(choice_study):
    path = od.export(choice_study, "f.journal", size=30)
    study = optuna.load_study(
        study_name="enhancement-choice", storage=JournalStorage(JournalFileBackend(str(path)))
    )
    front = choice_study.front(30)
    assert [trial.values for trial in study.best_trials] == front[
        ["thermal_efficiency", "pumping_power"]
    ].to_numpy().tolist()
    assert (
        study.trials[0].params[f"{front.enhancement.iloc[0]}.fin_pitch"] == front.fin_pitch.iloc[0]
    )


def test_nothing_is_overwritten_unasked(tape_study):
    Path("f.csv").write_text("mine")
    with pytest.raises(od.InputError, match="--overwrite"):
        od.export(tape_study, "f.csv")
    assert (
        len(pd.read_csv(od.export(tape_study, "f.csv", all_designs=True, overwrite=True))) == 4000
    )
    with pytest.raises(od.InputError, match=r"Did you mean '\.xlsx'"):
        od.export(tape_study, "f.xls")
