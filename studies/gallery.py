"""What the papers' scripts share: a sheet of panels, and the two things that no paper did."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

import optdesign as od

RISE = "temperature_rise_parameter"


def sheet(title: str, rows: int) -> list[Axes]:
    figure, axes = plt.subplots(rows, 3, figsize=(14, 3.7 * rows), layout="constrained")
    figure.suptitle(title)
    return list(axes.flat)


def curves(axes: list[Axes], table: pd.DataFrame, *outputs: str, x: str | None = None) -> None:
    """Draw each output of a sweep on the next free panel."""
    for output in outputs:
        od.plot_sweep(table, axes.pop(0), x=x, y=output)


def optimum_and_front(axes: list[Axes], problem: od.Problem) -> None:
    """Search under `physical`, print each objective's best design, and draw the front."""
    study = od.run(problem)
    front = study.front()
    best = [
        front[name].idxmin() if way == "min" else front[name].idxmax()
        for name, way in problem.objectives.items()
    ]
    table = front.loc[
        [*best, od.choose(study).name], [*problem.variables, *problem.objectives, "extrapolated"]
    ]
    print(table.set_axis([*problem.objectives, "chosen"]).T.to_string())
    od.plot_front(study, axes.pop(0), size=300).set_title(
        "The Pareto front under the physical model", loc="left", fontsize="medium"
    )


def save(name: str) -> None:
    """Into the folder given on the command line, or else into figures/."""
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    plt.savefig(folder / f"{name}.png", dpi=90)
    plt.close()
