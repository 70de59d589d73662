"""The columns that say when a year of the plan is."""

import numpy as np

from ....models.core.arrays import Array
from ....models.data.rows import ColumnValues
from ....models.fleet.problem import Fleet


def calendar_columns(fleet: Fleet, years: Array) -> dict[str, ColumnValues]:
    """When each of these years starts: as a calendar year or, where the plan's steps are not years, as a date."""
    calendar = fleet.calendar
    if calendar is None:
        return {}
    return {calendar.column: np.append(calendar.starts(fleet.horizon).astype(object), np.array(None))[years]}


def year_columns(fleet: Fleet, years: Array) -> dict[str, ColumnValues]:
    """For years within the horizon."""
    return {"year": years, **calendar_columns(fleet, years)}
