"""The data of `age-replacement`, and the cost of a given plan."""
