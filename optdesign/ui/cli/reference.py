"""The records of quantities, enhancements, models and correlations as rows of text, for help and for the manual."""

import re
from collections.abc import Iterable

from optdesign.collectors.collector import Collector
from optdesign.collectors.defaults import OUTSIDE_AIR
from optdesign.core.errors import require_known
from optdesign.core.quantities import Quantity
from optdesign.experiments import rig
from optdesign.physics.correlations.record import name_of
from optdesign.physics.mounts import FIELD
from optdesign.physics.quantities import FAN_PRESSURE, FAN_SPEED, OUTPUTS, PLANT
from optdesign.problem.files.catalogue import shipped_catalogue, shipped_tables
from optdesign.problem.files.fan import CURVE
from optdesign.problem.files.fluids import FILM_LIMIT, PROPERTIES, TEMPERATURE
from optdesign.problem.files.site import ALBEDO
from optdesign.problem.flags import REASON
from optdesign.problem.labels import law_entry, range_text, site_outputs
from optdesign.system.costs import PRICES, TERMS, cost_outputs
from optdesign.system.steady.variant import Variant
from optdesign.system.year.load import DEMAND, EMISSIONS, LOAD_FLOW
from optdesign.system.year.year import AZIMUTH, CONTROL

Sections = dict[str, list[dict[str, str]]]

_SHARED = (
    "Outputs: both collectors"  # a key of `describe --json`, so it stays though there are more
)
_AS_PHYSICAL = "# As under `physical`. A paper's model leaves your copy as it is, where it may change the shipped one."


def heading_of(title: str) -> str:
    return "Outputs: every modelled collector" if title == _SHARED else title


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


def _collector_inputs(collector: Collector) -> list[dict[str, str]]:
    rules = {default.name: default.text for default in collector.dependent_defaults}
    if collector.draws_outside_air and collector.fluid:
        rules[OUTSIDE_AIR.name] = OUTSIDE_AIR.text
    rows = _inputs(
        quantity
        for quantity in collector.inputs.values()
        if quantity.name not in ("enhancement", *PLANT)
    )
    return [row | {"default": rules.get(row["name"], row["default"])} for row in rows]


def _outputs(quantities: Iterable[Quantity]) -> list[dict[str, str]]:
    return [{"name": q.name, "unit": q.unit, "meaning": q.meaning} for q in quantities]


def _ranges(variant: Variant) -> str:
    texts = {
        regime: "; ".join(range_text(tested.name, tested.low, tested.high, {}) for tested in ranges)
        for regime, ranges in variant.laws.ranges.items()
    }
    parts = [
        text if regime == "any" else f"{regime.capitalize()}: {text}"
        for regime, text in texts.items()
        if text
    ]
    return ". ".join(
        [*parts, *(f"{tested.measure} at most {tested.high:g}" for tested in variant.guards)]
    )


def _correlations(collector: Collector, enhancements: Iterable[str]) -> list[dict[str, str]]:
    return [
        law_entry(each, {})
        for each in collector.correlations_used(
            collector.models.values(), enhancements, collector.baselines
        )
    ]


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
            {
                "name": model.name,
                "meaning": model.meaning,
                "covers": ", ".join(collector.covered(model)),
            }
            for model in collector.models.values()
        ],
        f"Enhancements: {name}": [
            {
                "name": kind.name,
                "meaning": kind.meaning,
                "parameters": ", ".join(kind.parameter_names),
                "tested ranges": _ranges(Variant(collector, collector.models["physical"], kind)),
            }
            for kind in enhancements
            if collector.has_passage
        ],
        f"Passages: {name}": [
            {
                "name": layout.name,
                "meaning": layout.meaning,
                "parameters": ", ".join(layout.parameters),
            }
            for layout in collector.layouts.values()
        ],
        f"Inputs: {name}": _collector_inputs(collector),
        f"Outputs: {name}": _outputs(own) + by_model,
        f"Correlations: {name}": _correlations(collector, collector.enhancements),
        f"Ratios in correlations: {name}": _outputs(collector.ratios.values()),
    }


