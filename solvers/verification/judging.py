"""Whether a simulation or a re-costing bears out a plan's cost, and the plan keeps its limits."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...models.core.arrays import Array
from ...models.core.clock import Clock
from ..core.answer import Verification, VerificationStatus
from ..core.checks import Check, Recosting, Simulation, Unverifiable
from ..core.methods import Settings
from .limits import fault_in

_SEED = 0
_INTEGRATION_ERROR = 1e-5  # as a share of the cost: what numerical integrals on either side may lose
_TOO_NOISY = 0.1  # a standard error above this share of the cost confirms nothing

# Effort counts in simulated lives, and not in seconds, so that every machine draws the same sample.
_USUAL_WORK = 4e5
_WORK_IN_A_SECOND = 8e6
_WORK_IN_A_BATCH = 4e5
_FEWEST_DRAWS = 32

# When it is asked for, a simulation goes on until it would show this share of the cost, or for this share of the
# time limit.
_FINE_ERROR = 1e-3
_SHARE_OF_THE_TIME = 0.1

# A sample is suspect from this many standard errors. A second, fresh and larger, then decides.
_SUSPECT = 3
_STILL_SUSPECT = 4
_POWER = 1.645  # the further standard errors from which an error is suspected 19 times in 20
_MORE_DRAWS = 10
_FEWEST_TO_REFUTE = 1000
_FALSE_ALARMS = 1e-6


def verify(
    make_check: Callable[[], Check], cost: float, scale: float, settings: Settings, always: bool
) -> Verification:
    """Judge a plan's cost, and its use of the limits.

    Args:
        scale: What tolerances are relative to.
        always: Whether to simulate even where that takes more than about a second, and to draw more.
    """
    stopwatch = Clock()
    limits = []
    with np.errstate(all="ignore"):
        try:
            check = make_check()
            limits = list(check.limits())
            if isinstance(check, Recosting):
                verification = _by_recosting(check, cost, scale)
            else:
                verification = _by_simulation(check, cost, scale, settings, always)
        except Unverifiable as error:
            verification = Verification(None, "inconclusive", note=str(error))
        faults = {limit.key: fault for limit in limits if (fault := fault_in(limit))}
    return replace(
        verification,
        status="disagrees" if faults else verification.status,
        seconds=stopwatch.elapsed(),
        limits=tuple(dict.fromkeys(limit.key for limit in limits)),
        limit_faults=tuple(faults.values()),
    )


def _by_recosting(recosting: Recosting, cost: float, scale: float) -> Verification:
    if not math.isfinite(recosting.cost):
        raise Unverifiable("plain arithmetic gives this plan no finite cost")
    agrees = abs(recosting.cost - cost) <= recosting.error + _INTEGRATION_ERROR * scale
    return Verification("recosting", "agrees" if agrees else "disagrees", recosting.cost)


def _by_simulation(simulation: Simulation, cost: float, scale: float, settings: Settings, always: bool) -> Verification:
    if simulation.doubt:
        return Verification("simulation", "inconclusive", note=simulation.doubt)
    least_seconds = _FEWEST_DRAWS * simulation.work / _WORK_IN_A_SECOND
    if least_seconds > settings.remaining():
        longer = "a later deadline" if least_seconds > settings.deadline.remaining() else "a longer time limit"
        note = f"it would take about {max(least_seconds, 1):,.0f} s; use --verify with {longer}"
        return Verification("simulation", "skipped", note=note)
    if least_seconds > 1 and not always:
        return Verification("simulation", "skipped", note="it would take over a second; --verify runs it")

    random = np.random.default_rng(_SEED)
    count = max(min(int(_USUAL_WORK / simulation.work), simulation.most_draws), _FEWEST_DRAWS)
    slack = _INTEGRATION_ERROR * scale + simulation.allowance
    sample = _sample(simulation, random, count, settings)
    if always and (more := _draws_for_a_fine_error(simulation, sample, scale, settings) - len(sample)) > 1:
        sample = np.append(sample, _sample(simulation, random, more, settings))
    detectable_error = (_SUSPECT + _POWER) * _standard_error(sample) + slack
    if abs(sample.mean() - cost) > _SUSPECT * _standard_error(sample) + slack:
        sample = _sample(simulation, random, max(_MORE_DRAWS * len(sample), _FEWEST_TO_REFUTE), settings)
        miss = abs(sample.mean() - cost) - slack
        if len(sample) >= _FEWEST_TO_REFUTE and miss > _bernstein_margin(sample):
            return _from_sample(sample, "disagrees")
        if miss > _STILL_SUSPECT * _standard_error(sample):
            return _from_sample(sample, "inconclusive", "it misses the cost, but not by more than chance could")
    if _standard_error(sample) > _TOO_NOISY * scale + slack:
        return _from_sample(sample, "inconclusive", "the sample varies too much to say anything")
    return replace(_from_sample(sample, "agrees"), detectable_error=detectable_error)


def _draws_for_a_fine_error(simulation: Simulation, sample: Array, scale: float, settings: Settings) -> int:
    """In all, as far as they can be afforded."""
    needed = ((_SUSPECT + _POWER) * float(sample.std(ddof=1)) / (_FINE_ERROR * scale)) ** 2
    affordable = _SHARE_OF_THE_TIME * settings.time_limit * _WORK_IN_A_SECOND / simulation.work
    return int(min(needed, affordable, _MORE_DRAWS * simulation.most_draws))


def _sample(simulation: Simulation, random: np.random.Generator, count: int, settings: Settings) -> Array:
    """This many draws, or as many as there is time for, in batches that fit in memory."""
    batch_size = max(int(_WORK_IN_A_BATCH / simulation.work), simulation.least_batch)
    batches = []
    drawn = 0
    while drawn < count and (drawn < _FEWEST_DRAWS or not settings.clock.is_up):
        batches.append(simulation.draw(random, min(batch_size, count - drawn)))
        drawn += len(batches[-1])
    sample = np.concatenate(batches)
    if not np.isfinite(sample.std()):
        raise Unverifiable("some simulated costs are beyond floating point")
    return sample


def _standard_error(sample: Array) -> float:
    return float(sample.std(ddof=1)) / math.sqrt(len(sample))


def _bernstein_margin(sample: Array) -> float:
    """The empirical Bernstein bound (Maurer and Pontil 2009), with the sample's range for the draws' own.

    Unlike a multiple of the standard error, it holds for skewed draws.
    """
    confidence = math.log(4 / _FALSE_ALARMS)
    for_the_range = 7 * confidence * float(np.ptp(sample)) / (3 * (len(sample) - 1))
    return math.sqrt(2 * confidence) * _standard_error(sample) + for_the_range


def _from_sample(sample: Array, status: VerificationStatus, note: str | None = None) -> Verification:
    return Verification("simulation", status, float(sample.mean()), _standard_error(sample), len(sample), note)
