"""A hash of a user's Python code, by which an edit is noticed."""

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

_CONSTANT_TYPES = (bool, int, float, complex, str, bytes, type(None), np.number)
# These types belong to Python, but their contents may belong to the user.
_CONTAINER_TYPES = (CodeType, partial, tuple, staticmethod, classmethod)
_MAX_OBJECTS = 2000


def source_digest(code: Iterable[object]) -> str:
    """Return a hash of functions, and of the user's functions, classes and constants that they use.

    Comments and layout do not count. Neither do values that a run may change: lists, dictionaries,
    arrays and the attributes of objects.
    """
    digest = hashlib.sha256()
    seen: set[int] = set()

    def add(value: Any) -> None:
        if isinstance(value, _CONSTANT_TYPES):
            digest.update(repr(value).encode())
        elif id(value) not in seen and len(seen) < _MAX_OBJECTS and not _is_installed(value):
            seen.add(id(value))
            for part in _parts_of(value):
                add(part)

    for function in code:
        add(function)
    return digest.hexdigest()[:16]


def _parts_of(value: Any) -> Iterator[Any]:
    """Yield the objects that determine how `value` behaves. Stored hashes depend on their order."""
    if isinstance(value, CodeType):
        yield value.co_code
        yield from value.co_names
        yield from value.co_consts
    elif isinstance(value, FunctionType):
        yield from _parts_of_function(value)
    elif isinstance(value, partial):
        yield value.func
        yield from value.args
        yield from value.keywords.values()
    elif isinstance(value, tuple):
        yield from value
    elif inspect.ismethod(value):
        yield value.__func__
        yield type(value.__self__)
    elif isinstance(value, staticmethod | classmethod):
        yield value.__func__
    elif isinstance(value, ModuleType | type):
        for member in vars(value).values():
            if callable(member) or isinstance(member, classmethod):
                yield member
    else:
        yield type(value)
        yield getattr(value, "__wrapped__", None)


def _parts_of_function(function: FunctionType) -> Iterator[Any]:
    code = function.__code__
    yield code
    yield from function.__defaults__ or ()
    yield from (function.__kwdefaults__ or {}).values()

    instructions = list(_instructions(code))
    # A name that the function assigns, such as a counter of calls, changes during a run.
    assigned = {
        instruction.argval
        for instruction in instructions
        if instruction.opname in ("STORE_GLOBAL", "STORE_DEREF")
    }
    for instruction in instructions:
        if instruction.opname == "LOAD_GLOBAL" and instruction.argval not in assigned:
            yield function.__globals__.get(instruction.argval)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        if name not in assigned:
            with suppress(ValueError):  # the cell has no value yet
                yield cell.cell_contents


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of a function, and of the functions that are defined inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_installed(value: object) -> bool:
    """Return whether a value belongs to Python or to a library, and not to the user's own files."""
    if isinstance(value, _CONTAINER_TYPES) or inspect.ismethod(value):
        return False
    is_instance = not isinstance(value, ModuleType | type)
    if is_instance and hasattr(type(value), "cache_clear"):  # a cached function
        return False
    module = _module_of(value)
    package = getattr(module, "__name__", "__main__").partition(".")[0]
    file = getattr(module, "__file__", None) or ""
    return package in sys.stdlib_module_names or package == "optdesign" or "-packages" in file


def _module_of(value: object) -> ModuleType | None:
    if isinstance(value, ModuleType):
        return value
    if isinstance(value, FunctionType | type):
        return sys.modules.get(value.__module__)
    return sys.modules.get(type(value).__module__)
