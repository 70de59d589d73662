"""The Pyomo models of `population`."""
