"""Calibration: what an instrument declares, the files that give it, and which is valid when."""
