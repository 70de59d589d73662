"""What every kind shares: the base classes, field types, errors, limits and tolerances."""
