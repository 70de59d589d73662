"""Benchmarks of methods and solvers."""
