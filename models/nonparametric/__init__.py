"""The data of `nonparametric`, and the cost of a given plan."""
