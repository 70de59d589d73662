"""Comparing a whole solution with figures that a test has worked out by itself."""

from pydantic import BaseModel
from pytest import approx

import wearout


def assert_every_figure(solution, expected, rel=1e-6, path="solution"):
    """`expected` must name every field and column, so none can be added unchecked. A table is a dict of columns."""
    if isinstance(solution, BaseModel):
        fields = type(solution).model_fields
        solution = {name: value for name, value in solution if not fields[name].exclude}
    elif isinstance(solution, wearout.Rows):
        solution = {name: solution[name] for name in solution.names} if len(solution) else {}

    if isinstance(solution, dict):
        assert solution.keys() == expected.keys(), path
        for name, value in solution.items():
            assert_every_figure(value, expected[name], rel, f"{path}.{name}")
    elif isinstance(solution, list | tuple):
        assert len(solution) == len(expected), path
        for position, (value, wanted) in enumerate(zip(solution, expected, strict=True)):
            assert_every_figure(value, wanted, rel, f"{path}[{position}]")
    elif isinstance(expected, float):
        assert solution == approx(expected, rel=rel, abs=1e-9), path
    else:
        assert solution == expected, path


def columns(rows):
    """A list of rows as a dict of columns."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def shown(value):
    """As a page should show it: four significant digits, or whole from a thousand."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
