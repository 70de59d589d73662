"""Monte Carlo simulation of any policy, for `process` and `condition`, with common random numbers."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..models.condition.problem import Condition
from ..models.core import limits
from ..models.core.arrays import Array
from ..models.core.clock import Clock
from ..models.core.errors import InputError
from ..models.core.problem import Problem
from ..models.data.rows import Rows
from ..models.process.dynamics import Dynamics
from ..models.process.frame import Frame
from ..models.process.policy import PolicyTable
from ..models.process.problem import Process
from ..models.process.scope import STAGE
from ..solvers.core.answer import Answer
from ..solvers.pipeline.solve import prepared
from .deciders import Decider, Uniforms, decider_for

_DISCOUNTED_AWAY = 14  # as rate × time: it leaves under a millionth
_STAGES_OF_THE_LONG_RUN = 1000
_USUAL_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    @classmethod
    def of(cls, sample: Array) -> "Estimate":
        error = sample.std(ddof=1) / math.sqrt(len(sample)) if len(sample) > 1 else math.nan
        return cls(float(sample.mean()), float(error))


@dataclass(frozen=True, repr=False, eq=False)
class Simulated:
    """What `simulate` returns. A run's cost is its present value or, in the long run, its mean per time unit."""

    costs: Array
    """[run]"""
    parts: Rows
    """Each named cost: its `mean` and its `standard_error`."""
    stages: Rows
    """The same for each stage's costs, undiscounted."""
    paths: Rows
    """The first runs, stage by stage: the state, the decision, what chance gave, and each cost."""
    seed: int

    @property
    def mean(self) -> float:
        return Estimate.of(self.costs).mean

    @property
    def standard_error(self) -> float:
        return Estimate.of(self.costs).standard_error

    def quantiles(self, shares: Sequence[float] = _USUAL_QUANTILES) -> dict[float, float]:
        """The cost that each share of the runs stays within.

        Args:
            shares: Each from 0 to 1.
        """
        if not all(0 <= share <= 1 for share in shares):
            raise InputError("give shares from 0 to 1, such as [0.5, 0.95]")
        return dict(zip(shares, np.quantile(self.costs, shares).tolist(), strict=True))

    def minus(self, other: "Simulated") -> Estimate:
        """The difference in cost, run by run. With one seed the two met the same luck, which narrows its error.

        Args:
            other: With as many runs.
        """
        if len(other.costs) != len(self.costs):
            raise InputError(f"one has {len(self.costs):,} runs, and the other {len(other.costs):,}; give both as many")
        return Estimate.of(self.costs - other.costs)

    def __repr__(self) -> str:
        return f"<Simulated {len(self.costs):,} runs: mean {self.mean:.6g}, standard error {self.standard_error:.2g}>"

    def _repr_html_(self) -> str:
        total = {"name": "total", "mean": self.mean, "standard_error": self.standard_error}
        quantiles = Rows({f"{share:.0%}": [cost] for share, cost in self.quantiles().items()})
        return (
            f"<p>{len(self.costs):,} simulated runs of {len(self.stages):,} stages, with seed {self.seed}.</p>"
            f"{Rows.of([*self.parts, total])._repr_html_()}<p>Quantiles of the cost:</p>{quantiles._repr_html_()}"
        )


def simulate(
    problem: Problem,
    policy: PolicyTable | Answer | str | Mapping[str, object] | Callable[..., object] | None = None,
    *,
    runs: int = 1000,
    seed: int = 0,
    stages: int | None = None,
    paths: int = 10,
) -> Simulated:
    """Follow a policy through random runs. One seed gives every policy and changed problem the same random numbers.

    Args:
        problem: A `Process` or a `Condition`. It need not be the one that the policy was made for.
        policy: A result or its `policy`; the name of one of the problem's `rules`; or a rule, as formulas or as a
            function of the state. Unless given, it is the best policy.
        runs: How many.
        seed: The same one gives the same runs.
        stages: How many of an infinite horizon to follow. Unless given, until discounting leaves a millionth, or 1,000
            for the long run.
        paths: How many of the runs to record in full.
    """
    if not isinstance(problem, Process | Condition):
        raise InputError("only a process or a condition problem can be simulated; read a file with wearout.load")
    _require_whole("runs", runs, least=1)
    _require_whole("seed", seed, least=0)
    _require_whole("paths", paths, least=0)
    if stages is not None:
        _require_whole("stages", stages, least=1)
    problem = prepared(problem)
    assert isinstance(problem, Process | Condition)
    stages = _stages_of(problem, stages)
    assets = len(problem.dynamics.starts()[1])
    limits.require_at_most(runs * assets, limits.TABLE_ROWS, "runs × assets", "use fewer runs")
    recorded = min(paths, runs) * assets
    limits.require_at_most(recorded * stages, limits.TABLE_ROWS, "rows of paths", "give fewer paths")
    with Clock().running():
        decide = decider_for(problem, policy)
    if problem.long_run:
        weights = np.full(stages, 1 / (stages * problem.period))
    else:
        weights = np.exp(-problem.rate * problem.period * np.arange(stages))
    return _Runs(problem.dynamics, runs, seed, problem.infinite).followed(decide, weights, recorded)


