"""A model of TEGA, and its files."""
