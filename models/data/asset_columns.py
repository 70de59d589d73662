"""The columns that every table of assets has, with the other headers that people give them."""

from .column import Column

ID = Column(
    "text",
    "asset, asset id, name, tag, unit, equipment, serial, serial number, asset number;"
    "asset no, asset tag, asset code, equipment id, equipment number, equipment no, unit id, tag number, serial no",
)
INSTALLED = Column(
    "date",
    "installation, installation date, install date, date installed, installed on, commissioned, in service;"
    "install, year installed, year of installation, in service date, commissioning date, commissioning, built, "
    "year built, vintage, construction, date of installation",
)
REMOVED_ON = Column(
    "date",
    "removed, removal date, date removed, retired, decommissioned; abandoned, retirement date; removed date, "
    "retired date, date retired, retired on, abandoned date, date abandoned, abandon date, decommissioned date, "
    "decommission date, date decommissioned, disposal date, out of service date, year removed, year retired",
    blanks=True,
)
SIZE = Column("number", measures="length")
PREVENTIVE_COST = Column(
    "number", "planned cost, replacement cost, cp, planned replacement cost", blanks=True, measures="money"
)
FAILURE_COST = Column("number", "corrective cost, unplanned cost, cf, cost of failure", blanks=True, measures="money")

RUNNING_AGES = "running hours, operating hours, run hours, operating time, running time, run time, hours run"
"""Headers of an age that is measured in use."""
AGE = Column("number", f"current age, present age, years in service; asset age, {RUNNING_AGES}", measures="age")
BREAKS = "breaks, number of breaks, break count, bursts, leaks"
"""Headers of a count of failures in pipes."""
