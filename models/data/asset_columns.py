"""The columns that every table of assets has, with the other headers that people give them."""

from .table import Column

ID = Column("text", "asset, asset id, name, tag, unit, equipment, serial, serial number, asset number")
PREVENTIVE_COST = Column("number", "planned cost, replacement cost, cp, planned replacement cost", blanks=True)
FAILURE_COST = Column("number", "corrective cost, unplanned cost, cf, cost of failure", blanks=True)
