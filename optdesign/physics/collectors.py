"""The table of collectors."""

from optdesign.physics.air_heater.collector import AIR_HEATER
from optdesign.physics.correlations.record import Law
from optdesign.physics.records import Collector
from optdesign.physics.trough.collector import TROUGH

COLLECTORS = {collector.name: collector for collector in (AIR_HEATER, TROUGH)}


def laws_used(collector: Collector, models: tuple[str, ...], enhancements: tuple[str, ...]) -> dict[str, Law]:
    """The correlations behind some enhancements, their plain twin and the heat losses, by name."""
    laws: list[Law] = []
    for model in models:
        for name in (*enhancements, "plain"):
            by_model = collector.enhancements[name].laws
            laws += by_model[model].laws if model in by_model else ()
        laws += collector.models[model].losses
    return {law.name: law for law in laws}
