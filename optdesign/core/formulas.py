"""Arithmetic formulas from text. They are parsed against a whitelist and interpreted; nothing reaches `eval`."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from optdesign.core.arrays import Real
from optdesign.core.errors import InputError, brief, suggestion

MAX_LENGTH = 1000
MAX_DEPTH = 50

_Term = Callable[[Mapping[str, Real]], Real]
_BINARY: dict[type, Callable[[Real, Real], Real]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_COMPARISONS: dict[type, Callable[[Real, Real], Real]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, tuple[Callable[..., Real], int]] = {
    "exp": (np.exp, 1),
    "ln": (np.log, 1),
    "log10": (np.log10, 1),
    "sqrt": (np.sqrt, 1),
    "cbrt": (np.cbrt, 1),
    "abs": (np.abs, 1),
    "tanh": (np.tanh, 1),
    "sind": (lambda angle: np.sin(np.radians(angle)), 1),
    "cosd": (lambda angle: np.cos(np.radians(angle)), 1),
    "tand": (lambda angle: np.tan(np.radians(angle)), 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
_AMBIGUOUS = {
    "log": "write ln or log10, as you mean it",
    **{name: f"angles are in degrees, so write {name}d" for name in ("sin", "cos", "tan")},
}
_ALLOWED = f"A formula holds numbers, names, + - * / ^, brackets and {', '.join(_FUNCTIONS)}."


class Formula:
    """A parsed formula. Call it with NumPy values for its `arguments`, in that order."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(
                f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}."
            )
        self.text = " ".join(text.split())
        self.arguments: tuple[str, ...] = ()
        self.numbers: tuple[float, ...] = ()
        source = self.text.replace("^", "**").replace("−", "-").replace("×", "*").replace("·", "*")
        try:
            if "#" in source:
                raise SyntaxError
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"{brief(text)} is not a formula; check its brackets, and write every product with *."
            ) from None
        self._term = self._build(tree.body, 0)

    def __call__(self, *values: Real) -> Real:
        return self._term(dict(zip(self.arguments, values, strict=True)))

    def __reduce__(self) -> tuple[Callable[[str], "Formula"], tuple[str]]:
        return _unpickled, (self.text,)

    def _build(self, node: ast.expr, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep; simplify it.")
        match node:
            case ast.Constant(value=int() | float() as value) if (
                not isinstance(value, bool) and value < 1e300
            ):
                # A NumPy float overflows to infinity at once, where Python's 9**9**9 would run for hours.
                number = np.float64(value)
                self.numbers += (float(value),)
                return lambda _: number
            case ast.Name(id="pi"):
                return lambda _: np.float64(math.pi)
            case ast.Name(id=name):
                self.arguments = tuple(dict.fromkeys((*self.arguments, name)))
                return operator.itemgetter(name)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._build(operand, depth + 1)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                term = self._build(operand, depth + 1)
                return lambda values: -term(values)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _BINARY:
                return self._pair(_BINARY[type(op)], left, right, depth)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, arguments, depth)
            case ast.Tuple():
                raise InputError(
                    "a comma only separates a function's arguments; write decimals with a point."
                )
        raise InputError(f"{brief(self.text)} holds something that is not allowed. {_ALLOWED}")

    def _pair(
        self, function: Callable[[Real, Real], Real], left: ast.expr, right: ast.expr, depth: int
    ) -> _Term:
        first, second = self._build(left, depth + 1), self._build(right, depth + 1)
        return lambda values: function(first(values), second(values))

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> _Term:
        if name in _AMBIGUOUS:
            raise InputError(f"{name} is ambiguous: {_AMBIGUOUS[name]}.")
        if name not in _FUNCTIONS:
            raise InputError(f"unknown function {brief(name)}. {suggestion(name, _FUNCTIONS)}")
        function, count = _FUNCTIONS[name]
        if len(arguments) != count:
            raise InputError(
                f"{name} takes {count} argument(s), not {len(arguments)}; write decimals with a point."
            )
        terms = [self._condition(arguments[0], depth + 1)] if name == "where" else []
        terms += [self._build(argument, depth + 1) for argument in arguments[len(terms) :]]
        return lambda values: function(*[term(values) for term in terms])

    def _condition(self, node: ast.expr, depth: int) -> _Term:
        match node:
            case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in _COMPARISONS:
                return self._pair(_COMPARISONS[type(op)], left, right, depth)
        raise InputError("where starts with one comparison, as in where(Re < 2300, a, b).")


@lru_cache(maxsize=256)
def _unpickled(text: str) -> Formula:
    """Every task that a worker gets holds the same formulas, so it parses each once."""
    return Formula(text)
