"""The data of `hazard-fit`, and the cost of a given plan."""
