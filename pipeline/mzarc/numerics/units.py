"""Definitions of units that several instruments need."""

ZERO_CELSIUS = 273.15
"""In kelvin."""
