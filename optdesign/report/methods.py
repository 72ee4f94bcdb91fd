"""The report's methods section: what a reviewer asks for."""

from typing import Any

from optdesign.analysis.validate import papers
from optdesign.core.version import __version__
from optdesign.physics.collectors import laws_used
from optdesign.problem.catalogue import law_entry
from optdesign.problem.definition import Definition

_SOFTWARE = f"""@software{{optdesign,
  title = {{optdesign: Pareto fronts and entropy-generation minimisation for solar thermal collectors}},
  version = {{{__version__}}}
}}"""


def methods_of(definition: Definition) -> dict[str, Any]:
    hardware, site = definition.hardware, definition.site
    if hardware is None:
        return {"model": None, "correlations": [], "defaults": {}, "weather": None, "bibtex": _SOFTWARE}
    model, chosen = hardware.model, hardware.enhancements
    cited = [
        paper["bibtex"]
        for paper in papers().values()
        if model.name in paper["models"] or {*chosen} & {*paper["enhancements"]}
    ]
    given = {*hardware.fixed, *definition.space.names}
    used = {
        name
        for option in chosen
        for name in hardware.settings[option].keys() - hardware.fixed_under.get(option, {}).keys()
    }
    return {
        "model": {
            "collector": hardware.collector.name,
            "name": model.name,
            "meaning": model.meaning,
            "forbid": definition.forbid,
        },
        "correlations": [law_entry(law) for law in laws_used(hardware.collector, (model.name,), chosen).values()],
        "defaults": {
            name: hardware.inputs[name].text(value, 6)
            for name, value in hardware.defaults.items()
            if name in used - given and value == value
        },
        "weather": site.weather.attrs if site else None,
        "bibtex": "\n\n".join([_SOFTWARE, *cited]),
    }
