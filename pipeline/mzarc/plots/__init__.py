"""Plots described as data, and their rendering."""
