"""The steps of `solve`: fit, choose the methods, run them, cross-check, verify and explain."""
