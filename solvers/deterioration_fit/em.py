"""The rates by expectation-maximisation (Bladt and Sørensen 2005), with matrix exponentials of its own.

Had every move been seen, each rate would be its number of moves over the time spent in its condition. Each step
puts in their place what the present rates lead one to expect of them, given the inspections.
"""

from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.deterioration_fit.likelihood import Likelihood
from ..core.methods import Settings

_NO_GAIN = 1e-12  # as a share of the objective
_CALM_ROUNDS = 3
_SLOWEST = 1e-14  # as a share of the fastest rate; from 0 itself there would be no way back
_STEPS_REMEMBERED = 10
_LONGEST_LEAP = 2.0  # in the logarithm of a rate


class _Step(NamedTuple):
    start: Array
    """[move]: the logarithm of its rate."""
    negative_log_likelihood: float
    """The negative log-likelihood there."""
    end: Array
    """[move]: the same logarithm, after the step."""


def expectation_maximisation(likelihood: Likelihood, guess: Array, settings: Settings) -> Array:
    """Plain steps never lose, but creep. So each round also leaps along their path, as far as that gains."""
    expectation = _Expectation(likelihood)
    step = expectation.step(np.log(guess))
    history = [step]
    calm_rounds = 0
    while calm_rounds < _CALM_ROUNDS and not settings.clock.is_up:
        before = step.negative_log_likelihood
        step = expectation.step(step.end)
        history = [*history[-_STEPS_REMEMBERED:], step]
        for direction in (_to_the_fixed_point(history), step.end - step.start):
            step = _furthest_gain(expectation, step, direction)
        is_calm = before - step.negative_log_likelihood <= _NO_GAIN * max(abs(before), 1)
        calm_rounds = calm_rounds + 1 if is_calm else 0
    return np.exp(step.end)


def _to_the_fixed_point(history: list[_Step]) -> Array:
    """Anderson's extrapolation: the way to the mix of the last steps' ends at which a step would be shortest."""
    ends = np.array([step.end for step in history])
    lengths = ends - np.array([step.start for step in history])
    weights, *_ = np.linalg.lstsq(np.diff(lengths, axis=0).T, lengths[-1])
    return lengths[-1] - weights @ np.diff(ends, axis=0)


def _furthest_gain(expectation: "_Expectation", step: _Step, direction: Array) -> _Step:
    """Go this way, and twice as far again, for as long as the likelihood rises."""
    while True:
        trial = expectation.step(step.start + np.clip(direction, -_LONGEST_LEAP, _LONGEST_LEAP))
        if not trial.negative_log_likelihood < step.negative_log_likelihood:
            return step
        step = trial
        direction = 2 * direction


class _Expectation:
    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.pairs = likelihood.pairs
        self.is_entry = likelihood.is_entry(self.pairs)
        self.intervals, self.interval_of = np.unique(self.pairs.interval, return_inverse=True)
        self.limits = np.log([_SLOWEST * likelihood.fastest, likelihood.fastest])

    def step(self, log_rates: Array) -> _Step:
        from scipy.linalg import expm

        pairs = self.pairs
        log_rates = np.clip(log_rates, *self.limits)
        generator = self.likelihood.generator(np.exp(log_rates))
        size = len(generator)
        scaled = generator * self.intervals[:, None, None]
        chances = np.maximum(expm(scaled), 0)[self.interval_of, pairs.origin]  # [pair, condition]

        # How likely the later finding is from each condition: an exact entry takes one more move.
        ending = np.where(self.is_entry[:, None], np.maximum(generator, 0).T[pairs.destination], 0)
        ending[~self.is_entry, pairs.destination[~self.is_entry]] = 1
        of_pair = np.maximum((chances * ending).sum(1), tolerances.TINY)
        weighted = ending * (pairs.weight / of_pair)[:, None]
        weights = np.zeros_like(scaled)
        np.add.at(weights, (self.interval_of, pairs.origin), weighted)

        on_the_way = self._integrals(scaled, weights)
        moves = generator * on_the_way
        entries = (chances * weighted)[self.is_entry].T @ np.eye(size)[pairs.destination[self.is_entry]]
        origins, destinations = self.likelihood.moves.T
        time_spent = np.maximum(on_the_way.diagonal(), tolerances.TINY)
        rates = (moves + entries)[origins, destinations] / time_spent[origins]
        end = np.clip(np.log(np.maximum(rates, tolerances.TINY)), *self.limits)
        return _Step(log_rates, -float(pairs.weight @ np.log(of_pair)), end)

    def _integrals(self, scaled: Array, weights: Array) -> Array:
        """[k, l]: Σ weight[from, to] · ∫ P(s)[from, k] · P(t − s)[l, to] ds, by Van Loan's block matrix."""
        from scipy.linalg import expm

        size = scaled.shape[1]
        units = np.maximum(weights.max((1, 2)), tolerances.TINY)
        transposed = scaled.transpose(0, 2, 1)
        blocks = np.block([[transposed, weights / units[:, None, None]], [np.zeros_like(scaled), transposed]])
        return np.tensordot(units * self.intervals, expm(blocks)[:, :size, size:], 1)
