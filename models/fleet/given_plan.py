"""The table of a plan that the user already has."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ..core.arrays import Array
from ..data.asset_columns import ID
from ..data.column import Column
from ..data.table import Table

REPLACE = "replace"
REFURBISH = "refurbish"


class GivenPlan(Table):
    """One row for each job. An asset that has none, or a blank year, waits until after the horizon."""

    SHOWS_OTHER_COLUMNS = True

    id: Annotated[Array, ID]
    year: Annotated[Array, Column("number", "planned year, replacement year; calendar year", blanks=True)]
    job: Annotated[Array | None, Column("text", blanks=True)] = None
    """ "replace", as it is where blank, or "refurbish"."""

    @property
    def refurbishes(self) -> Array:
        """[row]"""
        return np.zeros(len(self), bool) if self.job is None else np.char.lower(self.job) == REFURBISH

    @model_validator(mode="after")
    def _possible(self) -> Self:
        years = np.nan_to_num(self.year)
        self.refuse((years < 0) | (years % 1 != 0), "year", "should be a whole year, from 0")
        if self.job is not None:
            is_known = np.isin(np.char.lower(self.job), ["", REPLACE, REFURBISH])
            self.refuse(~is_known, "job", f'should be "{REPLACE}" or "{REFURBISH}"')
        _, first_rows = np.unique(np.char.add(self.id, self.refurbishes.astype(str)), return_index=True)
        is_repeated = ~np.isin(np.arange(len(self)), first_rows)
        self.refuse(is_repeated, "id", "an earlier row plans the same job for this asset; keep one")
        return self
