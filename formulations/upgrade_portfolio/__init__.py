"""The Pyomo models of `upgrade-portfolio`."""
