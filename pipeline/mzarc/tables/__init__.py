"""Columns declared as data, and the bytes that they give."""
