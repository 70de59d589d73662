"""The data of `lifetime-fit`, and the cost of a given plan."""
