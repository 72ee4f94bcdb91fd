"""Every shipped problem with every command: it works, or is refused clearly."""

import pandas as pd
import pytest

import optdesign as od
from optdesign.problem.shipped import shipped_problems
from optdesign.ui.web.explore.explorer import Explorer

PLAIN_COLLECTOR_VARIES = ("crop-dryer", "double-pass", "dryer-plant", "flat-plate", "trough-tape")


@pytest.mark.parametrize("name", shipped_problems())
def test_every_command(name, cli):
    problem = od.load_problem(name)
    cli("show", name)
    assert (
        cli("run", name, "--evaluations", 200, "--front-size", 4, "--out", "study", "--json")[
            "front_size"
        ]
        > 0
    )
    assert "Build" in cli("choose", "study")
    for kind in ("front", "section", "map"):
        cli("plot", "study", "--kind", kind, "--size", "90 mm", "--out", f"{kind}.svg")
    assert cli("compare", "study", "study", "--dpi", 30, "--json")["studies"][0]["igd_plus"] == 0
    assert cli("evaluate", "study", "--json")["designs"][0]["feasible"]
    cli("report", "study", "--out", "page.html")
    assert Explorer(od.load_study("study")).answer("rough", {})["view"]["size"] > 0
    cli("export", "study", "front.xlsx")
    designs = cli("evaluate", name, "--designs", "study/front.csv", "--json")["designs"]
    assert {design["status"] for design in designs} == {"ok"}
    flow = next(each for each in problem.variables if each != "enhancement")
    assert cli("sweep", name, "--vary", f"{flow}=:3", "--dpi", 30, "--json")["size"] > 1
    assert cli("sensitivity", name, "--samples", 16, "--dpi", 30, "--json")
    assert od.rate(problem, od.choose(od.load_study("study")))["worst_error"] < 0.01
    cli("plan", name, "--runs", 6, "--out", "plan.csv")
    conditional = (
        "enhancement" in problem.variables
    )  # and so are its variables, which a surface cannot take
    cli("export", "study", "runs.csv", "--all-designs")
    pd.read_csv("runs.csv").head(30).to_csv("runs.csv", index=False)
    said = cli("suggest", name, "runs.csv", "--count", 1, status=2 * conditional)
    assert ("choose one with --set" if conditional else "Added 1") in said
    if not conditional:
        assert (
            od.fit_surface(problem, "runs.csv", model="linear")["problem"].objectives
            == problem.objectives
        )
    if name in PLAIN_COLLECTOR_VARIES:
        assert "Na cannot be minimised" in cli("egm", name, status=2)
    elif "enhancement" in problem.variables:  # one of them stands for the rest
        last = problem.to_dict()["variables"]["enhancement"]["choices"][-1]
        found = cli("egm", name, "--set", f"enhancement={last}", "--panel", "budget", "--json")
        assert found["unrestricted"]["optimum"]["entropy_generation_number"] > 0
    else:
        cli(
            "egm",
            name,
            "--panel",
            "budget",
            status=0 if "enhancement" in problem.to_dict()["fixed"] else 2,
        )
    cli(
        "uncertainty",
        name,
        "--designs",
        "study/front.csv",
        "--samples",
        32,
        status=0 if "uncertainty" in problem.to_dict() else 2,
    )
