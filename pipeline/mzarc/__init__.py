"""mzarc."""
