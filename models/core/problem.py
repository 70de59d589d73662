"""What every kind of problem shares: frozen validated data, and the cost of a plan."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from . import limits
from .errors import InputError
from .messages import explain, unknown_key

Array = NDArray[Any]


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def in_range(value: float) -> float:
    if value and not 1 / limits.MAGNITUDE <= abs(value) <= limits.MAGNITUDE:
        raise ValueError(f"is beyond the limit of {1 / limits.MAGNITUDE:g} to {limits.MAGNITUDE:g}; use another unit")
    return value


NoFlag = BeforeValidator(_no_flag)
_InRange = AfterValidator(in_range)
Number = Annotated[float, Field(allow_inf_nan=False), NoFlag, _InRange]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), NoFlag, _InRange]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), NoFlag, _InRange]
Probability = Annotated[float, Field(ge=0, le=1), NoFlag]
Count = Annotated[int, Field(ge=0, lt=2**63), NoFlag]
PerPeriod = Annotated[
    Annotated[NonNegative, Tag("<one>")] | Annotated[tuple[NonNegative, ...], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple | np.ndarray) else "<one>"),
]


def per_period(value: float | tuple[float, ...] | None, periods: int, key: str) -> Array:
    """A limit given once or for each period, as an array. No limit is infinity."""
    if isinstance(value, tuple) and len(value) != periods:
        raise InputError(f"{key}: the list has {len(value)} entries; give one number, or {periods}")
    return np.broadcast_to(np.asarray(math.inf if value is None else value, float), periods)


def finite(value: float) -> float | None:
    """The public spelling of "never" and "undefined" is None."""
    return float(value) if math.isfinite(value) else None


class _ClearErrors(type(BaseModel)):
    # A custom __init__ would also run for nested data, where it loses the validation context.
    if not TYPE_CHECKING:

        def __call__(cls, *args: Any, **values: Any) -> Any:
            try:
                return super().__call__(*args, **values)
            except ValidationError as error:
                raise InputError(explain(error)) from None


class Data(BaseModel, metaclass=_ClearErrors):
    """Frozen data that refuses unknown keys, naming the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)

    @classmethod
    def _prepare(cls, values: Any, info: ValidationInfo) -> Any:
        """Turn another spelling of this data into a mapping of its fields."""
        return values

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any, info: ValidationInfo) -> Any:
        values = cls._prepare(values, info)
        if isinstance(values, Mapping):
            known = cls.model_fields
            if unknown := [key for key in values if key not in known]:
                offered = [name for name, field in known.items() if not field.exclude]
                raise ValueError("\n".join(unknown_key(str(key), offered) for key in unknown[:5]))
        return values

    def given(self) -> dict[str, Any]:
        """The fields that were set explicitly, in their declared order."""
        chosen = self.model_fields_set
        return {key: value for key, value in self.__dict__.items() if key in chosen}

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**(self.given() | changes))

    def __getstate__(self) -> dict[Any, Any]:
        # Cached calculations are large and hold closures, so they stay behind when data go to a worker.
        fields = {key: self.__dict__[key] for key in type(self).model_fields}
        return super().__getstate__() | {"__dict__": fields}


class Source(Data):
    """A file that a problem was read from."""

    path: str
    sha256: str
    notes: tuple[str, ...] = ()
    """What the reader assumed, for the user to see."""


class Problem(Data):
    """A decision problem. Subclasses declare `kind`, their data, and `cost`."""

    FIXED: ClassVar[tuple[str, ...]] = ()
    """Keys that a sensitivity study leaves alone, at any depth: they shape the plan, are data, or sum to 1."""

    kind: Any
    format: Literal[1] = 1
    title: str | None = None
    time_unit: str | None = None
    """A label for reports. It changes no number."""
    currency: str | None = None
    """A label for reports. It changes no number."""
    sources: SkipJsonSchema[tuple[Source, ...]] = Field(default=(), exclude=True, repr=False)

    def cost(self, plan: Any) -> float:
        """The objective of a plan, without any optimiser. Raises InfeasiblePlan if it breaks a rule."""
        raise NotImplementedError(f"{type(self).__name__} must define cost(plan)")

    def cost_scale(self) -> float:
        """What relative tolerances refer to when the objective itself is smaller, or zero."""
        return 0.0

    def cautions(self) -> list[str]:
        """Doubts about the input that do not stop it from being solved."""
        return []


class Discounted(Problem):
    """A problem whose later costs count for less."""

    discount_rate: NonNegative | None = None
    """Effective rate per time unit: a cost at time t counts (1 + rate)^-t."""
    continuous_discount_rate: NonNegative | None = None
    """Continuous rate per time unit: a cost at time t counts exp(-rate t)."""

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.discount_rate is not None and self.continuous_discount_rate is not None:
            raise ValueError("give discount_rate or continuous_discount_rate, not both")
        return self

    @property
    def rate(self) -> float:
        """The continuous discount rate, however it was given."""
        return self.continuous_discount_rate or math.log1p(self.discount_rate or 0.0)


class Unfitted(Data):
    """A part of a problem that holds data in place of parameters. `solve` fits it first."""

    def fit_problem(self) -> Problem:
        raise NotImplementedError

    def with_parameters(self, distribution: str, parameters: Mapping[str, Any]) -> Data:
        """What takes this part's place once the fit is known."""
        raise NotImplementedError


class Solution(Data):
    """What a result says about the best plan. It holds all that a report needs."""

    model_config = ConfigDict(use_attribute_docstrings=False)

    def decision(self) -> str:
        """The recommendation in a few words, for the rows of a sweep or a sensitivity study."""
        scalars = {key: value for key, value in self if isinstance(value, str | int | float)}
        return ", ".join(f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in scalars.items())

    if TYPE_CHECKING:  # the fields depend on the kind

        def __getattr__(self, name: str) -> Any: ...
