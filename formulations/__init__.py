"""Problem to Pyomo model, and solved model to plan. Nothing here calls a solver."""
