"""The record of a correlation, whether shipped or a user's."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.errors import InputError, OptDesignError, brief
from optdesign.core.formulas import Formula

SYMBOLS = {"Re": "reynolds", "Pr": "prandtl"}
PARTS = ("coefficients", "ranges")  # the parts of a correlation that may be unchecked
_OWN_PREFIX = "own."
_EQUATION_HEADING = "Notes\n-----\n"  # in the docstring of a shipped function


@dataclass(frozen=True)
class Correlation:
    """A law for the Nusselt number or the friction factor, with its source and tested ranges.

    Put it under ``"correlations"`` in the mapping given to `Problem.from_dict`.

    Parameters
    ----------
    function
        A formula as text, or a function of NumPy arrays. Its argument names say what it is given:
        ``Re``, ``Pr`` and any input of the collector, in SI units with angles in degrees.
    gives
        ``"nusselt"``, ``"fanning_friction"`` or ``"darcy_friction"``.
    ranges
        The lowest and highest tested value of each quantity. A range that is left out is unknown.
    source
        Where it was published or measured.
    unchecked
        Which of ``"coefficients"`` and ``"ranges"`` have not been checked against that source.
    note
        Anything else that a reader of the report should know, such as a difference from the
        printed form.

    Examples
    --------
    >>> law = Correlation(
    ...     lambda Re, Pr: 0.023 * Re**0.8 * Pr**0.4,
    ...     gives="nusselt",
    ...     ranges={"reynolds": (1e4, 1e5)},
    ... )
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
    # A problem fills these in when it reads the record. They are not public, so the rest of the
    # package reaches them through the functions below.
    _name: str = field(default="", repr=False)
    _shipped: bool = field(default=False, repr=False)
    _keys: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __call__(self, symbols: Mapping[str, Real]) -> Real:
        """Return the value, given the inputs, the ratios, `reynolds` and `prandtl` by name.

        A friction factor is always returned as Fanning's.
        """
        arguments = [symbols[key] for key in self._argument_keys]
        if self._shipped or isinstance(self.function, str):
            value = self._callable(*arguments)
        else:
            value = self._call_users_function(arguments)
        if self.gives == "darcy_friction":
            return value / 4
        return value

    def _call_users_function(self, arguments: list[Real]) -> Real:
        """Call a user's function with flat copies of the arrays, which it is free to change."""
        shape = np.broadcast_shapes(*[np.shape(argument) for argument in arguments])
        copies = [_flat_copy(argument, shape) for argument in arguments]
        try:
            value = self._callable(*copies)
            if np.ndim(value) == 0:
                return value
            return np.reshape(value, shape)
        except OptDesignError:
            raise
        except Exception as error:
            raise InputError(
                f"the correlation {self._name} raised {type(error).__name__}: {error}. It is given "
                "arrays, so write it with NumPy's functions, and np.where in place of if."
            ) from error

    @cached_property
    def _callable(self) -> Callable[..., Real]:
        if isinstance(self.function, str):
            return Formula(self.function)
        return self.function

    @cached_property
    def _argument_keys(self) -> tuple[str, ...]:
        return tuple(key_in(self, name) for name in arguments_of(self))


def _flat_copy(value: Real, shape: tuple[int, ...]) -> Real:
    if np.ndim(value) == 0:
        return value
    return np.broadcast_to(value, shape).flatten()


class NotStored:
    """The placeholder for a user's Python function in a reopened study. It raises if called."""

    def __call__(self) -> float:
        raise InputError(
            "this problem uses a correlation written as a Python function, which a study does not "
            "store; build it again with Problem.from_dict to solve more designs."
        )


def own_key(name: str) -> str:
    """Return the key of a user's parameter in a batch. No shipped input can ever have that key."""
    return _OWN_PREFIX + name


def is_own(key: str) -> bool:
    """Return whether a key in a batch is that of a user's parameter."""
    return key.startswith(_OWN_PREFIX)


def shipped_correlation(name: str, correlation: Correlation) -> Correlation:
    """Return the correlation with its name, marked as shipped with optdesign."""
    return replace(correlation, _name=name, _shipped=True)


def users_correlation(name: str, correlation: Correlation, keys: Mapping[str, str]) -> Correlation:
    """Return a user's correlation with its name. `keys` has each parameter's key in a batch."""
    return replace(correlation, _name=name, _shipped=False, _keys=keys)


def with_keys(correlation: Correlation, keys: Mapping[str, str]) -> Correlation:
    """Return a shipped correlation that reads the parameters of a user's enhancement, at `keys`."""
    return replace(correlation, _keys=keys)


def name_of(correlation: Correlation) -> str:
    """Return the name by which a problem knows the correlation."""
    return correlation._name


def is_shipped(correlation: Correlation) -> bool:
    """Return whether the correlation comes with optdesign."""
    return correlation._shipped


def key_in(correlation: Correlation, name: str) -> str:
    """Return the key in a batch of the value that the correlation calls `name`."""
    return correlation._keys.get(name, name)


def arguments_of(correlation: Correlation) -> tuple[str, ...]:
    """Return the names of the values that the correlation reads. Re and Pr are spelt out."""
    function = correlation._callable
    if isinstance(function, Formula):
        names = function.arguments
    else:
        names = _required_parameters(function)
    return tuple(SYMBOLS.get(name, name) for name in names)


def _required_parameters(function: Callable[..., Real]) -> tuple[str, ...]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"{brief(function)} should be a formula or a Python function.") from None
    return tuple(parameter.name for parameter in parameters if parameter.default is parameter.empty)


def equation_of(correlation: Correlation) -> str:
    """Return the correlation's equation on one line.

    That is the text of a formula, the docstring of a user's function, or the "Notes" section in
    the docstring of a shipped function.
    """
    if isinstance(correlation.function, str):
        equation = correlation.function
    else:
        equation = inspect.getdoc(correlation.function) or "a Python function"
        if is_shipped(correlation):
            _, _, equation = equation.rpartition(_EQUATION_HEADING)
    return " ".join(equation.split())
