"""The Pyomo models of the engine `selection`."""
