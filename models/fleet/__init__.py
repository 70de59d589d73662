"""The data of `fleet`, and the cost of a given plan."""
