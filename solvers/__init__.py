"""The solver adapter, the reference methods, the method registry and the comparison."""
