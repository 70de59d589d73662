"""How `hazard-fit` is solved and summarised. Start from `methods`."""
