"""M(t), the expected failures by t when each brings a new unit: the solution of M = F + F ∗ M."""

from collections.abc import Callable

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, scalar
from ..data.quadrature import Integral
from .lifetime import Lifetime

_CELLS = 2**14
_PADDING = 8  # how many times longer the FFT is than the series
_WRAP_AROUND = 1e-13  # what damping leaves of the terms that the FFT wraps around

# A long tail is followed on further grids, each reaching this many times as far as the last.
_FURTHER = 8
_FURTHER_CELLS = 2**12
_MOST_GRIDS = 25
_TAIL_IS_OVER = 1e-9  # the share of the mean life that may lie beyond the last grid


def renewal_function(lifetime: Lifetime, end: float, reach: float) -> Callable[[Array], Array]:
    """Two step sizes cancel the leading error. Only M − F is interpolated, which keeps full precision at small t.

    Args:
        end: The age up to which M is followed in full detail.
        reach: The age up to which it is wanted. Once the lifetime's tail is over, renewals come at their long-run rate.
    """
    from scipy.interpolate import CubicSpline

    fine = _later_failures(lifetime, end, 2 * _CELLS)[::2]
    coarse = _later_failures(lifetime, end, _CELLS)
    later_failures = CubicSpline(np.linspace(0, end, _CELLS + 1), (4 * fine - coarse) / 3)
    far_ages, far_renewals = _beyond(lifetime, end, reach)

    def renewals(ages: Array) -> Array:
        within = np.minimum(ages, end)
        first = lifetime.failure_probability(within)
        most_later = first**2 / np.maximum(1 - first, tolerances.TINY)  # F² + F³ + …
        later = np.clip(later_failures(within), 0, most_later)
        at_long_run_rate = np.maximum(ages - far_ages[-1], 0) / lifetime.mean_life()
        return first + later + np.interp(ages, far_ages, far_renewals) + at_long_run_rate

    return renewals


def _later_failures(lifetime: Lifetime, end: float, cells: int) -> Array:
    """M − F at each cell's edge, by midpoint sums."""
    failed = lifetime.failure_probability(np.linspace(0, end, 2 * cells + 1))
    first_failures = np.diff(failed[::2])
    return np.append(0, np.cumsum(_failures_in_cells(first_failures, 1 - failed[1::2]) - first_failures))


def _beyond(lifetime: Lifetime, end: float, reach: float) -> tuple[Array, Array]:
    """Ages from `end` on, and the renewals since then.

    A cell may be longer than most lives, so it takes its mean survival, which keeps the mean life exact.
    """
    uptime = Integral(lifetime.survival, lifetime.knots())
    ages = [np.array([end])]
    added = [np.zeros(1)]
    for _ in range(_MOST_GRIDS):
        if end >= reach or scalar(uptime(np.array([[end]]))) >= (1 - _TAIL_IS_OVER) * scalar(uptime.total):
            break
        end *= _FURTHER
        edges = np.linspace(0, end, _FURTHER_CELLS + 1)
        mean_survivals = np.diff(uptime(edges[None])[0]) / edges[1]
        failures = _failures_in_cells(np.diff(lifetime.failure_probability(edges)), mean_survivals)
        ages.append(edges[_FURTHER_CELLS // _FURTHER + 1 :])
        added.append(failures[_FURTHER_CELLS // _FURTHER :])
    return np.concatenate(ages), np.cumsum(np.concatenate(added))


def _failures_in_cells(first_failures: Array, survivals: Array) -> Array:
    """On equal cells, S ∗ dM = F is a division of power series, done by FFT."""
    cells = len(first_failures)
    length = _PADDING * cells
    damping = _WRAP_AROUND ** (np.arange(cells) / length)
    kernel = np.diff(survivals, prepend=0)
    quotient = np.fft.rfft(first_failures * damping, length) / np.fft.rfft(kernel * damping, length)
    return np.fft.irfft(quotient)[:cells] / damping
