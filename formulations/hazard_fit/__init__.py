"""The Pyomo models of `hazard-fit`."""
