"""The table of a fleet's assets."""

from typing import Annotated, Self

from pydantic import ValidationInfo, model_validator

from ..core.arrays import Array
from ..data.asset_columns import FAILURE_COST, ID, PREVENTIVE_COST
from ..data.table import Column, Table, is_data_frame


def _with_class_renamed(mapping: dict[str, object]) -> dict[str, object]:
    return {"class_" if key == "class" else key: value for key, value in mapping.items()}


class Register(Table):
    """One row per asset. A blank cost is taken from the asset's class, or else from the instance file."""

    id: Annotated[Array, ID]
    age: Annotated[Array, Column("number", "current age, present age, years in service")]
    class_: Annotated[Array | None, Column("text", "asset class, type, asset type, category", blanks=True)] = None
    preventive_cost: Annotated[Array | None, PREVENTIVE_COST] = None
    failure_cost: Annotated[Array | None, FAILURE_COST] = None

    @classmethod
    def _prepare(cls, values: object, info: ValidationInfo) -> object:
        """`class` is a word of Python's, so its field is `class_`. Users may write either."""
        if is_data_frame(values):
            values = values.rename(columns={"class": "class_"})
        elif isinstance(values, dict):
            values = _with_class_renamed(values)
            if isinstance(columns := values.get("columns"), dict):
                values["columns"] = _with_class_renamed(columns)
        return super()._prepare(values, info)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse_repeats("id")
        self.refuse(self.age < 0, "age", "an age cannot be negative")
        if self.preventive_cost is not None:
            self.refuse(self.preventive_cost <= 0, "preventive_cost", "should be above 0")
        if self.failure_cost is not None:
            self.refuse(self.failure_cost < 0, "failure_cost", "a cost cannot be negative")
        return self
