"""The keys of a `process`, and the checks on its names."""

import keyword
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..core import limits
from ..core.fields import Number, one_or_list, require_known
from ..core.problem import Plan, SolutionT
from ..core.staged import Staged
from ..core.validated import Data
from .formula import Formula
from .parameters import Parameter
from .rules import RuleSource
from .solution import OWN_COLUMNS
from .variables import Value, Values

TERMINAL_COST = "terminal_cost"
"""Its name among the costs."""


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) or callable(value) else value


class Chance(Data):
    values: Values
    chances: Annotated[
        Annotated[Formula, Tag("<one>")] | Annotated[tuple[Formula, ...], Tag("<list>")], Discriminator(one_or_list)
    ]
    """A number or a formula for each value, or one formula that gives them all."""


class Cap(Data):
    of: Formula
    most: Annotated[
        Annotated[Number, Tag("<one>")] | Annotated[tuple[Number, ...], Tag("<list>")], Discriminator(one_or_list)
    ]
    """For its expected value. With a number of stages it may be a list, with an entry for each."""


class ProcessInputs(Staged[Plan, SolutionT]):
    criterion: Literal["discounted", "long-run"] = "discounted"
    """The present value, or the cost per time unit for ever."""
    state: Annotated[dict[str, Values], Field(min_length=1)]
    """The values of each state variable."""
    start: dict[str, Value]
    """The value of each at first."""
    decisions: Annotated[dict[str, Values], Field(min_length=1)]
    """The values of each part of a decision."""
    parameters: dict[str, Parameter] = Field(default={})
    """Numbers, lists and tables, which a formula indexes as NAME[x]."""
    allowed: Annotated[
        tuple[Formula, ...], BeforeValidator(_as_list, json_schema_input_type=tuple[Formula, ...] | str)
    ] = ()
    """What a decision must all meet."""
    let: dict[str, Formula] = Field(default={})
    """Values to work out on the way."""
    chance: dict[str, Chance] = Field(default={})
    """What is drawn in each stage, after the decision."""
    next: dict[str, Formula] = Field(default={})
    """Each state variable's next value; unchanged if it is left out."""
    costs: Annotated[dict[str, Formula], Field(min_length=1)]
    """Paid as at the stage's start. They are summed, and reported by name."""
    terminal_cost: Formula | None = None
    """Of the state that follows the last stage."""
    caps: dict[str, Cap] = Field(default={})
    """On expected values: in each stage if stages are finite, and else on the discounted or long-run mean."""
    rules: dict[str, RuleSource] = Field(default={})
    """Policies to set against the best: a formula for each part of the decision."""
    tune: dict[str, Values] = Field(default={})
    """The values to try for each number that the rules use."""
    all_states: bool = False
    """Whether to build every combination of the state's values, and not only those that the start can lead to."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_criterion(self.criterion)
        self._check_names()
        require_known("next", self.next, self.state)
        if self.terminal_cost and self.infinite:
            raise ValueError('terminal_cost needs a last stage; remove it, or give a number in place of "infinite"')
        if self.terminal_cost and TERMINAL_COST in self.costs:
            raise ValueError(f"costs.{TERMINAL_COST}: the key of that name takes this place; choose another name")
        return self

    @property
    def named(self) -> Mapping[str, Mapping[str, object]]:
        """The keys whose entries a formula may mention."""
        return {key: getattr(self, key) for key in ("state", "decisions", "parameters", "let", "chance", "tune")}

    def _check_names(self) -> None:
        owners: dict[str, str] = {}
        for key, entries in self.named.items():
            limits.require_at_most(len(entries), limits.PROCESS_NAMES, f"names under {key}", "use lists or tables")
            for name in entries:
                is_a_column = key in ("state", "decisions", "chance")
                if not name.isidentifier() or name != unicodedata.normalize("NFKC", name):
                    raise ValueError(f"{key}.{name}: a formula cannot hold this name; use letters, digits and _")
                if keyword.iskeyword(name) or name == "stage" or (is_a_column and name in OWN_COLUMNS):
                    raise ValueError(f"{key}.{name}: this name is reserved; choose another")
                if name in owners:
                    raise ValueError(f"{key}.{name}: {owners[name]} has this name too; give each its own")
                owners[name] = key