def all_entries() -> Sections:
    """Every section. A title reads "Kind: scope"."""
    sections = {_SHARED: _outputs([*OUTPUTS.values(), REASON])}
    for collector in shipped_catalogue().collectors.values():
        sections |= {title: entries for title, entries in _collector(collector).items() if entries}
    return sections | {
        "Keys: fluids": _inputs([TEMPERATURE, *PROPERTIES.values(), FILM_LIMIT]),
        "Inputs: plant": _inputs([*PLANT.values(), FAN_SPEED]),
        "Outputs: plant": _outputs([FAN_PRESSURE]),
        "Columns: fan": _inputs(CURVE.values()),
        "Inputs: site": _inputs([*CONTROL.values(), LOAD_FLOW, *FIELD.values()]),
        "Keys: load": _inputs([DEMAND, *EMISSIONS.values()]),
        "Keys: site": _inputs([AZIMUTH, ALBEDO]),
        "Outputs: site": _outputs(site_outputs()),
        "Keys: costs": _inputs([*PRICES.values(), *TERMS.values()]),
        "Outputs: costs": _outputs(cost_outputs("currency").values()),
        "Keys: rig": _inputs(rig.CONSTANTS.values()),
        "Columns: rig": _inputs(rig.READINGS.values()),
        "Orifice: rig": _inputs(rig.ORIFICE.values()),
        "Filter: rig": _inputs(rig.FILTER.values()),
    }


def entries_on(topic: str) -> Sections:
    """The sections of one kind or scope, or else the entries of one name."""
    sections, collectors = all_entries(), shipped_catalogue().collectors
    words = {
        title: heading_of(title)
        .lower()
        .replace("every modelled collector", ": ".join(collectors))
        .split(": ")
        for title in sections
    }
    if any(topic in found for found in words.values()):
        return {title: entries for title, entries in sections.items() if topic in words[title]}
    names = [entry["name"] for entries in sections.values() for entry in entries]
    require_known(topic, [*(word for found in words.values() for word in found), *names], "topic")
    chosen = {
        title: [entry for entry in entries if entry["name"] == topic]
        for title, entries in sections.items()
    }
    for collector in collectors.values():
        if collector.has_passage and (kind := collector.enhancements.get(topic)):
            models = [
                model for model in collector.models.values() if topic in collector.covered(model)
            ]
            used = {
                name_of(each): each
                for model in models
                for each in collector.laws(model, kind).correlations
            }
            chosen[f"Correlations: {collector.name}"] += [
                law_entry(each, {}) for each in used.values()
            ]
        if toml := _to_copy(collector, topic):
            chosen[f"To copy into a problem file: {collector.name}"] = [
                {"name": topic, "toml": f"{_AS_PHYSICAL}\n{toml}"}
            ]
    return {title: entries for title, entries in chosen.items() if entries}


def _to_copy(collector: Collector, name: str) -> str:
    """The shipped table of an enhancement or a correlation, as it was written, with the tables that it names."""
    tables = {
        (match[1], match[2]): match[0].strip()
        for source in shipped_tables(collector)
        for match in re.finditer(r"^\[(\w+)\.(\w+)\]\n(?:.+\n)+", source, re.MULTILINE)
    }
    if kind := collector.enhancements.get(name):
        # A plain law that the model replaces keeps its shipped name in the copy, so that it is replaced there too.
        in_force = collector.laws(collector.models["physical"], kind).correlations
        written = (*kind.nusselt.correlations, *kind.friction.correlations)
        named = [("correlations", name_of(each)) for each in written if each in in_force]
        return "\n\n".join(tables[key] for key in (("enhancements", name), *named) if key in tables)
    holder = (
        "enhancements",
        name.rpartition("_")[0],
    )  # for a correlation that is written inside its enhancement
    return tables.get(("correlations", name)) or (
        tables.get(holder, "") if name in collector.correlations else ""
    )
