"""Simulated RTOF spectra, and the level 2 files that hold them."""
