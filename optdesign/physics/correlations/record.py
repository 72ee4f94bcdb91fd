"""The record of a correlation."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from optdesign.core.errors import InputError, brief
from optdesign.core.formulas import Formula

SYMBOLS = {"Re": "reynolds", "Pr": "prandtl"}


@dataclass(frozen=True)
class Correlation:
    """A law for the Nusselt number or the friction factor, with its source and tested ranges.

    Put it under ``"correlations"`` in the mapping given to `Problem.from_dict`.

    Parameters
    ----------
    function
        A formula as text, or a function of NumPy arrays. Its argument names say what it is given: ``Re``, ``Pr``
        and any input of the collector, in SI units with angles in degrees.
    gives
        ``"nusselt"``, ``"fanning_friction"`` or ``"darcy_friction"``.
    ranges
        The lowest and highest tested value of each quantity. What is left out is unknown.
    source
        Where it was published or measured.
    unchecked
        Which of ``"coefficients"`` and ``"ranges"`` have not been checked against that source.

    Examples
    --------
    >>> law = Correlation(lambda Re, Pr: 0.023 * Re**0.8 * Pr**0.4, gives="nusselt", ranges={"reynolds": (1e4, 1e5)})
    >>> law.gives
    'nusselt'
    """

    function: Callable[..., Any] | str
    _: KW_ONLY
    gives: str
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    source: str = ""
    unchecked: tuple[str, ...] = ()


@dataclass(frozen=True)
class Law:
    """A named correlation, ready to be applied to the inputs of a batch. Friction leaves it as Fanning's."""

    name: str
    record: Correlation
    note: str = ""  # where and why it departs from a printed form

    @cached_property
    def function(self) -> Callable[..., Any]:
        function = self.record.function
        return Formula(function) if isinstance(function, str) else function

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        if isinstance(self.function, Formula):
            names = self.function.arguments
        else:
            try:
                parameters = inspect.signature(self.function).parameters.values()
            except (TypeError, ValueError):
                raise InputError(f"{brief(self.function)} should be a formula or a Python function.") from None
            names = tuple(parameter.name for parameter in parameters if parameter.default is parameter.empty)
        return tuple(SYMBOLS.get(name, name) for name in names)

    @property
    def equation(self) -> str:
        function = self.record.function
        return function if isinstance(function, str) else inspect.getdoc(function) or "a Python function"

    @property
    def laws(self) -> tuple["Law", ...]:
        return (self,)

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return self.record.ranges

    def __call__(self, flow: Mapping[str, Any]) -> Any:
        value = self.function(*[flow[name] for name in self.arguments])
        return value / 4 if self.record.gives == "darcy_friction" else value


@dataclass(frozen=True)
class Source:
    """A publication, whose correlations share its tested ranges."""

    citation: str
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    unchecked: tuple[str, ...] = ()

    def law(self, name: str, gives: str, function: Callable[..., Any] | str, note: str = "") -> Law:
        record = Correlation(function, gives=gives, ranges=self.ranges, source=self.citation, unchecked=self.unchecked)
        return Law(name, record, note)


COEFFICIENTS = ("coefficients",)
RANGES = ("ranges",)
BOTH = COEFFICIENTS + RANGES
