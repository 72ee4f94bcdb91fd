"""What a run leaves for people to read, beside its study."""

import logging
from collections.abc import Callable
from pathlib import Path

from optdesign.analysis.decide.choose import Choice
from optdesign.core.ownership import is_ours, record_as_made, set_aside
from optdesign.optimize.study.export import write_csv
from optdesign.optimize.study.folder import FRONT
from optdesign.optimize.study.front import front_with
from optdesign.optimize.study.study import Study
from optdesign.ui.plots.convergence import plot_convergence
from optdesign.ui.plots.front import plot_front
from optdesign.ui.plots.paper import save
from optdesign.ui.web.page import write_page

_log = logging.getLogger("optdesign")


def write_results(study: Study, choice: Choice, folder: Path, size: int = 1000) -> list[Path]:
    """`size` is the most designs in front.csv. It returns the files that it wrote."""
    problem, front, chosen = study.problem, study.front(), choice.recorded()
    shown = front_with(front, problem.costs(front), study.front(size).index.to_numpy(), chosen.name)
    writers: dict[str, Callable[[Path], object]] = {
        "front.csv": lambda path: write_csv(shown, path, problem.quantity),
        "front.png": lambda path: save(
            plot_front(study, mark=False if choice.objection else chosen), path
        ),
        "convergence.png": lambda path: save(plot_convergence(study), path, dpi=150),
        "report.html": lambda path: write_page(study, path, chosen, choice),
    }
    written = []
    for name, write in writers.items():
        if _make_room_for(folder / name):
            write(folder / name)
            record_as_made(folder / name, "run")
            written.append(folder / name)
    return written


def _make_room_for(path: Path) -> bool:
    """A file that its user edited or made stays while it is of this front, and is set aside once there is another."""
    if not path.exists() or is_ours(path, "run"):
        return True
    if path.stat().st_mtime_ns >= path.with_name(FRONT).stat().st_mtime_ns:
        _log.warning(
            "%s may hold work of yours, so it is left as it is; delete it to have it made again",
            path,
        )
        return False
    set_aside(path)
    return True
