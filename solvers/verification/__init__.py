"""Costing the chosen plan again from the problem's raw definition, with none of the cost code in `models`."""
