"""What a formulation hands to the solver."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Generic

from ...models.core.errors import ModelError
from ...models.core.problem import Plan
from .flat_names import FlatNames, show_flat_arguments
from .parts import Editing, Outputs, Start, Surrogate, Trial
from .pyomo_types import PyomoComponent, PyomoExpression, PyomoModel
from .solved import Solved


@dataclass(init=False)
class Built(FlatNames, Generic[Plan]):
    """A Pyomo model of a problem. Its objective is in the problem's own units, to be minimised.

    Most models need only `model` and `read`. Each rarer setting belongs to one of the parts that follow them, and is
    also an argument and an attribute of its own, such as `priced` or `warm_start`.
    """

    model: PyomoModel
    """A `pyo.ConcreteModel`. Add constraints to it freely."""
    read: Callable[[], Plan]
    """Turns the solved model into a plan that `problem.cost` accepts."""
    allowance: float = 0.0
    """How much the model's optimum may exceed the problem's, because the model works on a grid."""
    bound: Callable[[float], float] | None = None
    """Turns a bound on the model into one on the problem, when the model leaves choices out."""
    start: Start
    outputs: Outputs
    trial: Trial
    editing: Editing
    surrogate: Surrogate

    def __init__(
        self,
        model: PyomoModel,
        read: Callable[[], Plan],
        allowance: float = 0.0,
        bound: Callable[[float], float] | None = None,
        *flat_in_order: object,
        start: Start | None = None,
        outputs: Outputs | None = None,
        trial: Trial | None = None,
        editing: Editing | None = None,
        surrogate: Surrogate | None = None,
        **flat_by_name: object,
    ) -> None:
        self.model = model
        self.read = read
        self.allowance = allowance
        self.bound = bound
        self.start = start or Start()
        self.outputs = outputs or Outputs()
        self.trial = trial or Trial()
        self.editing = editing or Editing()
        self.surrogate = surrogate or Surrogate()
        self._set_flat(flat_in_order, flat_by_name)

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


show_flat_arguments(Built)

Search = Generator[Built, Solved, Built[Plan]]
"""A method that needs trial solves yields each trial model, and returns the final one."""
