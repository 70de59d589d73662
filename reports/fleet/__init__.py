"""The view of a `fleet` result."""