def _require_whole(name: str, value: object, least: int) -> None:
    if not (isinstance(value, int | np.integer) and value >= least):
        raise InputError(f"{name}: should be a whole number from {least}, but is {value!r:.60}")


def _stages_of(problem: Process | Condition, given: int | None) -> int:
    if problem.stages != "infinite":
        if given not in (None, problem.stages):
            raise InputError(f"stages: the problem has {problem.stages:,}; leave this out, or change the problem's own")
        return problem.stages
    usual = _STAGES_OF_THE_LONG_RUN if problem.long_run else _DISCOUNTED_AWAY / (problem.rate * problem.period)
    limits.require_at_most(given or usual, limits.STUDY_RUNS, "stages to simulate", "give fewer as `stages`")
    return given or math.ceil(usual)


class _Runs:
    """A row is one asset in one run."""

    def __init__(self, dynamics: Dynamics, runs: int, seed: int, repeats: bool) -> None:
        self.dynamics = dynamics
        self.runs = runs
        self.seed = seed
        self.repeats = repeats
        starts, self.sizes = dynamics.starts()
        self.start = {name: np.tile(column, runs) for name, column in starts.items()}

    def _uniforms(self) -> Uniforms:
        """Each chance has a stream of its own, and takes one number from it in each stage, whatever is decided."""
        stream = cache(lambda name: np.random.default_rng([self.seed, *name.encode()]))
        return lambda name: stream(name).random(self.runs * len(self.sizes))

    def followed(self, decide: Decider, weights: Array, recorded: int) -> Simulated:
        """`weights` is [stage]: what a cost of 1 in it adds to a run's. The first rows are recorded."""
        scope = self.dynamics.scope
        uniforms = self._uniforms()
        state = self.start
        totals: dict[str, Array] = defaultdict(lambda: np.zeros(self.runs))
        by_stage = []
        records = []
        for stage, weight in enumerate(weights.tolist()):
            number = scope.first_stage + stage
            states = Frame(scope, state, {} if self.repeats else {STAGE: number})
            decision = scope.decisions.columns(decide(states, uniforms))
            step = self.dynamics.step(states.beside(decision), stage, uniforms)
            costs = {name: cost.reshape(self.runs, -1) * self.sizes for name, cost in step.costs.items()}
            by_run = {name: cost.sum(1) for name, cost in costs.items()}
            for name, cost in by_run.items():
                totals[name] += weight * cost
            by_stage.append({STAGE: number} | Estimate.of(np.sum(list(by_run.values()), 0))._asdict())
            columns = {**state, **decision, **step.drawn} | {f"cost_of_{name}": costs[name].ravel() for name in costs}
            records.append({name: column[:recorded].copy() for name, column in columns.items()})
            state = step.following
        parts = Rows.of({"name": name} | Estimate.of(total)._asdict() for name, total in totals.items())
        costs = np.sum(list(totals.values()), 0)
        return Simulated(costs, parts, Rows.of(by_stage), self._paths(records, recorded), self.seed)

    def _paths(self, records: list[dict[str, Array]], recorded: int) -> Rows:
        """By run, then asset, then stage. The last stage alone may have a terminal cost."""
        scope = self.dynamics.scope
        rows = np.repeat(np.arange(recorded), len(records))
        stages = np.tile(np.arange(len(records)), recorded)
        runs, assets = np.divmod(rows, len(self.sizes))
        columns = {"run_number": runs} | ({"asset": assets} if len(self.sizes) > 1 else {})
        columns[STAGE] = scope.first_stage + stages
        for name in records[-1]:
            column = np.column_stack([record.get(name, np.zeros(recorded)) for record in records]).ravel()
            columns[name] = scope.names.variables[name].shown(column) if name in scope.names.variables else column
        return Rows(columns)
