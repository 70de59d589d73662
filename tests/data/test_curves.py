"""Curves and the formulas in them."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from support import refusal

import wearout
from wearout.models.data.curves import Curve
from wearout.models.data.roughness import scan


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (3, 3),
        ("-t^2 + 2^3^2", 508),
        ("2*t^-1", 1),
        ("where(1 < t <= 2, max(t, 5, 3), 0) + min(t, 1)", 6),
        ("(t > 1) - (t == 3) + abs(-t) + sqrt(2*t) + log(exp(age))", 7),
        ([[4, 10], [0, 2]], 6),
        ([[0, 1], [2, 1], [2, 7]], 7),
        (lambda x: math.sqrt(8 * x) if x > 1 else 0, 4),
    ],
)
def test_value_at_2(source, expected):
    assert Curve(source)(np.array([0.5, 2]))[1] == approx(expected)
    assert Curve(source if not isinstance(source, int) else "3 + 0*t").times(3)(2.0) == approx(3 * expected)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("open('x', 'w')", "unknown function"),
        ("__import__('os').system('true')", "not allowed"),
        ("t.real", "not allowed"),
        ("[t for t in (1,)]", "not allowed"),
        ("2t", "2*t"),
        ("0,5*t", "decimals"),
        ("x + 1", "unknown name"),
        ("t # + 1", "cannot read"),
        ("where(t, 1)", "3 argument"),
        ("9^9^9^9", "exponent"),
        ("t+" * 2000 + "t", "2,000"),
        ("-" * 500 + "t", "levels"),
        ("(" * 500 + "t" + ")" * 500, "cannot read"),
        ("9" * 400, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_formulas(text, word):
    refusal(lambda: Curve(text), word)


TOKENS = [*"t10+-*/^(),<'\\.", "1e308", "2.5", "==", "exp(", "log(", "where(", "max("]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text(max_size=30))
def test_any_text_is_read_or_refused(text):
    with suppress(wearout.InputError):
        assert Curve(text)(np.array([0, 1, 1e9])).shape == (3,)


def test_corners_are_found_exactly():
    curve = Curve("where(t < 4.9, t, 2*t) + abs(t - 5) + 0.01*max(t - 7.25, 0) + sqrt(t)")
    assert scan(curve, 10).corners.tolist() == [4.9, 5, 7.25]
