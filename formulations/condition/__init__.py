"""The Pyomo models of `condition`. `occupancy` is the plain one."""
