"""Lifetime distributions, and the renewal mathematics that turns one into a cost."""
