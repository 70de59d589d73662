"""How `nonparametric` is solved and summarised. Start from `methods`."""
