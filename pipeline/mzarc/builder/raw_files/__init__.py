"""This package knows raw files by their content: where a released one is now, and which one holds the same data."""
