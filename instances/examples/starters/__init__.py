"""First instance files for the user's own tables: a template for each kind, and what fills it in."""
