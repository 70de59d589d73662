"""How `uncertain-lifetime` is solved and summarised. Start from `methods`."""
