"""Kind `age-replacement`: the best age at which to replace a unit whose lifetime is known."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from ..core.errors import InfeasiblePlan, InputError
from ..core.messages import explain
from ..core.problem import Array, Discounted, Positive, Solution
from ..data.curves import AgeCurve, Curve
from ..data.rows import Rows
from ..lifetimes.cost_curve import AgeMix, AgePolicy, OneCycle, OpportunityPolicy, Unit
from ..lifetimes.distributions import FAMILIES, Weibull, parameter_names
from ..lifetimes.field import AnyLifetime, is_fitted
from ..lifetimes.periodic import Block, MinimalRepair
from .assets import Assets

_COSTS = ("preventive_cost", "failure_cost")
AgePlan = float | AgeMix | Array


class Batch(NamedTuple):
    """Some rows of the table, or the one asset, with their cost curve and their greatest allowed ages."""

    rows: Array
    curve: Unit
    latest: Any


def _partial_lifetimes(schema: dict[str, Any]) -> None:
    """With a table of assets, a lifetime may leave parameters to the table's columns."""
    schema["if"] = {"required": ["assets"]}
    schema["else"] = {"properties": {"lifetime": schema["properties"]["lifetime"]}}
    schema["properties"]["lifetime"] = {"type": "object"}


class AgeReplacement(Discounted):
    """Its plan is an age (`math.inf` runs to failure), or an array of ages for a table of assets."""

    model_config = ConfigDict(json_schema_extra=_partial_lifetimes)

    kind: Literal["age-replacement"] = "age-replacement"
    lifetime: AnyLifetime
    preventive_cost: AgeCurve | None = None
    """Cost of a planned replacement."""
    failure_cost: AgeCurve | None = None
    """Whole cost of a failure: with the new unit or, under minimal repair, of one repair."""
    criterion: Literal["long-run", "discounted", "one-cycle"] = "long-run"
    policy: Literal["age", "block", "minimal-repair"] = "age"
    variance_weight: Annotated[float, Field(ge=0, lt=1)] = 0.0
    opportunity_rate: Positive | None = None
    """Planned replacement waits for the next of these Poisson opportunities."""
    max_failure_probability: Annotated[float, Field(gt=0, le=1)] | None = None
    """The most chance of a failure before the planned replacement."""
    assets: Assets | None = None

    @classmethod
    def _prepare(cls, values: Any, info: ValidationInfo) -> Any:
        if (
            isinstance(values, Mapping)
            and values.get("assets") is not None
            and isinstance(values.get("lifetime"), dict)
        ):
            try:
                assets = Assets.model_validate(values["assets"], context=info.context)
            except ValidationError as error:
                raise ValueError(f"assets: {explain(error)}") from None
            return {**values, "assets": assets, "lifetime": assets.completed(values["lifetime"])}
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for wrong, message in [
            (
                self.criterion == "discounted" and not self.rate,
                'criterion = "discounted" needs a discount_rate above 0',
            ),
            (
                self.criterion == "long-run" and self.rate,
                'a discount rate needs criterion = "discounted" or "one-cycle"',
            ),
            (self.variance_weight and self.criterion != "one-cycle", 'variance_weight needs criterion = "one-cycle"'),
            (self.policy != "age" and self.criterion == "one-cycle", 'criterion = "one-cycle" needs policy = "age"'),
            (self.opportunity_rate and self.policy != "age", 'opportunity_rate needs policy = "age"'),
            (
                self.opportunity_rate and self.criterion == "one-cycle",
                "opportunity_rate needs a long-run or discounted criterion",
            ),
            (self.costs_vary and self.policy == "block", 'policy = "block" needs costs that do not vary with age'),
        ]:
            if wrong:
                raise ValueError(message)
        for key in _COSTS:
            cost = getattr(self, key)
            if cost is None and (self.assets is None or getattr(self.assets, key) is None):
                raise ValueError(f"{key}: this key is required; add it")
            if cost is not None and cost.uses and self.assets is not None and getattr(self.assets, key) is not None:
                raise ValueError(f"{key}: varies with age, and is also a column of assets; keep one")
        if is_fitted(self.lifetime):
            self._check_costs()
            _ = self.batches
        return self

    def _check_costs(self) -> None:
        for key in _COSTS:
            if (cost := getattr(self, key)) is not None:
                ages = (
                    np.nan_to_num(self.lifetime.age_at(np.geomspace(1e-6, 40, 200)), nan=1.0)
                    if cost.uses
                    else np.ones(1)
                )
                least = cost.checked(key, ages).min()
                if least < 0 or (least == 0 and key == "preventive_cost"):
                    wanted = "above 0" if key == "preventive_cost" else "0 or more"
                    raise ValueError(f"{key}: should be {wanted}, but reaches {least:g}")

    @property
    def costs_vary(self) -> bool:
        """Whether either cost depends on the age."""
        return any(cost and cost.uses for cost in (self.preventive_cost, self.failure_cost))

    @property
    def size(self) -> int:
        return 1 if self.assets is None else len(self.assets)

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        names = parameter_names(type(self.lifetime)) if type(self.lifetime) in FAMILIES.values() else []
        values = {name: value for name in names if (value := getattr(self.lifetime, name)) is not None}
        costs: dict[str, Curve | None] = {key: getattr(self, key) for key in _COSTS}
        return values | {
            key: math.nan if cost is None else cost if cost.uses else cost.constant for key, cost in costs.items()
        }

    @cached_property
    def _table(self) -> tuple[dict[str, Array], dict[int, str]]:
        return ({}, {}) if self.assets is None else self.assets.overriding(self._defaults, self.lifetime)

    @property
    def faults(self) -> dict[int, str]:
        """What is wrong with each row of `assets` that cannot be solved."""
        return self._table[1]

    def batch(self, rows: Array) -> Batch:
        values = {
            name: column[rows, None] if len(rows) > 1 else column[rows[0]] for name, column in self._table[0].items()
        }
        preventive, failure = (values.pop(key, self._defaults[key]) for key in _COSTS)
        if len(rows) > 1 and not values and not any(isinstance(cost, np.ndarray) for cost in (preventive, failure)):
            raise InputError("assets: no column overrides a cost or a parameter of the lifetime; add one")
        parts = (self.lifetime.model_copy(update=values) if values else self.lifetime, preventive, failure, self.rate)
        if self.criterion == "one-cycle":
            curve = OneCycle(*parts, self.variance_weight)
        elif self.opportunity_rate:
            curve = OpportunityPolicy(*parts, self.opportunity_rate)
        else:
            curve = {"age": AgePolicy, "block": Block, "minimal-repair": MinimalRepair}[self.policy](*parts)
        return Batch(rows, curve, curve.latest(self.max_failure_probability))

    def _batches(self) -> Iterator[Batch]:
        valid = np.ones(self.size, bool)
        valid[list(self.faults)] = False
        quick = np.zeros(self.size, bool)  # rows that need no table of integrals, and so take little memory
        if (
            isinstance(self.lifetime, Weibull)
            and self.policy == "age"
            and self.criterion != "one-cycle"
            and not self.opportunity_rate
        ):
            shape = self._table[0].get("shape", self.lifetime.shape)
            quick |= (not self.rate) | ((shape >= 1) & (shape <= 12))
        for rows, most in [(valid & quick, 4096), (valid & ~quick, 1 if self.policy == "block" else 512)]:
            rows = np.flatnonzero(rows)
            yield from (self.batch(rows[start : start + most]) for start in range(0, len(rows), most))

    @cached_property
    def batches(self) -> list[Batch]:
        batches, known = list(self._batches()), len(self.faults)
        for rows, curve, latest in batches:
            if isinstance(curve, OneCycle):
                for moment, what, order in zip(curve.failure_moments, ("mean", "variance"), (1, 2), strict=False):
                    why = (
                        f"the {what} of one cycle's cost per time is infinite, because failures near age 0 are too "
                        f'likely (a Weibull needs shape > {order}); use criterion = "long-run"'
                    )
                    self.faults.update(
                        {row: self.faults.get(row, why) for row in rows[np.isinf(moment.sums[:, -1])].tolist()}
                    )
            if self.assets is not None and self.opportunity_rate and self.max_failure_probability:
                hopeless = np.isnan(np.broadcast_to(latest, (len(rows), 1))[:, 0])
                self.faults.update(dict.fromkeys(rows[hopeless].tolist(), "no age meets max_failure_probability"))
        if len(self.faults) == self.size:
            raise InputError(
                ("lifetime: " if self.assets is None else f"assets: no row can be solved; {self.assets.place(0)}: ")
                + self.faults[0]
            )
        return batches if len(self.faults) == known else list(self._batches())

    def row_costs(self, ages: Array) -> Array:
        """Each asset's objective at its own age; NaN for a faulty row."""
        costs = np.full(self.size, np.nan)
        for rows, curve, latest in self.batches:
            own = ages[rows, None]
            if not ((own >= 0) & (own <= latest * (1 + 1e-9))).all():
                raise InfeasiblePlan("an age is negative, or its chance of failure is above max_failure_probability")
            costs[rows] = curve(own)[:, 0]
        return costs

    def cost(self, plan: AgePlan) -> float:
        """The criterion's value; for a table, its sum over the rows that can be solved."""
        if isinstance(plan, AgeMix):
            return self.batches[0].curve.of(plan)
        if np.size(plan) != self.size:
            raise InfeasiblePlan("the plan needs one age for each asset")
        return float(np.nansum(self.row_costs(np.reshape(plan, -1).astype(float))))

    def cost_scale(self) -> float:
        # Steep discounting can shrink the objective to the size of its own rounding error.
        noisy = (curve for _, curve, _ in self.batches if self.rate)
        return 2e6 * sum(float(np.sum(np.broadcast_to(curve.noise, (curve.rows, 1)))) for curve in noisy)

    def cautions(self) -> list[str]:
        if self.assets is None:
            return []
        unused = [name for name in self.assets.present() if name not in ("id", *self._defaults)]
        cautions = [
            f"assets: the column {name!r} is no parameter of this lifetime, and is not used." for name in unused
        ]
        if self.faults:
            first = min(self.faults)
            cautions.append(
                f"{len(self.faults):,} of {self.size:,} assets cannot be solved, "
                f"the first at {self.assets.place(first)}: {self.faults[first]}."
            )
        return cautions


class AgeReplacementSolution(Solution):
    replacement_age: float | None
    """None for running to failure, and for a table of assets."""
    run_to_failure_cost: float | None
    """None where it is infinite, as under minimal repair of a unit that wears out."""
    saving: float | None
    saving_share: float | None
    criterion: str
    policy: str
    at_opportunity: bool
    reason: str | None = None
    """Why running to failure is best."""
    near_optimal_ages: tuple[float, float | None] | None = None
    """The range of ages around the best that cost at most 1% more."""
    failure_probability: float | None = None
    curve: Rows = Field(default_factory=Rows)
    assets: Rows = Field(default_factory=Rows)
    mix: Rows = Field(default_factory=Rows)
    """The ages and their shares, when an added constraint makes the best plan a lottery."""

    def decision(self) -> str:
        if len(self.assets):
            return f"median age {np.median(np.nan_to_num(self.assets.numbers('replacement_age'), nan=np.inf)):.4g}"
        return age_decision(self.replacement_age)


def age_decision(age: float | None) -> str:
    return "run to failure" if age is None else f"replace at {age:.4g}"
