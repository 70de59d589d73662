"""The technologies and decisions of an asset whose condition changes."""

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..core.arrays import Array
from ..core.fields import NonNegative, Probability
from ..core.validated import Data
from ..data.curves import AgeCurve, Curve, Over
from ..deterioration_fit.problem import DeteriorationFit, FittedRates
from ..deterioration_fit.rates import Rates
from ..lifetimes.field import AnyLifetime, is_fitted
from ..lifetimes.lifetime import Lifetime

_COST_VARIABLES = ("age", "year")
_LISTS = (list, tuple, np.ndarray)
FREE = Curve(0.0, _COST_VARIABLES)


def _as_list(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


def _lifetime_or_curve(value: object) -> str:
    return "<lifetime>" if isinstance(value, Mapping | Lifetime) or hasattr(value, "logsf") else "<curve>"


def _rates_or_fit(value: object) -> str:
    has_rates = isinstance(value, Rates) or (isinstance(value, Mapping) and "rates" in value)
    return "<rates>" if has_rates else "<fit>"


Cost = Annotated[Curve, Over(_COST_VARIABLES)]
_Chances = Annotated[tuple[Probability, ...], Field(min_length=1)]
_ByAge = Annotated[_Chances, BeforeValidator(_as_list, json_schema_input_type=_Chances | Probability)]
_Named = dict[str, dict[str, _ByAge]]
_Transitions = Annotated[
    _Named,
    BeforeValidator(
        lambda named: named,
        json_schema_input_type=dict[str, dict[str, _ByAge] | list[_ByAge]] | list[list[_ByAge]],
    ),
]
_Hazard = Annotated[
    Annotated[AnyLifetime, Tag("<lifetime>")] | Annotated[AgeCurve, Tag("<curve>")],
    Discriminator(_lifetime_or_curve),
]
_Inspections = Annotated[
    Annotated[FittedRates, Tag("<fit>")] | Annotated[Rates, Tag("<rates>")],
    Discriminator(_rates_or_fit),
    BeforeValidator(lambda completed: completed, json_schema_input_type=FittedRates | Rates | str),
]


def at_every_age(chances: Sequence[float], ages: int) -> Array:
    """A list of chances by age, with its last entry repeated."""
    return np.pad(chances, (0, ages - len(chances)), "edge")


def with_fit_completed(technology: object, conditions: object) -> object:
    """A technology's `inspections` may be just a path, or a whole fit. It takes the instance's conditions."""
    if not isinstance(technology, Mapping):
        return technology
    fit = technology.get("inspections")
    if isinstance(fit, str | os.PathLike):
        fit = {"data": fit}
    if isinstance(fit, DeteriorationFit):
        fit = {key: value for key, value in fit.given().items() if key in FittedRates.model_fields}
    if not isinstance(fit, Mapping) or "rates" in fit:
        return technology
    keys = {key: value for key, value in fit.items() if (key, value) != ("kind", "deterioration-fit")}
    return {**technology, "inspections": {"conditions": conditions, **keys}}


def with_rows_named(technology: object, conditions: object, key: str) -> object:
    """A technology's `transitions` may be a matrix, or have lists as rows, in the order of the conditions."""
    if not (isinstance(technology, Mapping) and "transitions" in technology and isinstance(conditions, _LISTS)):
        return technology

    def named(entries: object, key: str) -> object:
        if not isinstance(entries, _LISTS):
            return entries
        if len(entries) != len(conditions):
            raise ValueError(
                f"{key}: has {len(entries)} entries; give one for each of the {len(conditions)} conditions"
            )
        own = entries.tolist() if isinstance(entries, np.ndarray) else entries
        return {str(name): entry for name, entry in zip(conditions, own, strict=True) if not _is_zero(entry)}

    rows = named(technology["transitions"], key)
    if isinstance(rows, Mapping):
        rows = {origin: named(row, f"{key}.{origin}") for origin, row in rows.items() if not _is_zero(row)}
    return {**technology, "transitions": rows}


def _is_zero(chances: object) -> bool:
    """A row of zeros stands for a condition that has no transitions."""
    return (
        all(map(_is_zero, chances)) if isinstance(chances, _LISTS) else isinstance(chances, int | float) and not chances
    )


class Technology(Data):
    costs: dict[str, Cost] = Field(default={})
    """Cost of ending a period in each condition."""
    transitions: _Transitions = Field(default={})
    """From condition, to condition: chances by age in periods. The last entry repeats. Or a matrix."""
    hazards: dict[str, dict[str, _Hazard]] = Field(default={})
    """In place of transitions. From condition, to condition: a hazard curve or a lifetime."""
    inspections: _Inspections | None = None
    """In place of transitions: the keys of a deterioration-fit, or the rates that one has given."""
    terminal_value: AgeCurve | None = None
    """Received at the end of the last stage."""

    @property
    def is_fitted(self) -> bool:
        """Whether every chance is known, so that checks on them can run."""
        lifetimes = [hazard for row in self.hazards.values() for hazard in row.values() if isinstance(hazard, Lifetime)]
        return all(map(is_fitted, lifetimes)) and not isinstance(self.inspections, FittedRates)


class Decision(Data):
    name: str
    cost: Cost = FREE
    conditions: tuple[str, ...] | None = None
    """Where the decision is allowed; everywhere unless given."""
    technologies: tuple[str, ...] | None = None
    renews_to: str | None = None
    """The technology that starts anew, in the first condition."""
    renews_to_age: NonNegative = 0.0
    """The age of that unit, if it is bought used."""
    switches_to: str | None = None
    """The technology as which the asset goes on, at the same age and in the same condition."""
    age_reduction: NonNegative = 0.0
    """How much younger the asset becomes, but not below 0."""
    sets_condition: str | None = None
    """The condition in which the period starts."""

    @model_validator(mode="after")
    def _one_asset(self) -> Self:
        if self.renews_to and (self.switches_to or self.age_reduction):
            raise ValueError("renews_to brings another unit; remove switches_to and age_reduction, which keep this one")
        if self.renews_to_age and not self.renews_to:
            raise ValueError("renews_to_age needs renews_to, the technology that is bought")
        return self

    def allows(self, technology: str, condition: str) -> bool:
        suits_condition = self.conditions is None or condition in self.conditions
        suits_technology = self.technologies is None or technology in self.technologies
        return suits_condition and suits_technology

    @property
    def alters(self) -> bool:
        """Whether the asset stays in service, but is changed."""
        return not self.renews_to and bool(self.switches_to or self.age_reduction or self.sets_condition)

    def age_after(self, age: float) -> float:
        return self.renews_to_age if self.renews_to else max(age - self.age_reduction, 0.0)
