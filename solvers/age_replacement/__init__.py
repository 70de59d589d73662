"""How `age-replacement` is solved and summarised. Start from `methods`."""
