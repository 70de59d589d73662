"""The optimisers of the engine `selection`. `lagrangian` and `priced_core` share the problem, and nothing else."""
