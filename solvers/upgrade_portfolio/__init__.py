"""How `upgrade-portfolio` is solved and summarised. Start from `methods`."""
