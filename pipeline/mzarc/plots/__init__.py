"""Plots described as data, and their rendering."""

from mzarc.plots.spec import Cells, Layer, Line, Mark, Panel, Plot, Points, Span, Sticks

__all__ = ["Cells", "Layer", "Line", "Mark", "Panel", "Plot", "Points", "Span", "Sticks"]
