"""Seeded generators of simulated instances, for benchmarks and tests."""
