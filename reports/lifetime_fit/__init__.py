"""How a `lifetime-fit` result is shown."""
