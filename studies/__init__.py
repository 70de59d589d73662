"""Repeated solving: sweeps, sensitivity, simulation and formulation benchmarks."""
