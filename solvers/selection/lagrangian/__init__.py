"""The reference: Lagrangian relaxation for a bound, and greedy repair for a plan. It uses nothing of `priced_core`."""
