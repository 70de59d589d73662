"""The rules of docs/architecture.md, "Style", that a linter does not know."""

import ast
import inspect

import pytest
from core.sources import ALL_CODE, SOURCES, place, tree_of

import wearout

PUBLIC_FUNCTIONS = [name for name in wearout.__all__ if inspect.isfunction(getattr(wearout, name))]


def test_no_line_makes_several_unrelated_assignments():
    found = [
        place(path, node)
        for path in ALL_CODE
        for node in ast.walk(tree_of(path))
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    ]
    assert found == []


def test_every_tolerance_has_a_name():
    functions = [
        (path, node) for path in SOURCES for node in ast.walk(tree_of(path)) if isinstance(node, ast.FunctionDef)
    ]
    found = [
        place(path, node)
        for path, function in functions
        for node in ast.walk(function)
        if isinstance(node, ast.Constant) and isinstance(node.value, float) and 0 < node.value <= 1e-3
    ]
    assert found == []


def test_every_file_says_what_it_is_for():
    assert [path for path in ALL_CODE if not ast.get_docstring(tree_of(path))] == []


@pytest.mark.parametrize("name", PUBLIC_FUNCTIONS)
def test_a_public_function_documents_its_arguments(name):
    function = getattr(wearout, name)
    for argument in inspect.signature(function).parameters:
        assert f"\n    {argument}: " in inspect.getdoc(function)
