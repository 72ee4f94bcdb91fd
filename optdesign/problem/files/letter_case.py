"""Forgiving a file the letter case of the format's words and of shipped names."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from optdesign.core.fitting.models import AUTO, MODELS
from optdesign.core.sections import in_lower_case
from optdesign.physics.mounts import FIELD
from optdesign.problem.files.catalogue import shipped_catalogue
from optdesign.problem.files.correlations import GIVES
from optdesign.problem.files.costs import COST_KEYS
from optdesign.problem.files.enhancements import DECLARING_KEYS, DESCRIBING_KEYS, REGIMES
from optdesign.problem.files.fan import CURVE
from optdesign.problem.files.keys import PROBLEM_KEYS
from optdesign.problem.files.load import LOAD_KEYS
from optdesign.problem.files.parameters import PARAMETER_KEYS
from optdesign.problem.files.site import SITE_KEYS
from optdesign.problem.files.surface import SURFACE_KEYS
from optdesign.system.costs import PRICES, TERMS, cost_outputs
from optdesign.system.uncertainty.sampling import WIDTH_KEY
from optdesign.system.year.outputs import EXTREMES, WINDOW_OUTPUTS, YEARLY_OUTPUTS
from optdesign.system.year.year import CONTROL

_FREE_TEXT = (
    "title",
    "source",
    "formula",
    "weather",
    "currency",
    "note",
    "meaning",
    "symbol",
    "extra",
)
_OWN_TABLES = (
    "outputs",
    "fluids",
)  # whose entries the user names, and whose readers forgive the case within
_NAMING = ("fixed", "variables", "objectives", "constraints", "uncertainty", "outputs")
_FORMAT_WORDS = {
    *(
        *PROBLEM_KEYS,
        *SITE_KEYS,
        *_FREE_TEXT,
        *DECLARING_KEYS,
        *DESCRIBING_KEYS,
        *PARAMETER_KEYS,
        *REGIMES,
        *GIVES,
    ),
    *("flag", "forbid", "scale", "log", "linear", "step", "integer", "choices", "gives"),
    *("samples", "distribution", *WIDTH_KEY, *WIDTH_KEY.values()),
}


@cache
def _shipped_names() -> frozenset[str]:
    collectors = shipped_catalogue().collectors
    names = {
        *collectors,
        *PRICES,
        *TERMS,
        *cost_outputs(""),
        *YEARLY_OUTPUTS,
        *WINDOW_OUTPUTS,
        *EXTREMES,
    }
    names |= {
        *COST_KEYS,
        *LOAD_KEYS,
        *CURVE,
        *CONTROL,
        *FIELD,
        "curve",
        "fan_speed",
        "fan_pressure",
        "load_flow",
    }
    for collector in collectors.values():
        names.update(
            collector.inputs,
            collector.outputs,
            collector.enhancements,
            collector.models,
            collector.layouts,
        )
        names.update(*(quantity.choices for quantity in collector.inputs.values()))
    return frozenset(names)


def case_forgiven(contents: dict[str, Any]) -> dict[str, Any]:
    """A name that the file declares keeps its case, so that shipping one like it changes nothing."""
    if "collector" not in map(str.lower, contents):
        return _own_names_kept(contents)
    tables = {key: entry for key, entry in contents.items() if key.lower() in _OWN_TABLES}
    contents = in_lower_case(contents | dict.fromkeys(tables), _FORMAT_WORDS, _FREE_TEXT)
    tables = {key.lower(): entry for key, entry in tables.items()}
    own = {name.lower() for name in _declared(contents | tables) if not name.islower()}
    return in_lower_case(contents, _shipped_names() - own, _FREE_TEXT) | tables


def _own_names_kept(contents: dict[str, Any]) -> dict[str, Any]:
    """With no collector, every name and every choice is the user's."""
    sections = {key.lower(): entry for key, entry in contents.items() if key.lower() in _NAMING}
    blanked = {key: None if key.lower() in sections else entry for key, entry in contents.items()}
    folded = in_lower_case(
        blanked, {*_FORMAT_WORDS, *SURFACE_KEYS, AUTO, *MODELS}, ("title", "table", "factors")
    )
    for key, entries in sections.items():
        forgiven = isinstance(entries, dict) and key not in ("fixed", "outputs")
        folded[key] = (
            {
                name: in_lower_case(entry, _FORMAT_WORDS, ("choices",))
                for name, entry in entries.items()
            }
            if forgiven
            else entries
        )
    return folded


def _declared(contents: dict[str, Any]) -> Iterator[str]:
    for own in _OWN_TABLES:
        yield from contents[own] if isinstance(contents.get(own), dict) else ()
    tables = contents.get("enhancements")
    for name, table in tables.items() if isinstance(tables, dict) else ():
        if isinstance(table, dict) and "like" in table:
            yield name
            yield from table["parameters"] if isinstance(table.get("parameters"), dict) else ()
