"""The kinds of calibration that SAM's stages read, and the method's records filled from them."""
