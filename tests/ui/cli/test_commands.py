import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import optdesign as od

QUICK = ("--evaluations", 1500)


def test_run_writes_its_files_and_a_summary_to_act_on(cli):
    Path("mine.toml").write_text(
        cli("show", "twisted-tape") + '\n[constraints]\npressure_drop = { max = "20 Pa" }\n'
    )
    said = " ".join(cli("run", "mine.toml", *QUICK, "--front-size", 50).split())
    for fact in (
        "max exergy_efficiency",
        "knee",
        "fin_pitch at its min, 10 mm",
        "pressure_drop at its max, 20 Pa",
        "Extrapolated",
    ):
        assert fact in said
    assert {"front.csv", "front.png", "report.html", "study.json", "front.parquet", "designs"} <= {
        p.name for p in Path("runs/mine").iterdir()
    }
    table, front = pd.read_csv("runs/mine/front.csv"), od.load_study("runs/mine").front()
    assert (len(table), table.columns[0], table.shape[1]) == (
        50,
        "mass_flow [kg/s]",
        front.shape[1],
    )
    assert table["pressure_drop [Pa]"].min() == pytest.approx(front.pressure_drop.min())

    cli("evaluate", "mine.toml", "--designs", "runs/mine/front.csv", "--out", "again.csv")
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), table)


def test_a_changed_problem_gets_the_next_folder(cli):
    folders = [
        cli("run", "wavy-fins", *QUICK, "--json", *more)["folder"]
        for more in ((), ("--set", "length=2 m"), ())
    ]
    assert folders == [
        str(Path("runs", name)) for name in ("wavy-fins", "wavy-fins-2", "wavy-fins")
    ]
    assert "--overwrite" in cli("run", "wavy-fins", "--seed", 5, "--out", folders[0], status=2)


def test_with_nothing_feasible_it_exits_3_naming_the_nearest_miss(cli):
    Path("hot.toml").write_text(
        cli("show", "twisted-tape") + '\n[constraints]\noutlet_temperature = { min = "300 degC" }\n'
    )
    said = cli("run", "hot.toml", status=3)
    assert "outlet_temperature at least 300 °C cannot be met (the nearest miss has 11" in said
    assert "tested ranges of length_to_wavelength" in cli(
        "run", "wavy-fins", "--set", "extrapolation=forbid", status=3
    )


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("run nothing.toml", "no such file"),
        ("run twisted-tape --set duct_depth=25", 'as in "25 mm"'),
        ("run twisted-tape --set length", "write it as in"),
        ("run twisted-tape --workers 0", "--workers is 0"),
        ("evaluate twisted-tape", "--set"),
        ("evaluate twisted-tape --designs nothing.csv", "no such file"),
        ("sweep twisted-tape --vary fin_pitch=1..5", "needs a unit"),
        ("sweep twisted-tape --vary fin_pitch=1,2", "needs a unit"),
        ("sweep twisted-tape --vary fin_pitch=1:5:3", "write it as in"),
        ("choose .", "not a study"),
        ("run twisted-tape --set length=1m --set length=2m", "twice"),
        ("show twisted", "Did you mean"),
        ("describe lenght", "Did you mean 'length'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, arguments, says, workplace):
    assert says in cli(*arguments.split(), status=2)
    assert not list(workplace.iterdir())


def test_evaluate_reads_a_table_as_a_spreadsheet_saves_it(cli):
    Path("designs.csv").write_bytes(
        "Trial 4\r\nEnhancement;Mass Flow (kg/h);Inlet temperature [°C]\r\nArc rib;72,5;30\r\n".encode(
            "cp1252"
        )
    )
    (row,) = cli("evaluate", "twisted-tape", "--designs", "designs.csv", "--json")["designs"]
    assert (row["enhancement"], row["mass_flow"], row["inlet_temperature"]) == (
        "arc_rib",
        pytest.approx(72.5 / 3600),
        303.15,
    )
    Path("kept.csv").write_text("mine")
    assert "--overwrite" in cli(
        "evaluate", "twisted-tape", "--designs", "designs.csv", "--out", "kept.csv", status=2
    )


def test_remarks_are_passed_over_but_a_column_that_may_be_an_input_is_not(cli):
    Path("designs.csv").write_text("No.,mass_flow [kg/s],Remarks\n1,0.02,as built\n")
    assert "'Remarks' is no input, and is passed over" in cli(
        "evaluate", "wavy-fins", "--set", "fin_pitch=3 cm", "--designs", "designs.csv"
    )
    for heading, cell in (("G", 800), ("Type", "plain")):
        Path("designs.csv").write_text(f"mass_flow [kg/s],{heading}\n0.02,{cell}\n")
        assert "rename or remove it" in cli(
            "evaluate", "wavy-fins", "--designs", "designs.csv", status=2
        )


def test_sweep_ranges_and_lists_share_their_unit(cli):
    result = cli(
        "sweep",
        "twisted-tape",
        "--vary",
        "fin_pitch=1..4 cm:3:log",
        "--vary",
        "inlet_temperature=20,30 degC",
        "--json",
    )
    table = pd.DataFrame(result["designs"])
    assert table.fin_pitch.unique() == pytest.approx([0.01, 0.02, 0.04])
    assert table.inlet_temperature.unique().tolist() == [293.15, 303.15]
    assert result["held"] == {"mass_flow": 0.02, "twist_ratio": 3}


def test_a_large_sweep_streams_on_workers(cli):
    cli(
        "sweep",
        "twisted-tape",
        "--vary",
        "mass_flow=:600",
        "--vary",
        "twist_ratio=:500",
        "--workers",
        2,
        "--out",
        "big",
    )
    assert len(pd.read_parquet("big/designs")) == 300_000


def test_choose_prints_a_sheet_with_buildable_dimensions(cli):
    od.run(od.load_problem("arc-rib-pareto"), evaluations=800, out="study")
    limit = ("--rule", "topsis", "--limit", "pressure_drop<5 Pa", "--weight", "pressure_drop=0.2")
    design = cli("choose", "study", *limit, "--json")["design"]
    said = " ".join(cli("choose", "study", *limit).split())
    assert design["pressure_drop"] <= 5
    assert f"rib_height {1e3 * design['rib_height']:.4g} mm" in said
    assert f"{design['useful_heat']:.4g} W {design['plain_useful_heat']:.4g} W" in said
    assert "Normalisation: range" in said


@pytest.mark.parametrize(
    "topic",
    [
        "air_heater",
        "trough",
        "inputs",
        "outputs",
        "correlations",
        "site",
        "costs",
        "rig",
        "fin_tape",
    ],
)
def test_describe(cli, topic):
    sections = cli("describe", topic, "--json")
    assert all(
        entry["name"] in cli("describe", topic)
        for entries in sections.values()
        for entry in entries[:1]
    )
    assert sections


def test_help_imports_no_numpy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "optdesign", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "typer" in imports.stderr
    assert "numpy" not in imports.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_cleanly_and_says_how_to_resume(cli):
    command = [
        sys.executable,
        "-m",
        "optdesign",
        "run",
        "twisted-tape",
        "--method",
        "nsga2",
        "--evaluations",
        "1000000",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        while child.poll() is None and not list(Path().glob("runs/*/designs/part-*")):
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        said = child.communicate(timeout=60)[1]
    assert child.returncode == 130
    assert "again to resume" in said
    assert "Traceback" not in said
    assert len(od.load_study("runs/twisted-tape").designs) >= 100
    assert "was interrupted" in cli("choose", "runs/twisted-tape")
