"""Assemble, classify, store and compare statements."""
