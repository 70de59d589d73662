"""The data of `population`, and the cost of a given plan."""
