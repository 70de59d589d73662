"""From a fleet's plan to its solution."""
