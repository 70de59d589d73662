"""The Pyomo models of `upgrade`."""
