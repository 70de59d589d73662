"""The reference for `fleet`: a Lagrangian bound, and a plan by greedy repair. It uses nothing of `priced-core`."""
