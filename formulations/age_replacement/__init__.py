"""The Pyomo models of `age-replacement`."""
