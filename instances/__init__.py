"""Readers for instance files and tables, seeded generators, and the example files."""
