"""A hash of a user's Python, by which an edit is noticed."""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.number)
_MOST_PARTS = 2000


def source_digest(code: Iterable[object]) -> str:
    """Of functions, with the user's other functions, classes and constants that they name.

    Comments and layout do not count. Nor does what a run may change: lists, dictionaries, arrays and objects' values.
    """
    digest, seen = hashlib.sha256(), set[int]()

    def add(value: Any) -> None:
        if isinstance(value, _PLAIN):
            digest.update(repr(value).encode())
        elif id(value) not in seen and len(seen) < _MOST_PARTS and not _is_installed(value):
            seen.add(id(value))
            for part in _parts_of(value):
                add(part)

    for function in code:
        add(function)
    return digest.hexdigest()[:16]


def _parts_of(value: Any) -> Iterator[Any]:
    if isinstance(value, CodeType):
        yield from (value.co_code, *value.co_names, *value.co_consts)
    elif isinstance(value, FunctionType):
        yield from _parts_of_function(value)
    elif isinstance(value, partial):
        yield from (value.func, *value.args, *value.keywords.values())
    elif isinstance(value, tuple):
        yield from value
    elif inspect.ismethod(value):
        yield from (value.__func__, type(value.__self__))
    elif isinstance(value, staticmethod | classmethod):
        yield value.__func__
    elif isinstance(value, ModuleType | type):
        yield from (
            part for part in vars(value).values() if callable(part) or isinstance(part, classmethod)
        )
    else:
        yield from (type(value), getattr(value, "__wrapped__", None))


def _parts_of_function(function: FunctionType) -> Iterator[Any]:
    code = function.__code__
    yield from (code, *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    instructions = list(_instructions(code))
    assigned = {
        each.argval for each in instructions if each.opname in ("STORE_GLOBAL", "STORE_DEREF")
    }  # as a counter
    for each in instructions:
        if each.opname == "LOAD_GLOBAL" and each.argval not in assigned:
            yield function.__globals__.get(each.argval)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        if name not in assigned:
            with suppress(ValueError):  # not yet filled
                yield cell.cell_contents


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _is_installed(value: object) -> bool:
    """Whether it is part of Python or of a library, as opposed to the user's own files."""
    if isinstance(
        value, CodeType | partial | tuple | staticmethod | classmethod
    ) or inspect.ismethod(value):
        return False
    if not isinstance(value, ModuleType | type) and hasattr(
        type(value), "cache_clear"
    ):  # a cached function
        return False
    owner = value if isinstance(value, FunctionType | type) else type(value)
    module = value if isinstance(value, ModuleType) else sys.modules.get(owner.__module__)
    name, file = getattr(module, "__name__", "__main__"), getattr(module, "__file__", None) or ""
    return name.partition(".")[0] in (*sys.stdlib_module_names, "optdesign") or "-packages" in file
