"""The view of a `process` result."""
