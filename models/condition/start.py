"""Where a `condition` problem starts: with one asset, or with a table of them."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Discriminator, Tag, model_validator

from ..core import limits
from ..core.arrays import Array
from ..core.fields import NonNegative, Number
from ..core.messages import nearest
from ..core.validated import Data
from ..data.asset_columns import AGE, ID, SIZE
from ..data.column import Column
from ..data.grades import CONDITION_HEADERS, SCORE_HEADERS, UNKNOWN, banded, check_bands, positions_in
from ..data.table import Table
from .inputs import WHOLE_PERIODS, ConditionInputs, Starts


class Start(Data):
    technology: str
    condition: str
    age: NonNegative = 0.0


class GradedAssets(Table):
    """One row for each asset, with the condition that it is in now."""

    NEEDS_ONE_OF = ("condition", "score")
    SHOWS_OTHER_COLUMNS = True
    EACH_ROW_IS = "an asset"

    id: Annotated[Array, ID]
    condition: Annotated[Array | None, Column("text", CONDITION_HEADERS)] = None
    score: Annotated[Array | None, Column("number", SCORE_HEADERS)] = None
    age: Annotated[Array | None, AGE] = None
    technology: Annotated[Array | None, Column("text")] = None
    size: Annotated[Array | None, SIZE] = None
    """Multiplies all of the asset's costs, as a deck's area does those for a square metre."""
    bands: tuple[Number, ...] | None = None
    """For scores in place of conditions: the lowest of each condition but the last."""

    @classmethod
    def wanted_with(cls, found: set[str], settings: Mapping[str, object]) -> set[str]:
        if found.issuperset(cls.NEEDS_ONE_OF):
            return found - {"condition" if "bands" in settings else "score"}
        return found

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.bands is None and self.condition is None:
            raise ValueError("the table has scores; give it bands, the lowest score of each condition but the last")
        if self.bands is not None and self.score is None:
            raise ValueError('bands need a column of scores; remove them, or add columns = { score = "Its header" }')
        self.refuse_repeats("id")
        if self.age is not None:
            self.refuse(self.age < 0, "age", "an age cannot be negative")
        if self.size is not None:
            self.refuse(self.size <= 0, "size", "should be above 0")
        return self

    @property
    def ages(self) -> Array:
        return np.zeros(len(self)) if self.age is None else self.age

    def starts_in(self, inputs: ConditionInputs) -> Starts:
        """Each age goes to the nearest whole period."""
        if self.bands is None:
            conditions = self._positions("condition", list(inputs.conditions))
        else:
            check_bands(self.bands, inputs.conditions, "start.bands")
            conditions = banded(self.present()["score"], self.bands)
        technologies = np.zeros(len(self), int)
        if self.technology is not None:
            technologies = self._positions("technology", list(inputs.technologies))
        ages = np.minimum(self.ages / inputs.period + 0.5, limits.PERIODS).astype(int)
        return Starts(technologies, conditions, ages, np.ones(len(self)) if self.size is None else self.size)

    def _positions(self, column: str, names: list[str]) -> Array:
        labels = self.present()[column]
        positions = positions_in(names, labels)
        is_unknown = positions == UNKNOWN
        self.refuse(is_unknown, column, f"no such {column}; {nearest(str(labels[is_unknown.argmax()]), names)}")
        return positions

    def cautions_in(self, inputs: ConditionInputs, ages_matter: bool) -> list[str]:
        """What had to be assumed of the assets."""
        assumed = []
        if self.technology is None and len(inputs.technologies) > 1:
            assumed.append(f"there is no column 'technology', so every asset is {next(iter(inputs.technologies))!r}")
        if self.age is None and ages_matter:
            assumed.append("there is no column 'age', so every asset is taken as new")
        rounded = int((np.abs(self.ages / inputs.period - inputs.starts.age) > WHOLE_PERIODS).sum())
        if rounded and ages_matter:
            assumed.append(f"{rounded:,} of the ages are rounded to the nearest multiple of period ({inputs.period:g})")
        return [f"{self.file or 'start'}: {text}." for text in assumed]


def is_a_table(start: object) -> bool:
    if isinstance(start, Mapping):
        return "file" in start or "id" in start or isinstance(start.get("condition"), list | tuple | np.ndarray)
    return not isinstance(start, Start)


OneOrMany = Annotated[
    Annotated[Start, Tag("<one>")] | Annotated[GradedAssets, Tag("<many>")],
    Discriminator(lambda start: "<many>" if is_a_table(start) else "<one>"),
]
