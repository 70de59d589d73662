"""How `lifetime-fit` is solved and summarised. Start from `methods`."""
