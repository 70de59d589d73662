"""The studies that work for any kind, and the workers that run them."""
