"""A fleet with shadow prices in place of its limits, and shares in place of its visits, so each group chooses alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....models.core.arrays import Array
from ....models.fleet.events import Some
from ....models.fleet.limits import Limits
from ....models.fleet.options import Options
from .visit_shares import VisitShares

_LEAST_EXPONENT = -60  # a choice that much dearer than the best has no weight
_BEYOND_DOUBT = 2  # times the most that any plan could cost


class Prices(NamedTuple):
    of_rows: Array
    """[row], money per unit of the limit."""
    visits: VisitShares | None

    def moved(self, by_row: Array) -> "Prices":
        return Prices(np.maximum(self.of_rows + by_row, 0), self.visits)


class SoftChoice(NamedTuple):
    value: Array
    """[group], money: the soft minimum of its priced costs."""
    shares: Array
    """[group, choice]: each one's part in that."""


def soft_choice(priced: Array, temperatures: Array) -> SoftChoice:
    """At a temperature, in money for each group, a choice that much dearer than another has 1/e of its share."""
    least = priced.min(1)
    weights = least[:, None] - priced
    weights /= temperatures[:, None]
    np.exp(np.maximum(weights, _LEAST_EXPONENT, out=weights), out=weights)
    totals = weights.sum(1)
    weights /= totals[:, None]
    return SoftChoice(least - temperatures * np.log(totals), weights)


class Stretch(NamedTuple):
    """Some caps may rise by t times a direction, at a cost of price · (t + t² / 2 reach).

    That cost is least where t is, and its square term leaves the dual smooth.
    """

    direction: Array
    """[row]"""
    price: float
    reach: float

    def rise(self, shadow_prices: Array) -> float:
        """The t that pays best at these prices."""
        return self.reach * (float(shadow_prices @ self.direction) / self.price - 1)

    def gain(self, shadow_prices: Array) -> float:
        """What it pays."""
        return self.price * self.rise(shadow_prices) ** 2 / (2 * self.reach)

    @property
    def curvature(self) -> float:
        return self.reach / self.price


@dataclass(frozen=True)
class Relaxation:
    limits: Limits
    cost: Array
    """[group, choice], money; infinite for a choice that is not open."""
    stretch: Stretch | None = None
    """With this the rise is all that counts. The costs must then be 0, and visits only take of the limits."""

    @property
    def options(self) -> Options:
        return self.limits.options

    @property
    def cost_weight(self) -> float:
        """How much a plan's true cost counts."""
        return 0.0 if self.stretch else 1.0

    @cached_property
    def stakes(self) -> Array:
        """[group], money: the size of its decision, of which temperatures are a share."""
        options = self.options
        prices = options.groups.preventive_cost
        if self.stretch:
            return prices
        best_saving = options.cost[np.arange(len(prices)), options.doing_nothing] - options.cost.min(1)
        return np.maximum(prices, best_saving)

    @property
    def ceiling(self) -> float:
        """Money: a dual that rises past this has no top, since no plan keeps the limits."""
        return _BEYOND_DOUBT * (self.stretch.price * self.stretch.reach if self.stretch else self.limits.dearest_cost)

    @property
    def has_places(self) -> bool:
        """Whether there are visits, or limits at each place."""
        return bool(self.limits.is_local.any() or self.limits.sites)

    def price_level(self, prices: Prices) -> float:
        """How many times over high shadow prices raise every stake."""
        all_stakes = float(self.options.groups.counts @ self.stakes)
        caps_on_jobs = np.where(self.limits.is_on_failures, 0, self.limits.caps)
        return max(float(prices.of_rows @ caps_on_jobs) / all_stakes, 1)

    def no_prices(self) -> Prices:
        return Prices(np.zeros(len(self.limits.caps)), VisitShares.even(self.limits) if self.limits.sites else None)

    def visit_prices(self, prices: Prices) -> Array:
        """[year], money: a visit's cost, with what it takes of the limits."""
        charges = self.limits.visit_charges(prices.of_rows)
        sites = self.limits.sites
        return charges if sites is None else charges + self.cost_weight * sites.cost

    def priced(self, prices: Prices, rows: Some) -> Array:
        """[group, choice]: each one's cost, with its use of the limits and its share of visits paid for."""
        priced = self.cost[rows] + self.limits.charges(prices.of_rows, rows)
        if prices.visits is not None:
            priced += (prices.visits.of_assets[rows] * self.visit_prices(prices)) @ self.options.choices.has_job.T
        return priced

    def all_priced(self, prices: Prices) -> Array:
        return np.vstack([self.priced(prices, rows) for rows in self.options.chunks(len(self.cost))])

    def is_refuted_by(self, prices: Prices) -> bool:
        """Whether even the thriftiest choices take more, at these prices, than the limits and their rounding allow."""
        if self.stretch or not prices.of_rows.any():
            return False
        least_charges = np.empty(len(self.cost))
        for rows in self.options.chunks(len(self.cost)):
            charges = self.limits.charges(prices.of_rows, rows)
            if prices.visits is not None:
                visit_charges = prices.visits.of_assets[rows] * self.limits.visit_charges(prices.of_rows)
                charges += visit_charges @ self.options.choices.has_job.T
            least_charges[rows] = np.where(np.isinf(self.cost[rows]), np.inf, charges).min(1)
        return self.bound(prices, least_charges) > float(prices.of_rows @ self.limits.slack)

    def bound(self, prices: Prices, least_priced: Array) -> float:
        """No plan within the limits costs less than this. `least_priced` is [group]."""
        return float(self.options.groups.counts @ least_priced - prices.of_rows @ self.limits.caps)
