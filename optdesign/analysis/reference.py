"""The records of quantities, enhancements, models and correlations as rows of text, for help and for the manual."""

from collections.abc import Iterable

from optdesign.analysis import rig
from optdesign.core.errors import require_known
from optdesign.core.quantities import Quantity, interval_text
from optdesign.physics.air_heater.quantities import RATIOS
from optdesign.physics.collectors import COLLECTORS, laws_used
from optdesign.physics.quantities import OUTPUTS
from optdesign.physics.records import Collector
from optdesign.problem import costs, site, yearly
from optdesign.problem.catalogue import law_entry, quantity_of

Sections = dict[str, list[dict[str, str]]]


def _inputs(quantities: Iterable[Quantity]) -> list[dict[str, str]]:
    return [
        {
            "name": q.name,
            "unit": q.unit,
            "default": q.text(q.default, 6),
            "limits": ", ".join(q.choices) or q.limits(),
            "meaning": q.meaning,
        }
        for q in quantities
    ]


def _outputs(quantities: Iterable[Quantity]) -> list[dict[str, str]]:
    return [{"name": q.name, "unit": q.unit, "meaning": q.meaning} for q in quantities]


def _collector(collector: Collector) -> Sections:
    name, enhancements = collector.name, collector.enhancements.values()
    own = [quantity for quantity in collector.outputs.values() if quantity.name not in OUTPUTS]
    by_model = [
        row | {"meaning": f"{row['meaning']} ({model.name} only)"}
        for model in collector.models.values()
        for row in _outputs(model.outputs)
    ]
    return {
        f"Models: {name}": [
            {"name": model.name, "meaning": model.meaning, "covers": ", ".join(collector.covered(model.name))}
            for model in collector.models.values()
        ],
        f"Enhancements: {name}": [
            {
                "name": kind.name,
                "meaning": kind.meaning,
                "parameters": ", ".join(kind.parameters),
                "tested ranges": "; ".join(
                    f"{key} {interval_text(quantity_of(key), *ends)}" for key, ends in kind.ranges.items()
                ),
            }
            for kind in enhancements
        ],
        f"Inputs: {name}": _inputs(
            quantity for quantity in collector.inputs.values() if quantity.name != "enhancement"
        ),
        f"Outputs: {name}": _outputs(own) + by_model,
        f"Correlations: {name}": list(
            map(law_entry, laws_used(collector, tuple(collector.models), tuple(collector.enhancements)).values())
        ),
    }


def all_entries() -> Sections:
    """Every section. A title reads "Kind: scope"."""
    sections = {"Outputs: both collectors": _outputs(OUTPUTS.values())}
    for collector in COLLECTORS.values():
        sections |= _collector(collector)
    return sections | {
        "Ratios in correlations: air_heater": _outputs(RATIOS.values()),
        "Keys: site": _inputs([site.AZIMUTH, site.ALBEDO]),
        "Outputs: site": _outputs([*yearly.YEARLY_OUTPUTS.values(), *yearly.WINDOW_OUTPUTS.values()]),
        "Keys: costs": _inputs([*costs.PRICES.values(), *costs.TERMS.values()]),
        "Outputs: costs": _outputs(costs.cost_outputs("currency").values()),
        "Keys: rig": _inputs(rig.CONSTANTS.values()),
        "Columns: rig": _inputs(rig.READINGS.values()),
        "Orifice: rig": _inputs(rig.ORIFICE.values()),
        "Filter: rig": _inputs(rig.FILTER.values()),
    }


def entries_on(topic: str) -> Sections:
    """The sections of one kind or scope, or else the entries of one name."""
    sections = all_entries()
    words = {title: title.lower().replace("both collectors", ": ".join(COLLECTORS)).split(": ") for title in sections}
    if any(topic in found for found in words.values()):
        return {title: entries for title, entries in sections.items() if topic in words[title]}
    names = [entry["name"] for entries in sections.values() for entry in entries]
    require_known(topic, [*(word for found in words.values() for word in found), *names], "topic")
    chosen = {title: [entry for entry in entries if entry["name"] == topic] for title, entries in sections.items()}
    for collector in COLLECTORS.values():
        laws = collector.enhancements[topic].laws.values() if topic in collector.enhancements else ()
        chosen[f"Correlations: {collector.name}"] += map(
            law_entry, {law.name: law for each in laws for law in each.laws}.values()
        )
    return {title: entries for title, entries in chosen.items() if entries}
