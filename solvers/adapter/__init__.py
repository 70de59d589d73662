"""From a Pyomo model to HiGHS, or another solver, and back."""
