"""The data of `upgrade`, and the cost of a given plan."""
