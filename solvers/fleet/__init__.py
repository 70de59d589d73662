"""How `fleet` is solved and summarised. Start from `methods`."""
