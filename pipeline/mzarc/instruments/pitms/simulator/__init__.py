"""Simulated PITMS data: the flight's 80 spectra, with known peaks, in the five raw files."""
