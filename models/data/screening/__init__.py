"""The screening of tables for the faults of real exports. `mending` has one list of checks, and `doubts` the other."""
