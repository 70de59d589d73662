"""How `upgrade` is solved and summarised. Start from `methods`."""
