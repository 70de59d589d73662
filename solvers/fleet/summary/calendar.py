"""The columns that say when a year of the plan is."""

import numpy as np

from ....models.core.arrays import Array
from ....models.data.dated import step_starts
from ....models.data.rows import ColumnValues
from ....models.fleet.problem import Fleet


def calendar_columns(fleet: Fleet, years: Array) -> dict[str, ColumnValues]:
    """When each of these years starts: as a calendar year or, where the plan's steps are not years, as a date."""
    unit = fleet.working_units().of_ages
    if fleet.first_year is not None:
        name = "calendar_year"
        starts = fleet.first_year + np.arange(fleet.horizon)
    elif fleet.as_of is not None and unit is not None and unit.is_time:
        name = "date"
        starts = np.array(step_starts(fleet.as_of, unit, fleet.horizon))
    else:
        return {}
    return {name: np.append(starts.astype(object), np.array(None))[years]}


def year_columns(fleet: Fleet, years: Array) -> dict[str, ColumnValues]:
    """For years within the horizon."""
    return {"year": years, **calendar_columns(fleet, years)}
