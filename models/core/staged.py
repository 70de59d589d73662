"""The keys of a problem that is decided in stages of equal length."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from . import limits
from .fields import Positive
from .problem import Discounted, Plan, SolutionT

_ALL_DISCOUNTED = 100  # as rate × period


def _check_stages(value: object) -> object:
    if value == "infinite":
        return value
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer) or value % 1 or value < 1:
        raise ValueError('should be a whole number from 1, or "infinite"')
    limits.require_at_most(int(value), limits.STAGES, "stages", 'use stages = "infinite"')
    return value


class Staged(Discounted[Plan, SolutionT]):
    stages: Annotated[int | Literal["infinite"], BeforeValidator(_check_stages)]
    period: Positive = 1.0
    """Length of a stage, in time units."""

    @model_validator(mode="after")
    def _something_is_left_of_later_costs(self) -> Self:
        if self.rate * self.period > _ALL_DISCOUNTED:
            raise ValueError("period: one period discounts every cost to nothing; check its unit and the rate's")
        return self

    def check_criterion(self, criterion: str) -> None:
        if criterion == "long-run" and not self.long_run:
            raise ValueError('criterion = "long-run" needs stages = "infinite", and no discount_rate')
        if self.long_run and criterion != "long-run":
            raise ValueError('stages = "infinite" needs a discount_rate above 0, or criterion = "long-run"')

    @property
    def infinite(self) -> bool:
        return self.stages == "infinite"

    @property
    def long_run(self) -> bool:
        return self.infinite and not self.rate
