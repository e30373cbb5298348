"""A model of DFMS, and its files."""
