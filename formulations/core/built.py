"""What a formulation hands to the solver, and what it gets back."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal

from ...models.core.errors import ModelError
from ...models.core.problem import Plan
from .pyomo_types import PyomoComponent, PyomoExpression, PyomoIndex, PyomoModel, PyomoVariable

Status = Literal["optimal", "feasible", "infeasible", "no-answer"]

Prices = dict[str, dict[PyomoIndex, float]]
"""For each priced constraint and index: the fall in cost per unit more on its right-hand side."""


@dataclass(frozen=True)
class Solved:
    """The solver's verdict on one model. With a plan (`optimal`, `feasible`), the model's variables hold it."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    prices: Prices = field(default_factory=dict)
    """One set of shadow prices. Where several rows bind at once, others are as valid."""
    statistics: dict[str, float] = field(default_factory=dict)
    gap: float = 0.0
    """The relative gap that the user asked for."""
    prices_if_loosened: dict[tuple[str, PyomoIndex], Prices] = field(default_factory=dict)
    """By constraint and index: the prices once that row has a little more room. Its own is the true gain from more."""
    enough_gap: float = 0.0
    """If above 0, the user lets a search stop once it has stalled, and takes this gap as proven."""


@dataclass(frozen=True)
class Stalling:
    """Advice for a solver that may stop once it has stalled."""

    patience: float = 1.0
    """How many times the usual effort may go by without a better plan."""
    start_is_good: bool = False
    """Whether the warm start is hard to better, so that the time is best spent on the bound."""


@dataclass
class Built(Generic[Plan]):
    """A Pyomo model of a problem. Its objective is in the problem's own units, to be minimised."""

    model: PyomoModel
    """A `pyo.ConcreteModel`. Add constraints to it freely."""
    read: Callable[[], Plan]
    """Turns the solved model into a plan that `problem.cost` accepts."""
    allowance: float = 0.0
    """How much the model's optimum may exceed the problem's, because the model works on a grid."""
    bound: Callable[[float], float] | None = None
    """Turns a bound on the model into one on the problem, when the model leaves choices out."""
    cost: Callable[[], float] | None = None
    """Reads the plan's cost from a dual model, whose objective is something else."""
    warm_start: bool = False
    """Whether the integer variables already hold a plan for the solver to start from."""
    trial_gap: float = 0.0
    """For a trial model: a gap that is enough, whatever the user asks of the final one."""
    priced: tuple[str, ...] = ()
    """Indexed constraints whose shadow prices are wanted."""
    details: dict[str, Any] = field(default_factory=dict)
    """Values to pass on in the outcome's `details`."""
    on_edit: str = ""
    """A warning for whoever edits a model that holds only part of the problem."""
    origin: object = field(default=None, repr=False)
    """Set by `formulate`: the problem, the method, and the model as it was before any edit."""
    by_products: Callable[[Solved], Sequence[object]] | None = None
    """Reads typed records for the outcome's `by_products` from the solver's verdict."""
    loosened: bool = False
    """Whether `Solved.prices_if_loosened` is wanted for the priced constraints, which takes a solve for each row."""
    refuses_edits: bool = False
    """Whether the model's indices mean nothing to the user. `on_edit` is then the reason for the refusal."""
    to_maximise: PyomoExpression = None
    """For a dual model: what an exported file maximises, so that its optimum is the problem's."""
    stalling: Stalling = field(default_factory=Stalling)
    only_bounds: bool = False
    """Whether the model is a relaxation that holds no plan, so that its optimum is only a lower bound."""
    basis: Sequence[PyomoVariable] = ()
    """For an LP: a variable for each equation, from which the simplex method may start."""
    trial_seconds: float | None = None
    """For a trial model: how long it goes on towards `trial_gap`, even if the user would stop at a wider gap."""

    @property
    def objective(self) -> PyomoComponent:
        """The model's one active objective."""
        import pyomo.environ as pyo

        found = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(found) != 1:
            raise ModelError(f"the model has {len(found)} active objectives; it needs exactly one")
        return found[0]

    def add_cost(self, term: PyomoExpression) -> None:
        """Add to what is minimised.

        Args:
            term: A Pyomo expression in the model's variables, in the objective's units.
        """
        self.objective.set_value(self.objective.expr + term)


Search = Generator[Built, Solved, Built[Plan]]
"""A method that needs trial solves yields each trial model, and returns the final one."""
