"""What a run leaves for people to read, beside its study."""

from pathlib import Path

from optdesign.analysis.decide.choose import Choice
from optdesign.plots.convergence import plot_convergence
from optdesign.plots.front import plot_front
from optdesign.plots.paper import save
from optdesign.problem.problem import definition_of
from optdesign.study.export import write_csv
from optdesign.study.front import front_with
from optdesign.study.study import Study
from optdesign.web.page import write_page


def write_results(study: Study, choice: Choice, folder: Path, size: int = 1000) -> list[Path]:
    """`size` is the most designs in front.csv."""
    files = [folder / name for name in ("front.csv", "front.png", "convergence.png", "report.html")]
    definition, front, chosen = definition_of(study.problem), study.front(), choice.recorded()
    rows = study.front(size).index.to_numpy()
    write_csv(front_with(front, definition.costs(front), rows, chosen.name), files[0], definition.quantity)
    save(plot_front(study, mark=False if choice.objection else chosen), files[1])
    save(plot_convergence(study), files[2], dpi=150)
    write_page(study, files[3], chosen, choice)
    return files
