"""[enhancements.NAME] tables that have `like`, and the [correlations.NAME] that they name.

The shipped enhancements are read by this code too. A user's names are looked up among their own first, and never
reach into a shipped table, so no later release can change what their file means.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from optdesign.collectors.collector import Collector, Enhancement
from optdesign.core.errors import InputError, located, require_known
from optdesign.core.quantities import Quantity, by_name
from optdesign.core.sections import section, text
from optdesign.physics.correlations.laws import Law
from optdesign.physics.correlations.record import (
    Correlation,
    arguments_of,
    is_own,
    is_shipped,
    name_of,
    own_key,
    shipped_correlation,
    users_correlation,
    with_keys,
)
from optdesign.physics.passage import Layout
from optdesign.physics.quantities import BASELINE, FLOW
from optdesign.problem.files.correlations import GIVES, read_correlation, written_correlation
from optdesign.problem.files.entries import Reader
from optdesign.problem.files.parameters import check_name, read_parameter, written_parameter

DECLARING_KEYS = ("like", "nusselt", "friction", "parameters")
_FOR_BOTH_LAWS = ("source", "ranges", "unchecked")
DESCRIBING_KEYS = (
    "meaning",
    "label",
    BASELINE,
    *_FOR_BOTH_LAWS,
)  # a parameter of the same name hides one of these
REGIMES = ("laminar", "turbulent")
_ROLES = ("nusselt", "friction")

Tables: TypeAlias = dict[str, dict[str, Any]]


def split_declarations(tables: Tables) -> tuple[Tables, Tables]:
    """What [enhancements.NAME] tables declare, apart from the values and ranges that they give to parameters."""
    declarations: Tables = {}
    settings: Tables = {}
    for name, table in tables.items():
        keys: set[str] = set()
        if not table.keys().isdisjoint(DECLARING_KEYS):
            parameters = table.get("parameters")
            keys = {*DECLARING_KEYS, *DESCRIBING_KEYS} - {
                key
                for key in DESCRIBING_KEYS
                if isinstance(parameters, Mapping) and key in parameters
            }
            declarations[name] = {key: entry for key, entry in table.items() if key in keys}
        settings[name] = {key: entry for key, entry in table.items() if key not in keys}
    return declarations, settings


def symbols_of(
    collector: Collector, layout: Layout, parameters: Iterable[Quantity]
) -> dict[str, Quantity]:
    """What a correlation for such a passage may depend on."""
    derived = {**collector.ratios, **collector.outputs}
    general = {
        name: quantity
        for name, quantity in collector.inputs.items()
        if name not in collector.parameters
        and name not in FLOW[1:]
        and not isinstance(quantity.default, str)
    }
    shape = {
        name: derived[name] for name in ("reynolds", "prandtl", "hydraulic_diameter", *layout.shape)
    }
    return general | shape | by_name(*parameters)


class Declarations:
    """Reads one file's declarations onto a collector. `collector` is the result, and `written` their SI form."""

    def __init__(
        self,
        collector: Collector,
        correlations: Mapping[str, Any],
        reader: Reader,
        *,
        shipped: bool,
    ) -> None:
        self.collector = self._base = collector
        self.written: Tables = {"enhancements": {}, "correlations": {}}
        self._tables, self._reader, self._shipped = correlations, reader, shipped

    def declare(self, name: str, table: Mapping[str, Any]) -> None:
        base = (
            self.collector if self._shipped else self._base
        )  # what is `like` arc_rib is like the shipped one
        with located(f"[enhancements.{name}]"):
            check_name(name)
            likeness = require_known(
                section(table, required=("like",))["like"],
                [*base.enhancements, *base.layouts],
                "passage to be like",
            )
            like = base.enhancements.get(likeness)
            layout = like.layout if like else base.layouts[likeness]
            self._check_laws_named(name, table, like, layout)
            inherited = (
                like.parameters if like else {key: base.inputs[key] for key in layout.parameters}
            )
            with located("parameters"):
                parameters, declared = self._parameters(
                    section(table.get("parameters", {})), inherited
                )
            meaning = text(table.get("meaning", f"Your own, like {likeness}"))
            label = text(table.get("label", ""))

        known, keys = (
            symbols_of(base, layout, parameters.values()),
            {q.name: key for key, q in parameters.items()},
        )
        written: dict[str, Any] = {"like": likeness}
        laws = {"nusselt": like.nusselt, "friction": like.friction} if like else {}
        for role in filter(table.__contains__, _ROLES):
            laws[role], written[role] = self._law(name, role, table, known, keys)
        written |= {"parameters": declared} if declared else {}
        written |= {
            key: words for key, words in (("meaning", meaning), ("label", label)) if key in table
        }
        if BASELINE in table:
            with located(f"[enhancements.{name}]"):
                written[BASELINE] = require_known(
                    table[BASELINE], base.baselines, f"{BASELINE} of this collector"
                )
        enhancement = Enhancement(
            name,
            meaning,
            layout,
            parameters,
            laws["nusselt"],
            laws["friction"],
            self._shipped,
            label,
        )
        self.collector = replace(
            self.collector, enhancements={**self.collector.enhancements, name: enhancement}
        )
        self.written["enhancements"][name] = written

    def finish(self) -> None:
        """Read the correlations that no enhancement named."""
        for name in [name for name in self._tables if name not in self.written["correlations"]]:
            with located(f"[correlations.{name}]"):
                (self._ship if self._shipped else self._replace)(name)

    def _check_laws_named(
        self, name: str, table: Mapping[str, Any], like: Enhancement | None, layout: Layout
    ) -> None:
        if sum(role in table for role in _ROLES) < (1 if like else 2):
            raise InputError(
                'name its correlations, as in nusselt = "my_nusselt" and friction = "my_friction".'
            )
        if name == "plain" and (layout.parameters or "parameters" in table):
            raise InputError(
                'plain is what every enhancement is compared with, so it must be like = "plain", with no parameters; '
                "choose another name."
            )
        if not any(_is_inline(table.get(role)) for role in _ROLES) and (
            spare := table.keys() & {*_FOR_BOTH_LAWS}
        ):
            raise InputError(
                f"{min(spare)} belongs to a correlation; move it to its [correlations.NAME] table."
            )

    def _parameters(
        self, entries: Mapping[str, Any], inherited: Mapping[str, Quantity]
    ) -> tuple[dict[str, Quantity], dict[str, Any]]:
        """By key, the enhancement's parameters; and by name, the declared ones as a file holds them."""
        parameters, written = dict(inherited), {}
        for name, entry in entries.items():
            collector, quantity = (
                self.collector,
                read_parameter(name, entry, self.collector, self._reader),
            )
            written[name] = written_parameter(quantity, entry)
            same = inherited.get(name)
            if (
                same and same.unit == quantity.unit
            ):  # the passage's own parameter, with another default or limits
                low = (
                    max(quantity.low, min(same.low, 1e-9)) if "min" in entry else same.low
                )  # no size is nought
                high = quantity.high if "max" in entry else same.high
                key, quantity = name, replace(same, default=quantity.default, low=low, high=high)
                with located(name):
                    self._reader.value(entry["default"], quantity)
            else:
                key = name if self._shipped else own_key(name)
            parameters[key] = quantity
            if self._shipped:
                inputs = {**collector.inputs, name: collector.inputs.get(name, quantity)}
                self.collector = replace(
                    collector, inputs=inputs, declared=collector.declared | {name}
                )
            elif (other := collector.own.get(name, quantity)).unit != quantity.unit:
                raise InputError(
                    f"{name}: another enhancement declares it in another unit; give both the same."
                )
            else:
                widest = replace(
                    other, low=min(other.low, quantity.low), high=max(other.high, quantity.high)
                )
                self.collector = replace(collector, own={**collector.own, name: widest})
        return parameters, written

    def _law(
        self,
        name: str,
        role: str,
        table: Mapping[str, Any],
        known: Mapping[str, Quantity],
        keys: Mapping[str, str],
    ) -> tuple[Law, Any]:
        """From a correlation's name, a table of one for each regime, or the correlation itself."""
        entry, place = table[role], f"[enhancements.{name}]"
        if _is_inline(entry):
            shared = {key: table[key] for key in _FOR_BOTH_LAWS if key in table} | (
                {"gives": role} if role in GIVES else {}
            )
            with located(f"{place} {role}"):
                if isinstance(entry, Mapping):
                    ranges = section(table.get("ranges", {})) | section(entry.get("ranges", {}))
                    entry = {**shared, **entry, "ranges": ranges}
                correlation = read_correlation(entry, known, self._reader)
                _check_role(correlation, name, role)
            return Law(self._adopted(f"{name}_{role}", correlation, keys)), written_correlation(
                correlation, known
            )

        with located(place):
            regimes = (
                section(entry, REGIMES, required=REGIMES)
                if isinstance(entry, Mapping)
                else {"turbulent": entry}
            )
            for chosen in regimes.values():
                require_known(
                    chosen, [*self._tables, *self.collector.correlations], f"{role} correlation"
                )
        found = {
            regime: self._named(chosen, name, role, known, keys)
            for regime, chosen in regimes.items()
        }
        return Law(found["turbulent"], found.get("laminar")), regimes if isinstance(
            entry, Mapping
        ) else entry

    def _named(
        self,
        name: str,
        user: str,
        role: str,
        known: Mapping[str, Quantity],
        keys: Mapping[str, str],
    ) -> Correlation:
        if name not in self._tables:
            correlation = self.collector.correlations[name]
            with located(f"[enhancements.{user}] {name}"):
                _check_role(correlation, user, role)
                for needed in (*arguments_of(correlation), *correlation.ranges):
                    if needed not in known:
                        raise InputError(
                            f"it needs {needed}, which {user} does not have; choose another correlation."
                        )
            return with_keys(correlation, keys)
        with located(f"[correlations.{name}]"):
            correlation = read_correlation(self._tables[name], known, self._reader)
            _check_role(correlation, user, role)
        self.written["correlations"][name] = written_correlation(correlation, known)
        return self._adopted(name, correlation, keys)

    def _adopted(self, name: str, correlation: Correlation, keys: Mapping[str, str]) -> Correlation:
        if not self._shipped:
            return users_correlation(name, correlation, keys)
        correlation = shipped_correlation(name, correlation)
        self.collector = replace(
            self.collector, correlations={**self.collector.correlations, name: correlation}
        )
        return correlation

    def _ship(self, name: str) -> None:
        """A floor, or a paper's variant, which a layout or a model names."""
        collector = self.collector
        known = {**collector.inputs, **collector.outputs, **collector.ratios}
        self._adopted(name, read_correlation(self._tables[name], known, self._reader), {})

    def _replace(self, name: str) -> None:
        """A user's correlation takes the place of the shipped one of its name, wherever that is used."""
        collector = self.collector
        users = [
            kind
            for kind in collector.enhancements.values()
            if any(
                is_shipped(each) and name_of(each) == name
                for model in collector.models.values()
                if kind.layout.name in model.layouts
                for baseline in collector.baselines or [""]
                for each in replace(collector, replacements={})
                .laws(model, kind, baseline)
                .correlations
            )
        ]
        if not users:
            raise InputError(
                "no enhancement uses it; name it as the `nusselt` or `friction` of an "
                "[enhancements.NAME] table that has `like`, or remove it."
            )
        for kind in users:  # each must have all that it reads
            shipped = (quantity for key, quantity in kind.parameters.items() if not is_own(key))
            known = symbols_of(collector, kind.layout, shipped)
            correlation = read_correlation(self._tables[name], known, self._reader)
        _check_role(
            correlation, users[0].name, collector.correlations[name].gives.rpartition("_")[2]
        )
        replacement = users_correlation(name, correlation, {})
        self.collector = replace(
            collector, replacements={**collector.replacements, name: replacement}
        )
        self.written["correlations"][name] = written_correlation(correlation, known)


def _is_inline(entry: object) -> bool:
    return isinstance(entry, Correlation) or (
        isinstance(entry, Mapping) and entry.keys().isdisjoint(REGIMES)
    )


def _check_role(correlation: Correlation, user: str, role: str) -> None:
    if not correlation.gives.endswith(role):
        raise InputError(
            f"it gives {correlation.gives}, but {user} uses it as its {role}; swap them."
        )
