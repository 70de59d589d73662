"""Algorithms that the references of several kinds share."""
