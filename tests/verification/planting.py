"""Planting a fault in the source of one function, for the length of a test."""

import inspect
from functools import reduce
from importlib import import_module
from types import CodeType


def codes_in(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def plant(monkeypatch, place, right, wrong):
    """Give a function the code that it would have after this edit of its source."""
    module_name, _, name = place.partition(":")
    module = import_module(f"wearout.{module_name}")
    found = reduce(inspect.getattr_static, name.split("."), module)
    function = found.fget if isinstance(found, property) else getattr(found, "func", found)  # a cached one has `func`
    source = inspect.getsource(function)
    assert right in source
    edited = compile(inspect.getsource(module).replace(source, source.replace(right, wrong)), module_name, "exec")
    monkeypatch.setattr(function, "__code__", next(code for code in codes_in(edited) if code.co_qualname == name))
