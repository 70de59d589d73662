"""The `condition` problem as arrays: all states, and the part of them that each stage can reach."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import limits
from ..core.errors import InfeasiblePlan, InputError
from ..core.problem import Array
from ..data.quadrature import Integral
from ..data.roughness import scan
from ..lifetimes.lifetime import Lifetime

if TYPE_CHECKING:
    from .problem import Condition, Technology

Policy = list[Array]
"""For each layer, the chance of taking each option in its state. A state never reached may have none."""

_SHOWN_AGES = 40  # ages that behave alike are lumped, but not below this many periods
_MOST_EDGES = 30_000_000


@dataclass(frozen=True)
class Layer:
    """One stage's reachable states, their options (allowed decisions), and the edges to the next stage."""

    states: Array
    following: Array
    owner: Array
    """Per option: the position of its state. Options are sorted by it."""
    decision: Array
    spend: Array
    cost: Array
    """Per option: its spend plus the expected cost of the condition that follows."""
    edge_option: Array
    edge_target: Array
    """Per edge: a position in `following`."""
    edge_probability: Array
    edge_cost: Array

    @cached_property
    def first_option(self) -> Array:
        return np.searchsorted(self.owner, np.arange(len(self.states)))

    def cheapest(self, costs: Array) -> Array:
        """Weight 1 on each state's cheapest option, the first listed among equals."""
        least = np.minimum.reduceat(costs, self.first_option)[self.owner]
        positions = np.where(costs <= least + 1e-13 * np.abs(least), np.arange(len(costs)), len(costs))
        weights = np.zeros(len(costs))
        weights[np.minimum.reduceat(positions, self.first_option)] = 1
        return weights

    def expected(self, per_following: Array) -> Array:
        """Per option: the mean of a quantity over the states that follow."""
        return np.bincount(self.edge_option, self.edge_probability * per_following[self.edge_target], len(self.owner))

    def advance(self, flow: Array) -> Array:
        """The chance of each following state, from the chance of each option."""
        return np.bincount(self.edge_target, self.edge_probability * flow[self.edge_option], len(self.following))


