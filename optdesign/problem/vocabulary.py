"""The words of the problem-file format, whose letter case a file may get wrong."""

from typing import Any

from optdesign.core.sections import in_lower_case
from optdesign.physics.collectors import COLLECTORS
from optdesign.problem import costs, site, yearly
from optdesign.problem.own import OWN_KEYS

KEYS = (
    *("format", "title", "collector", "model", "extrapolation", "objectives", "fixed", "variables", "enhancements"),
    *("constraints", "correlations", "uncertainty", "site", "costs"),
)
_FREE_TEXT = ("title", "source", "formula", "weather", "currency")
_WORDS = {
    *KEYS,
    *_FREE_TEXT,
    *OWN_KEYS,
    *("flag", "forbid", "min", "max", "scale", "log", "linear", "step", "integer", "choices", "default"),
    *(
        "gives",
        "ranges",
        "darcy_friction",
        "samples",
        "distribution",
        "normal",
        "uniform",
        "triangular",
        "sd",
        "half_width",
    ),
    *site.KEYS,
    *(costs.PRICES | costs.TERMS | costs.cost_outputs("") | yearly.YEARLY_OUTPUTS | yearly.WINDOW_OUTPUTS),
    *COLLECTORS,
    *(word for c in COLLECTORS.values() for word in (*c.inputs, *c.outputs, *c.enhancements, *c.models)),
    *(choice for c in COLLECTORS.values() for quantity in c.inputs.values() for choice in quantity.choices),
}


def case_forgiven(contents: dict[str, Any]) -> dict[str, Any]:
    return in_lower_case(contents, _WORDS, _FREE_TEXT)
