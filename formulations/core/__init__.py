"""What every formulation shares: the record that it returns, and helpers for Pyomo."""