class Chain:
    """States are numbered through [technology, condition, age in periods]. The last age absorbs older ones."""

    def __init__(self, problem: "Condition") -> None:
        self.problem = problem
        self.stages = 1 if problem.stages == "infinite" else problem.stages
        self.discount = math.exp(-problem.rate * problem.period)
        self.technologies = list(problem.technologies)
        self.stationary = not any("year" in cost.uses for cost in problem.all_costs())
        start_age = round(problem.start.age / problem.period)
        count, self.lumped = self._count_ages(start_age)
        self.shape = len(self.technologies), len(problem.conditions), count
        self.size = math.prod(self.shape)
        cells = self.size * max(self.stages, len(problem.decisions))
        limits.require_at_most(cells, limits.ARRAY_CELLS, "states × stages", "use a longer period or a max_age")
        self.ages = np.arange(count) * problem.period
        self.start = self.number(problem.start.technology, problem.start.condition, min(start_age, count - 1))
        first = problem.conditions[0]
        self.renewed = np.array([self.number(d.renews_to, first, 0) if d.renews_to else -1 for d in problem.decisions])
        """Per decision: the state from which the period starts, or -1 for the present one."""
        self.allowed = np.array(
            [[[d.allows(t, c) for c in problem.conditions] for t in self.technologies] for d in problem.decisions]
        )
        self._build_moves()
        self._costs: tuple[int, tuple[Array, Array]] | None = None
        self.layers = self._closed_layer() if problem.infinite else self._open_layers()

    def _count_ages(self, start: int) -> tuple[int, bool]:
        problem = self.problem
        technologies = problem.technologies.values()
        rows = [row for technology in technologies for row in technology.transitions.values()]
        listed = max((len(chances) for row in rows for chances in row.values()), default=1)
        ageing = any(t.hazards for t in technologies) or any("age" in cost.uses for cost in problem.all_costs())
        # Over an infinite horizon, ages count until discounting has reduced them to 1e-12.
        ahead = math.ceil(min(28 / (problem.rate * problem.period), 1e15)) if problem.infinite else self.stages
        reach = count = start + ahead + 1
        if not ageing:
            count = min(reach, max(start + 1, 0 if problem.infinite else _SHOWN_AGES))
        elif problem.max_age:
            count = min(reach, math.ceil(problem.max_age / problem.period) + 1)
        count = max(count, listed)
        return count, problem.infinite or count < reach

    def number(self, technology: str, condition: str, age: int) -> int:
        row = self.technologies.index(technology) * self.shape[1] + self.problem.conditions.index(condition)
        return row * self.shape[2] + age

    def describe(self, states: Array) -> dict[str, Array]:
        technology, condition, age = np.unravel_index(states, self.shape)
        return {
            "technology": np.array(self.technologies, object)[technology],
            "condition": np.array(self.problem.conditions, object)[condition],
            "age": self.ages[age],
        }

    def _build_moves(self) -> None:
        """One period of ageing, in compressed sparse rows: `offsets`, `targets`, `chances`."""
        older = np.minimum(np.arange(self.shape[2]) + 1, self.shape[2] - 1)
        counts, targets, chances = np.zeros(self.shape, int), [np.zeros(0, int)], [np.zeros(0)]
        for t, (name, technology) in enumerate(self.problem.technologies.items()):
            for c, origin in enumerate(self.problem.conditions):
                if row := self._chances(name, technology, origin):
                    table = np.column_stack(list(row.values()))
                    possible = table > 0
                    counts[t, c] = possible.sum(1)
                    targets.append((older[:, None] + [self.number(name, to, 0) for to in row])[possible])
                    chances.append((table / table.sum(1, keepdims=True))[possible])
        self.offsets = np.concatenate([[0], counts.cumsum()])
        self.targets, self.chances = np.concatenate(targets), np.concatenate(chances)

    def _chances(self, name: str, technology: "Technology", origin: str) -> dict[str, Array]:
        if origin not in technology.hazards:
            row = technology.transitions.get(origin, {})
            return {to: np.pad(values, (0, self.shape[2] - len(values)), "edge") for to, values in row.items()}
        # Eq. 3-1, with the hazard integrated over the period. Competing hazards share the leavers.
        starts = np.minimum(self.ages, self.problem.max_age or np.inf)
        exposure = {
            to: _integrated(hazard, starts, self.problem.period, f"technologies.{name}.hazards.{origin}.{to}")
            for to, hazard in technology.hazards[origin].items()
        }
        total = sum(exposure.values(), np.zeros(len(starts)))
        chances = {to: -np.expm1(-total) * part / np.maximum(total, 1e-300) for to, part in exposure.items()}
        return chances | {origin: chances.get(origin, 0) + np.exp(-total)}

    def costs(self, stage: int) -> tuple[Array, Array]:
        """Each [decision, age]'s cost, and the cost of ending the stage in each state."""
        stage = 0 if self.stationary else stage
        if self._costs is None or self._costs[0] != stage:
            problem, year = self.problem, stage * self.problem.period
            ages = np.minimum(self.ages, problem.max_age or np.inf)
            spend = [d.cost.checked(f"decisions[{i}].cost", ages, year=year) for i, d in enumerate(problem.decisions)]
            ending = np.zeros(self.shape)
            for t, (name, technology) in enumerate(problem.technologies.items()):
                for condition, cost in technology.costs.items():
                    row = ending[t, problem.conditions.index(condition)]
                    skip = int(len(ages) > 1)  # no period ends at age 0
                    row[skip:] = cost.checked(f"technologies.{name}.costs.{condition}", ages[skip:], year=year)
            self._costs = stage, (np.array(spend), ending.ravel())
        return self._costs[1]

    def _layer(self, states: Array, stage: int) -> Layer:
        technology, condition, age = np.unravel_index(states, self.shape)
        allowed = self.allowed[:, technology, condition].T
        if not allowed.any(1).all():
            stuck = self.describe(states[~allowed.any(1)][:1])
            raise InputError(
                f"decisions: none is allowed for technology {stuck['technology'][0]!r} in condition "
                f"{stuck['condition'][0]!r}, which can occur; allow one there"
            )
        owner, decision = np.nonzero(allowed)
        origin = np.where(self.renewed[decision] < 0, states[owner], self.renewed[decision])
        counts = self.offsets[origin + 1] - self.offsets[origin]
        if not counts.all():
            stuck, name = (
                self.describe(origin[counts == 0][:1]),
                self.problem.decisions[decision[counts == 0][0]].name,
            )
            raise InputError(
                f"technologies.{stuck['technology'][0]}.transitions.{stuck['condition'][0]}: missing, but the "
                f"decision {name!r} leads there; add the transitions, or limit that decision's conditions"
            )
        option = np.repeat(np.arange(len(owner)), counts)
        entry = np.arange(len(option)) + (self.offsets[origin] - counts.cumsum() + counts)[option]
        following, target = np.unique(self.targets[entry], return_inverse=True)
        spend, ending = self.costs(stage)
        spend, edge_cost, chance = spend[decision, age[owner]], ending[following][target], self.chances[entry]
        cost = spend + np.bincount(option, chance * edge_cost)
        return Layer(states, following, owner, decision, spend, cost, option, target, chance, edge_cost)

    def _open_layers(self) -> list[Layer]:
        layers, edges = [self._layer(np.array([self.start]), 0)], 0
        for stage in range(1, self.stages):
            last = layers[-1]
            if not (self.stationary and np.array_equal(last.states, last.following)):
                last = self._layer(last.following, stage)
                edges += len(last.edge_option)
                limits.require_at_most(edges, _MOST_EDGES, "transitions", "use fewer stages or a max_age")
            layers.append(last)
        return layers

    def _closed_layer(self) -> list[Layer]:
        """Over an infinite horizon: one layer of all reachable states, which leads back to itself."""
        seen = np.zeros(self.size, bool)
        frontier = np.array([self.start])
        while len(frontier):
            seen[frontier] = True
            following = self._layer(frontier, 0).following
            frontier = following[~seen[following]]
        layer = self._layer(states := np.flatnonzero(seen), 0)
        target = np.searchsorted(states, layer.following[layer.edge_target])
        return [replace(layer, following=states, edge_target=target)]

    def at_start(self) -> Array:
        return (self.layers[0].states == self.start).astype(float)

    def use(self, layer: Layer, capped: str | None) -> Array:
        """Per option: its chance of ending in the capped condition or, for None, its spend."""
        if capped is None:
            return layer.spend
        return layer.expected(layer.following // self.shape[2] % self.shape[1] == self.problem.conditions.index(capped))

    def renewal_matrix(self, weights: Array) -> Any:
        """I − βP over the closed layer, where P moves the asset under a stationary policy."""
        from scipy import sparse

        layer, size = self.layers[0], len(self.layers[0].states)
        places = layer.owner[layer.edge_option], layer.edge_target
        moves = sparse.csc_array((weights[layer.edge_option] * layer.edge_probability, places), shape=(size, size))
        return sparse.csc_array(sparse.eye_array(size) - self.discount * moves)

    def flows(self, policy: Policy) -> list[Array]:
        """The chance of each option in each stage. Over an infinite horizon, its discounted frequency."""
        if [len(weights) for weights in policy] != [len(layer.owner) for layer in self.layers]:
            raise InfeasiblePlan("the policy is for other states or stages")
        chance, flows = self.at_start(), []
        for layer, weights in zip(self.layers, policy, strict=True):
            total = np.bincount(layer.owner, weights)
            if weights.min() < 0 or ((total > 0) & (np.abs(total - 1) > 1e-9)).any():
                raise InfeasiblePlan("the chances of the decisions in a state do not sum to 1")
            if self.problem.infinite:
                from scipy.sparse.linalg import spsolve

                chance = np.asarray(spsolve(self.renewal_matrix(weights).T, chance))
            if chance[total == 0].sum() > 1e-7 * chance.sum():
                raise InfeasiblePlan("a state that can occur has no decision")
            flows.append(chance[layer.owner] * weights)
            chance = layer.advance(flows[-1])
        return flows


def _integrated(hazard: Any, starts: Array, period: float, key: str) -> Array:
    if isinstance(hazard, Lifetime):
        before, after = (np.minimum(hazard.cumulative_hazard(ages), 1e300) for ages in (starts, starts + period))
        return np.where(after < 1e300, after - before, 1e3)
    end = starts[-1] + period
    knots = np.union1d(scan(hazard, end).edges, np.concatenate([starts + period, np.geomspace(1e-15, 1, 46) * end]))
    if (hazard.checked(key, knots) < 0).any():
        raise InputError(f"{key}: a hazard cannot be negative; mend the curve")
    integral = Integral(hazard, knots[None])
    return np.maximum(integral(starts[None] + period) - integral(starts[None]), 0)[0]
