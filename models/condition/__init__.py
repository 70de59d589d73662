"""The data of `condition`, and the cost of a given plan."""
