"""Pareto fronts and entropy-generation minimisation for solar thermal collectors.

The names in `__all__` are the whole API. The modules below are private, whatever they are called.
Each name is imported when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optdesign.core.version import __version__ as __version__

if TYPE_CHECKING:
    from optdesign.analysis.calibrate import calibrate
    from optdesign.analysis.choose import choose
    from optdesign.analysis.egm import egm
    from optdesign.analysis.fit import fit_correlation
    from optdesign.analysis.hourly import hourly
    from optdesign.analysis.reduce import reduce_log
    from optdesign.analysis.sensitivity import sensitivity
    from optdesign.analysis.sweep import sweep
    from optdesign.analysis.uncertainty import uncertainty
    from optdesign.analysis.validate import validate
    from optdesign.core.errors import InputError, NoFeasibleDesign, OptDesignError
    from optdesign.physics.correlations.record import Correlation
    from optdesign.plots.curves import plot_sweep
    from optdesign.plots.egm import plot_egm
    from optdesign.plots.front import plot_front
    from optdesign.plots.measured import plot_efficiency_curve, plot_parity
    from optdesign.plots.search import plot_convergence, plot_sensitivity, plot_variables
    from optdesign.plots.year import plot_year
    from optdesign.problem.problem import Problem, load_problem
    from optdesign.report.page import write_report
    from optdesign.search.optuna_adapter import to_optuna
    from optdesign.search.pymoo_adapter import to_pymoo
    from optdesign.study.export import export
    from optdesign.study.run import run
    from optdesign.study.study import Study, load_study

_HOMES = {
    "analysis.calibrate": ("calibrate",),
    "analysis.choose": ("choose",),
    "analysis.egm": ("egm",),
    "analysis.fit": ("fit_correlation",),
    "analysis.hourly": ("hourly",),
    "analysis.reduce": ("reduce_log",),
    "analysis.sensitivity": ("sensitivity",),
    "analysis.sweep": ("sweep",),
    "analysis.uncertainty": ("uncertainty",),
    "analysis.validate": ("validate",),
    "core.errors": ("InputError", "NoFeasibleDesign", "OptDesignError"),
    "physics.correlations.record": ("Correlation",),
    "plots.curves": ("plot_sweep",),
    "plots.egm": ("plot_egm",),
    "plots.front": ("plot_front",),
    "plots.measured": ("plot_efficiency_curve", "plot_parity"),
    "plots.search": ("plot_convergence", "plot_sensitivity", "plot_variables"),
    "plots.year": ("plot_year",),
    "problem.problem": ("Problem", "load_problem"),
    "report.page": ("write_report",),
    "search.optuna_adapter": ("to_optuna",),
    "search.pymoo_adapter": ("to_pymoo",),
    "study.export": ("export",),
    "study.run": ("run",),
    "study.study": ("Study", "load_study"),
}

__all__ = [
    "Correlation",
    "InputError",
    "NoFeasibleDesign",
    "OptDesignError",
    "Problem",
    "Study",
    "calibrate",
    "choose",
    "egm",
    "export",
    "fit_correlation",
    "hourly",
    "load_problem",
    "load_study",
    "plot_convergence",
    "plot_efficiency_curve",
    "plot_egm",
    "plot_front",
    "plot_parity",
    "plot_sensitivity",
    "plot_sweep",
    "plot_variables",
    "plot_year",
    "reduce_log",
    "run",
    "sensitivity",
    "sweep",
    "to_optuna",
    "to_pymoo",
    "uncertainty",
    "validate",
    "write_report",
]


def __getattr__(name: str) -> Any:
    home = next((home for home, names in _HOMES.items() if name in names), None)
    if home is None:
        raise AttributeError(f"module 'optdesign' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"optdesign.{home}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
