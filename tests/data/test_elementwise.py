"""Roots and minima of functions whose rows have their own parameters."""

import numpy as np
from pytest import approx

import wearout
from wearout.models.data.elementwise import bisect, crossing, minimum

TARGETS = np.array([[-1.0], [0.001], [2.0], [7.9], [9.0]])
LOW = np.zeros((5, 1))
HIGH = np.full((5, 1), 2.0)


def test_a_crossing_is_bracketed_or_else_at_an_end():
    below, above = crossing(lambda x: x**3 - TARGETS, LOW, HIGH, accuracy=1e-12)
    assert below == approx(np.clip(np.cbrt(TARGETS), 0, 2), abs=1e-11)
    assert (below[1:-1] ** 3 <= TARGETS[1:-1]).all()
    assert (above[1:-1] ** 3 > TARGETS[1:-1]).all()


def test_bisection_finds_the_same_points():
    assert bisect(lambda x: x**3 > TARGETS, LOW, HIGH) == approx(np.clip(np.cbrt(TARGETS), 0, 2), abs=1e-11)


def test_a_minimum_is_found_only_where_it_is_bracketed():
    bottoms = np.array([[-1.0], [0.3], [1.0], [1.7], [3.0]])
    found = minimum(lambda x: np.abs(x - bottoms) ** 1.5, LOW, np.array([[0.1], [0.2], [0.1], [1.9], [1.9]]), HIGH)
    assert found[:, 0] == approx([0.1, 0.3, 1.0, 1.7, 1.9])


def test_a_quantile_in_a_gap_is_its_youngest_age():
    halves = [wearout.Uniform(start=1, end=2, weight=0.5), wearout.Uniform(start=5, end=6, weight=0.5)]
    mixture = wearout.Mixture(components=halves)
    assert mixture.age_at(mixture.cumulative_hazard([0, 1.5, 3.5, 5.5, 7])) == approx([0, 1.5, 2, 5.5, 6])
