"""How `population` is solved and summarised. Start from `methods`."""
