"""The records that describe a collector. A new enhancement or model is an entry in a table, not a subclass."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from optdesign.collectors.cautions import BlindSpot, Idle
from optdesign.collectors.defaults import DependentDefault
from optdesign.collectors.drawing import View
from optdesign.core.arrays import Real
from optdesign.core.quantities import Quantity
from optdesign.physics.balance import Balance, Exergy
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.laws import Law, Laws
from optdesign.physics.correlations.record import Correlation, is_shipped, name_of
from optdesign.physics.fan import Fan
from optdesign.physics.fluids import Fluid
from optdesign.physics.mounts import Mount
from optdesign.physics.passage import Layout, Passage
from optdesign.physics.quantities import ALTERNATIVES, BASELINE, FINS


@dataclass(frozen=True)
class Enhancement:
    name: str
    meaning: str
    layout: Layout
    parameters: Mapping[str, Quantity]  # by their keys in a batch, with this enhancement's defaults
    nusselt: Law
    friction: Law
    shipped: bool
    label: str = ""  # for legends and tables, where its name's own words will not do

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(quantity.name for quantity in self.parameters.values()))


@dataclass(frozen=True)
class Model:
    name: str
    meaning: str
    solve: Callable[[Batch, Channel], Balance]
    exergy: Exergy
    layouts: Mapping[
        str, Callable[[Batch], Passage]
    ]  # those that it covers, and how it builds each
    losses: tuple[Correlation, ...]
    variants: Mapping[str, str] = field(
        default_factory=dict
    )  # shipped correlations, and what its paper used instead
    studied: tuple[
        str, ...
    ] = ()  # the shipped enhancements that it covers, if not all of those on its layouts
    floors: bool = False  # whether it keeps a law above its layout's floor
    entrance_law: Correlation | None = (
        None  # a laminar law that is also the floor of the shipped turbulent one
    )
    defaults: Mapping[str, float | str] = field(
        default_factory=dict
    )  # its paper's, in place of the collector's
    outputs: tuple[Quantity, ...] = ()  # beyond its collector's
    limits: tuple[str, ...] = ()  # the names of the ranges that its `Balance.limits` may hold
    requirements: tuple[Requirement, ...] = ()
    lacks: tuple[
        str, ...
    ] = ()  # inputs that its paper did not have, which must stay at their defaults
    transition: float | None = (
        None  # the Re at which its laws step from laminar to turbulent; None to interpolate
    )
    unfit_for_search: str = ""  # why a search on it is refused, if it is
    description: str = ""  # how it works, in a sentence or two for a paper's methods


@dataclass(frozen=True)
class Collector:
    """A kind of collector. The catalogue fills in the last fields, from `tables` and from a user's file."""

    name: str
    inputs: Mapping[str, Quantity]
    outputs: Mapping[str, Quantity]
    ratios: Mapping[str, Quantity]  # that its passages work out
    area: tuple[str, ...]  # the inputs whose product is a module's area in the sun
    dimensions: tuple[str, ...]  # what a specification sheet starts with
    layouts: Mapping[str, Layout]
    models: Mapping[str, Model]
    mount: Mount
    tables: tuple[str, ...]  # the packages whose TOML files hold its enhancements and correlations
    section: Callable[[Batch, Layout, Passage], tuple[View, ...]] | None = None  # its drawing
    options: tuple[str, ...] = ()  # inputs that a sheet shows where the problem gives them
    fluid: Fluid | None = None  # where it has no input `fluid`
    draws_outside_air: bool = False  # where it heats air, unless it is given an inlet temperature
    least_flow: Callable[[Batch], Real] | None = (
        None  # of a module, where its model holds only above one
    )
    dependent_defaults: tuple[DependentDefault, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    blind_spots: tuple[BlindSpot, ...] = ()
    idle: tuple[Idle, ...] = ()
    # Optional inputs, each with the inputs that it is used in place of, and which must not be given beside it.
    instead_of: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Pairs of inputs that add up to 1 at most. A default or a sample of the first gives way.
    shares: tuple[tuple[str, str], ...] = ()
    baselines: Mapping[str, Mapping[str, str]] = field(
        default_factory=dict
    )  # by `smooth_duct`, as `Model.variants`
    unchecked: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # by input: choices whose data is unchecked
    correlations: Mapping[str, Correlation] = field(default_factory=dict)  # shipped ones, by name
    replacements: Mapping[str, Correlation] = field(
        default_factory=dict
    )  # a user's, for shipped ones
    enhancements: Mapping[str, Enhancement] = field(default_factory=dict)
    fluids: Mapping[str, Fluid] = field(default_factory=dict)
    fan: Fan | None = None
    own: Mapping[str, Quantity] = field(
        default_factory=dict
    )  # a user's parameters, which hide inputs and outputs
    declared: frozenset[str] = frozenset()  # the inputs that shipped enhancements brought with them

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The inputs that only some enhancements use."""
        return self.declared.union(*(layout.parameters for layout in self.layouts.values()))

    @cached_property
    def wording(self) -> tuple[tuple[str, str], ...]:
        """The enhancements that have a label, with it."""
        return tuple((name, kind.label) for name, kind in self.enhancements.items() if kind.label)

    @property
    def has_passage(self) -> bool:
        """Whether its inside is modelled, so that it can have enhancements and a plain twin."""
        return bool(self.layouts)

    @cached_property
    def alternatives(self) -> tuple[tuple[str, ...], ...]:
        """Groups of inputs that give the same thing."""
        return tuple(
            tuple(
                name
                for name in group
                if name not in self.own and (name in self.inputs or name in FINS)
            )
            for group in ALTERNATIVES
        )

    def covered(self, model: Model) -> tuple[str, ...]:
        """The enhancements that a model covers."""
        return tuple(
            name
            for name, kind in self.enhancements.items()
            if kind.layout.name in model.layouts
            and (name in model.studied or not (kind.shipped and model.studied))
        )

    def default_baseline(self, model: Model) -> str:
        if not self.baselines:
            return ""
        return str(model.defaults.get(BASELINE, self.inputs[BASELINE].default))

    def laws(self, model: Model, enhancement: Enhancement, baseline: str = "") -> Laws:
        """An enhancement's laws under a model. `baseline` is a choice of `smooth_duct`, or empty for the default."""
        variants = {
            **self.baselines.get(baseline or self.default_baseline(model), {}),
            **model.variants,
        }

        def in_force(correlation: Correlation) -> Correlation:
            if not is_shipped(correlation):
                return correlation
            name = name_of(correlation)
            variant = variants.get(name, name)
            shipped = correlation if variant == name else self.correlations[variant]
            return self.replacements.get(name) or self.replacements.get(variant) or shipped

        def pair(nusselt: Law, friction: Law) -> Laws:
            nusselt = nusselt.swapped(in_force)
            if nusselt.main and is_shipped(nusselt.main) and model.entrance_law:
                nusselt = replace(nusselt, floored_at_laminar=nusselt.laminar == model.entrance_law)
            return Laws(nusselt, friction.swapped(in_force))

        bare = self.enhancements["plain"]
        plain = pair(bare.nusselt, bare.friction)
        if enhancement is bare:
            return plain
        least = None
        if model.floors and enhancement.layout.floored:
            least = plain
        return replace(
            pair(enhancement.nusselt, enhancement.friction),
            floor=least,
            plain=plain,
            one_sided=enhancement.layout.roughened,
        )

    def correlations_used(
        self, models: Iterable[Model], enhancements: Iterable[str], baselines: Collection[str]
    ) -> list[Correlation]:
        """Those behind some enhancements, their plain twin and the heat losses."""
        used: list[Correlation] = []
        names = (*enhancements, "plain")
        for model in models:
            for name in filter(self.covered(model).__contains__, names):
                for baseline in baselines or [""]:
                    used += self.laws(model, self.enhancements[name], baseline).correlations
            used += model.losses
        return list({(name_of(each), is_shipped(each)): each for each in used}.values())


def building(*layouts: Layout) -> dict[str, Callable[[Batch], Passage]]:
    """For a model that builds these layouts in their own way."""
    return {layout.name: layout.build for layout in layouts}
