"""The record of a correlation, shipped or a user's."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.errors import InputError, OptDesignError, brief
from optdesign.core.formulas import Formula

SYMBOLS = {"Re": "reynolds", "Pr": "prandtl"}
PARTS = ("coefficients", "ranges")  # what may be unchecked
_OWN = "own."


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
    note
        Anything else that a reader of the report should know, such as where it departs from a printed form.

    Examples
    --------
    >>> law = Correlation(lambda Re, Pr: 0.023 * Re**0.8 * Pr**0.4, gives="nusselt", ranges={"reynolds": (1e4, 1e5)})
    >>> law.gives
    'nusselt'
    """

    function: Callable[..., Real] | str
    _: KW_ONLY
    gives: str
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    source: str = ""
    unchecked: tuple[str, ...] = ()
    note: str = ""
    # A problem fills these in as it reads the record. The functions below are the package's way to them.
    _name: str = field(default="", repr=False)
    _shipped: bool = field(default=False, repr=False)
    _keys: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __call__(self, symbols: Mapping[str, Real]) -> Real:
        """Its value, from inputs, ratios, `reynolds` and `prandtl` by name. Friction leaves it as Fanning's."""
        given = [symbols[key] for key in self._reads]
        value = (
            self._callable(*given)
            if self._shipped or isinstance(self.function, str)
            else self._users(given)
        )
        return value / 4 if self.gives == "darcy_friction" else value

    def _users(self, given: list[Real]) -> Real:
        """A user's function gets flat copies, which it is free to change."""
        shape = np.broadcast_shapes(*map(np.shape, given))
        try:
            value = self._callable(
                *(
                    np.broadcast_to(each, shape).flatten() if np.ndim(each) else each
                    for each in given
                )
            )
            return np.reshape(value, shape) if np.ndim(value) else value
        except OptDesignError:
            raise
        except Exception as error:
            raise InputError(
                f"the correlation {self._name} raised {type(error).__name__}: {error}. It is given arrays, so write it "
                "with NumPy's functions, and np.where in place of if."
            ) from error

    @cached_property
    def _callable(self) -> Callable[..., Real]:
        return Formula(self.function) if isinstance(self.function, str) else self.function

    @cached_property
    def _reads(self) -> tuple[str, ...]:
        return tuple(key_in(self, name) for name in arguments_of(self))


class NotStored:
    """Stands for a Python function in a reopened study."""

    def __call__(self) -> float:
        raise InputError(
            "this problem uses a correlation written as a Python function, which a study does not store; "
            "build it again with Problem.from_dict to solve more designs."
        )


def own_key(name: str) -> str:
    """Where a batch keeps a user's parameter: apart from every shipped input, present or future."""
    return _OWN + name


def is_own(key: str) -> bool:
    return key.startswith(_OWN)


def shipped_correlation(name: str, correlation: Correlation) -> Correlation:
    return replace(correlation, _name=name, _shipped=True)


def users_correlation(name: str, correlation: Correlation, keys: Mapping[str, str]) -> Correlation:
    """`keys` says where a batch keeps the parameters that it may name."""
    return replace(correlation, _name=name, _shipped=False, _keys=keys)


def with_keys(correlation: Correlation, keys: Mapping[str, str]) -> Correlation:
    """A shipped correlation that a user's enhancement names, and which so reads that one's parameters."""
    return replace(correlation, _keys=keys)


def name_of(correlation: Correlation) -> str:
    return correlation._name


def is_shipped(correlation: Correlation) -> bool:
    return correlation._shipped


def key_in(correlation: Correlation, name: str) -> str:
    """Where a batch keeps what this correlation calls `name`."""
    return correlation._keys.get(name, name)


def arguments_of(correlation: Correlation) -> tuple[str, ...]:
    function = correlation._callable
    if isinstance(function, Formula):
        names = function.arguments
    else:
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(
                f"{brief(function)} should be a formula or a Python function."
            ) from None
        names = tuple(
            parameter.name for parameter in parameters if parameter.default is parameter.empty
        )
    return tuple(SYMBOLS.get(name, name) for name in names)


def equation_of(correlation: Correlation) -> str:
    function = correlation.function
    return " ".join(
        (
            function
            if isinstance(function, str)
            else inspect.getdoc(function) or "a Python function"
        ).split()
    )
