"""From instance files and tables, as people save them, to problems."""
