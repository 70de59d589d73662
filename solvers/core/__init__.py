"""`solve` for any kind: the registry, the choice of methods, and the cross-check."""
