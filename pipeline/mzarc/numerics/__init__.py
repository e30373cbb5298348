"""Arithmetic that several instruments share."""
