"""How `condition` is solved and summarised. Start from `methods`."""
