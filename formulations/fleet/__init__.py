"""The Pyomo models of `fleet`."""
